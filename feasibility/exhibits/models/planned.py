"""Which exhibits a study's planned analyses have, and in what order."""

from feasibility.exhibits import words
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.models import forest, further_tables, main_tables, means, residuals, wording
from feasibility.exhibits.view import View, exhibit


def exhibits(view: View) -> list[Exhibit | None]:
    """For a report, where a model's table speaks for it and only the first is drawn as well."""
    shown = overview(view)
    for place, name in enumerate(view.study.models):
        shown += of_model(view, name, drawn=not place)
    return shown


def overview(view: View) -> list[Exhibit | None]:
    return [listing(view), *effect_sizes(view)]


def effect_sizes(view: View) -> list[Exhibit]:
    return list(filter(None, (forest.effect_sizes(view, visit) for visit in view.study.follow_ups)))


def of_model(view: View, name: str, *, drawn: bool = True) -> list[Exhibit | None]:
    parts = (findings(view, name, drawn=drawn), subgroups(view, name), checks(view, name))
    return [each for part in parts for each in part]


def findings(view: View, name: str, *, drawn: bool = True) -> list[Exhibit]:
    model = view.study.models[name]
    if not view.results.rows("model_mean", name):
        why = f"This analysis has no result. {view.results.row('model_fit', name).note}"
        return [view.text(f"model-{name}", model.label, why, method=wording.METHODS[model.method])]
    if model.method == "anova":
        figure = means.over_time(view, name) if drawn else None
        return list(filter(None, (main_tables.tests(view, name), figure, means.cells(view, name))))
    shown = [further_tables.hypotheses(view, name), main_tables.by_arm(view, name), main_tables.stratified(view, name)]
    if drawn:
        shown += [forest.effects(view, name), means.over_time(view, name) if model.outcome else None]
    return list(filter(None, (*shown, means.survival_curves(view, name), main_tables.tests(view, name))))


def subgroups(view: View, name: str) -> list[Exhibit]:
    visits = dict.fromkeys(row.visit for row in view.results.rows("model_moderator", name))
    tables = [further_tables.moderators(view, name, visit) for visit in visits]
    return list(filter(None, (*tables, *(forest.subgroups(view, name, arm) for arm in view.study.arms[1:]))))


def checks(view: View, name: str) -> list[Exhibit]:
    plotted = view.study.models[name].residual_plots and view.results.rows("model_mean", name)
    shown = (further_tables.sensitivity(view, name), further_tables.missingness(view, name))
    return list(filter(None, (*shown, *(residuals.plots(view, name) if plotted else ()))))


@exhibit
def listing(view: View) -> Exhibit:
    rows = []
    for name, model in view.study.models.items():
        fit = view.results.row("model_fit", name)
        estimated = any("estimate" in row.stats for row in view.results.rows("model", name))
        status = "Fitted" if not fit.note else f"{'Time average only' if estimated else 'No result'}. {fit.note}"
        count = words.number(fit.stats.get("n"))
        rows.append((model.label, wording.method_name(view, name), wording.set_name(view, model), status, count))
    columns = ("Analysis", "Method", "Analysis set", "Status", "People")
    return view.table("models", "Planned analyses", columns, rows, text_columns=4)
