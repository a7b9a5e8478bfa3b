"""The tables of a pilot's design: the criteria, their chances, and what two published methods suggest."""

from feasibility.criteria.describing import sentence
from feasibility.criteria.design import suggestions
from feasibility.criteria.design.pilot import CoveredCriterion, Pilot, overall
from feasibility.criteria.design.rows import INDEPENDENT, ONE_SITE
from feasibility.criteria.general_form import criteria_of
from feasibility.exhibits import words, zones
from feasibility.exhibits.design import wording
from feasibility.exhibits.design.wording import DECISIONS, exhibit_context
from feasibility.exhibits.forecasts.chances import chance
from feasibility.exhibits.kinds import Table, Text
from feasibility.stats import Stats
from feasibility.stats.three_outcome import LARGEST, ErrorRates
from feasibility.stats.thresholds import ALPHA, POWER

_ZONE_COLUMNS = tuple(f"{zone.capitalize()} ({decision})" for zone, decision in DECISIONS.items())
_GROUNDS = {"rationale": "Rationale", "agreed_by": "Agreed by"}


def criteria(pilot: Pilot) -> Table:
    """As a protocol gives them."""
    defined = list(criteria_of(pilot.study).values())
    grounds = {key: heading for key, heading in _GROUNDS.items() if any(getattr(one, key) for one in defined)}
    rows = tuple(
        (
            one.label,
            " ".join([sentence(one, pilot.study), *zones.judged_on(one)])
            + (f" It is judged on {words.day(one.by)}." if one.by and not one.red_by else ""),
            *(zones.zone_ranges(one, {}).get(zone, words.NONE) for zone in DECISIONS),
            *(getattr(one, key) or words.NONE for key in grounds),
        )
        for one in defined
    )
    columns = ("Criterion", "What is counted", *_ZONE_COLUMNS, *grounds.values())
    note = exhibit_context(pilot, wording.rule(pilot), "The criteria guide the decision, and do not make it.")
    return Table("design-criteria", "Progression criteria", columns, rows, len(columns), **note)


def chances(pilot: Pilot) -> Table:
    rows = [
        (
            one.criterion.label,
            *(wording.zone_chance(one, zone) for zone in DECISIONS),
            wording.true_figure(one) + (" (not given)" if one.criterion.assumed is None else ""),
            wording.size(one),
            wording.expected_interval(one),
            wording.width(one),
        )
        for one in pilot.covered.values()
    ]
    rows += [(pilot.study.criteria[name].label, "Not covered", *[""] * 6) for name in pilot.not_covered]
    if whole := overall(pilot):
        decisions = (chance(whole[f"chance_{zone}"]).capitalize() for zone in DECISIONS)
        rows.append((f"The pilot as a whole{wording.proviso(whole)}", *decisions, *[""] * 4))
    columns = ("Criterion", *_ZONE_COLUMNS, "True figure", "Size", "Expected 95% interval", "Its width")
    is_assumed = any(one.criterion.assumed is None for one in pilot.covered.values())
    notes = (
        f"{wording.rule(pilot)} {INDEPENDENT}",
        "A true figure that is not given is taken to be on the green limit." if is_assumed else "",
        *map(wording.on_screening, pilot.covered.values()),
        wording.left_out(pilot),
        ONE_SITE * pilot.assumes_one_site,
        wording.shortfall(pilot),
        wording.clustering(pilot),
    )
    return Table(
        "design-chances",
        "The chance of ending green, amber or red",
        columns,
        tuple(rows),
        **exhibit_context(pilot, *notes),
    )


def lewis(pilot: Pilot) -> Table | Text:
    title, tested = (
        "The size needed to show that a figure is better than its red limit (Lewis and others, 2021)",
        suggestions.criteria_with_both_limits(pilot),
    )
    if not tested:
        return Text(
            "design-lewis",
            title,
            ("This needs a criterion with both a red and a green limit on its estimate.",),
            **exhibit_context(pilot),
        )
    rows = tuple(
        (
            one.criterion.label,
            wording.size(one),
            chance(stats["power"]).capitalize(),
            wording.size(one, stats["size"]) if "size" in stats else words.NONE,
            words.number(stats.get("target")),
        )
        for one in tested.values()
        for stats in [suggestions.lewis(one)]
    )
    columns = ("Criterion", "Planned size", "Power", f"Size for {POWER:.0%} power", "Recruits needed for that")
    notes = (
        "Size is how many the criterion counts. Power is the chance of showing that the figure is better than its red "
        f"limit (by a one-sided test at {ALPHA:.0%}), if it is truly on its green limit.",
        "A dash means that more recruits alone would not change the size. A rate needs more sites or more months."
        if any(words.NONE in row for row in rows)
        else "",
        _untested(pilot, set(tested)),
    )
    return Table("design-lewis", title, columns, rows, **exhibit_context(pilot, *notes))


def _untested(pilot: Pilot, tested: set[str]) -> str:
    labels = [f"“{one.label}”" for name, one in pilot.study.criteria.items() if name not in tested]
    return f"This method does not apply to {words.listed(labels)}." if labels else ""


def lewis_answer(together: Stats) -> str:
    if "target" not in together:
        return ""
    said = f"With {words.plural(together['target'], 'recruit')}, each criterion that depends on the number recruited "
    said += (
        f"has about {POWER:.0%} power or more. The chance that they all pass their tests is "
        f"{chance(together['power_at_target'])}"
    )
    if together.get("target_for_all", 0) > together["target"]:
        said += f", and reaches {POWER:.0%} with {words.plural(together['target_for_all'], 'recruit')}"
    return f"{said}."


def wilson(pilot: Pilot, allowed: ErrorRates) -> Table | Text:
    title = "A size and limits for stop, amend or go (Wilson and others, 2024)"
    each = {
        name: stats
        for name, one in pilot.covered.items()
        if (stats := suggestions.wilson_three_outcome(one, allowed)) is not None
    }
    if not each:
        return Text(
            "design-wilson",
            title,
            ("This needs a percentage with a red and a green limit on its estimate.",),
            **exhibit_context(pilot),
        )
    rows = tuple(_wilson_row(pilot.covered[name], stats) for name, stats in each.items())
    columns = (
        "Criterion",
        "Size",
        "Recruits",
        "Stop if the count is",
        "Go if the count is",
        "Wrong go",
        "Wrong stop",
        "Missed amend",
    )
    notes = (
        "Amend if the count falls between the two. The last three columns are chances: of going on when the true "
        "figure is on your red limit, of stopping when it is on your green limit, and of not amending when it "
        "is midway.",
        "Each criterion is sized alone. After an amend, the final decision is assumed to be wrong half of the time.",
        _untested(pilot, set(each)),
    )
    return Table("design-wilson", title, columns, rows, **exhibit_context(pilot, *notes))


def _wilson_row(one: CoveredCriterion, stats: Stats) -> tuple[str, ...]:
    if not stats:
        return (one.criterion.label, f"Over {LARGEST}", *[words.NONE] * 6)
    size, is_higher = stats["size"], one.sampling.limits.higher_is_better

    def limit(doing_well: int, *, or_more: bool) -> str:
        count = doing_well if is_higher else size - doing_well
        way = "more" if or_more == is_higher else "fewer"
        return f"{count} or {way} ({words.number(100 * count / size, 1)}%)" if 0 <= count <= size else "Never"

    return (
        one.criterion.label,
        wording.size(one, size),
        words.number(stats.get("target")),
        limit(stats["stop_up_to"], or_more=False),
        limit(stats["go_above"] + 1, or_more=True),
        *(f"{words.number(100 * stats[name], 1)}%" for name in ErrorRates._fields),
    )
