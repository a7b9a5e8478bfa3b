"""Adverse events."""

from feasibility.exhibits import words
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.view import View, exhibit, group_label
from feasibility.stats import Stats
from feasibility.trial.trial import ALL

METHOD = "Safety"
_KINDS = {
    "serious": "Serious adverse events",
    "serious_related": "Serious and related to the trial",
    "not_serious": "Other adverse events",
}
_DETAILS = {"criterion": "Serious, by criterion", "term": "Serious, by term", "other_term": "Not serious, by term"}


def exhibits(view: View) -> list[Exhibit | None]:
    return [overall(view), details(view)]


def _columns(view: View) -> list[str]:
    names = [f"{group_label(g)} (n={view.results.get('safety', 'serious', group=g)['of']})" for g in view.groups]
    return (
        [f"{name}: {what}" for name in names for what in ("people", "events")]
        if view.by_arm
        else [f"People, of {view.results.get('safety', 'serious')['of']}", "Events"]
    )


def _notes(view: View) -> tuple[str, ...]:
    grouping = (
        view.results.row("safety", "serious").note
        or "Grouped as treated: anyone who had a session is in the intervention arm."
    )
    kept = "stay in these counts" if view.study.safety.keep_after_data_withdrawal else "are left out"
    withdrawn = (
        f"Events of people who withdrew all data {kept}." if view.results.get("flow", "data_withdrawn")["n"] else ""
    )
    return "Everyone who consented, randomised or not.", grouping if view.by_arm else "", withdrawn


def _cells(found: Stats) -> tuple[str, str]:
    return words.count(found), words.number(found["events"])


@exhibit
def overall(view: View) -> Exhibit:
    rows = [
        (label, *(cell for group in view.groups for cell in _cells(view.results.get("safety", name, group=group))))
        for name, label in _KINDS.items()
        if (found := view.results.get("safety", name)) and (name != "not_serious" or found["events"])
    ]
    spans = "; ".join(
        f"{group_label(g)} {words.interval(view.results.get('safety', 'serious', group=g))}" for g in view.groups
    )
    limits = (
        f"95% interval for the share with a serious event: {spans.removeprefix('All ')}."
        if view.results.get("safety", "serious")["of"]
        else ""
    )
    return view.table("safety", "Adverse events", ("Kind", *_columns(view)), rows, *_notes(view), limits, method=METHOD)


@exhibit
def details(view: View) -> Exhibit | None:
    rows: list[tuple[str, ...]] = []
    for name, heading in _DETAILS.items():
        found = view.results.rows("safety_detail", name, group=ALL)
        rows += [(heading,)] if found else []
        for row in found:
            cells = (
                cell
                for group in view.groups
                for cell in _cells(view.results.get("safety_detail", row.variable, group=group))
            )
            rows.append((row.level, *cells))
    title = "Adverse events by seriousness criterion and term"
    return (
        view.table("safety-details", title, ("Event", *_columns(view)), rows, *_notes(view), method=METHOD)
        if rows
        else None
    )
