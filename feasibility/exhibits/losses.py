"""Reasons for loss at each visit, and visits that their dates put under another name."""

from feasibility.analyses.row import NOT_RECORDED
from feasibility.exhibits import words
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.view import View, exhibit, group_label
from feasibility.study.layout import EXIT_KINDS
from feasibility.trial.trial import ALL

METHOD = "Reasons for loss"
_LABELS = EXIT_KINDS | {"attended": "Attended", "data_withdrawn": EXIT_KINDS["withdrew_all_data"]}


def exhibits(view: View) -> list[Exhibit | None]:
    return [reasons(view), reassigned(view)]


def _label(variable: str, reason: str) -> str:
    if variable in _LABELS:
        return _LABELS[variable]
    return "Missed, no reason recorded" if reason == NOT_RECORDED else f"Missed: {words.mid_sentence(reason)}"


@exhibit
def reasons(view: View) -> Exhibit | None:
    rows: list[tuple[str, ...]] = []
    for visit in view.study.follow_ups if "loss_reasons" in view.study.extra_tables else ():
        if not (due := view.results.get("loss_reason", "attended", visit).get("of")):
            continue
        rows.append((f"{view.visit_label(visit)}: {words.people(due)} due",))
        for row in view.results.rows("loss_reason", visit=visit, group=ALL):
            if row.stats["n"] or row.variable == "attended":
                cells = (words.count(view.results.get("loss_reason", row.variable, visit, g)) for g in view.groups)
                rows.append((_label(row.variable, row.level), *cells))
    if not rows:
        return None
    note = (
        "Of those due, each counted once. Leaving the trial explains a visit only if it came before the window closed."
    )
    columns = ("What happened", *map(group_label, view.groups))
    return view.table("loss-reasons", "Reasons for loss at each visit", columns, rows, note, method=METHOD)


@exhibit
def reassigned(view: View) -> Exhibit | None:
    if not any(row.stats["n"] for row in view.results.rows("visit_assignment")):
        return None
    rows = []
    for moved in view.results.rows("visit_assignment", "moved"):
        plan, dropped = view.study.visits[moved.visit], view.results.get("visit_assignment", "not_counted", moved.visit)
        first, last = plan.assign_days or (0, 0)
        days = f"{first} to {last} from {view.study.start_label(plan.counted_from)}"
        rows.append((plan.label, days, *map(words.number, (dropped["of"], moved.stats["n"], dropped["n"]))))
    columns = ("Entered as", "Days that count as this visit", "Entered", "Counted as another visit", "Not counted")
    note = "An assessment is not counted if it falls in no visit's days, or another is nearer to the planned day."
    title = "Assessments assigned by their dates"
    return view.table("visit-assignment", title, columns, rows, note, method="Visits assigned by date", text_columns=2)
