"""What a person needs to see while they map an export: its values, the gaps, and what has changed."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from feasibility.intake.export import Export
from feasibility.intake.feeds import following_renames, paired, sheet_for, sheet_name
from feasibility.intake.mapping import piece_of, translator
from feasibility.intake.names import Spellings, fold, key
from feasibility.intake.numbers import number
from feasibility.intake.sheet import Sheet
from feasibility.intake.values import YES_NO, is_blank, is_no_answer
from feasibility.study.files import study_from, study_keys
from feasibility.study.layout import Column
from feasibility.study.rules import checked_layout
from feasibility.study.source import Feed, Source
from feasibility.study.study import Study


@dataclass(frozen=True)
class SourceColumn:
    name: str  # as a feed names it
    label: str
    samples: tuple[str, ...]  # the commonest values, by their labels
    filled: int


@dataclass(frozen=True)
class Code:
    code: str  # as a feed's `codes` name it
    label: str
    rows: int
    meaning: str | None  # what it is read as: "" for missing, None if it is not understood


@dataclass(frozen=True)
class Gap:
    table: str
    column: str  # "" where the whole table is missing
    label: str
    need: Literal["required", "analysed", "optional"]


@dataclass(frozen=True)
class Change:
    sheet: str
    added: tuple[str, ...]
    removed: tuple[str, ...]
    mapped: tuple[str, ...]  # those of `removed` that the mapping uses


def columns_of(sheet: Sheet, samples: int = 4) -> list[SourceColumn]:
    described = []
    for name in map(str, sheet.cells):
        counts = sheet.cells[name].value_counts().drop("", errors="ignore")
        shown = tuple(
            "; ".join(sheet.meaning(name, part) for part in text.split(";")) for text in counts.index[:samples]
        )
        described.append(SourceColumn(name, sheet.about(name).label, shown, int(counts.sum())))
    return described


def preview(export: Export, study: Study, feed: Feed) -> pd.DataFrame:
    """The rows that the feed gives, as text under the table's column names, indexed by the file's row numbers."""
    sheet = sheet_for(feed, export.sheets)
    if sheet is None or not all(map(sheet.find, feed.where)):
        return pd.DataFrame()
    return piece_of(feed, sheet, checked_layout(study)[feed.table], study.source.missing, shared=True).text


def codes_in(export: Export, study: Study, feed: Feed, name: str) -> list[Code]:
    """The values that the feed brings to one column, the commonest first, then a dictionary's unused codes."""
    sheet = sheet_for(feed, export.sheets)
    source = sheet.find(feed.columns[name]) if sheet and name in feed.columns else None
    if sheet is None or source is None:
        return []
    column, about = checked_layout(study)[feed.table].columns[name], sheet.about(source)
    cells = sheet.cells.loc[preview(export, study, feed).index, source]
    counts = (
        cells.str.split(";").explode().str.strip() if about.several or column.kind == "multiple" else cells
    ).value_counts()
    rows = {str(code): int(count) for code, count in counts.items() if code}
    unused = [] if about.context else [code for code in about.choices if code not in rows]
    translate = translator(column, about, feed.codes.get(name, {}), study.source.missing)
    return [
        Code(code, sheet.meaning(source, code), rows.get(code, 0), _meaning(translate(code), column))
        for code in (*rows, *unused)
    ]


def _meaning(text: str, column: Column) -> str | None:
    known = Spellings(column.choices).find(text)
    if known or is_blank(text) or (column.kind in ("number", "yes_no") and is_no_answer(text)):
        return known or ""
    if column.kind == "yes_no":
        return {True: "yes", False: "no", None: None}[YES_NO.get(fold(text))]
    is_unknown = column.kind == "choice" or (column.kind == "number" and number(text, {","}) is None)
    return None if is_unknown else text


def still_missing(export: Export, study: Study, source: Source) -> list[Gap]:
    """What `source` leaves unfilled. Only gaps that are `required` stop the export from being read."""
    tables = checked_layout(study)
    pairs = paired(following_renames(source, export.sheets), tables, export.sheets)
    gaps = []
    for table in tables.values():
        own = [(feed, sheet) for feed, sheet in pairs if feed.table == table.name]
        filled = {
            name
            for feed, sheet in own
            for name in (*feed.values, *feed.columns)
            if name in feed.values or sheet.find(feed.columns[name])
        }
        if not own:
            gaps.append(Gap(table.name, "", table.label, "required" if table.name == "participants" else "optional"))
        for name, column in table.columns.items():
            if own and name not in filled:
                matters = column.analysed or name == "arm"
                gaps.append(
                    Gap(
                        table.name,
                        name,
                        column.label,
                        "required" if column.required else "analysed" if matters else "optional",
                    )
                )
    return gaps


def changes(export: Export, source: Source) -> list[Change]:
    """How the mapped sheets' columns differ from when the mapping was saved."""
    source = following_renames(source, export.sheets)
    used: dict[str, list[str]] = {}
    sheets: dict[str, Sheet | None] = {}
    for feed in source.feeds:
        sheet = sheet_for(feed, export.sheets)
        name = feed.sheet or (sheet_name(sheet) if sheet else "")
        used.setdefault(name, []).extend((*feed.columns.values(), *feed.where))
        sheets[name] = sheets.get(name) or sheet
    found = []
    for name, sheet in sheets.items():
        before = dict.fromkeys((*source.seen.get(name, ()), *used[name]))
        now, earlier = list(map(str, sheet.cells)) if sheet else [], set(map(key, before))
        added = tuple(column for column in now if key(column) not in earlier) if name in source.seen else ()
        removed = tuple(column for column in before if not (sheet and sheet.find(column)))
        if added or removed:
            found.append(Change(name, added, removed, tuple(column for column in removed if column in used[name])))
    return found


def with_mapping(study: Study, source: Source, export: Export | None = None) -> Study:
    """The study with this mapping, checked. Given the export, it remembers the columns for `changes`."""
    keys = source.model_dump(exclude_defaults=True)
    if export:
        pairs = [(feed, sheet) for feed in source.feeds if (sheet := sheet_for(feed, export.sheets))]
        keys["seen"] = {feed.sheet or sheet_name(sheet): list(sheet.cells.columns) for feed, sheet in pairs}
    return study_from({**study_keys(study), "source": keys}, "The mapping")
