"""Which sheet feeds which table: as the study's mapping says, or else by the sheets' own names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePosixPath

from feasibility.common.errors import InputError
from feasibility.intake.formats import redcap
from feasibility.intake.names import key, listed, undated, words
from feasibility.intake.parts import are_parts
from feasibility.intake.sheet import Sheet
from feasibility.intake.templates import FROM_RECORD, field_name
from feasibility.study.layout import TableLayout
from feasibility.study.source import Feed, Source

Layout = Mapping[str, TableLayout]


def sheet_name(sheet: Sheet) -> str:
    """What a mapping calls the sheet: the same from week to week."""
    return undated(sheet.name)


def sheet_for(feed: Feed, sheets: Sequence[Sheet]) -> Sheet | None:
    return next(iter(sheets_for(feed, sheets)), None)


def sheets_for(feed: Feed, sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheet that the feed names or, if it names none, the one that has most of its columns; or its parts."""
    named = [sheet for sheet in sheets if key(undated(feed.sheet)) in map(key, _names(sheet))]
    return _fullest([feed], named, 0) if feed.sheet else _fullest([feed], sheets, 0.51)


def _fullest(feeds: Sequence[Feed], sheets: Sequence[Sheet], fraction: float) -> list[Sheet]:
    wanted = {name for feed in feeds for name in (*feed.columns.values(), *feed.where)}
    held = {sheet: sum(sheet.find(name) is not None for name in wanted) for sheet in sheets}
    most = max((*held.values(), fraction * len(wanted)))
    return _one_table([sheet for sheet in sheets if held[sheet] == most], feeds[0].table, feeds[0].columns)


def is_unmapped_template(source: Source, sheets: Sequence[Sheet]) -> bool:
    """Whether these are the study's own workbook, whose sheets share no more than names with those that were mapped."""
    pairs = [(feed, sheet) for feed in source.feeds for sheet in sheets_for(feed, sheets)]
    fits = all(sheet.find(name) for feed, sheet in pairs for name in (*feed.columns.values(), *feed.choosers))
    return not fits and all(sheet.from_template for _, sheet in pairs)


def following_renames(source: Source, sheets: Sequence[Sheet]) -> Source:
    """The mapping, with the new name of any sheet that is plainly one of its own renamed."""
    found = [sheet_for(feed, sheets) for feed in source.feeds]
    free = [sheet for sheet in sheets if sheet not in found]
    names = {}
    for name in {feed.sheet for feed, sheet in zip(source.feeds, found, strict=True) if feed.sheet and not sheet}:
        feeds = [feed for feed in source.feeds if feed.sheet == name]
        # A sheet for one visit or one event is known only by its name: its fellows have the same columns.
        if (len(feeds) > 1 or not feeds[0].values) and (fullest := _fullest(feeds, free, 0.8)):
            names[name] = sheet_name(fullest[0]) if len(fullest) == 1 else ""  # with no name, it takes every part
    feeds = [f.model_copy(update={"sheet": names[f.sheet]}) if f.sheet in names else f for f in source.feeds]
    seen = {names.get(name, name): columns for name, columns in source.seen.items()}
    return source.model_copy(update={"feeds": tuple(feeds), "seen": seen}) if names else source


def _names(sheet: Sheet) -> list[str]:
    return [sheet_name(sheet), undated(PurePosixPath(sheet.file).stem)]


def _one_table(sheets: list[Sheet], table: str, columns: Mapping[str, str]) -> list[Sheet]:
    """A single sheet, or several that are parts of the table. Copies count once."""
    different = [sheet for place, sheet in enumerate(sheets) if not any(_same_cells(sheet, s) for s in sheets[:place])]
    if len(different) > 1 and not are_parts(different, table, columns):
        raise InputError(
            f"{listed(sheet.title for sheet in different)} could each be the {table.replace('_', ' ')} table, and they "
            "differ. Keep only one or, if each is a part of it, give them the same columns and no record in common."
        )
    return different


def _same_cells(one: Sheet, other: Sheet) -> bool:
    return one.cells.reset_index(drop=True).equals(other.cells.reset_index(drop=True))


def feeds_with_sheets(source: Source, tables: Layout, sheets: Sequence[Sheet]) -> list[tuple[Feed, Sheet]]:
    """Each feed with its sheet. A mapping does not stand in the way of files already in the extract's layout."""
    pairs = [(feed, sheet) for feed in source.feeds for sheet in sheets_for(feed, sheets)]
    free = [sheet for sheet in sheets if all(sheet is not used for _, used in pairs)]
    in_doubt = {question.table for question in source.questions if pairs}  # a draft left these out, and asked why
    unfed = [name for name in tables if name not in in_doubt and all(feed.table != name for feed, _ in pairs)]
    return pairs + plain_feeds(tables, unfed, free, whole=bool(pairs))


def plain_feeds(
    tables: Layout, wanted: Iterable[str], sheets: Sequence[Sheet], whole: bool
) -> list[tuple[Feed, Sheet]]:
    """Feeds that need no mapping: sheets in the extract's own layout, or from the study's own REDCap dictionary.

    With `whole`, a sheet that has a table's name but not its essential columns is passed over.
    """
    found = []
    for table in map(tables.__getitem__, wanted):
        ranks = {sheet: rank for sheet in sheets if (rank := _likeness(sheet, table, tables))}
        if whole:
            ranks = {s: rank for s, rank in ranks.items() if _has_required(s, table) or _redcap_columns(s, table)}
        likeliest = [sheet for sheet, rank in ranks.items() if rank == max(ranks.values())]
        named = [sheet for sheet, rank in ranks.items() if rank >= 4]  # "participants" and "participants south"
        if len(named) > len(likeliest) and are_parts(named, table.name, plain_columns(named[0], table)):
            likeliest = named
        for sheet in _one_table(likeliest, table.name, plain_columns(likeliest[0], table)) if likeliest else ():
            columns = _redcap_columns(sheet, table) or plain_columns(sheet, table)
            found.append((Feed.model_construct(table=table.name, sheet=sheet_name(sheet), columns=columns), sheet))
    return found


def plain_columns(sheet: Sheet, table: TableLayout) -> dict[str, str]:
    """Columns headed by the layout's name for them, or else by its label."""
    by_name = {
        name: found
        for name, column in table.columns.items()
        if (found := sheet.find(column.heading) or sheet.find(name))
    }
    labels = [key(column.label) for column in table.columns.values()]
    by_label = {
        name: found
        for name, column in table.columns.items()
        if (found := sheet.find(column.label)) and found not in by_name.values() and labels.count(key(found)) == 1
    }
    return by_label | by_name


def _redcap_columns(sheet: Sheet, table: TableLayout) -> dict[str, str]:
    if sheet.system != "REDCap":
        return {}
    columns = {name: found for name in table.columns if (found := sheet.find(field_name(table.name, name)))}
    if len(columns) < 2:
        return {}
    columns |= {name: str(sheet.cells.columns[0]) for name in FROM_RECORD if name in table.columns}
    for name, fallback in (("site", redcap.SITE), ("visit", redcap.EVENT)):
        unused = name not in columns or not sheet.cells[columns[name]].any()
        if name in table.columns and unused and fallback in sheet.cells:
            columns[name] = fallback
    return columns


def _likeness(sheet: Sheet, table: TableLayout, tables: Layout) -> int:
    """0 where the sheet is not this table; otherwise the higher, the surer."""
    # "Site 2" may be that site's part of any table, and is not the table of sites if it lists people.
    lists_people = sheet.find_any(("participant_id", "participant", "screening_id", "screening number"))
    candidates = {name: other for name, other in tables.items() if not (lists_people and name == "sites")}
    if table.name not in candidates:
        return 0
    if named := _named_tables(sheet_name(sheet), candidates) or _named_tables(_names(sheet)[1], candidates):
        if table.name in named and key(sheet_name(sheet)) in _table_names(table):
            return 5 if _has_required(sheet, table) else 3 if plain_columns(sheet, table) else 1
        if table.name in named and _has_required(sheet, table):
            return 4
        if any(_has_required(sheet, tables[name]) for name in named):
            return 0
    if _redcap_columns(sheet, table):
        return 4
    # With no telling name, it may be a stray sheet. Only a date of randomisation, or a perfect fit, says otherwise.
    columns = plain_columns(sheet, table)
    fits = len(columns) == len(sheet.cells.columns) and len(columns.keys() - {"participant_id", "date", "site"}) > 1
    return 2 if not sheet.system and (fits or table.name == "participants") and _has_required(sheet, table) else 0


def _has_required(sheet: Sheet, table: TableLayout) -> bool:
    columns = plain_columns(sheet, table)
    return bool(columns) and not table.lacking(columns)


def _table_names(table: TableLayout) -> set[str]:
    return {name for text in (table.name, table.label) for name in (key(text), key(text).removesuffix("s"))}


def _named_tables(name: str, tables: Layout) -> list[str]:
    """Tables whose name is among these words. `tblEvents` names `events`, and `Adverse events` does not."""
    parts = words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name))
    runs = {"".join(parts[start:end]) for end in range(len(parts) + 1) for start in range(max(0, end - 3), end)}
    matches = {table.name: runs & _table_names(table) for table in tables.values()}
    hits = {table: max(found, key=len) for table, found in matches.items() if found}
    return [table for table, hit in hits.items() if not any(hit != other and hit in other for other in hits.values())]
