"""One of the extract's tables while it is being read, with the way back from each value to its place in a file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from feasibility.intake.sheet import Sheet
from feasibility.study.layout import TableLayout
from feasibility.trial.extract import Query


@dataclass(frozen=True, eq=False)
class Piece:
    """Rows that one sheet gives to one table."""

    table: str
    sheet: Sheet
    text: pd.DataFrame  # under the extract's names; the index is the file's row number
    columns: Mapping[str, str]  # the sheet's column for each
    partial: bool = False  # a row may hold only part of a record, as a database's forms and events do


class Table:
    def __init__(self, layout: TableLayout, pieces: Sequence[Piece]) -> None:
        self.layout = layout
        self.pieces = pieces
        self.queries: list[Query] = []
        text = pd.concat([piece.text for piece in pieces])
        self.row_numbers = text.index.to_numpy()
        self.piece_numbers = np.repeat(np.arange(len(pieces)), [len(piece.text) for piece in pieces])
        text = text[[name for name in layout.columns if name in text]].reset_index(drop=True)
        self.text = text.mask(text.isna(), "") if len(pieces) > 1 else text
        self.values = pd.DataFrame(index=self.text.index)  # typed; rows leave it as they are set aside
        self.merged_from: dict[str, pd.Series] = {}  # for each column, the row that a merged value came from

    def __contains__(self, field: str) -> bool:
        return field in self.values

    def piece(self, index: int) -> Piece:
        return self.pieces[self.piece_numbers[index]]

    def label(self, field: str) -> str:
        return self.layout.columns[field].label

    def origin(self, index: int, field: str) -> int:
        return int(self.merged_from[field].get(index, index)) if field in self.merged_from else index

    def written(self, index: int, field: str) -> str:
        return self.text[field].iat[self.origin(index, field)] if field in self.text else ""

    def was_blank(self, field: str) -> pd.Series:
        """Rows with no value, and none set aside either, so that one fault does not raise two queries."""
        rows = self.values.index
        refused = {(q.file, q.row) for q in self.queries if q.field == field and q.set_aside}
        blank = self.values[field].isna() if field in self else pd.Series(True, rows)
        if refused:
            places = ((self.piece(i).sheet.title, self.row_numbers[self.origin(i, field)]) for i in rows[blank])
            blank[blank] = np.array([place not in refused for place in places], dtype=bool)
        return blank

    def flag(
        self,
        where: pd.Series,
        field: str,
        check: str,
        message: str | Callable[[Any], str],
        *,
        aside: Literal["value", "row"] | None = None,
        error: bool = False,
        reveals_allocation: bool = False,
    ) -> None:
        """Raises a query on each row where `where` is true; `message` may be a function of the row's index."""
        rows = where.index[where.to_numpy(dtype=bool, na_value=False)]
        for index in rows:
            origin = self.origin(index, field)
            piece = self.piece(origin)
            self.queries.append(
                Query(
                    severity="error" if error else "query",
                    table=self.layout.name,
                    row=int(self.row_numbers[origin]),
                    participant_id=self.written(index, "participant_id"),
                    column=piece.sheet.header(piece.columns.get(field, field)),
                    check=check,
                    message=message if isinstance(message, str) else message(index),
                    file=piece.sheet.title,
                    site=self.written(index, "site"),
                    field=field,
                    set_aside=aside is not None,
                    reveals_allocation=reveals_allocation,
                )
            )
        if aside == "row" and len(rows):
            self.values = self.values.drop(rows)
        elif aside == "value" and len(rows):
            self.values.loc[rows, field] = None

    def flag_column(self, field: str, check: str, message: str, *, error: bool = False) -> None:
        piece = next((piece for piece in self.pieces if field in piece.columns), self.pieces[0])
        column = piece.sheet.header(piece.columns.get(field, field))
        severity: Literal["error", "query"] = "error" if error else "query"
        self.queries.append(
            Query(severity, self.layout.name, None, "", column, check, message, piece.sheet.title, field=field)
        )


Tables = Mapping[str, Table]
