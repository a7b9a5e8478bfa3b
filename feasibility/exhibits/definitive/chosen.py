"""One scenario for the definitive trial: its size first, then what that rests on."""

import numpy as np

from feasibility.analyses.definitive.assumptions import NoSizeError, scenario_of
from feasibility.analyses.definitive.recruiting import WANTED_CHANCE, recruitment
from feasibility.analyses.definitive.scenario import Scenario, power_with, size
from feasibility.common.identity_cache import by_identity
from feasibility.exhibits import charts, words
from feasibility.exhibits.charts import chart, layer
from feasibility.exhibits.definitive import variations, wording
from feasibility.exhibits.definitive.estimates import estimates
from feasibility.exhibits.definitive.wording import METHOD
from feasibility.exhibits.forecasts.chances import chance
from feasibility.exhibits.kinds import Exhibit, Text
from feasibility.exhibits.view import View, exhibit
from feasibility.stats import Stats
from feasibility.study.planning import MOST_SITES, Planning
from feasibility.study.study import Study

_MORE_OR_FEWER_SITES = (0.5, 0.75, 1, 1.5)
_OUT_OF_REACH = (
    f"For an {WANTED_CHANCE:.0%} chance, sites must open faster or recruit for longer: more sites will not do."
)


@by_identity
def possible_outcomes(study: Study) -> dict[Planning, str]:
    """Each primary outcome that a definitive trial could have, as a plan with no assumptions, and its label."""
    at_visits = {
        Planning(outcome=name, visit=visit): f"{outcome.label}, {words.mid_sentence(study.visits[visit].label)}"
        for name, outcome in study.outcomes.items()
        for visit in study.visits_of(name)
        if visit in study.follow_ups and name not in study.closed_outcomes
    }
    followed = {name: event for name, event in study.events.items() if event.followed_until}
    return at_visits | {Planning(event=name): f"{event.label} (time to event)" for name, event in followed.items()}


def exhibits(view: View) -> list[Exhibit | None]:
    plan = view.study.planning
    return [summary(view, plan), *tables(view, plan), *estimates(view, plan)] if plan else []


@exhibit
def scenario(view: View, plan: Planning) -> Scenario | NoSizeError:
    """Or why there is none."""
    try:
        return scenario_of(view.results, plan)
    except NoSizeError as why:
        return why.with_traceback(None)


@exhibit
def _recruitment(view: View, plan: Planning, assumed: Scenario, sites: int | None = None) -> Stats | str:
    try:
        return recruitment(view.results, plan, assumed, sites)
    except NoSizeError as why:
        return str(why)


@exhibit
def summary(view: View, plan: Planning) -> Text:
    title = "Size of a definitive trial"
    if isinstance(assumed := scenario(view, plan), NoSizeError):
        return view.text("planning-scenario", title, assumed.finding, advice=assumed.advice, method=METHOD)
    said = (*paragraphs(view, plan, assumed), wording.caution(view, plan), _whether_chosen(view, plan))
    return view.text("planning-scenario", title, *said, method=METHOD)


def paragraphs(view: View, plan: Planning, assumed: Scenario) -> tuple[str, ...]:
    timing = _recruitment(view, plan, assumed)
    time = timing if isinstance(timing, str) else wording.time_to_recruit(timing)
    return f"{wording.headline(view, plan, assumed)} {time}", wording.assumptions(view, plan, assumed)


def _whether_chosen(view: View, plan: Planning) -> str:
    if plan != view.study.planning:
        return "This scenario is being tried, and is not the one that is saved."
    if plan.chosen_on:
        return f"This scenario was saved on {words.day(plan.chosen_on)}."
    return "No scenario has been saved, so these are the usual assumptions."


def tables(view: View, plan: Planning) -> list[Exhibit | None]:
    if isinstance(assumed := scenario(view, plan), NoSizeError):
        return []
    return [variations.table(view, plan, assumed), _sites_and_months(view, plan, assumed)]


@exhibit
def _sites_and_months(view: View, plan: Planning, assumed: Scenario) -> Exhibit | None:
    """Where sites are randomised their number is fixed, so there is nothing to set side by side."""
    planned = _recruitment(view, plan, assumed)
    if isinstance(planned, str) or assumed.cluster_size:
        return None
    counts = {min(max(round(planned["sites"] * times), 1), MOST_SITES) for times in _MORE_OR_FEWER_SITES}
    rows = [
        (
            words.plural(sites, "site") + (", as above" if sites == planned["sites"] else ""),
            wording.months(stats, "median").capitalize(),
            f"{wording.months(stats, 'lower_80')} to {wording.months(stats, 'upper_80')}".capitalize(),
            chance(stats["chance_on_time"]).capitalize(),
        )
        for sites in sorted(counts)
        if not isinstance(stats := _recruitment(view, plan, assumed, sites), str)
    ]
    return view.table(
        "definitive-trial",
        f"Time to recruit {words.people(size(assumed)['total'])}",
        ("Sites", "Likely time (months)", "80% range", f"Chance within {words.plural(plan.months, 'month')}"),
        rows,
        f"Months count from the first site's opening, with sites {wording.opening(plan.sites_a_month)}. "
        "New sites are taken to be like the pilot's, which are often the keenest.",
        "" if plan.sites or planned["chance_on_time"] >= WANTED_CHANCE else _OUT_OF_REACH,
        "" if view.trial.has_sites else "The participants have no site, so the whole pilot counts as one site.",
        method=METHOD,
    )


@exhibit
def curve(view: View, plan: Planning) -> Exhibit | None:
    if isinstance(assumed := scenario(view, plan), NoSizeError):
        return None
    needed = size(assumed)["total"]
    data = [{"n": n, "power": power_with(assumed, n)} for n in np.linspace(0, needed * 1.5, 31)[1:].tolist()]
    x = charts.amount_axis("n", "People recruited, in all", whole=True, nice=False)
    y = charts.percent_axis("power", "Power")
    reached = [{"n": needed, "power": power_with(assumed, needed)}]
    drawing = chart(
        layer([{"power": plan.power}], "rule", {"color": charts.MUTED}, y=y),
        layer(data, "line", {"color": charts.POOLED}, x=x, y=y),
        layer(reached, "circle", {"color": charts.INK, "size": 50, "opacity": 1}, x=x, y=y),
        height=200,
    )
    said = wording.headline(view, plan, assumed)
    return view.figure("planning-power", "Power by sample size", drawing, said, said, method=METHOD)
