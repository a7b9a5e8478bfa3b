"""The power of two-sided tests of two arms, with `per_arm` in the reference arm and `ratio` times that in the other."""

import math
from bisect import bisect_left
from collections.abc import Callable

from scipy import special


def t_test_power(per_arm: float, difference: float, sd: float, alpha: float, ratio: float = 1) -> float:
    from statsmodels.stats.power import TTestIndPower

    if min(per_arm, per_arm * ratio) < 2:
        return 0.0
    if not sd:
        return 1.0
    found = TTestIndPower().power(abs(difference) / sd, per_arm, alpha, ratio)
    if math.isnan(found):  # scipy gives no number for a far tail that is nought, so the near one is taken alone
        found = TTestIndPower().power(abs(difference) / sd, per_arm, alpha / 2, ratio, alternative="larger")
    return 1.0 if math.isnan(found) else float(found)


def two_proportions_power(per_arm: float, reference: float, other: float, alpha: float, ratio: float = 1) -> float:
    """As R's power.prop.test: no continuity correction, and no credit for significance in the wrong direction."""
    pooled = (reference + ratio * other) / (1 + ratio)
    under_null = math.sqrt(pooled * (1 - pooled) * (1 + 1 / ratio))
    under_alternative = math.sqrt(reference * (1 - reference) + other * (1 - other) / ratio)
    margin = abs(other - reference) * math.sqrt(per_arm) - special.ndtri(1 - alpha / 2) * under_null
    return float(special.ndtr(margin / under_alternative))


def log_rank_power(events: float, hazard_ratio: float, alpha: float, ratio: float = 1) -> float:
    """Schoenfeld's approximation, from the number of events in both arms."""
    expected_z = abs(math.log(hazard_ratio)) * math.sqrt(events * ratio) / (1 + ratio)
    return float(special.ndtr(expected_z - special.ndtri(1 - alpha / 2)))


def smallest_size(power_at: Callable[[int], float], wanted: float) -> int:
    """The smallest size of two or more that has the wanted power. statsmodels' own solver can fail to converge."""
    enough = 2
    while power_at(enough) < wanted:
        enough *= 2
    return bisect_left(range(enough), wanted, lo=enough // 2 + 1, key=power_at)


def adjusted_sd(sd: float, r: float) -> float:
    """What is left of an SD after adjusting for a baseline; a negative correlation earns nothing."""
    return sd * math.sqrt(1 - max(r, 0) ** 2)


def allowing_for_loss(needed: int, loss: float) -> int:
    """Rounded first, as 70 / 0.7 is a shade over 100 in floating point."""
    return math.ceil(round(needed / (1 - loss), 9))
