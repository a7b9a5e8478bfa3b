"""A trial in one row of All my trials. The summary suits JSON, so that the store can keep it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from pydantic import BaseModel

from feasibility.exhibits import judgements, recruitment, since, stage, words, zones
from feasibility.exhibits.charts import MUTED, POOLED
from feasibility.exhibits.forecasts import forecast
from feasibility.exhibits.forecasts.chances import chance
from feasibility.exhibits.meetings import outstanding
from feasibility.exhibits.view import View
from feasibility.study.meetings import Committee
from feasibility.trial.stage import STAGES, Stage

TITLE = "All my trials"
COLUMNS = (
    "Trial",
    "Recruitment",
    "Against the funded plan",
    "Chance of reaching the target",
    "Criteria",
    "New serious events",
    "Overdue actions",
    "Age of the data",
)
CHART_SIZE = (120, 40)
_OLD = 28  # days
NOTE = (
    "Bold marks a target that is likely to be missed, a red criterion, a new serious event, an overdue action, or data "
    f"over {_OLD} days old. Trials with most of these come first. The solid line is the number recruited, and the "
    "dashed line is the funded plan. Nothing here is by arm, but you may see figures that a trial's blinded readers "
    "must not."
)


class Line(NamedTuple):
    text: str
    needs_attention: bool = False
    colour: str = ""  # of a zone


Cell = list[Line]


class Summary(BaseModel):
    """Nothing in it depends on today's date."""

    stage: Stage
    invented: bool
    cut: date
    recruited: Cell
    chart: str  # SVG, or empty where there is no plan
    chance: Cell
    criteria: Cell
    serious: Cell
    actions_due: list[date]


class Row(NamedTuple):
    slug: str
    name: str
    stage: str
    chart: str = ""
    cells: Sequence[Cell] = ([Line("No data yet")], [], [], [], [], [])  # the columns other than the name and chart

    @property
    def attention(self) -> int:
        return sum(any(line.needs_attention for line in cell) for cell in self.cells)


def summary(view: View, committee: Committee) -> Summary:
    return Summary(
        stage=view.results.get("recruitment", "stage")["stage"],
        invented=view.study.invented,
        cut=view.cut,
        recruited=_recruited(view),
        chart=_chart(view),
        chance=[_chance(view)],
        criteria=_criteria(view),
        serious=_serious(view, committee),
        actions_due=[one.action.due for one in outstanding((*view.meetings, *view.dmc_meetings))],
    )


def row(slug: str, name: str, kept: Summary | None, today: date, *, closed_out: bool) -> Row:
    now: Stage = "closed" if closed_out else kept.stage if kept else "set_up"
    if kept is None:
        return Row(slug, name, STAGES[now])
    overdue, age = sum(due < today for due in kept.actions_due), max((today - kept.cut).days, 0)
    is_old = age > _OLD and now not in ("locked", "closed")
    aged = [Line(words.plural(age, "day"), is_old), Line(f"to {words.day(kept.cut)}")]
    cells = [kept.recruited, kept.chance, kept.criteria, kept.serious, [Line(str(overdue), overdue > 0)], aged]
    if closed_out:  # nothing more can be done
        cells = [[line._replace(needs_attention=False) for line in cell] for cell in cells]
    return Row(slug, name, STAGES[now] + ", invented data" * kept.invented, kept.chart, cells)


def in_order(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda one: (-one.attention, one.stage.startswith(STAGES["closed"]), one.name.casefold()))


def _recruited(view: View) -> Cell:
    progress = view.results.get("recruitment", "progress")
    goal = f" of {words.number(progress['target'])}" if "target" in progress else ""
    lines = [words.number(progress["n"]) + goal + stage.funded_target(progress)]
    if "ahead" in progress and stage.is_open(view):
        lines.append(stage.against_plan(progress))
    return [Line(text) for text in lines]


def _chance(view: View) -> Line:
    progress, predicted = view.results.get("recruitment", "progress"), forecast.found(view)
    if "target" not in progress:
        return Line("No target")
    if progress["n"] >= progress["target"]:
        return Line("Target met")
    if not stage.is_open(view):
        return Line("Target not met")
    if stage.passed_end(view):
        return Line("Past its planned end", True)
    if predicted.stalled:
        return Line("Recruitment has stalled", True)
    if (likelihood := predicted.by_end.get("chance_of_target")) is None:
        return Line("No planned end" if predicted.fan else "Too early to say")
    return Line(chance(likelihood).capitalize(), likelihood < 0.5)


def _criteria(view: View) -> Cell:
    found = Counter[Line]()
    judged = judgements.judged(view)
    for criterion, stats in sorted(judged, key=lambda pair: list(zones.ZONES).index(zones.shown_zone(pair[1]))):
        is_settled = "provisional" not in stats or judgements.is_fair_reading(criterion, stats)
        text = "held back for blinding" if stats.get("withheld") else zones.zone_phrase(stats)
        found[Line(text, zones.shown_zone(stats) == "red" and is_settled, zones.look_of(stats).colour)] += 1
    found[Line("in the closed view only")] = len(judgements.closed(view))
    found[Line("would be in another zone without the amendments")] = sum(
        bool(zones.prespecified(stats)) for _, stats in judged
    )
    return [line._replace(text=f"{n} {line.text}") for line, n in found.items() if n] or [Line("None set")]


def _serious(view: View, committee: Committee) -> Cell:
    if "adverse_events" not in view.supplied:
        return [Line("Not supplied")]
    then = since.earlier(view, since.usual_day(view, committee), committee)
    now, before = (one.results.get("safety", "serious").get("events", 0) for one in (view, then.view))
    return [Line(str(now - before) if now >= before else f"{before - now} fewer", now > before), Line(then.title)]


def _chart(view: View) -> str:
    """Drawn by hand, as a page of thirty Vega charts would be slow."""
    funded = view.results.rows("recruitment_plan_original") or view.results.rows("recruitment_plan")
    if not funded:
        return ""
    plan = [(date.fromisoformat(one.variable).toordinal(), one.stats["total"]) for one in funded]
    actual = [(date.fromisoformat(one["day"]).toordinal(), one["total"]) for one in recruitment.running_total(view)]
    # The total holds until the day before the next recruit, so that a lull looks flat.
    actual = sorted([*actual, *((day - 1, total) for (then, total), (day, _) in pairwise(actual) if day > then)])
    days, totals = zip(*plan, *actual, strict=True)
    (width, height), first, span, top = CHART_SIZE, min(days), max(days) - min(days) or 1, max(totals) or 1

    def line(points: list[tuple[int, float]], look: str) -> str:
        xs = (round(2 + (day - first) / span * (width - 4)) for day, _ in points)
        ys = (round(height - 2 - total / top * (height - 4), 1) for _, total in points)
        corners = dict(zip(xs, ys, strict=True))  # one for each pixel
        return f'<polyline fill="none" {look} points="{" ".join(f"{x},{y}" for x, y in corners.items())}"/>'

    lines = line(plan, f'stroke="{MUTED}" stroke-dasharray="3 2"') + line(actual, f'stroke="{POOLED}" stroke-width="2"')
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}">{lines}</svg>'
