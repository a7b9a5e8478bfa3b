"""How the trial was run: amendments, usual care, days between events, unblinding and deviations."""

from feasibility.exhibits import amendments, harms, words
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.view import View, exhibit, group_label
from feasibility.stats import Stats
from feasibility.trial.trial import ALL

_USUAL_CARE = {
    "before_consent": "Before consent",
    "before_baseline": "From consent to baseline",
    "after_baseline": "After baseline",
}
_ELAPSED = {
    "consent_to_randomisation": "Consent to randomisation",
    "baseline_to_randomisation": "Baseline to randomisation",
    "baseline_to_visit": "Baseline to {visit}",
    "randomisation_to_visit": "Randomisation to {visit}",
}
_AROUND_SESSIONS = {
    "randomisation_to_first": "Randomisation to first session",
    "last_to_visit": "Last session to {visit}",
}


def exhibits(view: View) -> list[Exhibit | None]:
    own = [deviations(view), deviations_by_site(view), unblinding(view), usual_care(view), elapsed(view)]
    return [*amendments.exhibits(view), *own]


@exhibit
def usual_care(view: View) -> Exhibit | None:
    if not view.results.get("usual_care", "before_consent").get("of"):
        return None
    rows = [
        (
            group_label(group),
            *(words.count(view.results.get("usual_care", name, group=group)) for name in _USUAL_CARE),
            words.number(view.results.get("usual_care", "not_recorded", group=group)["n"]),
        )
        for group in (*(view.site_groups if view.trial.shows_sites_in_full else ()), ALL)
        if view.results.get("flow", "randomised", group=group)["n"]
    ]
    columns = ("Site", *_USUAL_CARE.values(), "Not recorded")
    note = "Percentages are of those with a date for usual care."
    return view.table("usual-care", "When usual care was given", columns, rows, note, method="Timing")


def _days(found: Stats) -> str:
    extremes = f" [{words.extremes(found)}]" if "min" in found else ""
    return f"{words.mean_sd(found)}{extremes}, n={found['n']}" if found.get("n") else words.NONE


@exhibit
def elapsed(view: View) -> Exhibit | None:
    rows = []
    for analysis, labels in {"elapsed": _ELAPSED, "session_timing": _AROUND_SESSIONS}.items():
        for name, label in labels.items():
            for row in view.results.rows(analysis, name, group=ALL):
                visit = words.mid_sentence(view.visit_label(row.visit)) if row.visit else ""
                rows.append(view.line(label.format(visit=visit), _days, analysis, name, row.visit))
    rows = [row for row in rows if set(row[1:]) != {words.NONE}]
    if not rows:
        return None
    offered = "Rows about sessions count only the people who were offered them." if view.trial.therapy else ""
    title, columns = "Days between key events", view.headings("Period")
    return view.table(
        "elapsed",
        title,
        columns,
        rows,
        "Each cell is in days: the mean, the standard deviation in brackets, then any range.",
        offered,
        method="Timing",
    )


@exhibit
def unblinding(view: View) -> Exhibit | None:
    if not any(row.stats["of"] for row in view.results.rows("unblinding", "assessor")):
        return None
    rows = []
    for visit in view.study.follow_ups:
        unknown = words.number(view.results.get("unblinding", "not_recorded", visit)["n"])
        rows.append((*view.line(view.visit_label(visit), words.proportion, "unblinding", "assessor", visit), unknown))
    title, columns = "Visits at which the assessor was unblinded", (*view.headings("Visit"), "Not recorded")
    return view.table(
        "unblinding",
        title,
        columns,
        rows,
        "Unblinded means that the assessor learnt the person's arm. Percentages leave out visits with no record.",
        method="Unblinding",
    )


def _events(found: Stats) -> str:
    return f"{words.number(found['events'])}, affecting {words.people(found['n'])}" if found.get("events") else "0"


@exhibit
def deviations(view: View) -> Exhibit:
    title = "Protocol deviations by category"
    if not view.results.get("deviations", "any").get("events"):
        if "deviations" in view.supplied:
            return view.text("deviations", title, "None had been recorded.", method="Deviations")
        said = "No table of protocol deviations was supplied."
        return view.text("deviations", title, said, advice="Add one, with a row for each.", method="Deviations")
    lines = {row.variable: row.level for row in view.results.rows("deviations", "category", group=ALL)}
    lines["any"] = "All deviations"
    if view.results.get("deviations", "major"):
        lines["major"] = "Of which major"
    rows = [view.line(label, _events, "deviations", name) for name, label in lines.items()]
    everyone = words.people(view.results.get("deviations", "any")["of"])
    note = f"A deviation is a departure from the protocol. This covers the {everyone} {harms.who_consented(view)}."
    return view.table("deviations", title, view.headings("Category"), rows, note, method="Deviations")


@exhibit
def deviations_by_site(view: View) -> Exhibit | None:
    if not view.trial.shows_sites_in_full:
        return None
    if len(view.site_groups) < 2 or not view.results.get("deviations", "any").get("events"):
        return None
    rows = []
    for group in view.site_groups:
        found = view.results.get("deviations", "any", group=group)
        if not found["of"]:
            continue
        categories = view.results.rows("deviations", "category", group=group)
        kinds = "; ".join(f"{row.level} ({row.stats['events']})" for row in categories if row.stats["events"])
        major = view.results.get("deviations", "major", group=group).get("events")
        figures = (words.number(found["events"]), words.number(major), words.proportion(found))
        rows.append((group_label(group), kinds or "None", *figures))
    title, columns = "Protocol deviations by site", ("Site", "Categories", "Deviations", "Major", "People affected")
    return view.table("deviations-by-site", title, columns, rows, method="Deviations", text_columns=2)
