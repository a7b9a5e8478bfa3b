"""Signs that one file or sheet follows other habits than the rest: its numbers, its dates or its headings."""

import difflib
import re
from datetime import date

from feasibility.intake.answers import TICKS
from feasibility.intake.dates import candidate_dates
from feasibility.intake.names import quoted
from feasibility.intake.numbers import could_be_thousands, decimal_marks
from feasibility.intake.parts import is_in_parts
from feasibility.intake.table import MappedRows, Table


def check(table: Table) -> None:
    _flag_thousands(table)
    _flag_ticks_alone(table)
    for piece in table.pieces:
        _flag_other_order(table, piece)
        for name in (name for name in piece.columns if table.layout.columns[name].kind == "date" and name in table):
            _flag_against_heading(table, piece, name)
            _flag_universal_time(table, piece, name)
    for piece in table.pieces if is_in_parts(table) else ():
        _flag_renamed(table, piece)


def _flag_thousands(table: Table) -> None:
    """1.250 is read as a decimal unless the table has decimal commas. In much of Europe it is over a thousand."""
    numbers = [name for name in table.text if table.layout.columns[name].kind == "number" and name in table]
    for piece in table.pieces:
        held = [name for name in numbers if name in piece.text]
        for name in held:
            if (limits := table.layout.columns[name].range) and max(map(abs, limits)) < 1000:
                continue  # its values cannot be thousands
            texts = piece.text[name].unique()
            dotted = next((text for text in texts if "." in text), "")
            if (
                not could_be_thousands(dotted)
                or decimal_marks(texts)
                or piece.sheet.about(piece.columns.get(name, "")).numeric
            ):
                continue
            elsewhere = decimal_marks(text for other in held for text in piece.text[other].unique())
            has_hundreds = any(re.fullmatch(r"[1-9]\d\d", text) for text in texts)
            if elsewhere != {","} and (has_hundreds or sum(map(could_be_thousands, texts)) >= (10 if elsewhere else 3)):
                message = (
                    "Every point in this column has three digits after it, and is read as a decimal point. If it "
                    "marks thousands, export the numbers without it."
                )
                table.flag_column(name, "decimal_mark", message, of=piece)


def _flag_ticks_alone(table: Table) -> None:
    """A blank is no answer, so a column in which only yes is marked would come out at 100%."""
    for name, column in table.layout.columns.items():
        if column.kind == "yes_no" and column.analysed and name in table and name in table.text:
            marks = {text.lower().rstrip("\ufe0f") for text in table.text[name].unique()} - {""}
            if marks and marks <= {*TICKS, "x"} and table.values[name].all() and table.was_blank(name).sum() > 2:
                message = (
                    "This column has only marks, read as yes, and blanks, read as not answered. If a blank means no, "
                    "enter no, or map <blank> to no."
                )
                table.flag_column(name, "codes_disagree", message)


def _flag_other_order(table: Table, piece: MappedRows) -> None:
    """A date or two in the other order are slips, but only if the column's others bear out the order."""
    lost: dict[str, set[int | None]] = {}
    for query in table.queries:
        if query.check == "impossible_date" and query.file == piece.sheet.title and query.field in piece.text:
            lost.setdefault(query.field, set()).add(query.row)
    for name, rows in lost.items():
        both = [(row, *candidate_dates(text, date.today().year)) for row, text in piece.text[name].items()]
        contrary = [row in rows for row, one, other in both if bool(one) != bool(other)]
        is_open = any(one and other and one != other for _, one, other in both)
        if is_open and any(contrary) and (all(contrary) or sum(contrary) > 2):
            message = (
                "Some dates here have the day and the month the other way round from the rest of the export, so "
                "those that can be read either way may be wrong too. Write them like 2025-10-06."
            )
            table.flag_column(name, "swapped_dates", message, of=piece)


def _flag_against_heading(table: Table, piece: MappedRows, name: str) -> None:
    """The heading gives one order, and only the export's other dates gave the other."""
    hint = re.search(r"(?i)\b(dd?[-/.]mm?|mm?[-/.]dd?)[-/.]yy", piece.sheet.header(piece.columns[name]))
    if not hint:
        return
    read = table.values[name][table.piece_numbers[table.values.index] == table.pieces.index(piece)].dropna()
    both = {day.date(): candidate_dates(table.written(index, name), date.today().year) for index, day in read.items()}
    is_borne_out = any(bool(one) != bool(other) for one, other in both.values())
    is_month_first = hint[1][0] in "mM"
    if not is_borne_out and any(
        all(days) and days[not is_month_first] == day != days[is_month_first] for day, days in both.items()
    ):
        message = (
            f"These dates were read with the {'day' if is_month_first else 'month'} first, like the rest of the "
            "export, but their heading says otherwise. Write them like 2025-10-06."
        )
        table.flag_column(name, "swapped_dates", message, of=piece)


def _flag_universal_time(table: Table, piece: MappedRows, name: str) -> None:
    """Some systems export a day as its local midnight in UTC, which in Europe falls on the day before."""
    texts = [text for text in piece.text[name].unique() if text]
    hours = [re.search(r"[T ](2[1-3]|00):00:00(?:\.0+)? ?(?:Z|UTC|\+00:?(?:00)?)$", text) for text in texts[:200]]
    if all(hours) and sum(bool(hour and hour[1] != "00") for hour in hours) > 1:
        message = (
            "These dates seem to be local midnights written in UTC, and are read as written, which may be a day early. "
            "Export them in local time, or without the time."
        )
        table.flag_column(name, "shifted_dates", message, of=piece)


def _flag_renamed(table: Table, piece: MappedRows) -> None:
    """Where each site keeps its own sheet, one may head a column differently, and its values would go missing."""
    read = {heading for part in table.pieces for heading in part.columns.values()}
    unread = [name for name in map(str, piece.sheet.cells) if name not in read]
    renamed = {}
    for other in table.pieces:
        if 2 * len(piece.columns.items() & other.columns.items()) <= len(other.columns):
            continue
        spare = [name for name in unread if not other.sheet.find(name)]
        for field, heading in other.columns.items():
            is_absent = field not in piece.text and not piece.sheet.find(heading)
            if is_absent and (close := difflib.get_close_matches(heading, spare, n=1, cutoff=0.6)):
                renamed[field] = heading, close[0]
    for field, (heading, name) in renamed.items():
        message = f"The table's other parts have a column {quoted(heading)}. If {quoted(name)} is meant, rename it."
        table.flag_column(field, "missing_column", message, of=piece)
