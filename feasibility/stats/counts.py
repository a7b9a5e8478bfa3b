"""Exact intervals for proportions and rates, and the difference between two proportions."""

from functools import lru_cache

import numpy as np
from scipy import special

from feasibility.stats import PILOT_LEVELS, Stats, intervals


def proportion(n: int | np.integer, of: int | np.integer) -> Stats:
    """With Clopper-Pearson limits. statsmodels has them too, but importing it would hold up the overview."""
    n, of = int(n), int(of)
    if not of:
        return {"n": n, "of": of}
    lower, upper = _exact_limits(n, of)
    return {"n": n, "of": of, "estimate": n / of, "lower_95": lower, "upper_95": upper}


@lru_cache(maxsize=4096)  # a pilot's figures share a few small counts
def _exact_limits(n: int, of: int) -> tuple[float, float]:
    lower = float(special.betaincinv(n, of - n + 1, 0.025)) if n else 0.0
    return lower, float(special.betaincinv(n + 1, of - n, 0.975)) if n < of else 1.0


def proportion_of(met: np.ndarray, among: np.ndarray) -> Stats:
    return proportion(np.count_nonzero(met & among), np.count_nonzero(among))


def rate(n: float, exposure: float) -> Stats:
    """With exact Poisson limits (Garwood's), which hold for the few recruits of a new site."""
    if exposure <= 0:
        return {}
    lower = float(special.gammaincinv(n, 0.025)) if n else 0.0
    upper = float(special.gammaincinv(n + 1, 0.975))
    return {"estimate": n / exposure, "lower_95": lower / exposure, "upper_95": upper / exposure}


def proportion_difference(n: int, of: int, n_reference: int, of_reference: int) -> Stats:
    """With Newcombe's hybrid score limits, which hold with no events."""
    from statsmodels.stats.proportion import confint_proportions_2indep

    if not of or not of_reference:
        return {}

    def limits(quantile: float) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            return confint_proportions_2indep(n, of, n_reference, of_reference, "newcomb", alpha=2 - 2 * quantile)

    return {"estimate": n / of - n_reference / of_reference, **intervals(PILOT_LEVELS, limits)}
