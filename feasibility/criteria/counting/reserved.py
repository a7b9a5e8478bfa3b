"""The values that the shorthands are rewritten with. Their names start with a colon, so no study can hide them."""

from dataclasses import replace
from functools import partial

import numpy as np

from feasibility.analyses.adherence import attendance
from feasibility.analyses.screening import reached
from feasibility.common.phrases import listed, mid_sentence
from feasibility.criteria.counting import sessions, visits
from feasibility.criteria.counting.calendar import can_no_longer_join, entered_on
from feasibility.criteria.counting.rows import Rows
from feasibility.criteria.counting.values import MissingDataError, Values, fixed
from feasibility.criteria.counting.variable import Named, Variable, VariableOptions
from feasibility.study.design import Milestone
from feasibility.study.study import Study
from feasibility.trial.trial import Trial

_yes_no = partial(Variable, "", "yes_no")


def reserved(study: Study) -> Named:
    yield from _of_screening(study)
    yield from _of_visits(study)
    yield from _of_milestones(study)


def _decided(rows: Rows, asked: VariableOptions) -> Values:
    """Someone who is still deciding is simply not counted yet. Once it is too late, their answer is missing."""
    stages, too_late = reached(rows.frame), can_no_longer_join(rows.trial, rows.frame)
    decided = (stages["consented"] | stages["declined"]).astype(float)
    return Values(lambda day: np.where(stages["undecided"] & (too_late <= day), np.nan, decided))


def _joined(rows: Rows, asked: VariableOptions) -> Values:
    """Where the log names no participants, consent stands in."""
    consented = reached(rows.frame)["consented"]
    if "participant_id" not in rows.frame:
        return fixed(consented)
    entered = rows.of_people(entered_on(rows.trial), "NaT")
    return Values(lambda day: (consented & (entered <= day)).astype(float))


def _of_screening(study: Study) -> Named:
    yield ":decided", _yes_no(_decided, "screening", clauses=("who were approached and have decided", ""))
    yield ":joined", _yes_no(_joined, "screening", clauses=(f"who have been {study.entered}", ""))


def _attended(rows: Rows, asked: VariableOptions) -> Values:
    return visits.attended(rows.trial, asked.visit)


def _completed(form: str, rows: Rows, asked: VariableOptions) -> Values:
    return visits.has_score(rows.trial, form, asked.visit)


def _is_asked(form: str, rows: Rows, asked: VariableOptions) -> Values:
    is_asked = rows.trial.asked(form)
    return replace(fixed(is_asked), replays=bool(is_asked.all()))


def _window(trial: Trial, visit: str) -> dict[str, np.ndarray]:
    opens, closes = (end.to_numpy() for end in trial.window(visit))
    return {"Window opens": opens, "Window closes": closes, "Attended on": trial.at(visit)["date"].to_numpy()}


def _items(form: str, trial: Trial, visit: str) -> dict[str, np.ndarray]:
    answered = trial.items(form, visit).sum(axis=1).to_numpy()
    return {"Attended on": trial.at(visit)["date"].to_numpy(), "Items answered": answered}


def _of_visits(study: Study) -> Named:
    at_a_visit = partial(_yes_no, table="visits", visits=study.schedule, needs_visit=True, changes="rises")
    yield ":attended", at_a_visit(_attended, clauses=("who attended it", ""), details=_window)
    yield ":seen", at_a_visit(_attended, clauses=("who attended at {visit}", ""))
    for name, outcome in study.outcomes.items():
        label = mid_sentence(outcome.label)
        completed = at_a_visit(
            partial(_completed, name),
            clauses=(f"with a valid result for {label} at {{visit}}", ""),
            reveals_arm=name in study.closed_outcomes,
            form=name,
            details=partial(_items, name),
        )
        yield f":completed {name}", completed
        asked = _yes_no(partial(_is_asked, name), "participants", clauses=(f"to whom {label} applies", ""), form=name)
        yield f":asked {name}", asked


def _is_set(milestone: str, rows: Rows, asked: VariableOptions) -> Values:
    if (therapy := rows.trial.therapy) is None:
        raise MissingDataError("The extract has no table of sessions, or does not say who is offered them.")
    return fixed(therapy.judged[milestone] & therapy.offered)


def _session_days(trial: Trial, visit: str) -> dict[str, np.ndarray]:
    seen = attendance(trial)
    return {f"Session {k}, day": days for k, days in enumerate(seen.day.T, 1)} if seen else {}


def _sessions_needed(milestone: Milestone) -> str:
    needs = []
    if milestone.all_of:
        needs.append(f"session{'s' * (len(milestone.all_of) > 1)} {listed(map(str, milestone.all_of))}")
    if milestone.any_of:
        needs.append(f"session {listed(map(str, milestone.any_of), 'or')}")
    if milestone.at_least:
        needs.append(f"at least {milestone.at_least} session{'s' * (milestone.at_least > 1)}")
    return ", and ".join(needs) + (" by that visit" if milestone.by_visit else "")


def _of_milestones(study: Study) -> Named:
    of_sessions = partial(_yes_no, table="sessions", follows_allocation=True)
    offered = "" if study.single_arm else "who are offered sessions"
    for name, milestone in study.intervention.milestones.items() if study.intervention else ():
        yield f":set {name}", of_sessions(partial(_is_set, name), clauses=(offered, ""), is_planned=True)
        has_reached = of_sessions(
            partial(sessions.reached, name),
            clauses=(f"who attended {_sessions_needed(milestone)}", ""),
            changes="rises",
            details=_session_days,
        )
        yield f":reached {name}", has_reached
