"""Recruitment: rates, running totals and the plan."""

from collections.abc import Iterator

import pandas as pd

from feasibility.analyses.row import Row, rate_in
from feasibility.analyses.topic import computes
from feasibility.stats import Stats
from feasibility.stats.counts import rate
from feasibility.trial.plan import is_revised, planned_recruits
from feasibility.trial.sites import MONTH, days_open, target
from feasibility.trial.stage import closed_on, stage
from feasibility.trial.trial import ALL, SITE, Trial


@computes("recruitment", "recruitment_month", "recruitment_day", "recruitment_plan", "recruitment_plan_original")
def results(trial: Trial) -> Iterator[Row]:
    """Rows:
    - `recruitment`: Variable: `rate`. Statistics: `n`, `site_months`, `estimate`, `lower_95`, `upper_95`; also by site.
    - `recruitment`: Variable: `progress`. Statistics: `n`, `target`, `planned`, `ahead`, `sites_opened`. Once the plan
      is amended, `target_original`, `planned_original` and `ahead_original`.
    - `recruitment`: Variable: `stage`. Statistics: `stage` (`set_up`, `recruiting`, `following_up` or `locked`), and
      the days `closed` and `locked`.
    - `recruitment`: Variable: `duration`. Statistics: `first`, `last`, `days`, `days_to_target`.
    - `recruitment_month`: Variable: a month. Statistics: `n`, `total`, `planned`.
    - `recruitment_day`, `recruitment_plan`, `recruitment_plan_original`: Variable: a date. Statistics: `total` so far:
      actual, planned, and as first planned.
    """
    yield from _rates(trial)
    plan = planned_recruits(trial)
    dates = trial.people["randomisation_date"]
    progress = {"n": len(trial.people), "sites_opened": int((trial.sites["opened"] <= trial.cut).sum())}
    progress |= _against(trial, target(trial), plan)
    if is_revised(trial):
        original = planned_recruits(trial, original=True)
        at_first = _against(trial, trial.plans[0].target(trial.site), original)
        progress |= {f"{name}_original": value for name, value in at_first.items()}
        yield from _corners("recruitment_plan_original", original)
    yield Row("recruitment", "progress", "", ALL, progress)
    yield Row("recruitment", "stage", "", ALL, _stage(trial))
    if len(dates):
        first, last = dates.min(), dates.max()
        span = {"first": f"{first:%Y-%m-%d}", "last": f"{last:%Y-%m-%d}", "days": (last - first).days + 1}
        if (goal := target(trial)) and len(dates) >= goal:
            span["days_to_target"] = (dates.sort_values().iloc[goal - 1] - first).days + 1
        yield Row("recruitment", "duration", "", ALL, span)
        for day, total in dates.value_counts().sort_index().cumsum().items():
            yield Row("recruitment_day", f"{day:%Y-%m-%d}", "", ALL, {"total": int(total)})
        yield from _by_month(trial, plan)
    yield from _corners("recruitment_plan", plan)


def _corners(analysis: str, plan: pd.Series | None) -> Iterator[Row]:
    if plan is not None:
        corners = plan[plan.diff().diff().shift(-1).abs().fillna(1) > 1e-9]  # it is straight in between
        for day, total in corners.items():
            yield Row(analysis, f"{day:%Y-%m-%d}", "", ALL, {"total": float(total)})


def _rates(trial: Trial) -> Iterator[Row]:
    months = days_open(trial) / MONTH
    for group, inside in trial.groups(sites=True):
        if group == ALL or group.startswith(SITE):
            n, open_for = int(inside.sum()), float(months.sum() if group == ALL else months[group.removeprefix(SITE)])
            stats = rate_in(trial, inside, months) if group == ALL else rate(n, open_for)
            yield Row("recruitment", "rate", "", group, {"n": n, "site_months": open_for, **stats})


def rate_between(trial: Trial, first: pd.Timestamp | None, last: pd.Timestamp) -> Stats:
    """The pooled rate over part of the trial, both days included."""
    last, dates = min(last, trial.cut), trial.people["randomisation_date"]
    months, inside = days_open(trial, last, first) / MONTH, dates.between(first or dates.min(), last).to_numpy()
    return {"n": int(inside.sum()), "site_months": float(months.sum()), **rate_in(trial, inside, months)}


def _planned_by(plan: pd.Series, day: pd.Timestamp) -> float:
    days_so_far = plan.index.to_numpy().searchsorted(day.to_datetime64(), "right")
    return float(plan.to_numpy()[days_so_far - 1]) if days_so_far else 0.0


def _against(trial: Trial, goal: int | None, plan: pd.Series | None) -> Stats:
    found: Stats = {"target": goal} if goal else {}
    if plan is not None:
        planned = int(round(_planned_by(plan, trial.cut), 9) + 0.5)  # a sum of daily shares may fall just short
        found |= {"planned": planned, "ahead": len(trial.people) - planned}
    return found


def _stage(trial: Trial) -> Stats:
    days = {"closed": closed_on(trial), "locked": trial.study.locked if trial.locked else None}
    return {"stage": stage(trial)} | {name: f"{day:%Y-%m-%d}" for name, day in days.items() if day}


def _by_month(trial: Trial, plan: pd.Series | None) -> Iterator[Row]:
    dates = trial.people["randomisation_date"]
    closed = trial.sites["closed"].max(skipna=False)
    last = max(dates.max(), closed) if closed < trial.cut else trial.cut
    counts = dates.dt.to_period("M").value_counts()
    total = 0
    for month in pd.period_range(min(dates.min(), *trial.sites["opened"].dropna(), last), last, freq="M"):
        total += (n := int(counts.get(month, 0)))
        found: Stats = {"n": n, "total": total}
        if plan is not None:
            before = _planned_by(plan, month.start_time - pd.Timedelta(days=1))
            found["planned"] = _planned_by(plan, min(month.end_time, trial.cut)) - before
        yield Row("recruitment_month", str(month), "", ALL, found)
