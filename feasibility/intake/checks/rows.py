"""Columns and rows that cannot be used as they stand."""

import difflib

import pandas as pd

from feasibility.intake.checks import undated
from feasibility.intake.names import key, quoted
from feasibility.intake.table import Table, Tables
from feasibility.study.layout import Column
from feasibility.study.study import Study

_NOT_MISREAD = ("future_date", "struck_through", "stray_row")
_FEW = 5  # faults that may be slips; more, in most of a column, mean that the column is wrong


def check_columns(table: Table) -> None:
    sheet = table.pieces[0].sheet
    used = {column for piece in table.pieces for column in piece.columns.values()}
    unused = [column for column in map(str, sheet.cells) if column not in used]
    lacking = table.layout.lacking(list(table.text))
    if table.text.columns.empty:
        lacking = lacking or list(table.layout.columns.values())
    for name, column in table.layout.columns.items():
        # A ticked table has no use for dates. Any other that lacks them may only have misnamed them.
        wanted = column.analysed or (column.required and not (table.layout.takes_ticks and "attended" in table.text))
        wanted = wanted and not (name == "date" and all(piece.counted for piece in table.pieces))  # a count has none
        if name in table.text or not (column in lacking or wanted):
            continue
        if key(name) in map(key, sheet.dropped):
            remedy = (
                "It was dropped because it seems to identify people. Use the trial's own numbers or, if it does not, "
                "name it under not_identifiers in [source]"
            )
        elif close := difflib.get_close_matches(column.heading, unused, n=1, cutoff=0.7):
            remedy = f"If {quoted(close[0])} is meant, rename it or map it"
        else:
            remedy = "Add it, or map it"
        message = f"There is no column '{column.heading}' ({column.label}). {remedy}."
        if name == "date" and column not in lacking:
            start = "it is due" if table.layout.takes_ticks else "the person was last seen"
            message += f" Until then, each row counts from the day {start}."
        table.flag_column(name, "missing_column", message, error=column in lacking)
    for piece in table.pieces:
        cells = piece.sheet.cells
        repeats = {about.repeats: other for other, about in piece.sheet.fields.items() if other not in used}
        for name, heading in piece.columns.items():
            if (twin := repeats.get(heading)) in cells and not piece.partial and not cells[twin].equals(cells[heading]):
                message = f"Two different columns are headed {quoted(heading)}. Remove or rename one."
                table.flag_column(name, "duplicate_column", message, error=True)


def check_readable(table: Table) -> None:
    """An essential column that is mostly unreadable would leave figures that only look right. Any other is queried."""
    for name, column in table.layout.columns.items():
        faults = [q for q in table.queries if q.field == name and q.set_aside and q.check not in _NOT_MISREAD]
        if name not in table or len(faults) < 3 or len(faults) <= table.values[name].count():
            continue
        if faults[0].severity == "query" and not _only_undeclared(table, column):
            # A harm counts whatever its date, so there is nothing to refuse.
            is_vital = column.required and not (name == "date" and table.layout.name == "adverse_events")
            shown = [query.message for query in faults if not query.reveals_allocation]
            example = f"For example: {shown[0]}" if shown else "Check that the right column is mapped."
            if is_vital and len(faults) >= _FEW:
                example = f"For example: {faults[0].message}"
            message = f"Most of the column {quoted(faults[0].column)} cannot be used. {example}"
            table.flag_column(name, "unusable_column", message, error=is_vital and len(faults) >= _FEW)
    if table.layout.name == "exits":
        unknown = table.values["kind"].isna() & table.text["kind"].str.contains("data|consent", case=False)
        table.flag(
            unknown,
            "kind",
            "unknown_kind",
            lambda i: (
                f"{quoted(table.written(i, 'kind'))} may be a withdrawal of all data, which must not be missed. "
                "Correct it, or map the code."
            ),
            error=True,
        )


def _only_undeclared(table: Table, column: Column) -> bool:
    """An export may hold more visits or events than the study reports on. Not every event need have happened yet."""
    found = [code in set(table.values[column.name]) for code, _ in column.choices]
    return {"visit": all(found), "event": any(found) or not found}.get(column.name, False)


def drop_unused_columns(tables: Tables, study: Study) -> None:
    """A column that nobody fills in says no more than one that is absent."""
    if not study.sites and not any("site" in table and table.values["site"].notna().any() for table in tables.values()):
        _drop_if_blank(tables["participants"], "site")
    if (log := tables.get("screening")) and "consented" in log and log.values["consented"].any():
        _drop_if_blank(log, "approached")
        _drop_if_blank(log, "participant_id")


def _drop_if_blank(table: Table, name: str) -> None:
    if name in table and len(table.values) and table.was_blank(name).all():
        table.values = table.values.drop(columns=name)
        if table.layout.columns[name].analysed:
            message = f"{table.label(name)} is blank on every row, so the column is not used. Fill it in."
            table.flag_column(name, "missing_column", message)


def set_aside_misaligned(table: Table) -> None:
    """A row with a cell too many or too few, where that has put values in the wrong columns."""
    if not any(piece.sheet.overlong or piece.sheet.uneven for piece in table.pieces):
        return
    places = [(table.piece(index).sheet, table.row_numbers[index]) for index in table.values.index]
    overlong = pd.Series([row in sheet.overlong for sheet, row in places], table.values.index, bool)
    uneven = pd.Series([row in sheet.uneven for sheet, row in places], table.values.index, bool)
    shifted = overlong | (uneven & uneven.index.isin([index for _, index in table.unsettled]))
    first = str(table.text.columns[0])
    fault = "This row does not have as many cells as the header"
    remedy = "Look for a stray or missing separator, and put quotation marks round any text that holds one."
    table.flag(
        shifted,
        first,
        "misaligned_row",
        f"{fault}, and is left out, as its values seem to be in the wrong columns. {remedy}",
        aside="row",
        error=table.layout.essential,
    )
    table.flag(uneven & ~shifted, first, "misaligned_row", f"{fault}. It is read as it stands. {remedy}")


def set_aside_incomplete(table: Table) -> None:
    for name, column in table.layout.columns.items():
        if not column.required or column.blank_means or not table.values[name].hasnans:
            continue
        blank, lacking = table.was_blank(name), table.values[name].isna()
        if name == "date":
            excused = undated.counts_without_date(table)
            blank, lacking = blank & ~excused, lacking & ~excused
        loses_recruit = table.layout.name == "participants" and table.values["randomisation_date"][blank].notna().any()
        message = f"{column.label} is blank, so this row is left out. Fill it in, or remove the row."
        table.flag(blank, name, "missing_value", message, aside="row", error=bool(loses_recruit))
        table.leave_out(lacking & ~blank, name)
    if table.layout.name == "visits":
        measured = [name for name, column in table.layout.columns.items() if column.kind == "number" and name in table]
        table.flag(
            table.was_blank("date") & ~undated.counts_without_date(table) & table.values[measured].notna().any(axis=1),
            "date",
            "missing_value",
            "This visit has answers but no date, so it counts as not attended. Enter its date.",
            aside="value",
        )
