"""Attendance at therapy sessions."""

from functools import partial

import altair as alt

from feasibility.analyses import blinded_blocks
from feasibility.analyses.row import Row
from feasibility.exhibits import box_plot, charts, guessed_timings, row_charts, words
from feasibility.exhibits.charts import POOLED, chart, layer
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.row_charts import Line
from feasibility.exhibits.view import View, exhibit
from feasibility.study.design import Intervention
from feasibility.trial.blinding import final_release
from feasibility.trial.cut import FEWEST_AT_SITE

METHOD = "Adherence"
_MARKS = {"1": "Attended", "0": "Missed", ".": "Not yet due"}
_MOST_PATTERNS = 25


def exhibits(view: View) -> list[Exhibit | None]:
    plan = view.study.intervention
    if plan is None or not view.results.rows("adherence"):
        return [_why_none(view)]
    if view.trial.therapy is None and (why := blinded_blocks.why_withheld(view.trial)):
        return [milestones(view), view.text("adherence", "Attendance at each session", why, method=METHOD)]
    return [
        make(view)
        for make in (
            guessed_timings.notice,
            by_session,
            milestones,
            by_arm,
            session_table,
            pattern,
            length,
            against_visits,
        )
    ]


def _why_none(view: View) -> Exhibit:
    text = partial(view.text, "adherence", "Adherence", method=METHOD)
    if withheld := blinded_blocks.why_withheld(view.trial):
        return text(f"Attendance at sessions is held back. {withheld}")
    if view.site is not None and not view.by_arm and len(view.trial.people) < FEWEST_AT_SITE:
        return text(
            f"Fewer than {FEWEST_AT_SITE} people are randomised at this site, so its figures would show who was "
            "allocated to what.",
            advice="Choose all sites.",
        )
    return text(
        "Adherence needs the sessions and their timing in the study, and each participant's arm in the extract."
    )


def _plan(view: View) -> Intervention:
    assert view.study.intervention
    return view.study.intervention


def _sessions(view: View) -> range:
    return range(1, _plan(view).session_count + 1)


def _offered(view: View) -> str:
    plan = _plan(view)
    what = "that session (not every arm is)" if plan.sessions else words.mid_sentence(plan.name)
    due = "whose time for the session is up" if plan.windows else f"who have reached day {plan.within_days}"
    said = f"This counts those offered {what} {due}, including any who left."
    return f"{said} {blinded_blocks.note(view.trial)}".strip()


def _cell(view: View, row: Row, shown: words.Format) -> str:
    return blinded_blocks.HELD_BACK if blinded_blocks.is_held_back(view.trial, row) else shown(row.stats)


def _is_timed(view: View) -> bool:
    """Whether sessions have windows, and dates to set against them."""
    return bool(_plan(view).windows and view.results.get("sessions", "in_window").get("of"))


def _ticked(view: View) -> str:
    due, timed = (view.results.get("sessions", name).get("of", 0) for name in ("attended", "in_window"))
    said = "A session with no date counts from the day it is due, and is left out of the figures for timing."
    return said if timed < due else ""


@exhibit
def by_session(view: View) -> Exhibit:
    title, data = f"Attendance at each {words.mid_sentence(_plan(view).name)} session", []
    for k in _sessions(view):
        found, on_time = (view.results.get("adherence", f"session_{k}{suffix}") for suffix in ("", "_in_window"))
        place = f"{k}\n{found['n']}/{found['of']}" if found["of"] else f"{k}\n{words.NONE}"
        data.append({**found, "place": place, "on_time": on_time["n"] / found["of"] if found["of"] else None})
    if not (due := [point for point in data if point["of"]]):
        plan = _plan(view)
        said = "No session's window has closed yet." if plan.windows else f"Nobody has reached day {plan.within_days}."
        if blinded_blocks.note(view.trial):
            said = view.results.row("adherence", "session_1").note
        return view.text("adherence-by-session", title, said, method=METHOD)
    places = [point["place"] for point in data]
    x = charts.category_axis("place", places, "Session, and the number who attended of those due")
    x["scale"]["padding"] = 0.25
    y = charts.percent_axis("estimate", "Of those due")
    other = "Attended out of window" + (", or with no date" if _ticked(view) else "")
    look = charts.shared_legend_encodings("kind", ["Attended in window", other], color=[POOLED, "#b3cdea"])
    # The bar for those in window is drawn over the bar for all, so the rest of that shows those out of window.
    at_all = [point | {"kind": other} for point in due]
    in_window = [point | {"kind": "Attended in window"} for point in due]
    bars = [layer(due, "bar", {"color": POOLED}, x=x, y=y)]
    if _is_timed(view):
        bars = [
            layer(at_all, "bar", {}, x=x, y=y, **look),
            layer(in_window, "bar", {}, x=x, y=y | {"field": "on_time"}, **look),
        ]
    drawing = chart(
        *bars,
        layer(due, "rule", {"color": charts.INK}, x=x, y=y | {"field": "lower_95"}, y2="upper_95:Q"),
        height=220,
    )
    description = "; ".join(f"Session {k}: {words.proportion(point)}" for k, point in enumerate(data, 1) if point["of"])
    note = (
        f"Lines are {view.intervals}{', for attending on any day' if _is_timed(view) else ''}. {_ticked(view)}".strip()
    )
    return view.figure("adherence-by-session", title, drawing, description, _offered(view), note, method=METHOD)


@exhibit
def milestones(view: View) -> Exhibit | None:
    plan = _plan(view)
    if not plan.milestones:
        return None
    rows = []
    for name, one in plan.milestones.items():
        visit = one.by_visit and words.mid_sentence(view.visit_label(one.by_visit))
        arms = plan.arms_judged(name)
        due = f"Those due for session {one.due_with}" if plan.windows else f"Those who reached day {plan.within_days}"
        among = f"Those seen at {visit}" if visit else due
        if set(arms) != set(plan.arms):
            among += f", in {words.listed(arms) if view.by_arm else words.plural(len(arms), 'arm')}"
        rows.append((one.label, among, _cell(view, view.results.row("adherence", name), words.proportion_and_interval)))
        for arm in arms if view.by_arm and len(arms) > 1 else ():
            found = view.results.get("adherence", name, group=arm)
            rows.append(("", f"In {arm}", words.proportion_and_interval(found)))
    columns = ("Milestone", "Who is counted", "Reached it (95% interval)")
    note = f"Only people offered {words.mid_sentence(plan.name)} are counted." * (not view.study.single_arm)
    if any(row[-1] == words.NONE for row in rows):
        note += " A dash means that nobody has got that far."
    uncounted = [row for row in view.results.rows("adherence") if "n" not in row.stats]
    how = blinded_blocks.note(view.trial)
    if any(row.stats for row in uncounted):
        columns = (*columns[:-1], "Reached it")
        how = f"{'' if final_release(view.trial, view.trial.cut) else how} {blinded_blocks.ROUNDED}".strip()
    notes, title = (note.strip(), how, *(row.note for row in uncounted if not row.stats)), "Adherence milestones"
    return view.table("adherence-milestones", title, columns, rows, *notes, method=METHOD, text_columns=2)


@exhibit
def by_arm(view: View) -> Exhibit | None:
    plan = _plan(view)
    if not view.by_arm or len(plan.arms) < 2:
        return None

    def attended(k: int, arm: str) -> str:
        found = view.results.get("adherence", f"session_{k}", group=arm)
        return words.proportion(found) if arm in plan.arms_offered(k) else "Not offered"

    rows = [(str(k), *(attended(k, arm) for arm in plan.arms)) for k in _sessions(view)]
    title = "Attendance at each session, by arm"
    return view.table("adherence-by-arm", title, ("Session", *plan.arms), rows, _offered(view), method=METHOD)


@exhibit
def session_table(view: View) -> Exhibit:
    get, rows = view.results.get, []
    for k, (first, last) in enumerate(_plan(view).spans, 1):
        own = [get("adherence", f"session_{k}{suffix}") for suffix in ("", "_in_window")]
        running = [get("sessions", f"through_{k}{suffix}") for suffix in ("", "_in_window")]
        counts = map(words.count, (*own, *running, get("sessions", f"at_least_{k}")))
        due = _cell(view, view.results.row("adherence", f"session_{k}"), lambda stats: words.number(stats["of"]))
        rows.append((f"{k} (days {first} to {last})" if _plan(view).windows else str(k), due, *counts))
    total, in_window = get("sessions", "attended"), get("sessions", "in_window")
    due = (
        blinded_blocks.HELD_BACK
        if all(row[1] == blinded_blocks.HELD_BACK for row in rows)
        else words.number(total["of"])
    )
    rows.append(("All sessions", due, words.count(total), words.count(in_window), "", "", ""))
    cumulative = ("Missed none up to here", "Missed none, and all in window", "Attended at least this many")
    columns = ("Session (window)", "Due", "Attended", "In window", *cumulative)
    shown = range(len(columns)) if _is_timed(view) else (0, 1, 2, 4, 6)
    headings = [columns[place] if place or _plan(view).windows else "Session" for place in shown]
    cells = ([row[place] for place in shown] for row in rows)
    title = "Sessions attended, one by one and in all"
    return view.table("adherence-sessions", title, headings, cells, _offered(view), _ticked(view), method=METHOD)


@exhibit
def pattern(view: View) -> Exhibit | None:
    found = view.results.rows("session_pattern")
    if not found:
        return None
    shown = sorted(found[:_MOST_PATTERNS], key=lambda row: row.level.replace(".", "/"), reverse=True)
    _, y, sides, height = row_charts.framed([Line("", {}, words.people(row.stats["n"])) for row in shown])
    marks = [
        {"row": i, "session": str(k), "mark": _MARKS[mark]}
        for i, row in enumerate(shown)
        for k, mark in enumerate(row.level, 1)
    ]
    looks = {
        "shape": ["circle", "M-1,-1L1,1M-1,1L1,-1", "circle"],
        "fill": [POOLED, "transparent", "transparent"],
        "stroke": [POOLED, charts.INK, "#8a919c88"],
    }
    look = charts.shared_legend_encodings("mark", _MARKS.values(), **looks)
    x = charts.category_axis("session", [str(k) for k in _sessions(view)], "Session")
    points = layer(marks, "point", {"size": 110, "opacity": 1, "strokeWidth": 1.5}, x=x, y=y, **look)
    drawing = chart(points, *sides[1:], height=height)
    rest = sum(row.stats["n"] for row in found[_MOST_PATTERNS:])
    everyone = words.people(found[0].stats["of"])
    note = f"Each row is one pattern among the {everyone} offered sessions who have not withdrawn their data."
    more = f"Rarer patterns, for {words.people(rest)}, are not drawn." if rest else ""
    description = (
        f"The commonest pattern, for {words.people(found[0].stats['n'])}, has {found[0].level.count('1')} sessions "
        f"attended and {found[0].level.count('0')} missed."
    )
    return view.figure("adherence-pattern", "Patterns of attendance", drawing, description, note, more, method=METHOD)


@exhibit
def length(view: View) -> Exhibit | None:
    overall = view.results.get("session_minutes", "any")
    if not overall.get("n"):
        return None
    boxes = [(str(k), "All", view.results.get("session_minutes", f"session_{k}")) for k in _sessions(view)]
    drawing = box_plot.box_plot(boxes, "Session", "Minutes", {"color": alt.value(POOLED)})
    middle, half = words.short(overall["median"]), words.span(overall, "q1", "q3", words.short)
    said = f"Over {words.plural(overall['n'], 'session')}, the median was {middle} minutes (middle half {half})."
    modes = "; ".join(f"{row.level} {words.count(row.stats)}" for row in view.results.rows("sessions", "mode"))
    notes = (said, f"Delivery: {modes}." if modes else "", box_plot.NOTE)
    return view.figure("adherence-length", "Length of sessions", drawing, said, *notes, method=METHOD)


@exhibit
def against_visits(view: View) -> Exhibit | None:
    rows = []
    sentences = {
        "visit_before_session": "Had not had session {k} by the {visit} visit",
        "session_after_visit": "Session {k} came after the {visit} visit",
        "last_after_visit": "Last session attended came after the {visit} visit",
    }
    for name, sentence in sentences.items():
        for row in view.results.rows("session_timing", name):
            label = view.visit_label(row.visit)
            said = sentence.format(visit=words.mid_sentence(label), k=row.level)
            rows.append((said, _cell(view, row, words.proportion)))
    for row in view.results.rows("session_timing", "sessions_before"):
        label = f"Sessions by the {words.mid_sentence(view.visit_label(row.visit))} visit, median (quartiles)"
        rows.append((label, _cell(view, row, words.median_quartiles)))
    if contamination := view.results.get("sessions", "contamination"):
        rows.append(
            (
                "Contamination: had a session though not offered any",
                _cell(view, view.results.row("sessions", "contamination"), words.proportion),
            )
        )
    rows = [row for row in rows if row[1] != blinded_blocks.HELD_BACK]
    if not rows:
        return None
    note = "Figures for a visit are of those offered sessions who attended it."
    if view.trial.blinded and view.trial.therapy is None:
        note = f"{view.results.row('sessions', 'contamination').note} {blinded_blocks.BY_ATTENDANCE}".strip()
    title = "Timing of sessions and follow-up visits" + (", and contamination" if contamination else "")
    return view.table("adherence-against-visits", title, ("Measure", "People"), rows, note, method=METHOD)
