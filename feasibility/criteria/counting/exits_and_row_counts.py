"""A participant's exits, and how many rows they have in another table."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from feasibility.common.phrases import mid_sentence
from feasibility.criteria.counting import calendar
from feasibility.criteria.counting.rows import Rows, rows_of
from feasibility.criteria.counting.values import NEVER, MissingDataError, Values, happened, tallied
from feasibility.criteria.counting.variable import Named, Variable, VariableOptions
from feasibility.study.conditions import Conditions
from feasibility.study.study import Study
from feasibility.study.table import TableLayout
from feasibility.trial.disposition import GONE
from feasibility.trial.records import earliest
from feasibility.trial.trial import Trial, days
from feasibility.trial.undated import is_undated

_COUNTED_OTHERWISE = ("participants", "screening", "visits", "sessions", "exits")
_EXITS = {
    "stopped_treatment": (("stopped_treatment",), "stopped treatment"),
    "withdrew": (("withdrew",), "withdrawn (other than withdrawing all their data)"),
    "withdrew_all_data": (("withdrew_all_data",), "withdrawn all their data"),
    "lost": (("lost",), "been lost to follow-up"),
    "died": (("died",), "died"),
    "left": (GONE, "withdrawn, died or been lost to follow-up"),
}


def _end(trial: Trial, visit: str | None) -> np.ndarray:
    return calendar.closes(trial, visit) if visit else calendar.follow_up_ends(trial)


def _exit(kinds: tuple[str, ...], rows: Rows, asked: VariableOptions) -> Values:
    trial, exits = rows.trial, rows_of(rows.trial, "exits")
    chosen = exits.frame["kind"].isin(kinds).to_numpy()
    first = np.fmin(earliest(exits.date[chosen], exits.person[chosen], len(rows)), NEVER)
    end = _end(trial, asked.visit)
    return happened(np.where(first <= end, first, NEVER) if asked.visit else first, end)


def of_exits(study: Study) -> Named:
    for name, (kinds, done) in _EXITS.items():
        yield (
            name,
            Variable(
                f"having {done}",
                "yes_no",
                partial(_exit, kinds),
                "exits",
                visits=study.follow_ups,
                clauses=(f"who have {done}{{by_visit}}", f"who have not {done}{{by_visit}}"),
                changes="rises",
                follows_allocation=name == "stopped_treatment",
            ),
        )


def narrowed_exits(count: Variable, where: Conditions) -> Variable:
    """Only stopping treatment follows from the arm, and it is the only kind of exit that a blinded reader lacks."""
    kinds = {"stopped_treatment", *GONE}
    for condition in where:
        if condition.of == "kind" and condition.answers:
            named = set(map(str, condition.answers))
            kinds = kinds - named if condition.one_of is None else kinds & named
    return replace(count, follows_allocation="stopped_treatment" in kinds, is_partly_known=len(kinds) > 1)


def _count(table: str, keep: Callable[[Rows], np.ndarray] | None, rows: Rows, asked: VariableOptions) -> Values:
    """With a visit, only the rows up to the end of its window."""
    trial, counted = rows.trial, rows_of(rows.trial, table)
    answers = np.array([counted.person >= 0, *(test(counted) for test in (keep, asked.where) if test)], float)
    chosen, unsure = (answers == 1).all(axis=0), (answers != 0).all(axis=0) & np.isnan(answers).any(axis=0)
    end = _end(trial, asked.visit or (calendar.SESSIONS if table == "sessions" else None))
    in_time = ~(counted.date > counted.of_people(end, "NaT")) if asked.visit else True
    count, more = (
        tallied(counted.person[each & in_time], counted.date[each & in_time], len(rows), end)
        for each in (chosen, unsure)
    )
    if asked.weeks:
        count = _good_weeks(counted, chosen, asked.weeks, asked.times_a_week)
    if table == "events":  # someone who withdrew all their data is not known to be free of them
        count = count.map(lambda found: np.where(trial.people["erased"], np.nan, found))
    return replace(count, unsure=lambda day: more.on(day) > 0) if unsure.any() else count


def _good_weeks(counted: Rows, chosen: np.ndarray, weeks: int, times: int) -> Values:
    """How many of each person's first weeks have enough rows. The first week starts on the day that they joined."""
    entered = calendar.entered_on(counted.trial)
    person, date = counted.person[chosen], counted.date[chosen]
    dated = pd.DataFrame({"person": person, "date": date, "week": np.floor((date - entered[person]) / days(7))})
    dated = dated[dated["week"].between(0, weeks - 1)].sort_values("date")
    enough = dated[dated.groupby(["person", "week"]).cumcount() == times - 1]  # the row that makes each week good
    count = tallied(enough["person"].to_numpy(), enough["date"].to_numpy(), len(entered), entered + days(7 * weeks - 1))
    # A tick is given a day to count from, which says nothing of the week in which it happened.
    has_no_day = np.isnat(date) | is_undated(counted.frame).to_numpy()[chosen]
    if not has_no_day.any():
        return count
    is_unknown = np.isin(np.arange(len(entered)), person[has_no_day])
    return replace(count.map(lambda good: np.where(is_unknown, np.nan, good)), replays=False)


def _marked(column: str, rows: Rows) -> np.ndarray:
    if column not in rows.frame:
        raise MissingDataError(f"The adverse events do not say which were {column}.")
    return rows.frame[column].to_numpy(float, na_value=np.nan)


def row_count_variable(
    study: Study, label: str, table: str, keep: Callable[[Rows], np.ndarray] | None = None
) -> Variable:
    return Variable(
        f"number of {label}",
        "number",
        partial(_count, table, keep),
        table,
        visits=study.follow_ups,
        amount="who attended {} of their sessions" if table == "sessions" else "",
        counts_rows=True,
        changes="rises",
        is_clinical=table in ("adverse_events", "events", "diary"),
        follows_allocation=table == "sessions",
    )


def of_counts(study: Study, tables: dict[str, TableLayout]) -> Named:
    for name, table in tables.items():
        if "participant_id" in table.columns and name not in _COUNTED_OTHERWISE:
            label = f"entries under {table.label.lower()}" if name == "diary" else table.label.lower()
            yield name, replace(row_count_variable(study, label, name), reveals_arm=table.reveals_arm)
    exits = row_count_variable(study, "withdrawals and other exits", "exits")
    yield "exits", replace(exits, follows_allocation=True, is_partly_known=True)
    for column in ("serious", "related"):
        yield (
            f"{column}_events",
            row_count_variable(study, f"{column} adverse events", "adverse_events", partial(_marked, column)),
        )
    for name, event in study.events.items():
        keep = partial(lambda name, rows: (rows.frame["event"] == name).to_numpy(), name)
        yield name, row_count_variable(study, f"events of {mid_sentence(event.label)}", "events", keep)
