"""What a criterion may ask of a participant's visits, outcomes and characteristics."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from feasibility.analyses.retention import left_out_of_timing, timing
from feasibility.common.phrases import mid_sentence
from feasibility.criteria.counting import calendar
from feasibility.criteria.counting.rows import Rows, rows_of
from feasibility.criteria.counting.values import MissingDataError, Values, combine_values, fixed, happened, known_from
from feasibility.criteria.counting.variable import Named, Variable, VariableOptions, kind_of
from feasibility.study.study import Study
from feasibility.study.table import Column, TableLayout
from feasibility.trial.trial import Trial

FORM_TOTALS = ("forms_completed", "forms_due")
ALL_FORMS = "all_forms_completed"


def _seen_on(trial: Trial, visit: str) -> np.ndarray:
    rows_of(trial, "visits")  # says so if there is no such table
    return trial.at(visit)["date"].to_numpy()


def at_visit(trial: Trial, visit: str, met: np.ndarray, *, replays: bool = True) -> Values:
    """Yes from the day of the visit, for those who met something at it."""
    dates = np.where(met, _seen_on(trial, visit), np.datetime64("NaT", "ns"))
    final_from = np.fmin(_seen_on(trial, visit), calendar.closes(trial, visit))
    values = happened(dates, final_from)
    return replace(values, replays=replays and calendar.visits_are_never_reassigned(trial))


def attended(trial: Trial, visit: str) -> Values:
    return at_visit(trial, visit, trial.attended(visit))


def is_read_at_its_visit(study: Study, form: str) -> bool:
    """A score from the diary or a session, say, can appear or change on some other day."""
    outcome = study.outcomes.get(form)
    return outcome is None or bool((outcome.instrument or outcome.column) and not outcome.among)


def has_score(trial: Trial, form: str, visit: str) -> Values:
    valid = pd.notna(trial.scores(form)[visit].to_numpy())
    if is_read_at_its_visit(trial.study, form):
        return at_visit(trial, visit, valid)
    return replace(fixed(valid), final_from=calendar.closes(trial, visit), replays=False)


def _recorded_at(trial: Trial, visit: str, values: Values) -> Values:
    seen = _seen_on(trial, visit)
    known = known_from(values, seen, np.fmin(seen, calendar.closes(trial, visit)))
    return replace(known, replays=calendar.visits_are_never_reassigned(trial))


def _score(name: str, rows: Rows, asked: VariableOptions) -> Values:
    trial, visit = rows.trial, asked.visit
    scores, study = trial.scores(name)[visit], trial.study
    if not is_read_at_its_visit(study, name):
        return replace(fixed(scores), final_from=calendar.closes(trial, visit), replays=False)
    values = _recorded_at(trial, visit, fixed(scores))
    is_predicted = any(instrument.missing == "regression" for instrument in study.instruments.values())
    return replace(values, replays=values.replays and not is_predicted)


def _visit_column(column: Column, rows: Rows, asked: VariableOptions) -> Values:
    seen = rows.trial.at(asked.visit)
    if column.name not in seen:
        raise MissingDataError(f"The extract has no column for '{column.label}'.")
    values = rows.trial.dated(asked.visit) if column.name == "date" else seen[column.name]
    return _recorded_at(rows.trial, asked.visit, fixed(values))


def _in_window(rows: Rows, asked: VariableOptions) -> Values:
    """Unknown for a visit that is only ticked, as on the retention page."""
    trial, visit = rows.trial, asked.visit
    values, ticked = at_visit(trial, visit, timing(trial, visit)["in_window"]), left_out_of_timing(trial, visit)
    if not ticked.any():
        return values
    return replace(values.map(lambda found: np.where(ticked, np.nan, found)), replays=False)


def study_variables(study: Study, tables: dict[str, TableLayout]) -> Named:
    """The study's own names, which hide built-in ones."""
    for name in study.extra_columns("visits"):
        column = tables["visits"].columns[name]
        yield name, _column_at_a_visit(study, column)
    for name, trait in study.characteristics.items():
        yield (
            name,
            Variable(
                mid_sentence(trait.label),
                "number" if trait.kind == "number" else "category",
                partial(_characteristic, name),
                "participants",
                range=trait.range,
            ),
        )
    for name, form in study.forms.items():
        label = mid_sentence(form.label)
        yield (
            name,
            Variable(
                label,
                "yes_no",
                partial(lambda name, rows, asked: has_score(rows.trial, name, asked.visit), name),
                "visits",
                visits=study.visits_of(name),
                needs_visit=True,
                clauses=(f"who completed {label} at {{visit}}", f"who did not complete {label} at {{visit}}"),
                changes="rises",
                reveals_arm=study.reads_revealing_column(form),
            ),
        )
    for name, outcome in study.outcomes.items():
        yield (
            name,
            Variable(
                mid_sentence(outcome.label),
                "yes_no" if outcome.scale == "yes_no" else "number",
                partial(_score, name),
                "visits",
                levels=outcome.level_labels if outcome.scale == "ordinal" else (),
                visits=study.visits_of(name),
                needs_visit=True,
                is_clinical=True,
                reveals_arm=name in study.closed_outcomes,
                range=outcome.range,
            ),
        )


def _characteristic(name: str, rows: Rows, asked: VariableOptions) -> Values:
    trait = rows.trial.study.characteristics[name]
    if not (trait.instrument or trait.of or name in rows.frame):
        raise MissingDataError(f"The extract has no column for '{trait.label}'.")
    return replace(fixed(rows.trial.characteristic(name)), replays=not trait.of)


def _column_at_a_visit(study: Study, column: Column) -> Variable:
    read = partial(_visit_column, column)
    return Variable(
        mid_sentence(column.label),
        kind_of(column),
        read,
        "visits",
        visits=study.schedule,
        needs_visit=True,
        reveals_arm=column.reveals_arm,
    )


def of_visits(study: Study, visits: TableLayout) -> Named:
    for name, column in visits.columns.items():
        if name not in ("participant_id", "visit", "date", "missed_reason", "attended"):
            yield name, replace(_column_at_a_visit(study, column), is_clinical=column.analysed)
    yield "visit_date", replace(_column_at_a_visit(study, visits.columns["date"]), label="date of visit")
    at_a_visit = partial(Variable, kind="yes_no", table="visits", needs_visit=True, changes="rises")
    yield (
        "attended",
        at_a_visit(
            "attendance",
            read=lambda rows, asked: attended(rows.trial, asked.visit),
            visits=study.schedule,
            clauses=("who attended at {visit}", "who did not attend at {visit}"),
        ),
    )
    yield (
        "in_window",
        at_a_visit(
            "attendance within the window",
            read=_in_window,
            visits=study.follow_ups,
            clauses=("who attended within the window at {visit}", "who did not attend within the window at {visit}"),
        ),
    )
    totals = {
        "visits_due": ("number of follow-up visits due", _each_visit, False),
        "visits_attended": ("number of follow-up visits attended when due", _each_visit, True),
        "forms_due": ("number of questionnaires due", _each_form, False),
        "forms_completed": ("number of questionnaires completed when due", _each_form, True),
    }
    for name, (label, items, done) in totals.items():
        total = Variable(
            label, "number", partial(_total_due, items, done), "visits", changes="rises", is_planned=not done
        )
        yield name, replace(total, visits=study.schedule) if name in FORM_TOTALS else total
    clauses = ("who completed every questionnaire at {visit}", "who did not complete every questionnaire at {visit}")
    with_forms = tuple(visit for visit in study.schedule if questionnaires(study, visit))
    yield ALL_FORMS, at_a_visit("completing every questionnaire", read=_all_forms, visits=with_forms, clauses=clauses)


Items = Callable[[Trial], list[tuple[str, np.ndarray, Values]]]  # each one's visit, whom it is for, and who did it


def _each_visit(trial: Trial) -> list[tuple[str, np.ndarray, Values]]:
    return [(visit, np.ones(len(trial.people), bool), attended(trial, visit)) for visit in trial.study.follow_ups]


def questionnaires(study: Study, visit: str) -> list[str]:
    """Those that people fill in at a visit, and not the outcomes that are worked out from them."""
    forms = study.blinded().collected
    return [name for name, form in forms.items() if (form.instrument or form.column) and visit in study.visits_of(name)]


def _all_forms(rows: Rows, asked: VariableOptions) -> Values:
    """Someone who did not come has not, even if none of the visit's questionnaires was meant for them."""
    trial, visit = rows.trial, asked.visit
    forms = questionnaires(trial.study, visit)
    meant = np.array([np.ones(len(rows), bool), *map(trial.asked, forms)])
    done = [attended(trial, visit), *(has_score(trial, form, visit) for form in forms)]
    return combine_values(done, lambda each: ((each == 1) | ~meant).all(axis=0).astype(float))


def _each_form(trial: Trial) -> list[tuple[str, np.ndarray, Values]]:
    return [
        (visit, trial.asked(form), has_score(trial, form, visit))
        for visit in trial.study.schedule
        for form in questionnaires(trial.study, visit)
    ]


def _total_due(items: Items, done: bool, rows: Rows, asked: VariableOptions) -> Values:
    """Only what is due is counted, done or not, so that being early cannot flatter the figure."""
    trial = rows.trial
    parts = [
        (calendar.due_for(trial, visit), whom, did) for visit, whom, did in items(trial) if asked.visit in ("", visit)
    ]

    def on(day: np.datetime64) -> np.ndarray:
        each = ((due(day) & whom) * (did.on(day) if done else 1.0) for due, whom, did in parts)
        return sum(each, np.zeros(len(rows)))

    return Values(on, replays=all(did.replays for _, _, did in parts))
