"""Text becomes typed values. What cannot be read, or cannot be true, is set aside with a query."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from feasibility.intake import categories
from feasibility.intake.answers import YES_NO, is_blank, is_no_answer
from feasibility.intake.dates import Order
from feasibility.intake.days import Days
from feasibility.intake.fault import Fault
from feasibility.intake.names import quoted
from feasibility.intake.numbers import decimal_marks
from feasibility.intake.quantities import Quantities, disagreement
from feasibility.intake.sheet import UNCALCULATED
from feasibility.intake.table import MappedRows, Table
from feasibility.intake.units import need_converting, stated_unit, unit_of
from feasibility.study.table import Column

__all__ = ["YES_NO", "Conventions", "is_blank", "is_no_answer", "type_values"]

Reader = Callable[[str], Any]

_DTYPES = {"date": "datetime64[ns]", "number": "float64", "yes_no": "boolean"}
_FORMULA = re.compile(r"=.*(?:[A-Z]\$?\d|\().*")
_SPREADSHEET_ERRORS = re.compile(r"#(?!NULL!)[¡¿]?[A-ZÀ-Ý][A-ZÀ-Ý/0.]{1,14}[!?]|Err:5\d\d")  # in any language
_RECALCULATE = "Open the workbook in Excel, let it calculate, and save it again"
_NOT_A_COUNT = "cannot be read as a count. Enter the number alone, or leave it blank"


@dataclass(frozen=True)
class Conventions:
    export_date: date
    date_orders: Mapping[str, Order]  # by the sheet's title
    planned_dates: frozenset[tuple[str, str]]  # tables and columns whose dates may lie ahead
    units: Mapping[str, str]  # by column, where the study gives one
    recoded: frozenset[tuple[str, str]]  # tables and columns for which the mapping says what each code means


def type_values(table: Table, conventions: Conventions) -> None:
    parts: dict[str, list[np.ndarray]] = {str(name): [] for name in table.text}  # each row's place among `typed`
    typed: dict[str, list[object]] = {name: [] for name in parts}
    faults: dict[str, dict[int, Fault]] = {name: {} for name in parts}
    for position, piece in enumerate(table.pieces):
        text = table.text[table.piece_numbers == position] if len(table.pieces) > 1 else table.text
        factorised = {name: pd.factorize(text[name].to_numpy()) for name in parts}
        numeric = [name for name in parts if table.layout.columns[name].kind == "number"]
        marks = decimal_marks({value for name in numeric for value in factorised[name][1]})
        for name, (codes, distinct) in factorised.items():
            column = table.layout.columns[name]
            read = _reader(table, column, piece, list(distinct), marks, conventions)
            results = [_formula_fault(cell, column) or read(cell) for cell in distinct]
            bad = np.array([isinstance(result, Fault) for result in results], dtype=bool)
            parts[name].append(len(typed[name]) + codes)
            typed[name] += [result.kept if isinstance(result, Fault) else result for result in results]
            faults[name] |= {text.index[row]: results[codes[row]] for row in np.flatnonzero(bad[codes])}
    dtypes = {name: _DTYPES.get(table.layout.columns[name].kind, object) for name in parts}
    table.values = pd.DataFrame(
        {name: pd.array(typed[name], dtypes[name])[np.concatenate(parts[name])] for name in parts}
    )
    for name, found in faults.items():
        _flag_faults(table, name, found)


def _flag_faults(table: Table, name: str, faults: dict[int, Fault]) -> None:
    kinds = {index: (fault.check, fault.kept is None) for index, fault in faults.items()}
    for check, is_lost in dict.fromkeys(kinds.values()):
        table.flag(
            pd.Series({index: kind == (check, is_lost) for index, kind in kinds.items()}),
            name,
            check,
            lambda i: f"{table.label(name)}: {_shown(table.written(i, name))} {faults[i].problem}.",
            aside="value" if is_lost else None,
            error=name == "arm",
        )


def _shown(text: str) -> str:
    return "this cell" if text == UNCALCULATED else quoted(text)


def _formula_fault(text: str, column: Column) -> Fault | None:
    if not text.startswith(("#", "=", "Err:")):
        return None
    if text == UNCALCULATED or (column.kind not in ("text", "multiple") and _FORMULA.fullmatch(text[:300])):
        return Fault("formula", f"is a formula that was saved without its value. {_RECALCULATE}")
    if len(text) > 3 and set(text) == {"#"}:
        return Fault("unreadable", "is what Excel shows when a value does not fit. Widen the column, and save it again")
    if _SPREADSHEET_ERRORS.fullmatch(text):
        return Fault("unreadable", "is an error left by a formula. Correct the formula, or enter the value")
    return None


def _reader(
    table: Table, column: Column, piece: MappedRows, texts: list[str], marks: set[str], conventions: Conventions
) -> Reader:
    labels = piece.sheet.about(piece.columns.get(column.name, "")).choices.values()
    match column.kind:
        case "number" if piece.counted and column.name == "session":
            # A count that could not be read is passed on as it was typed, and is not the number of one session.
            read, fault = Quantities(column, texts, marks, None), Fault("unreadable", _NOT_A_COUNT)
            return lambda text: read(text) if text.isdecimal() else fault
        case _ if piece.counted and column.name == "term":
            fault = Fault("unreadable", f"{_NOT_A_COUNT}. Until then it is one event", "Not described")
            return lambda text: f"Not described ({text})" if text.isdecimal() else fault
        case "number":
            return _number_reader(table, column, piece, texts, marks, conventions)
        case "date":
            order = conventions.date_orders.get(piece.sheet.title, "day_first")
            planned = (table.layout.name, column.name) in conventions.planned_dates
            return Days(table.layout, column, texts, order, piece.sheet.epoch, conventions.export_date, planned)
        case "yes_no":
            return categories.yes_no_reader(column, texts, piece.text.get(column.name, pd.Series()))
        case "choice":
            return categories.choice_reader(column, texts)
        case "id":
            return lambda text: None if not text or (is_blank(text) and text != "NA") else text
        case "multiple":
            return categories.several_reader(column, table.text[column.name], labels)
    return categories.category_reader(column, table.text[column.name], labels)


def _number_reader(
    table: Table, column: Column, piece: MappedRows, texts: list[str], marks: set[str], conventions: Conventions
) -> Reader:
    """Sets aside a whole column whose codes are not its scores, or whose heading gives another unit."""
    source = piece.columns.get(column.name, "")
    heading, about = piece.sheet.header(source), piece.sheet.about(source)
    stated = {"its heading": stated_unit(heading), "its label": stated_unit(about.label), "its format": about.unit}
    choices = about.choices
    wanted = conventions.units.get(column.name) or unit_of(column.label) or {"age": "years"}.get(column.name)
    unit = wanted or about.unit or unit_of(heading)
    doubt = "" if (table.layout.name, column.name) in conventions.recoded else disagreement(choices, column)
    if doubt:
        fault = Fault("codes_disagree", f"is a code that may not be the score, as {doubt}. Map each code to its score")
    elif place := next((place for place, unit in stated.items() if need_converting(unit, wanted)), None):
        fault = Fault("other_unit", f"is in {stated[place]} by {place}, and the study has {wanted}. Convert it")
    elif about.decimal_comma:  # REDCap exports it with a point instead, if asked to
        read = Quantities(column, [text.replace(",", ".") for text in texts], {"."}, unit)
        return lambda text: read(text.replace(",", "."))
    else:
        return Quantities(column, texts, marks, unit)
    return lambda text: None if is_no_answer(text) else fault
