"""Reading an export from end to end."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from feasibility.errors import InputError
from feasibility.intake.dates import AmbiguousDates, settle_orders
from feasibility.intake.files import InputFile
from feasibility.intake.formats import read_sheets
from feasibility.intake.names import key, undated
from feasibility.intake.table import Piece, Table
from feasibility.intake.values import Conventions, type_values
from feasibility.study.layout import layout
from feasibility.study.study import Study
from feasibility.trial.extract import Extract, Query

__all__ = ["AmbiguousDates", "ExtractRefused", "Listing", "inspect", "read_extract"]


class ExtractRefused(InputError):
    def __init__(self, queries: Iterable[Query]) -> None:
        self.queries = tuple(queries)
        super().__init__(*(query.message for query in self.queries if query.severity == "error"))


@dataclass(frozen=True)
class Listing:
    file: str
    table: str
    rows: int
    columns: int


def inspect(files: Iterable[InputFile]) -> list[Listing]:
    return [Listing(sheet.file, sheet.name, *sheet.cells.shape) for sheet in read_sheets(files)[0]]


def read_extract(files: Iterable[InputFile], study: Study, export_date: date | None = None) -> Extract:
    files = list(files)
    sheets, notes = read_sheets(files)
    tables = {}
    for name, plan in layout(study).items():
        for sheet in sheets:
            if key(undated(sheet.name)) == key(name):
                columns = {field: found for field in plan.columns if (found := sheet.find(field))}
                text = sheet.cells[list(columns.values())].set_axis(list(columns), axis=1)
                tables[name] = Table(plan, [Piece(name, sheet, text, columns)])
    if "participants" not in tables:
        raise InputError("The export has no participants table. Add it.")
    orders = settle_orders({}, study.source.date_order)
    planned = frozenset({("sites", "opened"), ("sites", "closed")})
    for table in tables.values():
        type_values(table, Conventions(export_date or date.today(), orders, planned))
    queries = tuple(query for table in tables.values() for query in table.queries)
    if any(query.severity == "error" for query in queries):
        raise ExtractRefused(queries)
    digests = tuple((file.name, hashlib.sha256(file.content).hexdigest()) for file in files)
    return Extract({name: table.values for name, table in tables.items()}, queries, tuple(notes), digests)
