"""Rules that turn estimates into verdicts: equivalence, and the false discovery rate of a family."""

from collections.abc import Sequence

from feasibility.stats.models.fit import Estimate


def equivalent(difference: Estimate, margin: float) -> bool:
    """Whether the whole 95% interval lies within the margin on either side of zero."""
    lower, upper = difference.interval
    return -margin < lower and upper < margin


def benjamini_hochberg(p_values: Sequence[float | None]) -> list[float | None]:
    """Adjusted p-values. A test that could not be made still counts towards the family's size."""
    from statsmodels.stats.multitest import multipletests

    adjusted = multipletests([1.0 if p is None else p for p in p_values], method="fdr_bh")[1]
    return [None if p is None else float(value) for p, value in zip(p_values, adjusted, strict=True)]
