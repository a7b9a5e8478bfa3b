"""From the study's `[planning]` to a whole scenario, with the pilot's figures wherever it is silent."""

from collections.abc import Callable
from typing import Literal

from feasibility.analyses.definitive import pilot
from feasibility.analyses.definitive.scenario import Hazards, Means, Risks, Scenario, power_with
from feasibility.analyses.lookup import Lookup
from feasibility.analyses.row import ENOUGH
from feasibility.study.planning import MOST_LOSS, Planning
from feasibility.study.study import Study
from feasibility.trial.sites import target

_ENDLESS = 1e12  # people, beyond which the search for a size is not worth starting
USUAL_ICC = 0.05  # the least that is assumed unasked, as a few sites often give an estimate near or below 0
_OWN_LOSS = "Give the percentage that you expect to lose."


class NoSizeError(Exception):
    """Why the trial cannot be sized, and what would mend that."""

    def __init__(self, finding: str, advice: str = "") -> None:
        super().__init__(f"{finding} {advice}".strip())
        self.finding, self.advice = finding, advice


def kind_of(study: Study, plan: Planning) -> Literal["means", "risks", "hazards"]:
    if plan.outcome is None:
        return "hazards"
    return "risks" if study.outcomes[plan.outcome].scale == "yes_no" else "means"


def scenario_of(results: Lookup, plan: Planning) -> Scenario:
    """Raises NoSizeError."""
    scenario = before_loss(results, plan)
    if plan.loss is not None:
        return scenario._replace(loss=plan.loss)
    lost = pilot.loss(results, plan)
    if not lost:
        raise NoSizeError("Nobody is due for this outcome yet.", _OWN_LOSS)
    if lost["upper_95"] > MOST_LOSS:
        raise NoSizeError(
            f"The loss to follow-up could be over {MOST_LOSS:.0%}, as the outcome is unknown for {lost['n']} of the "
            f"{lost['of']} people due.",
            _OWN_LOSS,
        )
    return scenario._replace(loss=lost["estimate"])


def before_loss(results: Lookup, plan: Planning) -> Scenario:
    """With the pilot's allocation and, where it randomises sites, their size and correlation."""
    if not plan.has_target:
        raise NoSizeError("A size needs a target effect: the smallest that would matter, never the one in the pilot.")
    trial, study = results.trial, results.trial.study
    makers: dict[str, Callable[[Lookup, Planning], Means | Risks | Hazards]]
    makers = {"means": _means, "risks": _risks, "hazards": _hazards}
    effect = makers[kind_of(study, plan)](results, plan)
    ratio = 1 if study.single_arm else study.fraction_in(study.arms[1:2]) / study.fraction_in(study.arms[:1])
    scenario = Scenario(effect, plan.power, plan.alpha, ratio=ratio)
    if power_with(scenario, _ENDLESS) < plan.power:
        raise NoSizeError("The target effect is too small for any trial to find. Check its units.")
    if not study.clustered:
        return scenario
    recruits = max(target(trial) or 0, len(trial.people))
    cluster_size = plan.cluster_size or max(round(recruits / max(len(trial.sites), 1)), 1)
    icc = plan.icc if plan.icc is not None else max(pilot.icc(trial, plan).get("estimate", 0), USUAL_ICC)
    return scenario._replace(icc=min(icc, 0.99), cluster_size=cluster_size)


def _means(results: Lookup, plan: Planning) -> Means:
    assert plan.difference
    sds, rs = pilot.spread(results, plan)
    # Only skewed scores have bootstrap limits, and a later cut may no longer be skewed.
    limit = plan.sd_limit.removeprefix("bootstrap_")
    sd = plan.sd or sds.get(plan.sd_limit, sds.get(limit))
    if sd is None:
        raise NoSizeError(
            "It is too early to size the trial, as the pilot cannot yet give a standard deviation (SD). That takes "
            f"{ENOUGH} people with a final score, and with a baseline score if there is one"
            f"{', from several sites' * results.trial.study.clustered}.",
            "Until then, give an SD of your own.",
        )
    # A cautious SD goes with a cautious correlation, which is a low one.
    r = plan.correlation if plan.correlation is not None else rs.get(limit.replace("upper", "lower"))
    is_adjusted = r is not None and plan.adjust_for_baseline is not False
    return Means(plan.difference, sd, max(r or 0, 0) if is_adjusted else None)


def _control_risk(results: Lookup, plan: Planning, needs: str) -> float:
    risk = plan.control_risk or pilot.risk(results, plan).get("estimate")
    if risk is None:
        raise NoSizeError(
            f"The pilot cannot give the control arm's risk until it has {needs}.", "Give one of your own."
        )
    return risk


def _risks(results: Lookup, plan: Planning) -> Risks:
    assert plan.outcome and plan.difference
    if plan.difference >= 1:
        raise NoSizeError("For a yes or no outcome the difference is a fraction. Write 0.15 for 15 percentage points.")
    control = _control_risk(results, plan, f"{ENOUGH} people with an answer")
    signs = {"higher": (1,), "lower": (-1,), None: (1, -1)}[results.trial.study.outcomes[plan.outcome].better]
    possible = [risk for sign in signs if 0 <= (risk := round(control + sign * plan.difference, 12)) <= 1]
    if not possible:
        raise NoSizeError(
            f"A risk of {control:.0%} cannot improve by {plan.difference * 100:g} percentage points. Change either."
        )
    # If the study does not say which way is better, the risk nearer one half is taken, as it needs more people.
    return Risks(control, min(possible, key=lambda risk: abs(risk - 0.5)))


def _hazards(results: Lookup, plan: Planning) -> Hazards:
    assert plan.hazard_ratio
    control = _control_risk(results, plan, f"{ENOUGH} events, and someone followed for {plan.follow_up_days} days")
    if not control:
        raise NoSizeError(f"Nobody had the event within {plan.follow_up_days} days.", "Give a risk of your own.")
    return Hazards(plan.hazard_ratio, control)
