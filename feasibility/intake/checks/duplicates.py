"""Rows entered twice, and rows that are two versions or two parts of one record."""

import pandas as pd

from feasibility.intake.checks.people import spreadsheet_damage
from feasibility.intake.formats.redcap import INSTANCE
from feasibility.intake.names import fold, listed, quoted
from feasibility.intake.table import Table, Tables

_SHARED_BY_CHANCE = 5  # cells


def resolve(table: Table) -> None:
    if table.layout.name == "screening":
        _qualify_numbers_by_site(table)
    key = list(table.layout.unique)
    if key and all(name in table for name in key) and any(table.values[name].count() for name in key):
        _merge(table, key)
    elif not table.layout.rows_may_repeat:
        _drop_copies(table)


def _qualify_numbers_by_site(table: Table) -> None:
    """Sites often number their screening logs from 1."""
    if "screening_id" in table and "site" in table and not table.values["screening_id"].is_unique:
        values = table.values.dropna(subset=["screening_id", "site"])
        shared = values[values.groupby("screening_id", sort=False)["site"].transform("nunique") > 1]
        table.values.loc[shared.index, "screening_id"] = shared["site"] + " " + shared["screening_id"]


def _groups(values: pd.DataFrame, key: list[str]) -> tuple[pd.DataFrame, pd.Series]:
    """Rows that share their key, and for each the index of the first of them."""
    rows = values[values.duplicated(key, keep=False)]
    if rows.empty:
        return rows, rows.index.to_series()
    return rows, rows.index.to_series().groupby([rows[name] for name in key], dropna=False).transform("first")


def _drop_copies(table: Table) -> None:
    """With no key, only a row that repeats another in every column of the file is surely a copy."""
    rows, first = _groups(table.values, list(table.values.columns))
    if rows.empty:
        return
    again = first[first != first.index]
    whole = pd.Series([_whole_row(table, index) for index in rows.index], rows.index, dtype=object)
    copy = whole.duplicated().reindex(again.index)
    table.flag(copy, next(iter(rows)), "duplicate_row", lambda i: _repeats(table, first[i]), aside="row")
    table.flag(
        ~copy,
        next(iter(rows)),
        "duplicate_row",
        lambda i: f"This row looks the same as {_place(table, first[i])}, and both count. If it is a copy, remove it.",
    )


def flag_repeated_harms(tables: Tables) -> None:
    """A follow-up report is often logged as a new row, with more filled in."""
    harms = tables.get("adverse_events")
    if harms is None or "term" not in harms or "date" not in harms:
        return
    key = ["participant_id", "date", "term"]
    values = harms.values.dropna(subset=key)
    _, first = _groups(values.assign(term=values["term"].map(str).map(fold)), key)
    if first.empty:
        return
    is_new = (first != first.index) & ~values.duplicated().reindex(first.index)  # the others are queried already
    remedy = "and both count. If it is a later report of that event, keep one row."
    harms.flag(
        is_new,
        "term",
        "duplicate_row",
        lambda i: f"This has the same participant, date and term as {_place(harms, first[i])}, {remedy}",
    )


def _whole_row(table: Table, index: int) -> tuple[object, ...]:
    cells = table.piece(index).sheet.cells.loc[table.row_numbers[index]]
    return (table.piece_numbers[index], *cells.drop(INSTANCE, errors="ignore").str.casefold())


def _is_same_person(table: Table, index: int, other: int) -> bool:
    """Two people can share a site, dates and an arm, so a copy must agree in more than those."""
    row = _whole_row(table, index)
    return row == _whole_row(table, other) and sum(map(bool, row[1:])) > _SHARED_BY_CHANCE


def _place(table: Table, index: int) -> str:
    several = len({piece.sheet for piece in table.pieces}) > 1
    return f"row {table.row_numbers[index]}" + (f" of {table.piece(index).sheet.title}" if several else "")


def _repeats(table: Table, first: int) -> str:
    return f"This row repeats {_place(table, first)}, and counts once. Remove it."


def _listed_twice(table: Table, index: int, first: int) -> str:
    who = quoted(table.written(index, "participant_id"))
    remedy = spreadsheet_damage(table.written(index, "participant_id")) or "Keep one row, or correct the identifier."
    return f"Participant {who} is also in {_place(table, first)}. {remedy}"


def _merge(table: Table, key: list[str]) -> None:
    """Keeps each value that the versions agree on, or that only one of them has."""
    _, first = _groups(table.values[key].dropna(), key)
    if first.empty:
        return
    rows = table.values.loc[first.index]
    pieces = pd.Series(table.piece_numbers[rows.index], rows.index)
    in_parts = pieces.map(lambda number: table.pieces[number].partial) | (pieces != first.map(pieces))
    later = pd.Series(first.index != first, first.index)
    if table.layout.name == "participants" and (twice := later & ~in_parts).any():
        # One number may have been given to two people, and then the other tables cannot be shared out between them.
        same = pd.Series({i: _is_same_person(table, i, first[i]) for i in twice.index[twice]})
        table.flag(same, key[0], "duplicate_row", lambda i: _repeats(table, first[i]), aside="row")
        table.flag(
            ~same, key[0], "duplicate_participant", lambda i: _listed_twice(table, i, first[i]), aside="row", error=True
        )
        _merge(table, key)
        return
    grouped = rows.groupby(first)
    disputed = grouped.nunique() > 1
    holders = {name: first.index.to_series()[rows[name].notna()].groupby(first).first() for name in rows}
    for name in disputed.columns[disputed.any()]:
        holder = first.map(holders[name])
        differs = rows[name].notna() & (rows[name] != first.map(grouped[name].first()))
        decisive = table.layout.columns[name].decisive
        table.flag(
            differs,
            name,
            "two_versions",
            lambda i, name=name, holder=holder: _versions(table, key, name, i, int(holder[i])),
            aside="value",
            error=decisive,
        )
    agreed = later & ~first.map(disputed.any(axis=1))
    copy = rows.assign(_piece=pieces).duplicated()
    table.flag(agreed & (copy | ~in_parts), key[0], "duplicate_row", lambda i: _repeats(table, first[i]), aside="row")
    merged = grouped.first().mask(disputed)
    table.values = table.values.drop(rows.index[later], errors="ignore")
    for name in rows:
        table.values.loc[merged.index, name] = merged[name]
    table.merged_from = holders
    table.unsettled |= {(name, index) for name in rows for index in disputed.index[disputed[name]]}


def _versions(table: Table, key: list[str], name: str, index: int, other: int) -> str:
    same = listed(table.label(part).lower() for part in key)
    values = (
        "differs"
        if name == "arm"
        else f"is {quoted(table.written(other, name))} there and {quoted(table.written(index, name))} here"
    )
    place = _place(table, other)
    return f"This row has the same {same} as {place}, but {table.label(name)} {values}. Neither is used: keep one row."
