"""The Poisson-gamma model: each site has a steady rate of its own, and the rates follow a gamma distribution."""

import numpy as np
from scipy import special

DRAWS = 4000
_SHAPES = np.geomspace(0.6, 60, 24)
# A pilot has too few sites to estimate how much they differ, so the shape has a log-normal prior.
_LOG_PRIOR = -0.5 * (np.log(_SHAPES / 2.5) / 1.0) ** 2


def _stream(purpose: int) -> np.random.RandomState:
    """NumPy promises that this generator, unlike its newer ones, gives the same numbers in every release."""
    return np.random.RandomState(purpose)


def _shape_and_mean(counts: np.ndarray, exposures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Posterior draws from a grid, with Jeffreys' prior for the mean rate."""
    reach = 1 + 4 / np.sqrt(len(counts))
    means = (counts.sum() + 0.5) / exposures.sum() * np.exp(np.linspace(-reach, reach, 161))
    shape, expected = _SHAPES[:, None, None], means[:, None] * exposures
    each = special.gammaln(shape + counts) - special.gammaln(shape) + shape * np.log(shape)
    likelihood = (each + counts * np.log(expected) - (shape + counts) * np.log(shape + expected)).sum(axis=2)
    posterior = likelihood + _LOG_PRIOR[:, None] + 0.5 * np.log(means)
    weights = np.exp(posterior - posterior.max()).cumsum()
    cells = np.searchsorted(weights, (np.arange(DRAWS) + 0.5) / DRAWS * weights[-1])
    return _SHAPES[cells // len(means)], means[cells % len(means)]


def site_rates(counts: np.ndarray, exposures: np.ndarray) -> np.ndarray:
    """Draws (rows) of each site's rate (columns). A site with no exposure takes its rate from the others'."""
    seen = exposures > 0
    shape, mean = _shape_and_mean(counts[seen], exposures[seen])
    # A site at a time, so that adding a site leaves the draws for the others as they were.
    return (_stream(1).standard_gamma(shape + (counts * seen)[:, None]) / (shape / mean + exposures[:, None])).T


def totals(rates: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Draws of the running total at each time; `exposure` is cumulative, with a row for each time."""
    steps = np.diff(exposure, axis=0, prepend=0)
    return _stream(2).poisson(steps @ rates.T).cumsum(axis=0).T


def chance_of_at_least(count: int, rates: np.ndarray, exposure: np.ndarray) -> float:
    """Given each site's exposure."""
    return float(special.gammainc(count, rates @ exposure).mean()) if count > 0 else 1.0


def time_to_reach(count: int, rates: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Draws of the first row of `exposure` by which the total is `count`; the number of rows if it never is."""
    needed = _stream(3).standard_gamma(count, len(rates))
    low, high = np.zeros(len(rates), int), np.full(len(rates), len(exposure))
    while (searching := low < high).any():
        middle = np.minimum((low + high) // 2, len(exposure) - 1)
        reached = np.einsum("ij,ij->i", rates, exposure[middle]) >= needed
        low, high = np.where(searching & ~reached, middle + 1, low), np.where(reached, middle, high)
    return low


def quantiles(draws: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
    """Always one of the draws, so whole numbers stay whole."""
    return np.quantile(draws, levels, axis=0, method="inverted_cdf")


def drift(earlier: int, later: int) -> float:
    """The two-sided exact p value for two counts over equal exposures."""
    return min(1.0, 2 * float(special.bdtr(min(earlier, later), earlier + later, 0.5)))
