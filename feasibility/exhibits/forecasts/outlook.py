"""Where each criterion is likely to end, and what it would take."""

from feasibility.analyses.row import Row
from feasibility.criteria.definition import Definition
from feasibility.exhibits import charts, judgements, row_charts, words, zones
from feasibility.exhibits.forecasts.chances import ZONE_NAMES, chance
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.row_charts import Line
from feasibility.exhibits.view import View, exhibit
from feasibility.exhibits.zones import ZONES
from feasibility.stats import Stats
from feasibility.study.study import Study
from feasibility.trial.openings import is_recruiting

METHOD = "Outlook"
_ALL_BUT_CERTAIN = 0.9999


def outlooks(view: View) -> list[tuple[Definition, Row]]:
    return [(one, view.results.row("outlook", name)) for name, (one, _) in judgements.judged_by_name(view).items()]


def unsettled(view: View) -> list[tuple[Definition, Stats]]:
    """Those with an outlook, and with people still to count."""
    return [(one, row.stats) for one, row in outlooks(view) if row.stats and row.stats.get("remaining") != 0]


def is_out_of_reach(stats: Stats, zone: str) -> bool:
    """Of amber or green: neither it nor a better zone can be had."""
    best = stats.get("best_zone", "green")
    return not stats.get("remaining_estimated") and ZONE_NAMES.index(best) < ZONE_NAMES.index(zone)


def _is_secured(stats: Stats, zone: str) -> bool:
    return ZONE_NAMES.index(stats.get("worst_zone", "red")) >= ZONE_NAMES.index(zone)


def _has_enough(measure: Definition, stats: Stats, zone: str) -> bool:
    wants_more = measure.written_limits and measure.written_limits.higher_is_better
    is_reached = wants_more and "remaining" not in stats and stats.get(f"more_for_{zone}", 1) <= 0
    return bool(is_reached) or _is_secured(stats, zone)


def needs_sentence(measure: Definition, study: Study, stats: Stats, zone: str, *, is_second: bool = False) -> str:
    """A sentence on what it takes to end in this zone or a better one. A second need not say again who is to come."""
    aim = "avoid red" if zone == "amber" else "be met" if measure.is_met_or_not else "finish green"
    purpose = "To meet this criterion" if aim == "be met" else f"To {aim}"
    (who, action), limits = measure.kind.target_phrase(measure, study), measure.written_limits
    wants_more, left = bool(limits and limits.higher_is_better), stats.get("remaining")
    is_guess = bool(stats.get("remaining_estimated"))
    rest = f"the {words.number(left)}{' or so' * is_guess} {who}"
    if left == 1:
        rest = rest.replace("people", "person").replace("patients", "patient")
    if f"mean_for_{zone}" in stats:
        if (stats["chance_green"] if zone == "green" else 1 - stats["chance_red"]) > _ALL_BUT_CERTAIN:
            return f"It is all but certain to {aim}."  # the mean needed might lie off the scale
        mean = stats[f"mean_for_{zone}"]
        needed = words.percent(mean) if measure.scale(stats).is_percentage else words.number(mean, 1)
        return f"{purpose}, {rest} must average {needed} or {'more' if wants_more else 'less'}."
    more = stats[f"more_for_{zone}"]
    if left is None:
        when = f"by {words.day(measure.by)}" if measure.by else "by the planned end of recruitment"
        if not wants_more:
            return (
                f"{purpose}, at most {words.people(more)} more may {action} {when}."
                if more >= 0
                else f"It can no longer {aim}."
            )
        if more <= 0:
            return f"Enough people have joined for it to {aim}."
        if more > stats.get("places", more):
            return _beyond_the_target(stats, zone, aim, purpose)
        return f"{purpose}, {words.plural(more, 'more person', 'more people')} must {action} {when}."
    if _is_secured(stats, zone):
        said = f"It would {aim} even with the worst results from {rest}."
        return f"{said} That could change only if there turn out to be more of them." if is_guess else said
    if not wants_more:
        if more < stats["remaining_met"]:
            return f"It can no longer {aim}{', unless more are counted than expected' * is_guess}."
        return f"{purpose}, {f'at most {words.number(more)}' if more else 'none'} of {rest} may {action}."
    if more > left:
        return f"It would not {aim} even if {'every one of ' * (left != 1)}{rest} were to {action}."
    if is_out_of_reach(stats, zone):
        able = words.number(left - stats["remaining_unable"])
        return (
            f"It can no longer {aim}: {words.number(more)} of {rest} would have to {action}, and only {able} still can."
        )
    if more <= 0:
        return f"Those counted so far are enough for it to {aim}, unless more people join."
    return f"{purpose}, {words.number(more)} of {'them' if is_second else rest} must {action}."


def _beyond_the_target(stats: Stats, zone: str, aim: str, purpose: str) -> str:
    places = words.plural(stats["places"], "place")
    if day := stats.get(f"close_for_{zone}"):
        return f"{purpose}, the {places} left must be filled by {words.day(day)}, and recruitment must then close."
    more = words.plural(stats[f"more_for_{zone}"], "more person", "more people")
    return f"It can no longer {aim}: that would take {more}, and the target leaves {places}."


def _known(stats: Stats) -> str:
    left, met, unable = (stats.get(name) for name in ("remaining", "remaining_met", "remaining_unable"))
    said = [f"{words.number(met)} {'has' if met == 1 else 'have'} already done so"] if met else []
    said += [f"{words.number(unable)} cannot, having left the trial or missed their chance"] if unable else []
    return f"Of those {words.number(left)}, {words.listed(said)}." if said else ""


def _supposing(view: View) -> str:
    progress = view.results.get("recruitment", "progress")
    if not is_recruiting(view.trial):
        return ""
    if "target" not in progress:
        return (
            f"The study has no recruitment target, so these figures cover only the people {view.study.entered} so far."
        )
    goal = words.people(progress["target"])
    said = f"The figures for follow-up and sessions suppose that the trial reaches its target of {goal}"
    if view.results.get("forecast", "by_end").get("chance_of_target", 1) < 0.5:
        return f"{said}. If it recruits fewer, those criteria have less room to change."
    return f"{said}."


def _without(view: View) -> list[str]:
    """The criteria that have no outlook, gathered by the reason."""
    labels: dict[str, list[str]] = {}
    for criterion, row in outlooks(view):
        if not row.stats:
            labels.setdefault(row.note, []).append(f"“{criterion.label}”")
    if [len(some) for some in labels.values()] == [len(outlooks(view))]:
        return [f"No criterion has a forecast. {reason}" for reason in labels]
    return [f"There is no forecast for {words.listed(some, 'or')}. {reason}" for reason, some in labels.items()]


def _zones_of(measure: Definition) -> list[str]:
    return list(zones.zone_ranges(measure, {}).keys() & set(ZONE_NAMES))


@exhibit
def chances(view: View) -> Exhibit | None:
    title, parts = "Each criterion's chance of finishing red, amber or green", []
    lines: list[Line] = []
    for criterion, stats in unsettled(view):
        reached, said = 0.0, []
        for zone in (zone for zone in ZONE_NAMES if zone in _zones_of(criterion)):
            probability, word = stats[f"chance_{zone}"], zones.band_word(criterion, zone)
            parts.append({"row": len(lines), "from": reached, "to": reached + probability, "colour": ZONES[zone].band})
            parts[-1] |= {"middle": reached + probability / 2, "text": word if probability > 0.14 else ""}
            reached += probability
            said.append(f"{word}: {chance(probability)}")
        lines.append(Line(criterion.label, {}, "\n".join(said)))
    without = _without(view)
    if not lines:
        return view.text("outlook-chances", title, *without, method=METHOD) if without else None
    _, y, sides, height = row_charts.framed(lines, least=34)
    x = charts.percent_axis("from", "Chance of finishing in each zone")
    drawing = charts.chart(
        charts.layer(parts, "bar", {"height": 22}, x=x, x2="to:Q", y=y, color=charts.literal_encoding("colour")),
        charts.layer(parts, "text", {"color": "#111"}, x=x | {"field": "middle"}, y=y, text="text:N"),
        *sides,
        height=height,
    )
    description = " ".join(f"{line.label}: {line.text}." for line in lines)
    blocked = any(is_out_of_reach(stats, "green") and stats["chance_green"] > 0 for _, stats in unsettled(view))
    notes = (
        "Each is the chance of passing the criterion's own limit, which may be less than the trial's target."
        if any(getattr(one, "target", None) for one, _ in unsettled(view))
        else "",
        "These chances suppose that the people still to come will be like those counted so far.",
        "They do not allow for who has already left, so a zone that is out of reach can keep a small chance." * blocked,
        "They allow for people at one site being alike." * view.study.clustered,
        _supposing(view),
        *without,
    )
    return view.figure("outlook-chances", title, drawing, description, *notes, method=METHOD)


def needs(view: View, measure: Definition, stats: Stats) -> str:
    """For green, then for avoiding red unless that is the same thing or is settled by the first."""
    aims = [zone for zone in ("green", "amber") if f"more_for_{zone}" in stats or f"mean_for_{zone}" in stats]
    if aims == ["green", "amber"] and ("amber" not in _zones_of(measure) or _has_enough(measure, stats, "green")):
        aims = ["green"]
    said = [needs_sentence(measure, view.trial.whole_study, stats, zone, is_second=zone != aims[0]) for zone in aims]
    # "Done so" must follow a sentence that says what is to be done.
    if asking := sum(not _is_secured(stats, zone) for zone in aims):
        said.insert(asking, _known(stats))
    return " ".join(filter(None, said))


@exhibit
def what_it_takes(view: View) -> Exhibit | None:
    rows = [(one.label, needs(view, one, stats)) for one, stats in unsettled(view)]
    if not rows:
        return None
    return view.table(
        "outlook-what-it-takes",
        "What each criterion needs from here",
        ("Criterion", "What it needs"),
        rows,
        "The people still to come are those who are not yet due, and those who have yet to join the trial. Anyone who "
        "has died, withdrawn or been lost is assumed not to return.",
        _supposing(view),
        method=METHOD,
        text_columns=2,
    )
