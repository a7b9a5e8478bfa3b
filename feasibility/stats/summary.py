"""Descriptive statistics."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import special

from feasibility.stats import SIDES, Stats, intervals

SKEWED_ABOVE = 1.0


def _quantile(ordered: np.ndarray, quarters: int) -> float:
    """Stata's definition, R's type 2. NumPy's "averaged_inverted_cdf" is the same, and far slower on small arrays."""
    whole, part = divmod(len(ordered) * quarters, 4)
    return float(ordered[whole] if part else (ordered[whole - 1] + ordered[whole]) / 2)


def summary(values: np.ndarray, *, interval: bool = True, levels: Iterable[int] = (95,)) -> Stats:
    """Of the values that are not missing."""
    x = np.sort(values[~np.isnan(values)])
    n = len(x)
    if not n:
        return {"n": 0}
    mean = float(x.mean())
    found: Stats = {"n": n, "mean": mean}
    deviations = x - mean
    squares = np.square(deviations)
    if n > 1:
        found["sd"] = math.sqrt(squares.sum() / (n - 1)) if x[0] < x[-1] else 0.0
    found |= {"median": _quantile(x, 2), "q1": _quantile(x, 1), "q3": _quantile(x, 3)}
    found |= {"min": float(x[0]), "max": float(x[-1])}
    if n > 1 and interval:
        error = found["sd"] / math.sqrt(n)
        found |= intervals(levels, lambda q: mean + SIDES * special.stdtrit(n - 1, q) * error)
    if n > 2 and found["sd"]:
        # The moment coefficient, with no correction for size: it only chooses between the mean and the median.
        found["skewness"] = float((squares * deviations).sum() / n / (squares.sum() / n) ** 1.5)
    return found


def is_skewed(found: Stats) -> bool:
    return abs(found.get("skewness", 0)) > SKEWED_ABOVE


def whiskers(values: np.ndarray, found: Stats) -> Stats:
    """Tukey's: the furthest values within one and a half box lengths of the box."""
    if not found["n"]:
        return {}
    reach = 1.5 * (found["q3"] - found["q1"])
    inside = values[(values >= found["q1"] - reach) & (values <= found["q3"] + reach)]
    return {"whisker_low": float(inside.min()), "whisker_high": float(inside.max()), "beyond": found["n"] - len(inside)}
