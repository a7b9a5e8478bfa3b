"""A trial with nobody in it yet, so that the plan's sizes come from the code that will monitor it."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import pandas as pd

from feasibility.study.design import Recruitment, Site
from feasibility.study.in_force import versions
from feasibility.study.study import Study
from feasibility.trial.cut import trial_at
from feasibility.trial.extract import Extract
from feasibility.trial.sites import MONTH
from feasibility.trial.trial import Trial

_ANY_DAY = date(2001, 1, 1)  # the start, for a plan that gives only its length
_COLUMNS = {"participant_id": object, "site": object, "randomisation_date": "datetime64[ns]"}


def last_day(start: date, months: int) -> date:
    return (pd.Timestamp(start) + pd.DateOffset(months=months)).date() - timedelta(days=1)


def months_planned(plan: Recruitment) -> float | None:
    return ((plan.end - plan.start).days + 1) / MONTH if plan.start and plan.end else plan.months


def empty_trial(study: Study, amended: Study | None = None) -> Trial:
    """On the eve of recruitment. `study` is one version, and takes the place of the latest in any that is `amended`."""
    history = amended or study
    added = _sites_added(history)
    trials = [_on_the_eve(version, added) for version in (*versions(history)[:-1], study)]
    days = (date.min, *(one.effective for one in history.amendments))
    plans = [replace(trial.plans[0], effective=day) for trial, day in zip(trials, days, strict=True)]
    # A version with no start was never under way, so the next takes nothing over from it.
    first, *later = [*(plan for plan in plans[:-1] if plan.recruitment.start != _ANY_DAY), plans[-1]]
    return replace(trials[-1], plans=(replace(first, effective=date.min), *later))


def _sites(study: Study) -> dict[str, Site]:
    """Those that are only counted, then those that are named. A plan that does neither has one."""
    unnamed = (study.recruitment.sites or 1) - len(study.sites)
    return {f"Unnamed site {number + 1}": Site() for number in range(unnamed)} | study.sites


def _sites_added(study: Study) -> dict[str, date]:
    """The day from which each is in the protocol. Naming or counting those that it had already adds none."""
    added: dict[str, date] = {}
    for (before, after), amendment in zip(pairwise(versions(study)), study.amendments, strict=True):
        if not (before.sites or before.recruitment.sites):
            continue
        others = {name: site for name, site in _sites(after).items() if name not in before.sites}
        by_opening = sorted(others, key=lambda name: others[name].opened or others[name].planned_opening or date.min)
        added |= dict.fromkeys(by_opening[len(_sites(before)) - len(before.sites) :], amendment.effective)
    return added


def _on_the_eve(study: Study, added: dict[str, date]) -> Trial:
    """A site with no opening date, actual or planned, is taken to open at the start, or on the day it was `added`."""
    plan = study.recruitment
    opens = {name: site.opened or site.planned_opening for name, site in study.sites.items()}
    openings = list(filter(None, opens.values()))
    start = plan.start or min(openings, default=None)
    late = {name: day for name, day in added.items() if start and day > start}
    dates = {"start": start, "closed": None}
    if plan.months and not (start and plan.end):
        dates["start"] = start = start or _ANY_DAY
        dates["end"] = start + timedelta(days=round(plan.months * MONTH) - 1)
    sites = {
        name: site.model_copy(update={"opened": opens.get(name) or late.get(name, start)})
        for name, site in _sites(study).items()
    }
    # The start that was inferred above is no part of the plan, unless its length had to be dated.
    recruitment = plan.model_copy(update=dates if "end" in dates else {"closed": None})
    dated = study.model_copy(update={"recruitment": recruitment, "sites": sites, "locked": None})
    nobody = pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in _COLUMNS.items()})
    eve = min([start or _ANY_DAY, *openings]) - timedelta(days=1)
    return trial_at(Extract({"participants": nobody}), dated, eve)


def with_target(trial: Trial, target: int) -> Trial:
    *earlier, plan = trial.plans
    recruitment = plan.recruitment.model_copy(update={"target": target, "monthly_plan": ()})
    return replace(trial, plans=(*earlier, replace(plan, recruitment=recruitment)))
