"""Each progression criterion's figure and zone."""

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from feasibility.analyses.row import Row
from feasibility.stats import Stats
from feasibility.study.criteria import Criterion
from feasibility.trial.sites import MONTH
from feasibility.trial.trial import ALL

if TYPE_CHECKING:
    from feasibility.analyses.results import Results

ENOUGH = 10  # with fewer in the denominator a zone is provisional
_COPIED = ("n", "of", "site_months", "estimate", "lower_95", "upper_95")


def source(criterion: Criterion) -> tuple[str, str, str]:
    """The analysis, variable and visit that a criterion is set on."""
    visit = criterion.visit or ""
    return {
        "recruited": ("screening", "recruited", ""),
        "rate": ("recruitment", "rate", ""),
        "milestone": ("adherence", criterion.milestone or "", ""),
        "attended": ("retention", "attended", visit),
        "valid_outcome": ("completeness", criterion.outcome or "", visit),
    }.get(criterion.measure, (criterion.analysis or "", criterion.variable or "", visit))


def exact_months(site_months: float) -> Fraction:
    """They are a whole number of days."""
    return round(site_months * MONTH) / Fraction(MONTH)


def results(found: "Results") -> Iterator[Row]:
    for name, criterion in found.trial.study.criteria.items():
        key = source(criterion)
        row = Row(*key, ALL, {}) if key[0] in ("progression", "outlook") else found.row(*key)
        stats = {statistic: row.stats[statistic] for statistic in _COPIED if statistic in row.stats}
        if criterion.measure == "count" and "n" in stats:
            stats = {"n": stats["n"], "estimate": stats["n"]}
        exact = _exact(criterion, stats)
        stats["zone"] = criterion.zone(exact)
        size = stats.get("of", stats.get("site_months", ENOUGH))
        if exact is not None and size < ENOUGH:
            stats["provisional"] = "yes"
        yield Row("progression", name, "", ALL, stats, row.note)


def _exact(criterion: Criterion, stats: Stats) -> Fraction | None:
    if "estimate" not in stats or "n" not in stats:
        return None
    if criterion.measure == "rate":
        return stats["n"] / exact_months(stats["site_months"])
    if criterion.measure == "count":
        return Fraction(stats["n"])
    return Fraction(stats["n"], stats["of"]) if "of" in stats else None
