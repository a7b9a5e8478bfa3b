"""Each arm on its own: means over the visits, the cells of an analysis of variance, and survival curves."""

from feasibility.exhibits import charts, survival, words
from feasibility.exhibits.charts import chart, layer
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.models import wording
from feasibility.exhibits.view import View, exhibit


@exhibit
def over_time(view: View, name: str) -> Exhibit | None:
    """Adjusted means, or for proportions the observed shares."""
    model = view.study.models[name]
    found = [row for row in view.results.rows("model_mean", name) if "estimate" in row.stats]
    if not found:
        return None
    is_share = model.method in ("proportions", "binomial")
    shown = words.percent if is_share else wording.shown_for(found[0].stats)
    points = [
        row.stats | {"visit": charts.wrapped(view.visit_label(row.visit), 14), "group": row.group} for row in found
    ]
    outcome = view.study.outcomes[str(model.outcome)]
    if is_share:
        y = charts.percent_axis("estimate", "Share of days" if model.method == "binomial" else "Share with a yes")
    else:
        unit = "transformed" if model.transform else outcome.unit
        y = charts.amount_axis("estimate", f"Mean ({unit})" if unit else "Mean", zero=False)
    visits = dict.fromkeys(charts.wrapped(view.visit_label(visit), 14) for visit in view.study.schedule)
    x = charts.category_axis("visit", [visit for visit in visits if any(point["visit"] == visit for point in points)])
    apart = {"field": "group", "type": "nominal", "scale": {"domain": list(view.study.arms), "paddingOuter": 3}}
    colour = charts.by_series(view)
    drawing = chart(
        layer(points, "line", {}, x=x, xOffset=apart, y=y, **charts.by_series(view, "strokeDash")),
        layer(points, "rule", {}, x=x, xOffset=apart, y=y | {"field": "lower_95"}, y2="upper_95:Q", **colour),
        layer(
            points,
            "point",
            {"filled": True, "size": 70, "opacity": 1},
            x=x,
            xOffset=apart,
            y=y,
            **charts.by_series(view, "shape"),
        ),
        height=240,
    )
    said = "; ".join(
        f"{row.group}, {view.visit_label(row.visit)}: {words.with_interval(row.stats, shown)}" for row in found
    )
    title = f"{model.label}: {'each arm' if model.method == 'proportions' else 'means from the model'}"
    notes = ("Bars are 95% intervals.", wording.described(view, name))
    return view.figure(f"model-{name}-means", title, drawing, said, *notes, method=wording.METHODS[model.method])


@exhibit
def cells(view: View, name: str) -> Exhibit:
    model, found = view.study.models[name], view.results.rows("model_mean", name)
    places = words.places_for(max(row.stats.get("sd", 0) for row in found))
    rows: list[tuple[str, ...]] = []
    for visit in dict.fromkeys(row.visit for row in found):
        rows.append((view.visit_label(visit),))
        for outcome in dict.fromkeys(row.level for row in found):
            by_arm = (view.results.get("model_mean", f"{name}={outcome}", visit, arm) for arm in view.study.arms)
            rows.append((view.study.outcomes[outcome].label, *(words.mean_sd(stats, places) for stats in by_arm)))
    columns = ("Score", *(f"{row.group} (n={row.stats['n']})" for row in found[: len(view.study.arms)]))
    notes = ("Mean (SD).", wording.described(view, name))
    return view.table(f"model-{name}", model.label, columns, rows, *notes, method=wording.METHODS[model.method])


@exhibit
def survival_curves(view: View, name: str) -> Exhibit | None:
    model = view.study.models[name]
    if not view.results.rows("model_curve", name):
        return None
    start = (
        view.study.events[model.event] if model.event else view.study.visits[view.study.follow_ups[-1]]
    ).counted_from
    drawing = survival.curves(
        view, "model_curve", name, "Still free of the event" if model.event else "Still in follow-up", start
    )
    said = " ".join(
        f"{row.group}: {words.plural(row.stats['events'], 'event')} in {words.people(row.stats['n'])}."
        for row in view.results.rows("model_mean", name)
    )
    notes = (f"{wording.set_name(view, model)}. {said}", "Shading is the 95% band; a tick marks where follow-up ends.")
    title = f"{model.label}: Kaplan-Meier curve"
    return view.figure(f"model-{name}-curve", title, drawing, said, *notes, method=wording.METHODS[model.method])
