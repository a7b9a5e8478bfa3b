"""A pilot's design: each criterion's chances at the figures assumed, and those of the pilot as a whole."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from feasibility.analyses.forecasts.chances import nearest_whole
from feasibility.criteria.definition import Definition
from feasibility.criteria.design.planned import empty_trial, with_target
from feasibility.criteria.design.sizes import NotCoveredError, size_of
from feasibility.criteria.general_form import criteria_of
from feasibility.criteria.sampling import Sampling, chances
from feasibility.stats import Stats
from feasibility.study.criteria import GreenCount
from feasibility.study.limits import WORST_FIRST
from feasibility.study.study import Study
from feasibility.trial.sites import target
from feasibility.trial.trial import Trial

IMPOSSIBLE = "Its true figure is below zero, or more than everyone counted could give. Correct it."
_HUGE_TARGET = 10**9  # so that rounding to whole people takes nothing from a size's ratio to the target


@dataclass(frozen=True)
class CoveredCriterion:
    """A criterion whose chances can be given."""

    criterion: Definition
    sampling: Sampling
    true: float  # on the figure's own scale
    unit: str  # of the size
    is_percentage: bool
    per_recruit: float | None  # how its size grows with the target, if it does

    @property
    def has_fixed_divisor(self) -> bool:
        """Whether it is a number of people, whose limits would mean something else in a pilot of another size."""
        return self.criterion.measure == "number" and self.sampling.distribution == "binomial"

    @property
    def chances(self) -> Stats:
        return chances(self.sampling, self.true)

    def at_target(self, recruits: int) -> "CoveredCriterion":
        if self.per_recruit is None:
            return self
        size = max(nearest_whole(round(recruits * self.per_recruit, 4)), 1)
        return replace(self, sampling=self.sampling.of_size(size))


@dataclass(frozen=True, eq=False)
class Pilot:
    study: Study
    target: int | None
    covered: dict[str, CoveredCriterion]
    not_covered: dict[str, str]  # why, for each of the others
    knows_its_sites: bool

    @property
    def assumes_one_site(self) -> bool:
        """Whether a rate's size rests on a number of sites that nobody gave."""
        rates = (one for one in self.covered.values() if one.unit == "site-months" and not one.criterion.assumed_size)
        return not self.knows_its_sites and any(rates)

    def at_target(self, recruits: int) -> "Pilot":
        covered = {name: one.at_target(recruits) for name, one in self.covered.items()}
        return self if recruits == self.target else replace(self, target=recruits, covered=covered)


def design_of(study: Study, trial: Trial | None = None) -> Pilot:
    """`study` is one version of the protocol. A `trial` that is under way supplies its own sites and their dates."""
    trial = trial or empty_trial(study)
    if study.recruitment.target and study.recruitment.target != target(trial):
        trial = with_target(trial, study.recruitment.target)
    covered, not_covered = {}, {}
    for name, criterion in criteria_of(study).items():
        try:
            covered[name] = _covered(criterion, trial)
        except NotCoveredError as why:
            not_covered[name] = str(why)
    return Pilot(
        study, target(trial), covered, not_covered, bool(study.sites or study.recruitment.sites or len(trial.people))
    )


def is_percentage(criterion: Definition) -> bool:
    """An entered figure has no scale until it is entered, so its limits must say."""
    return criterion.scale({}).is_percentage or (criterion.is_entered and criterion.has_percent_sign)


def _covered(criterion: Definition, trial: Trial) -> CoveredCriterion:
    planned = size_of(criterion, trial)
    size = (criterion.assumed_size if planned.unit else None) or planned.size
    if not size:
        raise NotCoveredError(f"The plan does not say how many {planned.unit} it will count. Give that number.")
    if planned.distribution != "poisson":
        size = max(nearest_whole(size), 1)
    if planned.distribution == "normal" and not criterion.assumed_sd:
        raise NotCoveredError("A mean needs the standard deviation that you expect. Give it.")
    assert criterion.written_limits
    scale = 100 if is_percentage(criterion) else 1
    limits = criterion.written_limits.divided_by(scale)
    per_unit = planned.per_unit if planned.fixed_divisor is None else planned.fixed_divisor / Fraction(size)
    true = float(limits.given[0].value) if criterion.assumed is None else criterion.assumed / scale
    is_too_high = planned.distribution == "binomial" and true * per_unit > 1 + 1e-12
    if is_too_high or (planned.distribution != "normal" and true < 0):
        raise NotCoveredError(IMPOSSIBLE)
    sd = (criterion.assumed_sd or 0) / scale
    sampling = Sampling(planned.distribution, limits, size, per_unit, sd, criterion.judged_on)
    per_recruit = None
    if not (criterion.assumed_size or planned.fixed_divisor):
        grown = size_of(criterion, with_target(trial, _HUGE_TARGET)).size
        per_recruit = grown / _HUGE_TARGET if grown and grown != planned.size else None
    return CoveredCriterion(criterion, sampling, true, planned.unit, scale == 100, per_recruit)


def overall(pilot: Pilot) -> Stats:
    """The criteria are taken as independent, and those `left_out` as green. By default the worst decides."""
    each, rule = [one.chances for one in pilot.covered.values()], pilot.study.progression.overall
    if not each:
        return {}
    left_out = {"left_out": len(pilot.not_covered)} if pilot.not_covered else {}
    if isinstance(rule, GreenCount):
        greens = np.r_[np.zeros(len(pilot.not_covered)), 1]  # the chance of each number of green criteria
        for one in each:
            greens = np.convolve(greens, [1 - one["chance_green"], one["chance_green"]])
        return {
            f"chance_{zone}": float(sum(chance for count, chance in enumerate(greens) if rule.zone(count) == zone))
            for zone in WORST_FIRST
        } | left_out
    all_green = math.prod(one["chance_green"] for one in each)
    none_red = math.prod(1 - one["chance_red"] for one in each)
    amber = max(none_red - all_green, 0.0)
    return {"chance_red": 1 - none_red, "chance_amber": amber, "chance_green": all_green} | left_out
