"""What needs attention, most pressing first, each with the page that holds its evidence."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from feasibility.analyses.row import ENOUGH
from feasibility.exhibits import funnels, harms_by_arm, inclusion, judgements, progression, stage, words, zones
from feasibility.exhibits.forecasts import forecast, outlook
from feasibility.exhibits.forecasts.chances import chance
from feasibility.exhibits.view import View, exhibit, group_label
from feasibility.trial.openings import all_closed

_AT_RISK = 0.2  # a chance of red, or of missing the target, that is worth a sentence


class Concern(NamedTuple):
    weight: float  # 4 and over is certain trouble, 3 likely, 2 possible, 1 worth a look; the fraction breaks ties
    sentence: str
    page: str  # a section's key


@exhibit
def concerns(view: View) -> list[Concern]:
    found = [*_criteria(view), *_recruitment(view), *_safety(view), *_inclusion(view), *_sites(view), *_slow_site(view)]
    worded = [concern._replace(sentence=view.worded(concern.sentence)) for concern in found]
    return sorted(worded, key=lambda concern: -concern.weight)


def _criteria(view: View) -> Iterator[Concern]:
    if n := sum("queried" in stats for _, stats in judgements.judged(view)):
        said = f"{words.spelt(n).capitalize()} {'criterion rests' if n == 1 else 'criteria rest'}"
        yield Concern(3.6, f"{said} on data that have an open query.", "progression")
    for name, (criterion, now) in judgements.judged_by_name(view).items():
        label, stats = f"“{criterion.label}”", view.results.get("outlook", name)
        red, green = ("not met", "met") if criterion.is_met_or_not else ("red", "green")
        if not stats or stats.get("remaining") == 0:
            is_warning = judgements.is_fair_reading(criterion, now)
            if now["zone"] == "red" and (is_warning or not now.get("provisional")):
                figure = words.mid_sentence(zones.figure_text(criterion, now))
                at = f", with a figure of {figure}" if "estimate" in now and "lowest" not in now else ""
                what = words.mid_sentence(progression.counted(view, criterion))
                what = f" It is {what}" if at and "of" not in now and what.startswith("the ") else ""
                yield Concern(
                    4 - is_warning, f"The criterion {label} is {zones.zone_phrase(now)}{at}.{what}", "progression"
                )
        elif outlook.is_out_of_reach(stats, "amber"):
            yield Concern(5, f"The criterion {label} is now certain to finish {red}.", "progression")
        elif stats["chance_red"] >= _AT_RISK or (now["zone"] == "red" and not now.get("provisional")):
            risk = stats["chance_red"]
            said = f"The chance that {label} finishes {red} is {chance(risk)}."
            yield Concern((3 if risk >= 0.5 else 2) + risk, said, "progression")
        elif outlook.is_out_of_reach(stats, "green"):
            yield Concern(1.9, f"The criterion {label} can no longer finish {green}.", "progression")


def _recruitment(view: View) -> Iterator[Concern]:
    progress, predicted = view.results.get("recruitment", "progress"), forecast.found(view)
    n, goal = progress["n"], progress.get("target")
    if goal and n < goal and (all_closed(view.trial) or stage.passed_end(view)):
        short_by = f"{words.number(goal - n)} short of its target"
        said = f"is past its planned end, and {short_by}" if stage.is_open(view) else f"closed {short_by}"
        yield Concern(4 + 1 - n / goal, f"Recruitment {said}.", "recruitment")
    if n >= ENOUGH and (short := 1 - predicted.by_end.get("chance_of_target", 1)) >= _AT_RISK:
        yield Concern((3 if short >= 0.5 else 2) + short, forecast.ending(view), "forecast")
    if predicted.stalled and (goal or predicted.time_left):
        yield Concern(4, f"Nobody has been randomised since {words.day(predicted.stalled['since'])}.", "forecast")
    if predicted.drift.get("trend") == "falling" and stage.is_open(view):
        yield Concern(2.1, "Sites are recruiting more slowly than they did at first.", "forecast")


def _safety(view: View) -> Iterator[Concern]:
    if events := view.results.get("safety", "serious_related").get("events"):
        said = words.plural(events, "serious adverse event has", "serious adverse events have")
        unexpected = view.results.get("safety", "serious_related_unexpected").get("events")
        also = f", {words.number(unexpected)} as unexpected too" if unexpected else ""
        yield Concern(3.5 if unexpected else 3, f"{said} been recorded as related{also}.", "safety")
    for arm in view.study.arms[1:] if view.by_arm else ():
        if harms_by_arm.interval_excludes_zero(view.results.get("safety_difference", "serious", group=arm)):
            said = f"People with a serious event: {harms_by_arm.compared(view, arm, 'safety', 'serious')}"
            yield Concern(4.5, said, "safety")
    if (late := view.results.get("safety_reporting", "late")).get("n"):
        yield Concern(2.8, f"Serious events not reported in time: {words.proportion(late)}.", "safety")
    if events := view.results.get("safety", "serious").get("unclassified"):
        said = words.plural(events, "adverse event has", "adverse events have")
        yield Concern(2.9, f"{said} not been classed as serious or not.", "safety")


def _inclusion(view: View) -> Iterator[Concern]:
    for name in view.study.inclusion.by:
        yield from (Concern(3.1, widest, "inclusion") for widest in inclusion.gaps(view, name)[:1])


def _sites(view: View) -> Iterator[Concern]:
    low = [pair for pair in funnels.flagged(view, funnels.main_measures(view)) if "low" in pair[1].stats["flag"]]
    for measure, row in low[:1]:
        overall = view.results.get("funnel", measure.variable, measure.visit)["estimate"]
        figures = f"{words.percent(row.stats['estimate'])}, against {words.percent(overall)} in the whole trial"
        said = f"{measure.label.partition(':')[0]} is low at {group_label(row.group)}: {figures}."
        yield Concern(2.5 if row.stats["flag"] == "low_998" else 1, said, "sites")


def _slow_site(view: View) -> Iterator[Concern]:
    """The slowest site, if its whole interval lies below the trial's rate and it is still open."""
    overall, closed = view.results.get("recruitment", "rate"), view.trial.sites["closed"] <= view.trial.cut
    still_open = [group for group in view.site_groups if not closed[group_label(group)]]
    rows = [view.results.row("recruitment", "rate", group=group) for group in still_open]
    slow = [
        row
        for row in rows
        if overall["n"] >= ENOUGH and row.stats.get("upper_95", math.inf) < overall.get("estimate", 0)
    ]
    if slow:
        row = min(slow, key=lambda row: row.stats["upper_95"])
        rate, usual = (words.number(stats["estimate"], 2) for stats in (row.stats, overall))
        figures = f"{rate} people a month, against {usual} for the average site"
        yield Concern(2.4, f"{group_label(row.group)} is recruiting slowly: {figures}.", "recruitment")
