"""The screening funnel, and why patients went no further."""

from feasibility.exhibits import row_charts, words
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.row_charts import Line
from feasibility.exhibits.view import View, exhibit, group_label
from feasibility.stats import Stats
from feasibility.trial.trial import ALL

METHOD = "Screening"
STOPS = {"ineligible": "Not eligible", "not_approached": "Eligible but not approached", "declined": "Declined"}
_STEPS = {"screened": "", "eligible": "screened", "approached": "eligible", "consented": "approached"}
_MOST_REASONS = 15


def exhibits(view: View) -> list[Exhibit | None]:
    if "screening" not in view.supplied:
        advice = "Add one, with a row for each patient screened, to see the funnel."
        return [
            view.text("screening-funnel", "Screening", "No screening log was supplied.", advice=advice, method=METHOD)
        ]
    return [funnel(view), by_site(view), reasons(view)]


def has_approach_stage(view: View) -> bool:
    """Many logs go straight from eligibility to consent."""
    return "approached" in view.trial.tables.get("screening", ())


def _steps(view: View) -> dict[str, str]:
    return (
        _STEPS
        if has_approach_stage(view)
        else {"screened": "", "eligible": "screened", "consented": "those who decided"}
    )


def _reached(view: View, step: str, group: str = ALL) -> Stats:
    name = "consent" if step == "consented" and not has_approach_stage(view) else step
    return view.results.get("screening", name, group=group)


@exhibit
def funnel(view: View) -> Exhibit:
    title = "From screening to randomisation"
    if not view.results.get("screening", "screened")["n"]:
        return view.text(
            "screening-funnel", title, f"Nobody had been screened by {words.day(view.cut)}.", method=METHOD
        )
    lines = []
    for step, before in _steps(view).items():
        found = _reached(view, step)
        part = f" ({words.percent(found['estimate'])} of {before})" if before and found["of"] else ""
        lines.append(Line(step.capitalize(), found, words.number(found["n"]) + part))
    randomised = view.results.get("flow", "randomised")
    lines.append(Line("Randomised", randomised, words.number(randomised["n"])))
    drawing = row_charts.bars(lines, "Patients")
    return view.figure("screening-funnel", title, drawing, row_charts.described(lines), method=METHOD)


@exhibit
def by_site(view: View) -> Exhibit | None:
    groups = [group for group in view.site_groups if view.results.get("screening", "screened", group=group).get("n")]
    if len(groups) < 2:
        return None
    rows = []
    for group in (*groups, ALL):
        screened, *later = (_reached(view, step, group) for step in _steps(view))
        rows.append((group_label(group), words.number(screened["n"]), *map(words.count, later)))
    columns = ("Site", *(step.capitalize() for step in _steps(view)))
    note = "Each percentage is out of the number in the column to its left."
    if not has_approach_stage(view):
        note = "Those eligible are a percentage of those screened, and those who consented of those who decided."
    return view.table("screening-by-site", "Screening by site", columns, rows, note, method=METHOD)


def commonest_reasons(view: View, stop: str, most: int) -> list[tuple[str, dict[str, int]]]:
    """Any reasons past the most common are gathered into one line."""
    found = [(row.level, row.stats) for row in view.results.rows("screening_reason", stop)]
    if len(found) <= most:
        return found
    rest = {"n": sum(stats["n"] for _, stats in found[most - 1 :]), "of": found[0][1]["of"]}
    return [*found[: most - 1], (f"{len(found) - most + 1} other reasons", rest)]


@exhibit
def reasons(view: View) -> Exhibit | None:
    rows: list[tuple[str, ...]] = []
    for stop, label in STOPS.items():
        if found := commonest_reasons(view, stop, _MOST_REASONS):
            rows.append((f"{label} ({words.number(found[0][1]['of'])})",))
            rows += [(reason, words.count(stats)) for reason, stats in found]
    title = "Why patients did not take part"
    return view.table("screening-reasons", title, ("Reason", "Patients"), rows, method=METHOD) if rows else None
