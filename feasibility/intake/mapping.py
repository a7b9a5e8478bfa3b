"""Applying feeds: sheets become the extract's tables, still as text."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Literal

import pandas as pd

from feasibility.common.errors import InputError
from feasibility.intake import reshaping, vocabulary
from feasibility.intake.answers import YES_NO, is_blank, is_gap, is_no_answer, split_choices
from feasibility.intake.feeds import Layout, feeds_with_sheets, following_renames
from feasibility.intake.names import Spellings, key, listed, quoted, unpadded
from feasibility.intake.quantities import labels_are_scores
from feasibility.intake.readings import DECIDING, is_date, values_of
from feasibility.intake.sheet import Field, Sheet, map_distinct
from feasibility.intake.table import MappedRows, Table
from feasibility.study.layout import Column, TableLayout
from feasibility.study.source import ANY_DATE, BLANK, FILLED, Feed, Source
from feasibility.trial.extract import Query

_WHOSE = ("participant_id", "screening_id", "site")
_KINDS = (ANY_DATE, FILLED, BLANK)
UNSETTLED = "unsettled_value"


def map_tables(sheets: Sequence[Sheet], tables: Layout, source: Source) -> tuple[dict[str, Table], list[Query]]:
    """The tables that the sheets fill, and queries on whatever the mapping names and the sheets lack."""
    source = following_renames(source, sheets)
    pairs = feeds_with_sheets(source, tables, sheets)
    found = [feed for feed, _ in pairs]
    in_use = any(feed in found for feed in source.feeds)
    supplied = {feed.table for feed in found if feed not in source.feeds}
    lost = [feed for feed in source.feeds if in_use and feed not in found and feed.table not in supplied]
    queries = [_lost_sheet(feed, tables) for feed in lost]
    withheld = source.withheld if in_use else set()
    pairs = [(feed, sheet) for feed, sheet in pairs if feed.table not in withheld]
    queries += [query for feed, sheet in pairs for query in _lost_columns(feed, sheet, tables[feed.table])]
    made = mapped_rows(pairs, tables, source.missing)
    unsettled = [query for feed, rows in made for query in _unsettled(feed, rows, tables[feed.table], source.missing)]
    withheld |= {query.table for query in unsettled}
    pieces = {name: [rows for feed, rows in made if feed.table == name] for name in tables if name not in withheld}
    read = {name: Table(tables[name], own) for name, own in pieces.items() if own}
    return read, list(dict.fromkeys([*queries, *unsettled]))


def mapped_rows(
    pairs: Sequence[tuple[Feed, Sheet]], tables: Layout, missing: Collection[str]
) -> list[tuple[Feed, MappedRows]]:
    """The rows that each feed gives, unless a column that chooses them is gone."""
    feeds_of = Counter(sheet for _, sheet in pairs)
    made = [
        (feed, map_feed(feed, sheet, tables[feed.table], missing, feeds_of[sheet] > 1))
        for feed, sheet in pairs
        if all(map(sheet.find, feed.choosers))
    ]
    if not any(feed.only_participants for feed, _ in made):
        return made
    lists = [rows.text for feed, rows in made if feed.table == "participants" and not feed.only_participants]
    participants = {person for text in lists for person in text.get("participant_id", ())}
    # An exact feed keeps a loosely written identifier, so that it is matched or queried and not passed over.
    loosely = set(map(unpadded, participants))

    def kept(feed: Feed, rows: MappedRows) -> MappedRows:
        if not (feed.only_participants and "participant_id" in rows.text):
            return rows
        people = rows.text["participant_id"]
        is_theirs = people.map(unpadded).isin(loosely) if feed.exact else people.isin(participants)
        return replace(rows, text=rows.text[is_theirs])

    return [(feed, kept(feed, rows)) for feed, rows in made]


def _unsettled(feed: Feed, rows: MappedRows, table: TableLayout, missing: Collection[str]) -> Iterator[Query]:
    """A query for each value that decides a count and has no reading."""
    sheet = rows.sheet
    for name in (name for name in DECIDING if feed.exact and name in feed.columns and name in rows.columns):
        column, heading = table.columns[name], rows.columns[name]
        cells = sheet.cells.loc[rows.text.index.unique(), heading]
        for value in values_of(cells, sheet.about(heading), feed, column, missing):
            if value.reading is None:
                message = (
                    f"{quoted(value.label)} has no known meaning, so there are no figures for {table.label.lower()}. "
                    "Correct it, or say what it means on the Upload page."
                )
                row = int(cells.index[(cells == value.code).argmax()])
                place = (table.name, row, "", sheet.header(heading), UNSETTLED, message, sheet.title)
                tells = table.reveals_arm or table.name == "exits"
                yield Query("query", *place, field=name, set_aside=True, reveals_allocation=tells, value=value.label)


def _lost_sheet(feed: Feed, tables: Layout) -> Query:
    what = quoted(feed.sheet) if feed.sheet else f"with {listed(map(quoted, feed.columns.values()), most=4)}"
    message = f"The sheet {what}, mapped to {tables[feed.table].label}, is not in the export. Add it, or map again."
    return Query(
        "error" if feed.table == "participants" else "query", feed.table, None, "", "", "missing_table", message
    )


def _lost_columns(feed: Feed, sheet: Sheet, table: TableLayout) -> list[Query]:
    queries = []
    unused = [column for column in map(str, sheet.cells) if column not in feed.columns.values()]
    for field, name in (*feed.columns.items(), *(("", name) for name in feed.choosers)):
        if sheet.find(name):
            continue
        if key(name) in map(key, sheet.dropped):
            cause = (
                "was dropped because it identifies people. Map another column or, if it does not, name it under "
                "not_identifiers in [source]"
            )
        else:
            close = difflib.get_close_matches(name, unused, n=1, cutoff=0.7)
            hint = f" Has it become {quoted(close[0])}?" if close else ""
            cause = f"is no longer in the export.{hint} Export it again, or change the mapping"
        use = f"mapped to {table.columns[field].label}" if field else f"which chooses the rows of {table.label}"
        essential = not field or table.columns[field].required
        message = f"The column {quoted(name)}, {use}, {cause}."
        severity: Literal["error", "query"] = "error" if essential else "query"
        queries.append(Query(severity, table.name, None, "", name, "missing_column", message, sheet.title, field=field))
    return queries


def says_what_a_row_is(column: Column) -> bool:
    """Its visit, its event or its kind of exit. Where that is mapped to nothing, the row is not the study's."""
    return column.required and column.kind == "choice"


def rows_chosen(feed: Feed, sheet: Sheet) -> pd.Series:
    keep = pd.Series(True, sheet.cells.index)
    for name, wanted in feed.where.items():
        keep &= _among(sheet, str(sheet.find(name)), wanted)
    for name, excluded in feed.unless.items():
        keep &= ~_among(sheet, str(sheet.find(name)), excluded)
    return keep


def map_feed(feed: Feed, sheet: Sheet, table: TableLayout, missing: Collection[str], shared: bool) -> MappedRows:
    keep = rows_chosen(feed, sheet)
    columns = {field: found for field, name in feed.columns.items() if (found := sheet.find(name))}
    for field, name in columns.items():
        unwanted = [code for code, meaning in feed.codes.get(field, {}).items() if not meaning]
        if unwanted and says_what_a_row_is(table.columns[field]):
            named = [code for code, meaning in feed.codes[field].items() if meaning and code not in _KINDS]
            keep &= ~_among(sheet, name, unwanted) | _among(sheet, name, named)  # a word outranks "<filled>"
    cells = sheet.cells if keep.all() else sheet.cells[keep]
    text = pd.DataFrame(
        {
            field: _translated(cells[name], table.columns[field], sheet.about(name), feed.codes.get(field, {}), missing)
            for field, name in columns.items()
        },
        cells.index,
        copy=False,
    )
    if table.takes_ticks and "attended" in text and "date" not in text:
        # A column that was mapped while empty may turn out to be filled with dates, and not with yes or no.
        dated = map_distinct(text["attended"], lambda cell: _kind_among(cell, [ANY_DATE]) is not None).astype(bool)
        if dated.any():
            text = text.assign(date=text["attended"].where(dated, ""), attended=text["attended"].mask(dated, "yes"))
            columns["date"] = columns["attended"]
    if feed.booked:
        text = reshaping.kept_appointments(text, table.name)
    partial = bool(sheet.system or feed.values or shared or feed.booked)
    chosen_by_answer = feed.count or any(not sheet.about(str(sheet.find(name))).context for name in feed.where)
    own = [field for field, name in columns.items() if field not in _WHOSE and not sheet.about(name).context]
    if feed.booked or feed.values.get("attended"):  # naming a visit does not show that it took place
        own = [field for field in own if field != "visit"]
    is_whole = chosen_by_answer and (feed.count or not table.unique or table.name == "participants")
    if partial and own and not is_whole:
        # Such a sheet has a row for each person or event, whether or not this part of it was filled in.
        filled = [~map_distinct(text[field], is_blank).astype(bool) for field in own]
        text = text[pd.DataFrame(filled).any().to_numpy()] if len(text) else text
    if feed.site_prefix and "participant_id" in text:
        text = text.assign(site=text["participant_id"].str[: feed.site_prefix])
    if feed.once:
        text = text.drop_duplicates()
    if feed.in_turn:
        text = reshaping.numbered_in_turn(text)
    if feed.count:
        heading, numbered = str(sheet.find(feed.count)), reshaping.numbered_column(table.name)
        if numbered not in table.columns:
            raise InputError(
                f"{sheet.title}, column '{heading}': only sessions and adverse events can be given as a count. "
                f"Take 'count' out of the mapping for {table.label.lower()}, and list them one to a row."
            )
        absent = Spellings((code, code) for code in missing)
        counts = cells[heading].map(lambda count: count if absent.find(count) is None else "")
        text = reshaping.one_row_each(text, counts, table.name)
        columns |= {numbered: heading}
    if feed.values:
        text = text.assign(**feed.values)
    choosers = tuple(filter(None, map(sheet.find, feed.choosers)))
    return MappedRows(table.name, sheet, text, columns, partial, choosers, bool(feed.count))


def _among(sheet: Sheet, column: str, wanted: Sequence[str]) -> pd.Series:
    spellings = Spellings((text, text) for text in wanted if text not in _KINDS)
    answers = {YES_NO.get(text.lower()) for text in wanted if not text.isdecimal()} - {None}

    def matches(code: str) -> bool:
        label = sheet.meaning(column, code)
        same_answer = YES_NO.get(label.lower()) in answers
        named = any(spellings.find(text) is not None for text in (code, label))
        return same_answer or named or _kind_among(code, wanted) is not None

    return pd.Series(map_distinct(sheet.cells[column], matches).astype(bool), sheet.cells.index)


def _kind_among(code: str, named: Collection[str]) -> str | None:
    """The first kind of value that is named and that this one is of."""
    if is_blank(code):
        return BLANK if BLANK in named else None
    if ANY_DATE in named and is_date(code):
        return ANY_DATE
    return FILLED if FILLED in named else None


def _translated(
    cells: pd.Series, column: Column, about: Field, codes: dict[str, str], missing: Collection[str]
) -> object:
    if not (codes or about.choices or missing):
        return cells.to_numpy()
    return map_distinct(cells, translator(column, about, codes, missing))


def translator(column: Column, about: Field, codes: dict[str, str], missing: Collection[str]) -> Callable[[str], str]:
    """Turns a sheet's code into the text that the table's column expects."""
    mapped = Spellings((code, code) for code in codes if code not in _KINDS)
    absent = Spellings((code, code) for code in (() if column.kind == "id" else missing))
    known = Spellings(column.choices)
    by_label = labels_are_scores(about.choices, column)

    @cache
    def one(code: str) -> str:
        label = about.meaning(code)
        for found in (mapped.find(code), mapped.find(label)):
            if found is not None:
                return codes[found]
        if absent.find(code) is not None or absent.find(label) is not None:
            return ""
        if kind := _kind_among(code, codes):
            return codes[kind]
        match column.kind:
            case "number" | "date":
                return label if by_label or (label != code and is_gap(label)) else code
            case "choice" if not code.isdecimal():
                return code if known.find(label) is None and known.find(code) else label
            case "id" if column.name != "site":
                return code
            case "yes_no" if known_answer := vocabulary.meaning(label, column.name):
                return known_answer
            case "yes_no" if label.lower() not in YES_NO and not is_no_answer(label):
                opening = re.match("(yes|no)[, ]", label.lower())  # as in "Yes, by phone"
                return opening[1] if opening else label
        return label

    def each(text: str) -> str:
        parts = split_choices(text, lambda part: part in about.choices or mapped.find(part) is not None)
        return ";".join(map(one, parts)) if parts else one(text)

    return each if about.several or column.kind == "multiple" else one
