"""Standard deviations and correlations with the intervals used for planning."""

import math

import numpy as np
from scipy import special

from feasibility.stats import SIDES, Stats, intervals
from feasibility.stats.clusters import jackknife_variance, withhold_interval

PLANNING_LEVELS = (80, 90)
RESAMPLES = 2000
_BATCH = 16  # resamples at a time, so that even a large trial's fit in the processor's cache


def standard_deviation(x: np.ndarray) -> Stats:
    """With chi-squared limits, which suppose normal data. `bootstrap_sd` does not."""
    n = len(x)
    if n < 2:
        return {"n": n}
    sd = float(x.std(ddof=1)) if np.ptp(x) else 0.0
    limits = intervals(PLANNING_LEVELS, lambda q: sd * np.sqrt((n - 1) / special.chdtri(n - 1, [1 - q, q])))
    return {"n": n, "estimate": sd, **limits}


def bootstrap_sd(x: np.ndarray) -> Stats:
    """Percentile limits. Sorting first makes them depend on the values alone, not on their order."""
    ordered, random = np.sort(x).astype(float), np.random.default_rng(1)
    squares = []
    for _ in range(RESAMPLES // _BATCH):
        batch = ordered.take(random.integers(len(x), size=(_BATCH, len(x))))
        batch -= batch.mean(axis=1, keepdims=True)
        squares.append(np.vecdot(batch, batch))
    sds = np.sqrt(np.concatenate(squares) / (len(x) - 1))
    return intervals(PLANNING_LEVELS, lambda q: np.quantile(sds, [1 - q, q]))


def correlation(x: np.ndarray, y: np.ndarray) -> Stats:
    """Pearson's, with limits by Fisher's z, from four pairs or more."""
    n = len(x)
    if n < 4 or not np.ptp(x) or not np.ptp(y):
        return {"n": n}
    r = float(np.corrcoef(x, y)[0, 1])
    z = math.atanh(r) if abs(r) < 1 else r * math.inf
    half = SIDES / math.sqrt(n - 3)
    return {"n": n, "estimate": r, **intervals(PLANNING_LEVELS, lambda q: np.tanh(z + special.ndtri(q) * half))}


def clustered_standard_deviation(x: np.ndarray, cluster: np.ndarray) -> Stats:
    """With Graybill and Wang's limits for the variances between and within clusters added together.

    That sum is the variance of the clusters' unweighted means, plus the part of the variance within them that the
    means have averaged away. Each of the two has chi-squared limits, and their distances add as squares.
    """
    stats = standard_deviation(x)
    _, code, sizes = np.unique(cluster, return_inverse=True, return_counts=True)
    if len(sizes) < 2:
        return withhold_interval(stats)
    means = np.bincount(code, x) / sizes
    df = np.array([len(sizes) - 1, max(len(x) - len(sizes), 1)])
    within = np.sum((x - means[code]) ** 2) / df[1]
    parts = np.array([means.var(ddof=1), (1 - np.mean(1 / sizes)) * within])

    def limits(quantile: float) -> np.ndarray:
        distances = [np.linalg.norm(parts * (df / special.chdtri(df, q) - 1)) for q in (1 - quantile, quantile)]
        return np.sqrt(parts.sum() + SIDES * distances)

    own = intervals(PLANNING_LEVELS, limits)
    wider = {name: (min if name.startswith("lower") else max)(limit, stats[name]) for name, limit in own.items()}
    return stats | wider | {"clusters": len(sizes)}


def clustered_correlation(x: np.ndarray, y: np.ndarray, cluster: np.ndarray) -> Stats:
    """With limits from the jackknife over clusters of Fisher's z, and t on one fewer than their number."""
    stats, clusters = correlation(x, y), np.unique(cluster)
    others = [correlation(x[cluster != each], y[cluster != each]).get("estimate", math.nan) for each in clusters]
    if len(clusters) < 2 or not (np.abs(others) < 1).all():
        return withhold_interval(stats)
    error = math.sqrt(max(float(jackknife_variance(np.arctanh(others))), 1 / (len(x) - 3)))
    z, df = math.atanh(stats["estimate"]), len(clusters) - 1
    limits = intervals(PLANNING_LEVELS, lambda q: np.tanh(z + SIDES * special.stdtrit(df, q) * error))
    return stats | limits | {"clusters": len(clusters)}
