"""Something that a criterion may name: how it is read, how it is said, and what it gives away."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from feasibility.common.phrases import mid_sentence
from feasibility.criteria.counting.rows import Rows
from feasibility.criteria.counting.values import MissingDataError, Values, fixed
from feasibility.study.table import Column
from feasibility.trial.trial import Trial
from feasibility.trial.undated import is_undated

Kind = Literal["number", "yes_no", "category", "date"]


class VariableOptions(NamedTuple):
    visit: str = ""
    where: Callable[[Rows], np.ndarray] | None = None  # for each row of the counted table: 1, 0 or unknown
    weeks: int | None = None  # count the weeks, of this many, that have enough rows
    times_a_week: int = 1
    has_limits: bool = False  # it is only set against limits, so may be infinite


@dataclass(frozen=True)
class Variable:
    label: str  # as it stands in a sentence, after "whose"
    kind: Kind
    read: Callable[[Rows, VariableOptions], Values]
    table: str  # whose data it rests on
    levels: tuple[str, ...] = ()  # none where only the data can say
    visits: tuple[str, ...] = ()  # those that may be named with it
    needs_visit: bool = False
    judged_at: str = ""  # a visit that it is always read at, so that only those who came can meet it
    clauses: tuple[str, str] | None = None  # for yes and for no, with {visit} where that belongs
    amount: str = ""  # for a count, a clause with {} where "at least 4" belongs
    counts_rows: bool = False  # of its table, so it takes `where`
    changes: Literal["never", "rises", "falls", "either"] = "never"  # with time, once it is known
    is_planned: bool = False  # it says what is offered or due, so it outlasts a withdrawal of all data
    is_clinical: bool = False  # an outcome or a harm
    follows_allocation: bool = False  # only one arm can have it, though a pooled figure may be shown
    reveals_arm: bool = False  # the open view does not have it at all
    is_partly_known: bool = False  # it follows allocation, but a blinded reader knows some of what it counts
    range: tuple[float, float] | None = None
    form: str = ""  # the outcome or form whose completion it is about, where that is not its own name
    details: Callable[[Trial, str], dict[str, np.ndarray]] | None = None  # what a listing shows with it, given a visit


Named = Iterator[tuple[str, Variable]]


def kind_of(column: Column) -> Kind:
    return column.kind if column.kind in ("number", "yes_no", "date") else "category"


def column_values(rows: Rows, column: Column) -> Values:
    if column.name not in rows.frame:
        raise MissingDataError(f"The extract has no column for '{column.label}'.")
    values = rows.frame[column.name]
    # A tick is given a day to count from, which says nothing of when it happened.
    return fixed(values.mask(is_undated(rows.frame)) if column.name == "date" else values)


def from_column(table: str, column: Column) -> Variable:
    return Variable(
        mid_sentence(column.label),
        kind_of(column),
        lambda rows, asked: column_values(rows, column),
        table,
        levels=tuple(code for code, _ in column.choices) if column.kind == "choice" else (),
        reveals_arm=column.reveals_arm,
        range=column.range,
    )
