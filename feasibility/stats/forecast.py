"""The Poisson-gamma model: each site has a rate of its own from a gamma distribution, times a pace that may drift."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import special

from feasibility.stats import pace

DRAWS = 4000
_EVERY_SITE = slice(None)
_SHAPES = np.geomspace(0.6, 60, 16)
# A pilot has too few sites to estimate how much they differ, so the shape has a log-normal prior.
_LOG_PRIOR = -0.5 * (np.log(_SHAPES / 2.5) / 1.0) ** 2
# Days from the cut between which the level is held: a week at first, and longer as less is known.
_EDGES = np.round(np.cumsum(np.r_[0, 7 * 1.125 ** np.arange(48)])).astype(int)


def _stream(purpose: int) -> np.random.RandomState:
    """NumPy promises that this generator, unlike its newer ones, gives the same numbers in every release."""
    return np.random.RandomState(purpose)


@cache
def _normals() -> np.ndarray:
    """For the level's steps. Each has its mirror image, which halves the work and steadies the median."""
    half = _stream(5).standard_normal((DRAWS // 2, len(_EDGES)))
    return np.stack([half, -half], axis=1).reshape(DRAWS, -1)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Draws of the number of further recruits to expect. Days count from the cut."""

    edges: np.ndarray
    expected: np.ndarray  # a running total, with a row for each edge and a column for each draw
    clock: np.ndarray  # rises each day with the sites then open; it shares out a period among its days

    def expected_by(self, day: int) -> np.ndarray:
        period = max(int(np.searchsorted(self.edges, day)), 1) - 1
        start, end = self.clock[self.edges[period : period + 2]]
        part = (self.clock[day] - start) / (end - start) if end > start else 0
        return self.expected[period] + part * (self.expected[period + 1] - self.expected[period])

    def chance_of_at_least(self, count: int, day: int) -> float:
        return float(special.gammainc(count, self.expected_by(day)).mean()) if count > 0 else 1.0

    def totals(self, days: np.ndarray) -> np.ndarray:
        """Draws (rows) of the running total on each of these days, which are in order."""
        steps = np.diff([self.expected_by(day) for day in days], axis=0, prepend=0)
        return _stream(2).poisson(np.maximum(steps, 0)).cumsum(axis=0).T

    def days_to(self, count: int, stream: int | None = None) -> np.ndarray:
        """Draws of the first day with this total; one more than the last day if it never comes.

        Predictions that are to be combined each need a `stream` of their own, or their luck would be the same.
        """
        random = _stream(3 if stream is None else 100 + stream)
        needed = random.standard_gamma(count, DRAWS)  # the expected total at which a Poisson process gets there
        days = np.full(DRAWS, len(self.clock))
        draw = np.flatnonzero(self.expected[-1] >= needed)
        period = (self.expected < needed).sum(axis=0)[draw] - 1
        before, after = self.expected[period, draw], self.expected[period + 1, draw]
        start, end = self.clock[self.edges[period]], self.clock[self.edges[period + 1]]
        days[draw] = np.searchsorted(self.clock, start + (end - start) * (needed[draw] - before) / (after - before))
        return days


@dataclass(frozen=True, eq=False)
class Fit:
    """Posterior draws of the pace and of each site's rate, from which any pattern of opening can be predicted."""

    drawn: pace.Pace
    rates: np.ndarray  # a row for each draw and a column for each site
    ages: np.ndarray  # each site's open days so far

    @cached_property
    def _levels(self) -> dict[int, np.ndarray]:
        """By the days ahead. They take longer than the rest of a prediction."""
        return {}

    def predict(self, will_be_open: np.ndarray, sites: np.ndarray | slice = _EVERY_SITE) -> Prediction:
        """`will_be_open` has a row for each day after the cut, and a column for each of `sites`."""
        drawn, rates, horizon = self.drawn, self.rates[:, sites], len(will_be_open)
        edges = np.r_[_EDGES[horizon > _EDGES], horizon]
        open_days = np.add.reduceat(will_be_open, edges[:-1], dtype=int)
        ages = np.vstack([self.ages[sites], open_days]).cumsum(axis=0)
        if horizon not in self._levels:
            self._levels[horizon] = drawn.levels(edges, _normals()[:, : len(edges) - 1])
        expected = self._levels[horizon].copy()
        for number, opening in enumerate(drawn.openings):
            own = slice(*np.searchsorted(drawn.opening, [number, number + 1]))
            expected[own] *= rates[own] @ pace.weighted_days(opening, ages).T
        clock = np.r_[0, will_be_open @ rates.mean(axis=0)].cumsum()
        running = np.zeros((len(edges), DRAWS))
        running[1:] = expected.cumsum(axis=1).T
        return Prediction(edges, running, clock)


def fit(recruits: np.ndarray, is_open: np.ndarray, scale: float = 1, models: pace.Models = pace.DRIFTING) -> Fit:
    """Each table has a row for a day up to the cut, and a column for a site. `scale` multiplies the rates."""
    seen = is_open.any(axis=0)
    drawn = pace.fit(recruits[:, seen], is_open[:, seen], models, DRAWS, _stream(4))
    exposure = np.zeros((DRAWS, is_open.shape[1]))
    exposure[:, seen] = drawn.exposure
    return Fit(drawn, site_rates(recruits.sum(axis=0) * seen, exposure) * scale, is_open.sum(axis=0))


def predict(
    recruits: np.ndarray,
    is_open: np.ndarray,
    will_be_open: np.ndarray,
    scale: float = 1,
    models: pace.Models = pace.DRIFTING,
) -> Prediction:
    return fit(recruits, is_open, scale, models).predict(will_be_open)


def site_rates(counts: np.ndarray, exposures: np.ndarray) -> np.ndarray:
    """Draws (rows) of each site's rate, given draws of its exposure. A site with none takes after the others."""
    seen = exposures[0] > 0
    # A draw of the pace mostly scales every site's exposure alike, so one grid serves them all.
    totals = exposures.sum(axis=1)
    shape, mean = _shape_and_mean(counts[seen], (exposures[:, seen] / totals[:, None]).mean(axis=0))
    # A site at a time, so that adding a site leaves the draws for the others as they were.
    return (_stream(1).standard_gamma(shape + counts[:, None]) / (shape / mean * totals + exposures.T)).T


def _shape_and_mean(counts: np.ndarray, exposures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Posterior draws from a grid of negative binomial likelihoods, with Jeffreys' prior for the mean rate."""
    reach = 1 + 4 / np.sqrt(len(counts))
    means = (counts.sum() + 0.5) / exposures.sum() * np.exp(np.linspace(-reach, reach, 161))
    shape, expected = _SHAPES[:, None, None], means[:, None] * exposures
    each = special.gammaln(shape + counts) - special.gammaln(shape) + shape * np.log(shape)
    likelihood = (each + counts * np.log(expected) - (shape + counts) * np.log(shape + expected)).sum(axis=2)
    posterior = likelihood + _LOG_PRIOR[:, None] + 0.5 * np.log(means)
    cells = _stream(6).permutation(
        pace.systematic_sample(posterior.ravel(), DRAWS)
    )  # as the draws of the pace are in order
    return _SHAPES[cells // len(means)], means[cells % len(means)]


def quantiles(draws: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
    """Always one of the draws, so whole numbers stay whole. Sorting is quicker here than NumPy's "inverted_cdf"."""
    places = np.ceil(np.round(np.multiply(levels, len(draws)), 6)).astype(int) - 1
    return np.sort(draws, axis=0)[places]


def drift(earlier: int, later: int) -> float:
    """The two-sided exact p value for two counts over equal exposures."""
    return min(1.0, 2 * float(special.bdtr(min(earlier, later), earlier + later, 0.5)))
