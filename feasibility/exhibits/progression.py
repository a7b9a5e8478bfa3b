"""The progression criteria's chart and tables, with their notes."""

from collections.abc import Iterator

from feasibility.analyses import blinded_blocks
from feasibility.criteria.checks import warnings
from feasibility.criteria.definition import Definition
from feasibility.criteria.describing import sentence
from feasibility.exhibits import bullets as bullet_charts
from feasibility.exhibits import words, zones
from feasibility.exhibits.judgements import METHOD, closed, closed_note, judged, judged_by_name, measures
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.verdict import decision
from feasibility.exhibits.view import View, exhibit, group_label
from feasibility.stats import Stats
from feasibility.study.limits import WORST_FIRST
from feasibility.trial.trial import ALL

_MOST_NAMED = 3  # criteria in one sentence of a note
MOST_ROOMY = 4  # criteria that fit the overview at full size


def exhibits(view: View) -> list[Exhibit | None]:
    return [
        decision(view),
        bullets(view),
        table(view),
        breakdown(view),
        definitions(view),
    ]


def open_queries(view: View) -> dict[str, str]:
    """For each contradiction in the data, a sentence that names the criteria which rest on it."""
    labels: dict[str, list[str]] = {}
    for one, stats in judged(view):
        for why in filter(None, stats.get("queried", "").split("; ")):
            labels.setdefault(why, []).append(f"“{one.label}”")

    def said(some: list[str]) -> str:
        named = words.listed(some) if len(some) <= MOST_ROOMY else f"{words.spelt(len(some)).capitalize()} criteria"
        return f"{named} {'rests' if len(some) == 1 else 'rest'} on an open query"

    return {why: f"{said(some)}: {why}." for why, some in labels.items()}


def counted(view: View, measure: Definition) -> str:
    """Exactly what a criterion counts, and when."""
    said = [sentence(measure, view.trial.whole_study)]
    said += zones.judged_on(measure)
    if measure.by and not measure.red_by:
        said.append(f"It is judged as it stands on {words.day(measure.by)}.")
    return " ".join(said)


def _amended(shown: list[tuple[Definition, Stats]]) -> str:
    """A chart may have no room to say so beside each."""
    said = [
        f"“{one.label}”: {zones.prespecified(stats) or zones.how_amended(stats)}."
        for one, stats in shown
        if "amended" in stats
    ]
    return " ".join(said)


def _left_out(shown: list[tuple[Definition, Stats]]) -> str:
    """A green on the few whose answers are known could hide many whose answers are not."""
    said = [f"{words.number(stats['left_out'])} from “{one.label}”" for one, stats in shown if stats.get("left_out")]
    return f"Records with a missing answer are left out: {words.listed(said)}." if said else ""


def _how_blinded(view: View, in_blocks: list[Stats]) -> str:
    if any(stats.get("rounded") for stats in in_blocks):
        return "To keep allocations hidden, a figure on sessions is rounded. Its zone comes from the exact figure."
    if blinded_blocks.is_final(view.trial) and all(stats["as_of"] == view.cut.isoformat() for stats in in_blocks):
        return ""
    size = view.study.privacy.block
    return f"To hide who is in which arm, people are added to session figures in groups of {size}." if in_blocks else ""


def _why_provisional(view: View, shown: list[tuple[Definition, Stats]]) -> Iterator[str]:
    """Which zones are provisional and why, and how their neighbours differ."""
    by_reason: dict[str, list[str]] = {}
    for one, stats in shown:
        if "provisional" in stats and not stats.get("under_way"):
            by_reason.setdefault(zones.why_provisional(stats), []).append(f"“{one.label}”")
    for reason, labels in by_reason.items():
        named = (
            words.listed(labels) if len(labels) <= _MOST_NAMED else f"{words.spelt(len(labels)).capitalize()} criteria"
        )
        yield f"{named} {'are' if labels[1:] else 'is'} provisional: {reason}."
    firm = [one.label for one, stats in shown if "provisional" not in stats and stats["zone"] != "pending"]
    if by_reason and firm:
        coloured = " with a colour" * (len(firm) + sum(map(len, by_reason.values())) < len(shown))
        which, they = (f"The others{coloured} have", "they") if firm[1:] else (f"“{firm[0]}” has", "it")
        may_move = "" if view.trial.locked else f", though {they} may still change"
        yield f"{which} enough results not to be provisional{may_move}."
    if any(stats.get("under_way") for _, stats in shown):
        yield "“Under way” is a count that is still building up towards its target."


def _figure(view: View, key: str, shown: list[tuple[Definition, Stats]], *, is_compact: bool) -> Exhibit:
    title, closed_too = "Progression criteria", f"{closed_note(view)}." if closed(view) else ""
    if not shown:
        return view.text(key, title, "Every criterion depends on who is in which arm, so all are in the closed view.")
    description = " ".join(f"{one.label}: {zones.figure_text(one, now)}, {zones.zone_text(now)}." for one, now in shown)
    notes = (
        f"The dot is the {'result' if view.trial.locked else 'figure so far'}. "
        "The true figure is likely to lie along its line (95% interval).",
        "Where each site or arm is judged, the dot is the worst and the line is their range."
        if any("lowest" in stats for _, stats in shown)
        else "",
        *_why_provisional(view, shown),
        *open_queries(view).values(),
        _how_blinded(view, [stats for _, stats in shown if "as_of" in stats]),
        _left_out(shown),
        _amended(shown),
        closed_too,
    )
    drawing = bullet_charts.compact(shown) if is_compact else bullet_charts.roomy(shown)
    return view.figure(key, title, drawing, description, *notes, method=METHOD)


@exhibit
def bullets(view: View) -> Exhibit:
    """In the protocol's order."""
    return _figure(view, "progression-criteria", judged(view), is_compact=len(judged(view)) > 2 * MOST_ROOMY)


@exhibit
def at_a_glance(view: View) -> Exhibit:
    """With many criteria, a line for each and the worst first."""
    if len(judged(view)) <= MOST_ROOMY:
        return bullets(view)
    order = (*WORST_FIRST, "pending")

    def rank(stats: Stats) -> tuple[int, int, bool]:
        return order.index(zones.shown_zone(stats)), order.index(stats["zone"]), "provisional" in stats

    ranked = sorted(judged(view), key=lambda pair: rank(pair[1]))
    return _figure(view, "progression-at-a-glance", ranked, is_compact=True)


def _cells(label: str, measure: Definition, stats: Stats) -> tuple[str, ...]:
    ranges = zones.zone_ranges(measure, stats)
    figures = (zones.figure_text(measure, stats), zones.interval_text(measure, stats))
    return label, zones.zone_text(stats), *figures, *(ranges.get(zone, words.NONE) for zone in WORST_FIRST)


def figure_heading(view: View) -> str:
    return "Result" if view.trial.locked else "So far"


def _columns(view: View, first: str) -> tuple[str, ...]:
    has_thresholds = any(measure.is_met_or_not for measure in measures(view).values())
    red, green = ("Red, or not met", "Green, or met") if has_thresholds else ("Red", "Green")
    return first, "Zone", figure_heading(view), "95% interval", red, "Amber", green


@exhibit
def table(view: View) -> Exhibit | None:
    if not judged(view):
        return None
    rows = [_cells(one.label, one, stats) for one, stats in judged(view)]
    title = "Progression criteria against their limits"
    return view.table("progression-table", title, _columns(view, "Criterion"), rows, method=METHOD, text_columns=2)


@exhibit
def breakdown(view: View) -> Exhibit | None:
    """For the criteria that are judged in each site, arm or part."""
    rows: list[tuple[str, ...]] = []
    for name, (measure, _) in judged_by_name(view).items():
        groups = [row for row in view.results.rows("progression", name) if row.group != ALL]
        own = [_cells(group_label(row.group).rpartition("=")[2], measure, row.stats) for row in groups]
        for part_name, part in measure.parts.items():
            own.append(_cells(part.label, part, view.results.get("progression_part", f"{name}={part_name}")))
        rows += [(measure.label,), *own] if own else []
    if not rows:
        return None
    title = "Criteria that are judged part by part"
    return view.table("progression-breakdown", title, _columns(view, ""), rows, method=METHOD, text_columns=2)


def remarks(view: View, name: str) -> list[str]:
    """What a reader needs, besides its definition, to take a criterion's figure rightly."""
    measure, row = measures(view)[name], view.results.row("progression", name)
    note = f"The team's note says: “{row.note}”" if row.note and "entered_on" in row.stats else row.note
    said = [note, *warnings(measure, view.trial.whole_study)]
    if count := row.stats.get("left_out"):
        said.append(f"It leaves out {words.plural(count, 'record')} with a missing answer.")
    if count := row.stats.get("unclassified"):
        said.append(f"A missing answer could add to the count in {words.plural(count, 'case')}.")
    if count := row.stats.get("ungrouped"):
        said.append(f"No group is recorded for {words.number(count)}, so the overall figure must meet the limits too.")
    if "at_review" in row.stats and measure.by:
        then = zones.amount(measure, row.stats, row.stats["at_review"])
        said.append(f"On {words.day(measure.by)}, when its green limit was judged, the figure was {then}.")
    if row.stats.get("provisional_because") and not row.stats.get("under_way"):  # which is shown with no zone
        said.append(f"Its zone is provisional: {zones.why_provisional(row.stats)}.")
    if why := row.stats.get("queried"):
        said.append(f"There is an open query: {why}.")
    if "estimate" in row.stats and "entered_on" in row.stats:
        said.append(f"It was entered for {words.day(row.stats['entered_on'])}.")
    return list(filter(None, said))


def _wording(view: View, name: str) -> str:
    """An amendment may move a limit and leave the protocol's sentence, which then gives the old one."""
    if not (wording := measures(view)[name].wording):
        return words.NONE
    versions = [one.criteria[name] for one in view.trial.versions if name in one.criteria]
    written_for = next((one for one in versions if one.wording == wording), None)
    is_stale = written_for is not None and written_for.written_limits != versions[-1].written_limits
    return f"Before the limits were amended: {wording}" if is_stale else wording


@exhibit
def definitions(view: View) -> Exhibit:
    has_wording = any(measure.wording for measure in measures(view).values())
    rows = []
    for name, measure in measures(view).items():
        parts = [f"{part.label}: {words.mid_sentence(counted(view, part))}" for part in measure.parts.values()]
        said = " ".join([counted(view, measure), *parts, *remarks(view, name)])
        rows.append((measure.label, _wording(view, name), said) if has_wording else (measure.label, said))
    columns = ("Criterion", *(["The protocol says"] if has_wording else []), "What is counted")
    title = "What each criterion counts"
    return view.table("progression-definitions", title, columns, rows, method=METHOD, text_columns=len(columns))
