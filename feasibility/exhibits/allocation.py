"""Randomisation to each arm, by month and by stratum."""

from datetime import date

from feasibility.exhibits import words
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.view import View, exhibit, group_label
from feasibility.study.layout import layout
from feasibility.trial.trial import ALL

METHOD = "Randomisation by month and stratum"


def exhibits(view: View) -> list[Exhibit | None]:
    wanted = "allocation" in view.study.extra_tables and view.results.rows("allocation_month")
    return [by_month(view), by_stratum(view)] if wanted else []


def _line(view: View, label: str, analysis: str, variable: str) -> tuple[str, ...]:
    return (label, *(words.count(view.results.get(analysis, variable, group=group)) for group in view.groups))


@exhibit
def by_month(view: View) -> Exhibit:
    rows = [
        _line(view, f"{date.fromisoformat(row.variable + '-01'):%b %Y}", row.analysis, row.variable)
        for row in view.results.rows("allocation_month", group=ALL)
    ]
    rows.append(_line(view, "All months", "flow", "randomised"))
    columns = ("Month", *map(group_label, view.groups))
    return view.table("allocation-by-month", "Randomisation by month and arm", columns, rows, method=METHOD)


@exhibit
def by_stratum(view: View) -> Exhibit | None:
    rows: list[tuple[str, ...]] = []
    known = layout(view.study)["participants"].columns
    for name in view.study.strata:
        rows.append((known[name].label,))
        levels = view.results.rows("allocation_stratum", name, group=ALL)
        rows += [_line(view, row.level, row.analysis, row.variable) for row in levels]
    if not rows:
        return None
    columns = ("Stratum", *map(group_label, view.groups))
    note = "Strata are as entered at randomisation."
    return view.table("allocation-by-stratum", "Randomisation by stratum and arm", columns, rows, note, method=METHOD)
