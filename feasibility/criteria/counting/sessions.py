"""What a criterion may ask of a participant's sessions."""

from dataclasses import replace
from functools import partial

import numpy as np

from feasibility.analyses.adherence import attendance
from feasibility.common.phrases import mid_sentence
from feasibility.criteria.counting import calendar
from feasibility.criteria.counting.exits_and_row_counts import row_count_variable
from feasibility.criteria.counting.rows import Rows, rows_of
from feasibility.criteria.counting.values import NEVER, MissingDataError, Values, fixed, happened, known_from
from feasibility.criteria.counting.variable import Named, Variable, VariableOptions
from feasibility.criteria.counting.visits import at_visit
from feasibility.study.study import Study
from feasibility.trial.records import earliest
from feasibility.trial.trial import Trial, days
from feasibility.trial.undated import is_undated


def _offered(rows: Rows, asked: VariableOptions) -> Values:
    if rows.trial.therapy is None:
        raise MissingDataError("The extract has no table of sessions, or does not say who is offered them.")
    return fixed(rows.trial.therapy.planned)


def is_offered(rows: Rows, asked: VariableOptions) -> Values:
    return _offered(rows, asked).map(np.sign)


def _sessions_due(done: bool, rows: Rows, asked: VariableOptions) -> Values:
    trial, offered = rows.trial, _offered(rows, asked)
    seen = attendance(trial)
    if seen is None:
        raise MissingDataError("The study does not say how many sessions there are.")
    entered = calendar.entered_on(trial)
    dues = [calendar.due_after(trial, day) for day in calendar.session_days(trial.study)]

    def on(day: np.datetime64) -> np.ndarray:
        due = np.column_stack([each(day) for each in dues]) & seen.planned
        return (due & (seen.day <= ((day - entered) / days(1))[:, None]) if done else due).sum(axis=1).astype(float)

    return replace(offered, on=on)


def _first_session(rows: Rows, asked: VariableOptions) -> Values:
    sessions = rows_of(rows.trial, "sessions")
    first = np.fmin(earliest(sessions.date, sessions.person, len(rows)), NEVER)
    dated = ~is_undated(sessions.frame).to_numpy()  # a tick says nothing of how long someone waited
    is_timed = np.isin(np.arange(len(rows)), sessions.person[dated & (sessions.date == first[sessions.person])])
    waited = np.where(is_timed, (first - calendar.entered_on(rows.trial)) / days(1), np.nan)
    final_from = np.fmin(first, calendar.closes(rows.trial, calendar.SESSIONS))
    is_only_ticked = len(dated) and not dated.any()  # those who never started would then be the whole sample
    if is_only_ticked or not asked.has_limits:
        return known_from(fixed(waited), first, final_from)
    # Someone who has not started by the time that all their sessions are due has missed any limit on the wait.
    offered, due = is_offered(rows, asked), calendar.due_for(rows.trial, calendar.SESSIONS)

    def on(day: np.datetime64) -> np.ndarray:
        return np.where(first <= day, waited, np.where(due(day) & (offered.on(day) == 1), np.inf, np.nan))

    return Values(on, final_from)


def milestone_reached(trial: Trial, name: str) -> Values:
    """Yes from the day of the session that completed it."""
    seen = attendance(trial)
    if seen is None:
        raise MissingDataError("The extract has no table of sessions, or does not say who is offered them.")
    milestone, (met, _) = seen.plan.milestones[name], seen.milestone(name)
    if milestone.by_visit:
        return at_visit(trial, milestone.by_visit, met)
    day = np.nan_to_num(seen.every_day, nan=np.inf)
    needs = [day[:, k - 1] for k in milestone.all_of]
    if milestone.any_of:
        needs.append(day[:, [k - 1 for k in milestone.any_of]].min(axis=1))
    if milestone.at_least:
        needs.append(np.sort(day)[:, milestone.at_least - 1])
    entered = calendar.entered_on(trial)
    reached = entered + np.where(met, np.max(needs, axis=0), 0).astype(int) * days(1)
    due = entered + days(seen.plan.judged_on_day(name))
    return happened(np.where(met, reached, NEVER), due)


def reached(name: str, rows: Rows, asked: VariableOptions) -> Values:
    """Unknown for someone whom the milestone is not set for, so that they do not dilute it."""
    values, therapy = milestone_reached(rows.trial, name), rows.trial.therapy
    assert therapy  # or there would be no values
    return values.map(lambda found: np.where(therapy.judged[name] & therapy.offered, found, np.nan))


def of_sessions_offered(study: Study) -> Named:
    of_sessions = partial(Variable, table="sessions", follows_allocation=True)
    yield "sessions_attended", row_count_variable(study, "sessions attended", "sessions")
    yield "sessions_offered", of_sessions("number of sessions offered", "number", _offered, is_planned=True)
    offer = ("who are offered sessions", "who are not offered sessions")
    yield (
        "is_offered_sessions",
        of_sessions("being offered sessions", "yes_no", is_offered, clauses=offer, is_planned=True),
    )
    for name, label, done in (("due", "due", False), ("attended_of_due", "attended when due", True)):
        read = partial(_sessions_due, done)
        total = of_sessions(f"number of sessions {label}", "number", read, changes="rises", is_planned=not done)
        yield f"sessions_{name}", total
    yield "days_to_first_session", of_sessions("wait for a first session, in days,", "number", _first_session)
    for name, milestone in study.intervention.milestones.items() if study.intervention else ():
        clauses = (f"who reached “{milestone.label}”", f"who did not reach “{milestone.label}”")
        read = partial(reached, name)
        variable = of_sessions(mid_sentence(milestone.label), "yes_no", read, clauses=clauses, changes="rises")
        yield name, replace(variable, judged_at=milestone.by_visit or "")
