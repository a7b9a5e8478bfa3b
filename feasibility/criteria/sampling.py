"""How a criterion's figure would vary from one pilot to the next, and what follows for its zone."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from scipy import special

from feasibility.analyses.forecasts.chances import nearest_whole, zone_chances
from feasibility.stats import Stats, counts, thresholds
from feasibility.study.limits import Limit, Limits

Distribution = Literal["binomial", "poisson", "normal"]


@dataclass(frozen=True)
class Sampling:
    """A count among `size` people, a count over `size` units of time, or the mean of `size` scores."""

    distribution: Distribution
    limits: Limits  # on the figure's own scale, where a percentage is a fraction
    size: float
    per_unit: Fraction = Fraction(1)  # a count is divided by this much for each unit of size, as for a target rate
    sd: float = 0
    judged_on: str = "estimate"  # or the end of its interval that is set against the limits

    @property
    def divisor(self) -> Fraction:
        return Fraction(self.size).limit_denominator(10_000) * self.per_unit  # time is a whole number of days

    @property
    def red_and_green(self) -> tuple[float, float] | None:
        """The two hypotheses of a test, which needs two different limits on the estimate."""
        green, red = self.limits if self.judged_on == "estimate" else (None, None)
        return (float(red.value), float(green.value)) if green and red and green.value != red.value else None

    def of_size(self, size: float) -> "Sampling":
        return replace(self, size=size)


def count_distribution(sampling: Sampling, true: float) -> thresholds.Cdf:
    each = max(true * float(sampling.per_unit), 0)
    if sampling.distribution == "binomial":
        return thresholds.binomial(int(sampling.size), min(each, 1))
    return thresholds.poisson(sampling.size * each)


def chances(sampling: Sampling, true: float) -> Stats:
    """Of each zone, if the true figure is `true`."""
    if sampling.distribution != "normal" and sampling.judged_on == "estimate":
        return zone_chances(sampling.limits, sampling.divisor, count_distribution(sampling, true))
    chance = _mean_meets if sampling.distribution == "normal" else _end_of_count_meets
    green, red = (chance(sampling, true, limit) if limit else 0.0 for limit in sampling.limits)
    amber = max(1 - green - red, 0.0) if sampling.limits.has_amber else 0.0
    return {"chance_red": red, "chance_amber": amber, "chance_green": green}


def _mean_meets(sampling: Sampling, true: float, limit: Limit) -> float:
    """An end of its interval lies beyond the limit when the t statistic, which is noncentral, is far enough out."""
    side, df = 1 if limit.is_floor else -1, max(sampling.size - 1, 1)
    shift = side * (true - float(limit.value)) / sampling.sd * math.sqrt(sampling.size)
    if sampling.judged_on == "estimate":
        return float(special.ndtr(shift))
    from scipy.stats import nct

    needed = side * special.stdtrit(df, 0.975 if sampling.judged_on == "lower_95" else 0.025)
    return float(nct.sf(needed, df, shift))


def _end_of_count_meets(sampling: Sampling, true: float, limit: Limit) -> float:
    """Either end of the interval rises with the count, so one count is the first to lie above the limit."""

    def is_above(count: int) -> bool:
        end = interval(sampling, float(count / sampling.divisor))[sampling.judged_on]
        return limit.holds(Fraction(end)) == limit.is_floor

    most = sampling.size if sampling.distribution == "binomial" else 10 * sampling.divisor * limit.value + 10
    below = count_distribution(sampling, true)(bisect_left(range(int(most) + 1), True, key=is_above) - 1)
    return 1 - below if limit.is_floor else below


def interval(sampling: Sampling, true: float) -> Stats:
    """The 95% interval that the pilot would report if it found the figure nearest to the true one."""
    if sampling.distribution == "normal":
        half = special.stdtrit(max(sampling.size - 1, 1), 0.975) * sampling.sd / math.sqrt(sampling.size)
        lower, upper = true - half, true + half
    else:
        count = nearest_whole(true * sampling.divisor)
        if sampling.distribution == "binomial":
            each = counts.proportion(min(count, int(sampling.size)), int(sampling.size))
        else:
            each = counts.rate(count, sampling.size)
        lower, upper = (each[end] / sampling.per_unit for end in ("lower_95", "upper_95"))
    return {"lower_95": float(lower), "upper_95": float(upper), "width_95": float(upper - lower)}


def lewis_test(sampling: Sampling) -> Stats:
    """Of the red limit, exact and one-sided, with its power at the green limit (Lewis and others 2021)."""
    green, red = (float(limit.value) for limit in sampling.limits.given)
    if sampling.distribution == "normal":
        z = abs(green - red) / sampling.sd * math.sqrt(sampling.size)
        return {"power": float(special.ndtr(z - special.ndtri(1 - thresholds.ALPHA)))}
    upper = sampling.limits.higher_is_better
    most = int(sampling.size) if sampling.distribution == "binomial" else int(10 * sampling.divisor * red) + 10
    critical = thresholds.critical_count(count_distribution(sampling, red), upper, most)
    if critical is None:
        return {"power": 0.0}
    return {"power": thresholds.tail(count_distribution(sampling, green), critical, upper), "critical_count": critical}


def lewis_size(sampling: Sampling) -> int | None:
    """For 90% power, by the paper's normal approximation and rounded as its tables are. It needs two limits."""
    if sampling.red_and_green is None:
        return None
    red, green = (max(limit * float(sampling.per_unit), 0) for limit in sampling.red_and_green)
    if sampling.distribution == "normal":
        gap = abs(sampling.red_and_green[1] - sampling.red_and_green[0])
        return max(math.ceil(thresholds.normal_sample_size(gap, sampling.sd, sampling.sd)), 2)
    if sampling.distribution == "binomial":
        red, green = min(red, 1), min(green, 1)
    if red == green:
        return None
    sds = (math.sqrt(each * (1 - each) if sampling.distribution == "binomial" else each) for each in (red, green))
    continuity = 1 / abs(green - red)
    return max(nearest_whole(thresholds.normal_sample_size(abs(green - red), *sds) + continuity), 1)
