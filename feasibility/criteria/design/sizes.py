"""For each criterion, the distribution that its figure follows and how much the plan gives it to count."""

from fractions import Fraction
from typing import NamedTuple

import pandas as pd

from feasibility.analyses.forecasts.chances import nearest_whole
from feasibility.criteria.counting.rows import PEOPLE
from feasibility.criteria.definition import Definition, exact_value
from feasibility.criteria.measures import number, proportion
from feasibility.criteria.predicting import planned_size
from feasibility.criteria.remaining import fraction_in_arms
from feasibility.criteria.sampling import Distribution
from feasibility.study.conditions import is_yes
from feasibility.study.layout import layout
from feasibility.trial.openings import planned_end
from feasibility.trial.sites import target
from feasibility.trial.trial import Trial

_JOINING = [(is_yes("consented"),), (is_yes("randomised"),)]


class NotCoveredError(Exception):
    """Its message says why a criterion's chances cannot be given."""


class Size(NamedTuple):
    distribution: Distribution
    size: float | None  # none if the plan does not give it
    unit: str  # empty for a plain count, which has no size
    per_unit: Fraction = Fraction(1)
    fixed_divisor: Fraction | None = None  # of a count of people, whose figure is not divided by their number


def size_of(criterion: Definition, trial: Trial) -> Size:
    """Raises NotCoveredError."""
    if criterion.parts:
        raise NotCoveredError("It is made of several parts.")
    if criterion.written_limits is None:
        raise NotCoveredError("It is a judgement, with no limits.")
    if criterion.each:
        raise NotCoveredError(f"It is judged for each {criterion.each.replace('_', ' ')} separately.")
    if criterion.red_by:
        raise NotCoveredError("It is judged on two dates.")
    if criterion.judged_on != "estimate" and (trial.study.clustered or criterion.measure == "number"):
        raise NotCoveredError("It is judged on an interval whose width the plan does not give.")
    if criterion.table == "sites":
        raise NotCoveredError("It counts sites, which open by plan and not by chance.")
    if criterion.measure in ("number", "rate"):
        return _of_count(criterion, trial)
    if criterion.measure == "mean" and criterion.table == PEOPLE:
        return Size("normal", *proportion.people_planned(criterion, trial, fraction_in_arms(criterion, trial)))
    if criterion.is_entered:
        if not criterion.has_percent_sign:
            raise NotCoveredError("It is entered by hand, and its limits are not percentages.")
        return Size("binomial", None, "people or items")
    if planned := planned_size(criterion, trial):
        return Size("binomial", planned[0] or _to_be_asked(criterion, trial), planned[1])
    if criterion.measure in ("proportion", "mean"):
        if layout(trial.whole_study)[criterion.table].belongs_to == "participant":
            raise NotCoveredError("It can count several rows for one person, and those are not independent.")
        return Size("normal" if criterion.measure == "mean" else "binomial", None, "people or items")
    raise NotCoveredError("There is no simple distribution for this kind of figure.")


def _to_be_asked(criterion: Definition, trial: Trial) -> int | None:
    """For a consent rate, as for `recruited`: those needed to meet the target if it is on the green limit."""
    goal, limits = target(trial), criterion.limits({})
    if criterion.table != "screening" or criterion.when not in _JOINING or criterion.by or criterion.since:
        return None
    green = float(limits.green.value) if limits and limits.green else 0
    return nearest_whole(goal / green) if goal and green else None


def _of_count(criterion: Definition, trial: Trial) -> Size:
    if criterion.target == "plan":  # for a rate too, as its time then cancels out
        if not criterion.counts_recruits:
            raise NotCoveredError("It sets something other than all recruits against the recruitment plan.")
        end = pd.Timestamp(criterion.by or planned_end(trial) or "NaT")
        is_dated = criterion.by or criterion.since
        goal = number.goal(criterion, trial, end) if is_dated and pd.notna(end) else None if is_dated else target(trial)
        return Size("poisson", float(goal) if goal else None, "planned recruits")
    aim = exact_value(criterion.target or 1)
    if criterion.measure == "rate":
        planned = planned_size(criterion.model_copy(update={"target": None}), trial)
        assert planned  # every rate has a unit of time
        return Size("poisson", planned[0] or None, planned[1], aim)
    if criterion.table == PEOPLE and criterion.among:  # those who meet a condition, of all who join
        goal = target(trial)
        people = nearest_whole(goal * fraction_in_arms(criterion, trial)) if goal else None
        return Size("binomial", None if criterion.by or criterion.since else people, "people", fixed_divisor=aim)
    if criterion.due_for:
        raise NotCoveredError("It counts those who are due, which depends on when they join.")
    return Size("poisson", 1, "", aim)
