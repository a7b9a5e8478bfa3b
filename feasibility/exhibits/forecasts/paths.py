"""Each criterion's path, week by week, over its zones."""

from datetime import date

from feasibility.analyses.row import ENOUGH
from feasibility.criteria import paths
from feasibility.exhibits import charts, judgements, meetings, words, zones
from feasibility.exhibits.charts import chart, layer, literal_encoding
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.view import View, exhibit
from feasibility.exhibits.zones import ZONES
from feasibility.stats import Stats

METHOD = "Weekly paths"


def points(view: View, name: str) -> tuple[list[Stats], int]:
    """And how many weeks apart they are."""
    if view.results.get("progression", name).get("zone", "pending") == "pending":
        return [], 1
    found, step = paths.path(view.results, judgements.measures(view)[name])
    return [{"day": f"{day:%Y-%m-%d}", **stats} for day, stats in found.items()], step


def _history(view: View, name: str, data: list[Stats]) -> Exhibit:
    """A judgement, a rounded figure or a criterion in parts has zones but no one figure to draw."""
    measure = judgements.measures(view)[name]
    changed = [point for before, point in zip([{}, *data], data, strict=False) if before.get("zone") != point["zone"]]
    rows = [(words.day(point.get("entered_on") or point["day"]), zones.zone_word(point)) for point in changed]
    title = f"{measure.label}: each change of zone"
    return view.table(f"path-{name}", title, ("From", "Zone"), rows, method=METHOD, text_columns=2)


@exhibit
def path(view: View, name: str) -> Exhibit | None:
    criterion, (data, step) = judgements.measures(view)[name], points(view, name)
    if len(data) < 2:
        return None
    now = data[-1]
    limits, scale = criterion.limits(now), criterion.scale(now)
    if limits is None or "estimate" not in now or now.get("rounded"):
        return _history(view, name, data)
    figures = [point for point in data if "estimate" in point and criterion.scale(point) == scale]
    worst = "lowest" if limits.higher_is_better else "highest"
    data = [{"day": point["day"], "estimate": point[worst]} if worst in point else point for point in figures]
    # The first weeks' figures and intervals would flatten the rest.
    later = [point["estimate"] for point in data[len(data) // 4 :]]
    low, top = zones.axis_ends(criterion, now, *later, data[-1].get("upper_95", later[-1]))
    y = charts.amount_axis("estimate", scale.axis, whole=scale.is_whole, domain=[low, top], clamp=True, nice=False)
    if scale.is_percentage:
        y["axis"] |= {"format": "%", "tickCount": 4}
    bands: list[Stats] = [
        {"estimate": start, "to": end, "colour": ZONES[zone].band, "word": zones.band_word(criterion, zone)}
        for start, end, zone in limits.bands(low, top)
    ]
    words_at = [band | {"estimate": (band["estimate"] + band["to"]) / 2} for band in bands]
    start, end = date.fromisoformat(data[0]["day"]), date.fromisoformat(data[-1]["day"])
    x = charts.date_axis("day", (end - start).days)
    marks = meetings.marks(view, x, start, end)
    steps, ranged = {"interpolate": "step-after", "color": "#111"}, [point for point in data if "lower_95" in point]
    drawing = chart(
        layer(bands, "rect", {"opacity": 0.85, "stroke": "white"}, y=y, y2="to:Q", color=literal_encoding("colour")),
        layer(words_at, "text", {"align": "left", "dx": 5}, x=charts.RIGHT_EDGE, y=y, text="word:N"),
        *(
            layer(ranged, "line", steps | {"strokeWidth": 0.7}, x=x, y=y | {"field": end})
            for end in ("lower_95", "upper_95")
        ),
        *marks.layers,
        layer(data, "line", steps | {"strokeWidth": 2.5}, x=x, y=y),
        layer(data[-1:], "circle", {"color": "#111", "size": 50, "opacity": 1}, x=x, y=y),
        height=160,
    )
    first, last = (f"{zones.figure_text(criterion, point)} on {words.day(point['day'])}" for point in (figures[0], now))
    judged_from = next((point["day"] for point in figures if point.get("of", ENOUGH) >= ENOUGH), None)
    return view.figure(
        f"path-{name}",
        f"{criterion.label}: {'week by week' if step == 1 else f'every {step} weeks'}",
        drawing,
        f"From {first} to {last}.",
        f"The latest figure is {zones.figure_text(criterion, now)}.",
        f"It is too early to judge, as fewer than {ENOUGH} results are in." if judged_from is None else "",
        "The line follows whichever site or arm was worst on each day." if worst in now else "",
        "The thin lines are the 95% interval." if ranged else "",
        f"It was too early to judge before {words.day(judged_from)}."
        if judged_from and judged_from > data[0]["day"]
        else "",
        marks.note,
        method=METHOD,
    )


def exhibits(view: View) -> list[Exhibit]:
    return [made for name in judgements.judged_by_name(view) if (made := path(view, name))]
