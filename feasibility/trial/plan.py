"""How many recruits were planned by each day, under the first protocol and as amendments revised it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from feasibility.study.design import Recruitment
from feasibility.trial.records import Plan
from feasibility.trial.trial import Trial, days

Span = tuple[str, pd.Timestamp, pd.Timestamp, float]  # a site, a first and a last day, and the recruits between them
_WHOLE = "whole trial"  # in place of a site


def planned_recruits(trial: Trial, *, original: bool = False) -> pd.Series | None:
    """The running total planned by the end of each day, from the first day to the last."""
    first, *revisions = _plans(trial)
    daily, earlier = _daily(_spans(first, trial.site)), first
    for plan in () if original else revisions:
        daily, earlier = _revised(daily, earlier, plan, trial.site), plan
    return None if daily is None else daily.sum(axis="columns").cumsum()


def is_revised(trial: Trial) -> bool:
    return len(_plans(trial)) > 1


def _plans(trial: Trial) -> list[Plan]:
    """The first, and each that differs from the one before it for the whole trial or for the site in view."""
    plans: list[Plan] = []
    for plan in trial.plans:
        if trial.site is not None:
            plan = replace(plan, sites=plan.sites[plan.sites.index == trial.site])
        if not plans or _terms(plan, trial.site) != _terms(plans[-1], trial.site):
            plans.append(plan)
    return plans


def _terms(plan: Plan, site: str | None) -> object:
    return plan.target(site), _spans(plan, site), None if site else plan.recruitment.end


def _spans(plan: Plan, site: str | None) -> list[Span]:
    """The plan as it would run had it been the first."""
    monthly = _by_month(plan.recruitment, plan.recruitment.start) if site is None else []
    spans = monthly or _by_site(plan, site) or _in_a_line(plan, site)
    return spans if all(first <= last for _, first, last, _ in spans) else []  # also false for a missing date


def _by_month(recruitment: Recruitment, start: date | None) -> list[Span]:
    if not (recruitment.monthly_plan and start):
        return []
    months = pd.period_range(start, periods=len(recruitment.monthly_plan), freq="M")
    return [
        (_WHOLE, max(month.start_time, pd.Timestamp(start)), month.end_time.normalize(), float(count))
        for month, count in zip(months, recruitment.monthly_plan, strict=True)
    ]


def _closing(plan: Plan) -> pd.Series:
    own, end = plan.sites["closed"], plan.recruitment.end
    return own.fillna(pd.Timestamp(end)) if end else own


def _by_site(plan: Plan, site: str | None) -> list[Span]:
    goal, targets = plan.target(site), plan.sites["target"]
    # An opening that is inferred later would change the whole trial's plan for days already judged.
    opening, closing = plan.sites["began" if len(plan.sites) == 1 else "opened"], _closing(plan)
    if not goal or any(column.hasnans for column in (opening, closing, targets)):
        return []
    # The target is due by the planned end, however late a site really opens or closes.
    end = pd.Timestamp(plan.recruitment.end) if plan.recruitment.end else closing.max()
    if (in_time := opening <= end).any():
        opening, closing, targets = opening[in_time], closing[in_time].clip(upper=end), targets[in_time]
    elif site is None:
        return []
    if not targets.sum():
        return []
    scale = goal / targets.sum()  # sites are often asked for more than the trial needs
    return list(zip(targets.index, opening, closing, targets * scale, strict=True))


def _in_a_line(plan: Plan, site: str | None) -> list[Span]:
    goal, start, end = plan.target(site), plan.recruitment.start, plan.recruitment.end
    if not goal or site is not None:
        return []
    first = pd.Timestamp(start) if start else plan.sites["began"].min()
    return [(_WHOLE, first, pd.Timestamp(end) if end else _closing(plan).max(skipna=False), goal)]


def _daily(spans: Sequence[Span]) -> pd.DataFrame | None:
    """The recruits planned for each day, with a column for each site."""
    if not spans:
        return None
    calendar = pd.date_range(min(span[1] for span in spans), max(span[2] for span in spans))
    daily = {span[0]: np.zeros(len(calendar)) for span in spans}
    for site, first, last, count in spans:
        daily[site][calendar.slice_indexer(first, last)] += count / ((last - first).days + 1)
    return pd.DataFrame(daily, calendar)


def _revised(so_far: pd.DataFrame | None, earlier: Plan, plan: Plan, site: str | None) -> pd.DataFrame | None:
    """The earlier plan up to the day before the amendment, and from that number on to the new target."""
    spans = _spans(plan, site)
    if so_far is None or not spans:
        return _daily(spans)
    effective = pd.Timestamp(plan.effective)
    past = so_far[so_far.index < effective]
    to_come = (plan.target(site) or sum(span[3] for span in spans)) - past.to_numpy().sum()
    months = _months_left(earlier.recruitment, plan) if site is None else []
    shape = months or _sites_left(_ending_with(plan, _by_site(plan, site), site), past, effective)
    if not any(count for *_, count in shape):
        line = _in_a_line(plan, site)
        ends = line if line and pd.notna(line[0][2]) else spans
        first = max(effective, min(span[1] for span in spans))
        shape = [(_WHOLE, first, max(first, *(span[2] for span in ends)), 1)]
    scale = to_come / sum(count for *_, count in shape)
    future = _daily([(name, first, last, count * scale) for name, first, last, count in shape])
    return pd.concat([past, future]).asfreq("D").fillna(0)


def _months_left(earlier: Recruitment, plan: Plan) -> list[Span]:
    """What a monthly plan has from the amendment on, unless it was written for an end that has since moved."""
    new, effective = plan.recruitment, pd.Timestamp(plan.effective)
    end = pd.Timestamp(new.end or "NaT")

    def runs_to_the_end(months: list[Span]) -> bool:
        return bool(months) and months[-1][1] <= end <= months[-1][2]

    months = _by_month(new, new.start)
    if new.end and not runs_to_the_end(months):
        if new.monthly_plan == earlier.monthly_plan:
            return []
        # An amendment may list only the months that are left.
        if runs_to_the_end(left := _by_month(new, plan.effective)):
            months = left
    if runs_to_the_end(months):
        months[-1] = (_WHOLE, months[-1][1], end, months[-1][3])
    return [_from(effective, month) for month in months if month[2] >= effective]


def _from(day: pd.Timestamp, span: Span) -> Span:
    site, first, last, count = span
    start = max(first, day)
    return site, start, last, count * ((last - start + days(1)) / (last - first + days(1)))


def _ending_with(plan: Plan, sites: list[Span], site: str | None) -> list[Span]:
    """The last sites to close do so at the plan's end, as the sites table may still give the one before."""
    if not (sites and plan.recruitment.end) or site is not None:
        return sites
    end, latest = pd.Timestamp(plan.recruitment.end), max(span[2] for span in sites)
    return [(name, first, end if last == latest else last, count) for name, first, last, count in sites]


def _sites_left(sites: list[Span], past: pd.DataFrame, effective: pd.Timestamp) -> list[Span]:
    """Each site that is still to recruit runs from its own planned number, where it had one, to its new target."""
    still_open = [span for span in sites if span[2] >= max(effective, span[1])]
    if _WHOLE in past:
        return [_from(effective, span) for span in still_open]
    reached = past.sum()
    return [
        (site, max(first, effective), last, max(count - reached.get(site, 0), 0))
        for site, first, last, count in still_open
    ]
