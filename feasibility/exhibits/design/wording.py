"""A pilot's design in words: figures as they are shown, the answer, and the paragraph for a protocol."""

import math
from typing import Any

from feasibility.criteria.design import suggestions
from feasibility.criteria.design.pilot import CoveredCriterion, Pilot, overall
from feasibility.criteria.design.planned import months_planned
from feasibility.criteria.design.rows import ONE_SITE
from feasibility.criteria.sampling import interval
from feasibility.exhibits import words
from feasibility.exhibits.forecasts.chances import chance
from feasibility.exhibits.zones import judged_on
from feasibility.stats import Stats
from feasibility.stats.thresholds import ALPHA
from feasibility.study.criteria import GreenCount

METHOD = "Designing the pilot"
_MOST_NAMED = 6  # with more criteria, the paragraph leaves them to the table
_IN_THE_TABLE = "The table of chances gives the true figure that we assume for each, and the interval that we expect."
DECISIONS = {"green": "go", "amber": "amend", "red": "stop"}


def exhibit_context(pilot: Pilot, *notes: str) -> dict[str, Any]:
    """What every exhibit carries besides its content."""
    stamp = f"{pilot.study.name} · Design: assumed figures, not data"
    return {"stamp": stamp, "notes": tuple(filter(None, notes)), "method": METHOD}


def figure(one: CoveredCriterion, value: float) -> str:
    if one.is_percentage:
        return words.percent(value)
    return words.short(value, words.places_for(interval(one.sampling, one.true)["width_95"]))


def true_figure(one: CoveredCriterion) -> str:
    """As it was typed."""
    if one.is_percentage:
        return f"{one.true * 100:.10g}%"
    written = f"{one.true:.10g}".replace("-", "−")
    return f"{written} {one.criterion.scale({}).unit}".strip()


def size(one: CoveredCriterion, value: float | None = None) -> str:
    return f"{words.short(round(value or one.sampling.size, 1))} {one.unit}" if one.unit else words.NONE


def expected_interval(one: CoveredCriterion) -> str:
    return words.interval(interval(one.sampling, one.true), lambda value: figure(one, value))


def width(one: CoveredCriterion) -> str:
    wide = interval(one.sampling, one.true)["width_95"]
    return f"{words.number(wide * 100)} points" if one.is_percentage else figure(one, wide)


def in_a_line(one: CoveredCriterion) -> str:
    zones = ", ".join(f"{zone} {chance(one.chances[f'chance_{zone}'])}" for zone in _possible(one))
    said = f"Chances: {zones}. The 95% interval would be about {expected_interval(one)}."
    return " ".join([said, *judged_on(one.criterion)])


def _possible(one: CoveredCriterion) -> list[str]:
    limits = one.sampling.limits
    has = {"green": limits.green, "amber": limits.has_amber, "red": limits.red}
    return [zone for zone in DECISIONS if has[zone]]


def zone_chance(one: CoveredCriterion, zone: str) -> str:
    return chance(one.chances[f"chance_{zone}"]).capitalize() if zone in _possible(one) else words.NONE


def proviso(stats: Stats) -> str:
    """What the overall chances assume. It goes wherever they do, as they are otherwise too hopeful."""
    if (count := stats.get("left_out")) == 1:
        return ", if the criterion that is not covered ends green"
    return f", if the {words.spelt(count)} criteria that are not covered all end green" if count else ""


def decisions(stats: Stats) -> str:
    each = words.listed(f"{chance(stats[f'chance_{zone}'])} for {word}" for zone, word in DECISIONS.items())
    return each + proviso(stats)


def answer(pilot: Pilot) -> str:
    return f"This design's chances are {decisions(stats)}." if (stats := overall(pilot)) else ""


def rule(pilot: Pilot) -> str:
    counted = pilot.study.progression.overall
    if not isinstance(counted, GreenCount):
        return "The decision is go if every criterion is green, stop if any is red, and otherwise amend."
    said = (
        f"The decision is go with {words.plural(counted.green_at_least, 'green criterion', 'green criteria')} or more"
    )
    amend = "" if counted.amber_at_least is None else f", amend with {counted.amber_at_least} or more"
    return f"{said}{amend}, and otherwise stop."


def left_out(pilot: Pilot) -> str:
    if not pilot.not_covered:
        return ""
    labels = words.listed(f"“{pilot.study.criteria[name].label}”" for name in pilot.not_covered)
    return f"These chances do not cover {labels}. Green is assumed there, so the chance of go may be lower."


def on_the_limit(pilot: Pilot) -> str:
    """The commonest surprise in a design, and the one that most needs explaining."""
    on_estimates = (one for one in pilot.covered.values() if one.sampling.judged_on == "estimate")
    if not any(one.criterion.assumed is None and one.sampling.limits.green for one in on_estimates):
        return ""
    return (
        "A criterion whose true figure is on its green limit ends green only about half of the time, however large "
        "the pilot. Give the figures that you really expect, or set the green limits lower."
    )


def on_screening(one: CoveredCriterion) -> str:
    """A pilot stops asking once it has its target, so a better consent rate leaves it fewer to count."""
    if one.criterion.table != "screening" or one.per_recruit is None or one.criterion.assumed is None or not one.true:
        return ""
    asked = round(one.sampling.size / one.per_recruit / one.true)
    if asked == one.sampling.size:
        return ""
    return (
        f"For “{one.criterion.label}”, the size is how many must be asked to fill the pilot if the figure is on its "
        f"green limit. At {true_figure(one)}, it would take about {words.number(asked)}. "
        "To use that, give it as the size."
    )


def shortfall(pilot: Pilot) -> str:
    """The other criteria are sized on the target, which an assumed rate of recruitment may not reach."""
    rates = [one for one in pilot.covered.values() if one.criterion.counts_recruits and one.criterion.measure == "rate"]
    expected = [
        round(one.true * one.sampling.divisor) for one in rates if not (one.criterion.by or one.criterion.since)
    ]
    if not (pilot.target and expected and len(pilot.covered) > len(rates)) or expected[0] >= pilot.target:
        return ""
    return (
        f"At the rate assumed, the pilot would recruit about {words.number(expected[0])} of its target of "
        f"{words.number(pilot.target)}. The other criteria's chances suppose that the target is met."
    )


def clustering(pilot: Pilot) -> str:
    said = "This does not allow for people at one site being alike, so the figures may vary more than it shows."
    return said if pilot.study.clustered else ""


def justification(pilot: Pilot) -> str:
    """The paragraph on sample size for a protocol or a grant application."""
    each = list(map(_of_criterion, pilot.covered.values()))
    said = [_plan(pilot), *(each if len(each) <= _MOST_NAMED else [_IN_THE_TABLE])]
    if stats := overall(pilot):
        independent = ", and taking the criteria as independent" * (len(pilot.covered) > 1)
        said += [rule(pilot), f"On these assumptions{independent}, the chances are {decisions(stats)}."]
    return " ".join(
        filter(
            None,
            [
                *said,
                left_out(pilot),
                ONE_SITE * pilot.assumes_one_site,
                shortfall(pilot),
                clustering(pilot),
                _of_the_test(pilot),
            ],
        )
    )


def _plan(pilot: Pilot) -> str:
    study = pilot.study
    sites, months = len(study.sites) or study.recruitment.sites, months_planned(study.recruitment)
    said = f"The pilot will recruit {words.plural(pilot.target, 'participant') if pilot.target else 'participants'}"
    said += f" at {words.plural(sites, 'site')}" if sites else ""
    said += f" over {words.plural(round(months), 'month')}" if months and months >= 1 else ""
    count = len(study.criteria)
    criteria = "its progression criterion" if count == 1 else f"its {words.spelt(count)} progression criteria"
    return f"{said}. This size is justified by how well it can judge {criteria}, and not by power to detect an effect."


def _of_criterion(one: CoveredCriterion) -> str:
    said = f"For “{one.criterion.label}” we assume a true figure of {true_figure(one)}"
    if one.sampling.distribution == "normal":
        said += f" with a standard deviation of {one.criterion.assumed_sd:g}{' percentage points' * one.is_percentage}"
    said += f". With {size(one)}, its" if one.unit else ". Its"
    green = chance(one.chances["chance_green"])
    return (
        f"{said} 95% confidence interval would be about {expected_interval(one)}, and its chance of green is {green}."
    )


def _of_the_test(pilot: Pilot) -> str:
    powers = sorted(suggestions.lewis(one)["power"] for one in suggestions.criteria_with_both_limits(pilot).values())
    if not powers:
        return ""
    least, most = chance(powers[0]), chance(powers[-1])
    said = (
        f"If a true figure is on its green limit, the power to show that it is better than its red limit is "
        f"{least if least == most else f'between {least} and {most}'}, by a one-sided test at {ALPHA:.0%} "
        "(Lewis and others, Pilot and Feasibility Studies 2021, doi 10.1186/s40814-021-00770-x)."
    )
    if len(powers) == 1:
        return said
    return f"{said} The power for the {words.spelt(len(powers))} tests together is {chance(math.prod(powers))}."
