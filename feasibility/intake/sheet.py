"""A table of text as a file holds it, before any study is applied."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from feasibility.common.phrases import as_one_answer
from feasibility.intake import limits
from feasibility.intake.dates import EXCEL_EPOCH, Order
from feasibility.intake.headers import Header, find_header
from feasibility.intake.names import key, tidy
from feasibility.intake.numbers import number
from feasibility.intake.units import without_hint

UNCALCULATED = "#FORMULA!"  # stands in a cell whose formula was saved with no value
_UNTICKED = {"", "unchecked", "false", "no", "n", "na", "n/a"}
_DAY_COUNT = re.compile(r"days?|days(?:since|from|after)randomisation|daystoevent")


@dataclass(frozen=True)
class Field:
    """What a file or its dictionary says about a column."""

    label: str = ""
    header: str = ""  # as the file has it, where that is not the column's name
    choices: Mapping[str, str] = field(default_factory=dict)  # the label of each code
    form: str = ""
    several: bool = False  # cells hold codes with ";" between them
    identifier: bool = False
    context: bool = False  # says whose row it is, or which, and so is filled in even where the form is not
    repeats: str = ""  # an earlier column of the same name
    short_name: str = ""  # its own heading, where the column's name includes one that spans it
    numeric: bool = False  # the file holds some of its cells as numbers, which keep no leading zeros
    decimal_comma: bool = False  # its dictionary says so, and then no mark is between thousands
    unit: str | None = None  # where the file gives one apart from the cells

    def meaning(self, code: str) -> str:
        """A code's label, even where a program has written the code 2 as 2.0."""
        label = self.choices.get(code) or self.choices.get(re.sub(r"(?<=\d)[.,]0+$", "", code))
        return (as_one_answer(label) if self.several else label) if label else code


_NOTHING_SAID = Field()


class Remark(NamedTuple):
    """Something about a cell, a row or a column that becomes a query if the study reads it."""

    row: int | None
    column: str  # "" for the whole row
    check: str
    message: str
    set_aside: bool = False


@dataclass(frozen=True, eq=False)
class Sheet:
    file: str
    name: str
    cells: pd.DataFrame  # trimmed text, "" where blank; the index is the file's row number
    fields: Mapping[str, Field] = field(default_factory=dict)
    overlong: tuple[int, ...] = ()  # rows with more cells than the header, which may be out of place
    uneven: tuple[int, ...] = ()  # the odd rows with too few cells, or with blank ones to spare
    system: str = ""  # the database that wrote it, where that is known
    date_order: Order | None = None
    epoch: date = EXCEL_EPOCH  # day 0 of its serial dates
    in_workbook: bool = False
    from_template: bool = False  # it is a sheet of the blank workbook that the study offers
    caveat: str = ""  # for the uploader
    dropped: tuple[str, ...] = ()  # columns of identifiers
    left_out: Mapping[int, str] = field(default_factory=dict)  # rows that are not in `cells`, and why
    struck: frozenset[int] = frozenset()  # rows of `cells` that are struck through
    remarks: tuple[Remark, ...] = ()
    missing_codes: frozenset[str] = frozenset()  # those that the file itself declares

    @property
    def title(self) -> str:
        return f"{self.file}, sheet {self.name}" if self.in_workbook else self.file

    def about(self, column: str) -> Field:
        return self.fields.get(column, _NOTHING_SAID)

    def header(self, column: str) -> str:
        return self.about(column).header or column

    def find(self, name: str) -> str | None:
        """The column of that name, however it is spaced or capitalised."""
        return name if name in self._names else self._by_key.get(key(name))

    def find_any(self, names: Sequence[str]) -> str | None:
        return next(filter(None, map(self.find, names)), None)

    def meaning(self, column: str, code: str) -> str:
        return self.about(column).meaning(code)

    def distinct(self, rows: int) -> dict[str, list[str]]:
        """Each column's values in its first rows. It is far quicker than asking thousands of columns in turn."""
        top = self.cells.iloc[:rows].to_numpy().T
        return {str(name): list(dict.fromkeys(values.tolist())) for name, values in zip(self.cells, top, strict=True)}

    def without(self, rows: Iterable[int], why: str) -> Self:
        gone = dict.fromkeys(map(int, rows), why)
        return replace(self, cells=self.cells.drop(list(gone)), left_out={**self.left_out, **gone}) if gone else self

    def remarked(self, remarks: Sequence[Remark]) -> Self:
        return replace(self, remarks=(*self.remarks, *remarks)) if remarks else self

    @property
    def is_from_microsoft_forms(self) -> bool:
        return {"starttime", "completiontime"} <= set(map(key, self.cells.columns))

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset(self.cells.columns)

    @cached_property
    def _by_key(self) -> dict[str, str]:
        """A heading also answers to its name without a unit or a suffix, if no other heading does."""
        columns = list(map(str, self.cells.columns))
        is_forms = self.is_from_microsoft_forms
        plain: dict[str, list[str]] = {}
        for column in columns:
            name = key(without_hint(without_suffix(column) if is_forms else column))
            plain.setdefault("date" if _DAY_COUNT.fullmatch(name) else name, []).append(column)
        sole = {name: found[0] for name, found in plain.items() if len(found) == 1}
        short = {key(self.about(name).short_name): name for name in reversed(columns) if self.about(name).short_name}
        return sole | short | {key(column): column for column in reversed(columns)}


def without_suffix(heading: str) -> str:
    """Microsoft Forms puts a number straight after a question that it has had before: `Your weight2`."""
    return re.sub(r"(?<=[a-z?.):\]])[1-9]$|(?<=\bID)[1-9]$", "", heading)


def map_distinct(values: Any, change: Callable[[Any], Any]) -> np.ndarray:
    """Applies `change` once to each distinct value, of which a column has few."""
    codes, distinct = pd.factorize(np.asarray(values, dtype=object), use_na_sentinel=False)
    changed = np.empty(len(distinct), dtype=object)
    changed[:] = [change(value) for value in distinct]
    return changed[codes]


def sheet_from_rows(file: str, name: str, rows: Sequence[Sequence[str]], known: Collection[str] = ()) -> Sheet:
    """`known` has keys of likely headings."""
    return sheet_below_header(find_header(rows, known), file, name, rows)


def sheet_below_header(found: Header | None, file: str, name: str, rows: Sequence[Sequence[str]]) -> Sheet:
    """The rows below a header, without the blank rows and columns."""
    if found is None:
        return Sheet(file, name, pd.DataFrame())
    top, header = found.position, found.own
    width = len(header)
    lines = [line for line, row in enumerate(rows[top + 1 :], top + 2) if any(row)]
    limits.check_sizes(file, [limits.Size(len(lines), width, sum(map(len, rows)))])
    body = _in_header_order(header, [rows[line - 1] for line in lines])
    overlong = [line for line, row in zip(lines, body, strict=True) if len(row) > width and any(map(tidy, row[width:]))]
    even = [row if len(row) == width else [*row, *[""] * width][:width] for row in body]
    count = len(lines) * width
    codes, distinct = pd.factorize(np.fromiter(chain.from_iterable(even), object, count), size_hint=len(lines))
    codes = np.asfortranarray(codes.reshape(len(lines), width))  # so that each column lies together
    texts = np.array([tidy(text) for text in distinct], dtype=object)
    grid, filled = texts[codes], (texts != "")[codes]
    names, fields = _fields(found)
    for name in _beside(names, header, filled):
        fields[name] = replace(fields.get(name, Field()), repeats="")
    cells = pd.DataFrame(grid, index=np.array(lines, dtype=int), columns=names, dtype=object)
    # The header recurs where files have been joined.
    again = [lines[place] for place in np.flatnonzero(grid[:, 0] == header[0]) if list(grid[place]) == header]
    kept_rows, kept_columns = filled.any(axis=1), filled.any(axis=0) | np.array([bool(text) for text in header])
    if not (kept_rows.all() and kept_columns.all()):
        cells = cells.loc[kept_rows, kept_columns]
    uneven = [line for line in lines if len(rows[line - 1]) != width]
    is_habit = len(uneven) > max(1, len(lines) / 10) or len(uneven) == len(lines)
    sheet = Sheet(file, name, cells, fields, tuple(overlong), () if is_habit else tuple(uneven))
    return sheet.without(again, "heading_row")


def _beside(names: list[str], header: list[str], filled: np.ndarray) -> list[str]:
    """The columns of a short block beyond an empty column, such as totals by site. Its headings are its own."""
    counts = filled.sum(axis=0)
    gap = next(
        (place for place in range(1, len(header)) if counts[place - 1] and not (header[place] or counts[place])), 0
    )
    top = (len(filled) + 1) // 2
    is_short = gap and filled[top:, :gap].any() and not filled[top:, gap:].any()
    return [name for name, title in zip(names[gap:], header[gap:], strict=True) if title] if is_short else []


def _in_header_order(header: list[str], body: list[Sequence[str]]) -> list[Sequence[str]]:
    """Where one site's table is pasted under another's, its header may have the columns in another order."""
    names = set(header)
    if len(names) < len(header):
        return body
    order = own = list(range(len(header)))
    ordered = []
    for row in body:
        if row[0] in names and len(row) == len(header) and set(row) == names:
            order = [row.index(name) for name in header]
        ordered.append(row if order == own or len(row) != len(header) else [row[place] for place in order])
    return ordered


def column_names(headings: list[str]) -> list[str]:
    """The name that a sheet gives to the column under each heading."""
    return _column_names(headings)[0]


def _fields(header: Header) -> tuple[list[str], dict[str, Field]]:
    """A column under two rows of headings also answers to the lower one alone, as a mapping may name it so."""
    names, fields = _column_names(header.joined)
    short_names, repeats = _column_names(header.own)
    full = dict(zip(short_names, names, strict=True))
    for short, name in full.items():
        if short != name:
            twin = full[repeats[short].repeats] if short in repeats else ""
            fields[name] = replace(fields.get(name, Field()), short_name=short, repeats=twin)
    return names, fields


def _column_names(header: list[str]) -> tuple[list[str], dict[str, Field]]:
    names: dict[str, None] = {}
    first: dict[str, str] = {}
    fields = {}
    for position, text in enumerate(header, 1):
        name = text or f"Column {position}"
        while name in names:
            name = f"{name} (column {position})"
        if text and first.setdefault(key(text), name) != name:
            fields[name] = Field(header=text, repeats=first[key(text)])
        names[name] = None
    return list(names), fields


def _is_ticked(text: str) -> bool:
    """A ticked box holds 1, a word such as Checked, or its own label."""
    value = number(text.strip("()").rstrip("-"))
    return text.lower() not in _UNTICKED if value is None else value == 1


def with_checkboxes(sheet: Sheet, name: str, boxes: Mapping[str, str], about: Field) -> Sheet:
    """One column of codes in place of a column for each box. Nothing ticked means not answered."""
    joined = np.full(len(sheet.cells), "", dtype=object)
    for code, column in boxes.items():
        ticked = map_distinct(sheet.cells[column], _is_ticked).astype(bool)
        joined[ticked] += f";{as_one_answer(code)}"
    place = list(sheet.cells.columns).index(min(boxes.values(), key=list(sheet.cells.columns).index))
    cells = sheet.cells.drop(columns=list(boxes.values())).copy()
    name = f"{name} (boxes)" if name in cells else name
    cells.insert(place, name, map_distinct(joined, lambda text: text[1:]))
    return replace(sheet, cells=cells, fields={**sheet.fields, name: replace(about, several=True)})


def with_units(sheet: Sheet, column: str, units: Mapping[int, str]) -> Sheet:
    """`units` are those that a file gives its cells, by row. The usual one is the column's; others join the value."""
    filled = sheet.cells.index[sheet.cells[column] != ""]
    given = {row: units[row] for row in filled if row in units}
    if not given:
        return sheet
    usual, count = Counter(given.values()).most_common(1)[0]
    unit = usual if count > len(filled) / 2 else None
    cells = sheet.cells[column].copy()
    odd = [row for row in given if given[row] != unit]
    cells.loc[odd] = [f"{cells[row]} {given[row]}" for row in odd]
    fields = {**sheet.fields, column: replace(sheet.about(column), unit=unit)}
    return replace(sheet, cells=sheet.cells.assign(**{column: cells}), fields=fields)
