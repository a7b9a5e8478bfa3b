"""What a view may be told of a criterion: nothing, its figure for whole blocks of people, or all of it."""

import pandas as pd

from feasibility.analyses import blinded_blocks
from feasibility.analyses.lookup import Lookup
from feasibility.common.errors import InputError
from feasibility.criteria.counting.rows import PEOPLE
from feasibility.criteria.definition import Definition, Estimate
from feasibility.trial.blinding import Release
from feasibility.trial.trial import ALL, Trial

CLOSED = "It depends on who is in which arm, so it is in the closed view only."
_JUDGEMENT = ("zone", "verdict", "provisional", "provisional_because", "queried")


def is_closed(criterion: Definition, trial: Trial) -> bool:
    """Whether this view may say only that it exists. `open` covers the whole trial's figure, and no site's."""
    if criterion.parts:
        return any(is_closed(part, trial) for part in criterion.parts.values())
    if trial.by_arm:
        return False
    if criterion.inputs.reveals_arm and not (criterion.open and trial.site is None):
        return True
    # The extract may show that each site holds one arm, though the study does not say so.
    return trial.sites_are_arms and criterion.inputs.is_of_chosen_sites and not criterion.open


def is_in_blocks(criterion: Definition, trial: Trial) -> bool:
    """Whether it must be worked out afresh for whole blocks of people, as this view's trial lacks what it reads."""
    inputs = criterion.inputs
    if not trial.blinded:
        return False
    if inputs.reveals_arm:
        return True
    if inputs.is_from_results:  # a blinded view's own results are in blocks already, but may lack their counts
        return trial.therapy is None and _counts_sessions(criterion, trial) and _release(criterion, trial).is_rounded
    if inputs.names & trial.one_arm_only:
        return True
    return inputs.follows_allocation and (trial.therapy is None or "stopped_treatment" in inputs.names)


def _counts_sessions(criterion: Definition, trial: Trial) -> bool:
    """Whether it reads sessions and nothing else that could point to one person, so that it has a final figure."""
    inputs = criterion.inputs
    if inputs.is_from_results:
        return criterion.analysis in blinded_blocks.COUNTS_SESSIONS
    is_of_sessions_alone = inputs.tables - {PEOPLE} == {"sessions"} and not inputs.visits
    return is_of_sessions_alone and not inputs.names & {"days_to_first_session", *trial.one_arm_only}


def _release(criterion: Definition, trial: Trial, day: pd.Timestamp | None = None) -> Release:
    day = min(day or trial.cut, pd.Timestamp(criterion.by or trial.cut))
    return blinded_blocks.choose(
        trial, criterion.inputs.stages, day, counts_sessions=_counts_sessions(criterion, trial)
    )


def permitted_results(criterion: Definition, results: Lookup, day: pd.Timestamp | None = None) -> Lookup | str:
    """The results from which this view may work it out for a day, or else why there are none."""
    trial = results.trial
    if is_closed(criterion, trial):
        return CLOSED
    if criterion.parts:  # each has a source of its own
        return results
    needs_arms = criterion.inputs.reveals_arm and not trial.by_arm  # so the trial has decided that it is open
    try:
        if not is_in_blocks(criterion, trial):
            return results.by_arm() if needs_arms else results
        if criterion.each not in (None, "arm"):  # a blinded reader knows who is at each site, or in each category
            return blinded_blocks.BY_SITE
        is_safe = criterion.inputs.is_safe_in_blocks(trial) or (criterion.inputs.is_from_results and not needs_arms)
        if criterion.red_by or not is_safe:  # two review dates would split a block
            return blinded_blocks.BY_PICKING
        release = _release(criterion, trial, day)
        return blinded_blocks.why_no_blocks(trial) or blinded_blocks.results_of(results, release, by_arm=needs_arms)
    except InputError:
        return "The extract does not say who is in which arm."


def as_released(
    criterion: Definition, trial: Trial, day: pd.Timestamp, given: Trial, judged: dict[str, Estimate]
) -> dict[str, Estimate]:
    """What a view of `trial` is told of estimates for a day that were made from its source, `given`."""
    if _may_show_groups(criterion, trial):
        return judged
    # The range over groups would give each one's figure away too.
    pooled = judged[ALL]
    stats = {name: value for name, value in pooled.stats.items() if name not in ("lowest", "highest")}
    if given.held_back is None:
        return {ALL: pooled._replace(stats=stats)}
    note = f"{pooled.note} {blinded_blocks.how_released(given)}".strip()
    if not len(given.people):
        return {ALL: Estimate({"zone": "pending", "withheld": "yes"}, note=note)}
    if criterion.among and (erased := int(given.people["erased"].sum())):
        note += f" Those who withdrew all their data ({erased}, in any arm) are taken to have attended nothing."
    if _release(criterion, trial, day).is_rounded:
        scale, judgement = criterion.scale(stats), {name: stats[name] for name in _JUDGEMENT if name in stats}
        stats = blinded_blocks.rounded(stats, is_percentage=scale.is_percentage and not scale.unit) | judgement
        note = f"{blinded_blocks.how_released(given)} {blinded_blocks.ROUNDED}"  # its own note may hold a count
    return {ALL: Estimate(stats | {"as_of": f"{given.cut:%Y-%m-%d}"}, note=note)}


def _may_show_groups(criterion: Definition, trial: Trial) -> bool:
    if trial.by_arm or trial.study.single_arm:
        return True
    if criterion.inputs.follows_allocation or is_in_blocks(criterion, trial):
        return False
    return trial.shows_sites_in_full or not criterion.inputs.is_clinical


def released_trial(criterion: Definition, given: Lookup) -> Trial:
    """The people and the day that its figure comes from. A blinded view's own results are made from blocks too."""
    trial, inputs = given.trial, criterion.inputs
    is_hidden = trial.therapy is None or "stopped_treatment" in inputs.names
    if inputs.is_from_results and inputs.follows_allocation and trial.blinded and is_hidden:
        return blinded_blocks.results_of(given, _release(criterion, trial)).trial
    return trial


def falls_short(criterion: Definition, trial: Trial, given: Lookup) -> bool:
    """Whether the blocks released to a view of `trial` leave out people, or days on which someone may have stopped."""
    released = released_trial(criterion, given)
    is_open_ended = "stopped_treatment" in criterion.inputs.names and released.held_back is not None
    return is_open_ended or len(released.people) < len(trial.people)
