"""Reading an export from end to end: files, sheets, tables of text, typed tables, queries."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from feasibility.common.errors import InputError
from feasibility.intake import checks
from feasibility.intake.additions import unread_additions
from feasibility.intake.checks import undated
from feasibility.intake.checks.rows import check_columns
from feasibility.intake.dates import AmbiguousDates, Order, settle_orders
from feasibility.intake.days import date_the_day_counts
from feasibility.intake.export import Export, open_export
from feasibility.intake.feeds import is_unmapped_template
from feasibility.intake.files import InputFile
from feasibility.intake.formats import read_sheets
from feasibility.intake.identifiers import redacted
from feasibility.intake.mapping import map_tables
from feasibility.intake.names import Spellings, listed, without_arm
from feasibility.intake.parts import name_their_sites, unread_similar_sheets
from feasibility.intake.review import changes
from feasibility.intake.row_reconciliation import reconcile_rows, sheets_of_one_arm
from feasibility.intake.sheet import Sheet
from feasibility.intake.table import Table, Tables
from feasibility.intake.units import unit_named
from feasibility.intake.values import Conventions, type_values
from feasibility.study.in_force import for_reading
from feasibility.study.rules import checked_layout
from feasibility.study.study import Study
from feasibility.trial import blinding
from feasibility.trial.extract import Extract, Query

__all__ = ["AmbiguousDates", "ExtractRefused", "Listing", "NeedsMapping", "extract_from", "inspect", "read_extract"]


class ExtractRefused(InputError):
    """Some of `queries` are errors. There is one message for each cause, however many rows share it."""

    def __init__(self, queries: Iterable[Query]) -> None:
        self.queries = tuple(queries)
        causes: dict[tuple[str, str, str], list[Query]] = {}
        for query in self.queries:
            if query.severity == "error":
                causes.setdefault((query.file, query.column, query.check), []).append(query)
        super().__init__(*map(_cause, causes.values()))


class NeedsMapping(ExtractRefused):
    """A table or a column that cannot be done without was not found."""


@dataclass(frozen=True)
class Listing:
    file: str
    table: str
    rows: int
    columns: int


def inspect(files: Iterable[InputFile]) -> list[Listing]:
    return [Listing(sheet.file, sheet.name, *sheet.cells.shape) for sheet in read_sheets(files)[0]]


def read_extract(files: Iterable[InputFile], study: Study, export_date: date | None = None) -> Extract:
    return extract_from(open_export(files, study), study, export_date)


def extract_from(export: Export, study: Study, export_date: date | None = None) -> Extract:
    """Dates after `export_date`, or after today without one, are future dates."""
    study = for_reading(study, export_date or date.today())
    if is_unmapped_template(study.source, export.sheets):
        study = study.model_copy(update={"source": study.source.model_copy(update={"feeds": (), "seen": {}})})
    tables, queries = _find_tables(export, study)
    orders, notes = _date_orders(tables, study)
    exported = export_date or date.today()
    notes += name_their_sites(tables, study.sites)
    notes += date_the_day_counts(tables, study.source.days, orders, exported.year)
    recoded = frozenset((feed.table, name) for feed in study.source.feeds for name in feed.codes)
    conventions = Conventions(exported, orders, _planned_dates(tables, study), _units(study), recoded)
    for table in tables.values():
        type_values(table, conventions)
    checks.enforce_guarantees(tables, study)
    notes += checks.flag_suspect_values(tables, study)
    for table in tables.values():
        undated.mark(table, exported)
    closed = sheets_of_one_arm(tables, study.arms)
    queries += [*unread_similar_sheets(export.sheets, tables), *_gathered(tables, {sheet.title for sheet in closed})]
    queries += unread_additions(export, study.source, tables)
    if any(query.severity == "error" for query in queries):
        raise ExtractRefused(queries)
    extract = Extract(
        tables={name: _finished(table) for name, table in tables.items()},
        queries=tuple(queries),
        notes=(*export.notes, *_change_notes(export, study), *_unused_notes(export, tables), *notes),
        files=tuple((file.name, hashlib.sha256(file.content).hexdigest()) for file in export.files),
        accounts=reconcile_rows(export, tables, closed),
    )
    return _with_one_arm_forms_marked(extract, study)


def _with_one_arm_forms_marked(extract: Extract, study: Study) -> Extract:
    """A query on a questionnaire that only some arms give shows that its participant is in one of them."""

    def is_personal(query: Query) -> bool:
        return query.table == "visits" and query.row is not None

    if study.single_arm or not any(map(is_personal, extract.queries)):
        return extract
    columns = blinding.columns_of(study, blinding.one_arm_only(extract, study))
    marked = (
        replace(query, reveals_allocation=True) if is_personal(query) and query.field in columns else query
        for query in extract.queries
    )
    return replace(extract, queries=tuple(marked))


def _cause(queries: Sequence[Query]) -> str:
    first = queries[0]
    place = [first.file, *([f"row {first.row}", f"column {first.column}"] if first.row else [])]
    others = [str(query.row) for query in queries[1:] if query.row]
    also = f" See also row{'s' if len(others) > 1 else ''} {listed(others, most=5)}." if others else ""
    return f"{', '.join(place)}: {first.message}{also}" if first.file else first.message


def _find_tables(export: Export, study: Study) -> tuple[dict[str, Table], list[Query]]:
    tables, queries = map_tables(export.sheets, checked_layout(study), study.source)
    reported = {(query.table, query.field) for query in queries}
    for table in tables.values():
        check_columns(table)
        queries += [q for q in table.queries if q.check != "missing_column" or (q.table, q.field) not in reported]
        table.queries.clear()
    if "participants" not in tables and not any(query.severity == "error" for query in queries):
        found = listed(sheet.title for sheet in export.sheets) or "only empty files"
        message = (
            f"No participants table was found in the export, which has {found}. Name a file or sheet 'participants', "
            f"with the columns participant_id and {study.entry_column}, or map the export's own columns."
        )
        hints = [note for note in export.notes if "data dictionary" in note]
        queries.append(Query("error", "participants", None, "", "", "missing_table", " ".join([message, *hints])))
    if any(query.severity == "error" for query in queries):
        raise NeedsMapping(queries)
    return tables, queries


def _unused_notes(export: Export, tables: Tables) -> list[str]:
    used: dict[Sheet, set[str]] = {}
    for piece in (piece for table in tables.values() for piece in table.pieces):
        used.setdefault(piece.sheet, set()).update(piece.columns.values(), piece.choosers)
    sheets = [sheet.title for sheet in export.sheets if sheet not in used]
    notes = [f"Passed over, as not one of the study's tables: {listed(sheets)}."] if sheets else []
    for sheet, columns in used.items():
        unused = [sheet.header(name) for name in map(str, sheet.cells) if name not in columns]
        if unused and not sheet.system:  # a database always exports more than a study reads
            notes.append(f"Columns of {sheet.title} that the study does not read: {listed(unused)}.")
    return notes


def _change_notes(export: Export, study: Study) -> list[str]:
    return [
        f"Since the mapping was saved, {change.sheet or 'the export'} has {verb} these columns: {listed(columns)}."
        for change in changes(export, study.source)
        # Unused columns are not missed: a fetch from REDCap leaves them out on purpose.
        for verb, columns in (("gained", change.added), ("lost", change.mapped))
        if columns and study.source.seen
    ]


def _date_orders(tables: Tables, study: Study) -> tuple[dict[str, Order], list[str]]:
    texts: dict[str, set[str]] = {}
    fixed: dict[str, Order] = {}
    for table in tables.values():
        for piece in table.pieces:
            if piece.sheet.date_order:
                fixed[piece.sheet.title] = piece.sheet.date_order
            for name in piece.text:
                if table.layout.columns[str(name)].kind == "date":
                    texts.setdefault(piece.sheet.title, set()).update(piece.text[name].unique())
    saved = study.source.date_order or next(iter(fixed.values()), None)
    orders = settle_orders({title: sorted(dates) for title, dates in texts.items()}, saved)
    notes = [
        f"Dates in {listed(title for title in orders if orders[title] == order)} were read {order.replace('_', ' ')}."
        for order in sorted(set(orders.values()))
    ]
    return orders, notes


def _planned_dates(tables: Tables, study: Study) -> frozenset[tuple[str, str]]:
    """Those that may lie ahead. Follow-up to a later date is follow-up to the cut."""
    followed = (("participants", str(event.followed_until)) for event in study.events.values())
    planned = ((name, each.name) for name in tables for each in tables[name].layout.columns.values() if each.planned)
    return frozenset({*planned, *followed})


def _units(study: Study) -> dict[str, str]:
    units = {outcome.column: unit_named(outcome.unit) for outcome in study.outcomes.values()}
    return {column: unit for column, unit in units.items() if column and unit}


def _gathered(tables: Tables, closed: set[str]) -> list[Query]:
    """Every table's queries in the order of its rows, each with its participant's site.

    A query shows an arm if it names a file that is `closed`, or quotes the event of one of a REDCap project's arms.
    """
    people = tables["participants"].values
    sites = dict(zip(people["participant_id"], people["site"], strict=True)) if "site" in people else {}
    names = {site for table in tables.values() if "site" in table for site in table.values["site"].dropna()}
    spellings = Spellings((site, site) for site in names)
    queries = [
        replace(
            query,
            message=redacted(query.message),
            value=redacted(query.value),
            reveals_allocation=_shows_arm(query, closed),
            site=sites.get(query.participant_id) or spellings.find(query.site) or query.site,
        )
        for table in tables.values()
        for query in sorted(table.queries, key=lambda query: (query.file, query.row or 0))
    ]
    # A wide sheet feeds several tables, and what is wrong with one of its rows or columns is said once.
    distinct: dict[object, Query] = {}
    for place, query in enumerate(queries):
        column = query.column if query.field and query.check not in ("stray_row", "voided") else ""
        is_the_sheets = query.check in ("stray_row", "voided", "swapped_dates")
        distinct.setdefault((query.file, query.row, column, query.check) if is_the_sheets else place, query)
    return list(distinct.values())


def _shows_arm(query: Query, closed: set[str]) -> bool:
    from_closed = query.row is not None and (query.file in closed or any(title in query.message for title in closed))
    return query.reveals_allocation or from_closed or without_arm(query.value) != query.value


def _finished(table: Table) -> pd.DataFrame:
    """Missing text is always None, whatever the checks left in its place."""
    finished = table.values.set_axis(pd.RangeIndex(len(table.values)), copy=False)
    for name in finished.columns[finished.dtypes == "object"]:
        texts = finished[name].to_numpy()
        finished[name] = pd.Series(np.where(pd.isna(texts), None, texts), dtype=object)
    return finished
