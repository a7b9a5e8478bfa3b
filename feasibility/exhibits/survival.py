"""Time to an event: Kaplan-Meier curves, and cumulative incidence with death competing."""

from typing import Any

import altair as alt

from feasibility.exhibits import charts, words
from feasibility.exhibits.charts import chart, layer
from feasibility.exhibits.kinds import Chart, Exhibit
from feasibility.exhibits.view import View, exhibit, group_label
from feasibility.stats import Stats

METHOD = "Time to an event"
COMPETING = "Cumulative incidence"
_HEIGHT = 270
_KEY = (
    "Shading is the 95% interval, and a tick marks where someone's follow-up ends. “At risk” is the number still "
    "followed who have not had the event."
)


def exhibits(view: View) -> list[Exhibit | None]:
    shown: list[Exhibit | None] = []
    for name, event in view.study.events.items():
        if not event.followed_until:
            continue
        found, steps = view.results.get("survival", name), view.results.rows("survival_curve", name)
        if found.get("events") or any(row.visit != "0" for row in steps):
            shown += [make(view, name) for make in (kaplan_meier, summary, incidence, by_visit)]
        elif found:
            said = "There is no curve yet, as nobody has been followed up."
            shown.append(view.text(f"survival-{name}", event.label, said, _waiting(view, name), method=METHOD))
        else:
            said = "The participants table lacks the date to which each person was followed."
            shown.append(view.text(f"survival-{name}", event.label, said, advice="Add it.", method=METHOD))
    return shown


def curves(view: View, analysis: str, name: str, axis: str, counted_from: str, *, fitted: bool = False) -> Chart:
    """`fitted` ends the axis just above a rare event's curves, which would otherwise lie flat."""
    steps = {}
    for group in view.series:
        rows = view.results.rows(analysis, name, group=group)
        steps[group_label(group)] = [{"day": int(row.visit), **row.stats} for row in rows]
    last = max(7, *(points[-1]["day"] for points in steps.values() if points))
    gap = next((gap for gap in (1, 7, 14, 30, 60, 90, 180, 365) if last <= 8 * gap), 365 * (last // 2920 + 1))
    ticks = list(range(0, last + 1, gap))
    lines, bands, marks, at_risk, names = [], [], [], [], []
    for i, (group, points) in enumerate(steps.items()):
        start = [{"day": 0, "estimate": int(not analysis.endswith("incidence_curve"))}] if points else []
        for order, point in enumerate(start + points):
            lines.append({"group": group, "day": point["day"], "estimate": point["estimate"], "order": order})
        for point, following in zip(points, points[1:] + points[-1:], strict=True):
            if "lower_95" in point:
                limits = {"group": group, "lower": point["lower_95"], "upper": point["upper_95"]}
                end = following["day"] - 1e-6 * (following is not point)  # just short, so that the band steps
                bands += [limits | {"day": point["day"]}, limits | {"day": end}]
        marks += [{"group": group, "day": p["day"], "estimate": p["estimate"]} for p in points if p["censored"]]
        y_row = _HEIGHT + 66 + 17 * i
        names.append({"y": y_row, "text": charts.wrapped(group, 22, 1)})
        for day in ticks:
            at_risk.append({"y": y_row, "day": day, "n": next((p["at_risk"] for p in points if p["day"] >= day), 0)})
    x = charts.amount_axis("day", f"Days from {view.study.start_label(counted_from)}", domain=[0, last], nice=False)
    x["axis"] |= {"values": ticks, "tickCount": 20, "format": "d", "labelFlush": False}
    y, look = charts.percent_axis("estimate", axis), charts.by_series(view, "strokeDash")
    if fitted:
        top = max([0.05, *(band["upper"] for band in bands), *(line["estimate"] for line in lines)])
        y |= {"scale": {"domain": [0, top], "nice": True}, "axis": {"format": "%", "tickCount": 5, "title": axis}}
    colour = {"color": look["color"]}
    row: dict[str, Any] = {"field": "y", "type": "quantitative", "scale": None}
    caption = [{"y": _HEIGHT + 49, "text": "At risk"}]
    heading = {"align": "right", "dx": -24}
    return chart(
        layer(bands, "area", {"opacity": 0.16}, x=x, y=y | {"field": "lower"}, y2="upper:Q", **colour),
        layer(lines, "line", {"interpolate": "step-after"}, x=x, y=y, order="order:Q", **look),
        layer(marks, "tick", {"orient": "vertical", "size": 9, "thickness": 1.2, "opacity": 1}, x=x, y=y, **colour),
        layer(caption, "text", heading | {"fontWeight": "bold"}, x=alt.value(0), y=row, text="text:N"),
        layer(names, "text", heading, x=alt.value(0), y=row, text="text:N"),
        layer(at_risk, "text", {}, x=x, y=row, text="n:Q"),
        height=_HEIGHT,
    )


def _reached(found: Stats, quantile: str) -> str:
    return words.number(found[quantile]) if quantile in found else "not reached"


def _quartiles(found: Stats) -> str:
    return f"{_reached(found, 'q1')}; {_reached(found, 'q3')}".capitalize()


def _still_free(found: Stats) -> str:
    return f"{words.with_interval(found)}, {found['at_risk']} at risk" if found["at_risk"] else "Nobody at risk"


def _median(found: Stats) -> str:
    if "median" not in found:
        return "Not reached" if found["n"] else words.NONE
    limits = (_reached(found, "median_lower_95"), _reached(found, "median_upper_95"))
    shown = words.interval(found) if "no_interval" in found else " to ".join(limits)
    return f"{words.number(found['median'])} ({shown})"


def _waiting(view: View, name: str) -> str:
    if not (n := view.results.get("survival", name)["waiting"]):
        return ""
    return f"{words.plural(n, 'event')} came after the person's latest visit, and will be counted at their next."


def _halfway(found: Stats) -> str:
    if "median" not in found:
        return "Too few have had it to give the time by which half do (the median)." if found["n"] else ""
    if "no_interval" in found:
        limits = words.interval(found)
    elif "median_lower_95" in found and "median_upper_95" not in found:
        limits = f"95% interval {words.plural(found['median_lower_95'], 'day')} or more"
    else:
        limits = f"95% interval {_reached(found, 'median_lower_95')} to {_reached(found, 'median_upper_95')}"
    days = words.plural(found["median"], "day")
    return f"An estimated half have had it within {days} (the median; {limits})."


@exhibit
def kaplan_meier(view: View, name: str) -> Exhibit:
    said: list[str] = []
    for group in view.series:
        found = view.results.get("survival", name, group=group)
        among = f"{words.number(found['events'])} of {words.people(found['n'])}{f' in {group}' * view.by_arm}"
        what = "It" if said else view.study.events[name].label
        said.append(f"{what} was recorded in {among}. {_halfway(found)}".strip())
    drawing = curves(view, "survival_curve", name, "Still free of the event", view.study.events[name].counted_from)
    notes = (*said, _KEY, _waiting(view, name))
    title = f"{view.study.events[name].label}: Kaplan-Meier curve"
    return view.figure(f"survival-{name}", title, drawing, " ".join(said), *notes, method=METHOD)


@exhibit
def summary(view: View, name: str) -> Exhibit:
    rows = [
        view.line("People followed", lambda found: words.number(found["n"]), "survival", name),
        view.line("With the event", lambda found: words.number(found["events"]), "survival", name),
        ("Estimated days to the event, among everyone followed (Kaplan-Meier)",),
        view.line("Until half have had it: median (95% interval)", _median, "survival", name),
        view.line("Until a quarter have; until three quarters have", _quartiles, "survival", name),
        ("Days to the event, among those who had it",),
        view.line("Median (quartiles)", words.median_quartiles, "time_to_event", name),
        view.line("Range", words.extremes, "time_to_event", name),
    ]
    days = [str(day) for day in view.study.events[name].report_days if day]
    rows += [("Still free of the event (95% interval), and number at risk",)] if days else []
    rows += [view.line(f"Day {day}", _still_free, "survival", name, day) for day in days]
    if view.results.get("incidence", name).get("deaths") and days:
        rows.append(("Had the event, allowing for deaths (cumulative incidence, with 95% interval)",))
        rows += [view.line(f"Day {day}", words.with_interval, "incidence", name, day) for day in days]
    title, columns = f"{view.study.events[name].label}: time to the event", view.headings("Measure")
    is_unreached = any("not reached" in cell.lower() for row in rows for cell in row)
    notes = (
        "“Not reached” means that too few have had the event to give that figure." * is_unreached,
        _waiting(view, name),
    )
    return view.table(f"survival-{name}-summary", title, columns, rows, *notes, method=METHOD)


@exhibit
def incidence(view: View, name: str) -> Exhibit | None:
    found, title = view.results.get("incidence", name), f"{view.study.events[name].label}: cumulative incidence"
    if not found:
        return None
    if not found["deaths"]:
        said = (
            "Nobody has died before having the event, so there are no deaths to allow for. The percentage who have had "
            "it is 100% minus the figure on the Kaplan-Meier curve."
        )
        return view.text(f"incidence-{name}", title, said, method=COMPETING)
    said = f"Of {words.people(found['n'])}, {found['events']} had the event and {found['deaths']} died without it."
    why = "This curve allows for deaths, after which the event cannot happen. The Kaplan-Meier curve does not."
    drawing = curves(view, "incidence_curve", name, "Have had the event", view.study.events[name].counted_from)
    notes = (said, why, "Shading is the 95% interval.")
    return view.figure(f"incidence-{name}", title, drawing, said, *notes, method=COMPETING)


@exhibit
def by_visit(view: View, name: str) -> Exhibit | None:
    by_visits = view.study.events[name].followed_until == "last_visit"  # otherwise visits say nothing about the event
    if not (by_visits and any(row.stats["of"] for row in view.results.rows("event_by_visit", name))):
        return None
    rows = []
    for visit in view.study.follow_ups:
        if view.results.get("event_by_visit", name, visit):
            label = f"By {words.mid_sentence(view.visit_label(visit))}"
            unknown = words.number(view.results.get("event_by_visit", f"{name}=unknown", visit)["n"])
            rows.append((*view.line(label, words.proportion_and_interval, "event_by_visit", name, visit), unknown))
    note = (
        "Percentages are of those due, with 95% intervals. People who were not followed that far are counted as not "
        "having had the event, so the true figures may be higher."
    )
    title = f"{view.study.events[name].label} by each visit"
    columns = (*view.headings("Visit"), "Not followed that far")
    return view.table(f"event-by-visit-{name}", title, columns, rows, note, method=METHOD)
