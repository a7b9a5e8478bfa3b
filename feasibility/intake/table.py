"""One of the extract's tables while it is being read, with the way back from each value to its place in a file."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from feasibility.intake.sheet import Sheet
from feasibility.study.layout import TableLayout
from feasibility.trial.extract import Contradiction, Query

ARM_COLUMNS = ("arm", "arm_received")


@dataclass(frozen=True, eq=False)
class MappedRows:
    """Rows that one sheet gives to one table."""

    table: str
    sheet: Sheet
    text: pd.DataFrame  # under the extract's names; the index is the file's row number
    columns: Mapping[str, str]  # the sheet's column for each
    partial: bool = False  # a row may hold only part of a record, as a database's forms and events do
    choosers: tuple[str, ...] = ()  # the sheet's columns that chose the rows
    counted: bool = False  # a count in the sheet gave that many rows


class Table:
    def __init__(self, layout: TableLayout, pieces: Sequence[MappedRows]) -> None:
        self.layout = layout
        self.pieces = pieces
        self.queries: list[Query] = []
        names = [name for name in layout.columns if any(name in piece.text for piece in pieces)]
        text = pd.concat([piece.text.reindex(columns=names, fill_value="") for piece in pieces])
        self.row_numbers = text.index.to_numpy()
        self.piece_numbers = np.repeat(np.arange(len(pieces)), [len(piece.text) for piece in pieces])
        self.text = text.set_axis(pd.RangeIndex(len(text)), copy=False).astype(object, copy=False)
        self.values = pd.DataFrame(index=self.text.index)  # typed; rows leave it as they are set aside
        self.merged_from: dict[str, pd.Series] = {}  # for each column, the row that a merged value came from
        self.unsettled: set[tuple[str, int]] = set()  # the column and row of each value set aside
        self.left_out: dict[int, str] = {}  # each row set aside, and the check that did it

    def __contains__(self, field: str) -> bool:
        return field in self.values

    def piece(self, index: int) -> MappedRows:
        return self.pieces[self.piece_numbers[index]]

    def label(self, field: str) -> str:
        return self.layout.columns[field].label

    def origin(self, index: int, field: str) -> int:
        return int(self.merged_from[field].get(index, index)) if field in self.merged_from else index

    def written(self, index: int, field: str) -> str:
        return self.text[field].iat[self.origin(index, field)] if field in self.text else ""

    def was_blank(self, *fields: str) -> pd.Series:
        """Rows with no value in any, and none set aside either, so that one fault does not raise two queries."""
        blank = ~self.values.index.isin([index for name, index in self.unsettled if name in fields])
        for field in filter(self.__contains__, fields):
            blank &= self.values[field].array.isna()
        return pd.Series(blank, self.values.index)

    def holds(self, field: str, test: Callable[[Any], object]) -> pd.Series:
        """Rows that have a value, and whose value passes the test."""
        values = self.values[field]
        return values.isin(list(filter(test, values.dropna().unique())))

    def by_person(self, field: str) -> pd.Series:
        """A column of a table with one row a person, under their identifiers. An absent one has no dates."""
        dates = self.values[field] if field in self else pd.Series(pd.NaT, self.values.index, "datetime64[ns]")
        return dates.set_axis(self.values["participant_id"])

    def of_person(self, by_person: pd.Series) -> pd.Series:
        """For each row, its participant's value."""
        people = self.values["participant_id"] if "participant_id" in self else [None] * len(self.values)
        return by_person.reindex(people).set_axis(self.values.index)

    def leave_out(self, where: pd.Series, field: str) -> None:
        """Drops rows that cannot do without a value already set aside, and adds that to its query."""
        rows = where.index[where]
        if rows.empty:
            return
        places = {(self.piece(index).sheet.title, self.row_numbers[index], field): index for index in rows}
        checks = {places[q.file, q.row, q.field]: q.check for q in self.queries if (q.file, q.row, q.field) in places}
        self.queries = [
            replace(q, message=f"{q.message} Until then the row is left out.")
            if (q.file, q.row, q.field) in places
            else q
            for q in self.queries
        ]
        self.pass_over(rows, "unusable_value")
        self.left_out |= checks

    def pass_over(self, rows: Iterable[int], why: str) -> None:
        """Takes rows out of the table, and remembers why for the account of its file."""
        gone = dict.fromkeys(rows, why)
        self.left_out |= gone
        self.values = self.values.drop(list(gone))

    def forget_queries(self, rows: Iterable[int]) -> None:
        """For rows that turn out not to be records, whose values then do not matter."""
        places = {(self.piece(index).sheet.title, self.row_numbers[index]) for index in rows}
        self.queries = [query for query in self.queries if (query.file, query.row) not in places]

    def flag(
        self,
        where: pd.Series,
        field: str,
        check: str,
        message: str | Callable[..., str],
        *,
        aside: Literal["value", "row"] | None = None,
        error: bool = False,
        reveals_allocation: bool = False,
        contradiction: Contradiction | None = None,
    ) -> None:
        """Raises a query on each row where `where` is true; `message` may be a function of the row's index."""
        is_flagged = where.to_numpy(dtype=bool, na_value=False)
        if not is_flagged.any():
            return
        rows = where.index[is_flagged]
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
                    reveals_allocation=reveals_allocation or self._tells_allocation(index, field),
                    value=self.written(index, field) if check.startswith("unknown_") else "",
                    contradiction=contradiction and self._narrowed(contradiction, index),
                )
            )
        if aside == "row":
            self.pass_over(rows, check)
        elif aside == "value":
            self.values.loc[rows, field] = None
            self.unsettled |= {(field, index) for index in rows}

    def _narrowed(self, contradiction: Contradiction, index: int) -> Contradiction:
        """To the row's own visit, and to the days from its date."""
        row = self.values.loc[index]
        day = row.get("date", row.get("randomisation_date"))
        since = max(contradiction.since, f"{day:%Y-%m-%d}" if pd.notna(day) else "")
        return replace(contradiction, since=since, visit=row["visit"] if contradiction.table == "visits" else "")

    def _tells_allocation(self, index: int, field: str) -> bool:
        """Having sessions, or stopping them, shows who was offered the intervention."""
        stopped = self.layout.name == "exits" and self.values["kind"].get(index) in ("stopped_treatment", None)
        column = self.layout.columns.get(field)
        return bool(column and column.reveals_arm) or self.layout.reveals_arm or stopped

    def flag_column(
        self, field: str, check: str, message: str, *, error: bool = False, of: MappedRows | None = None, **more: Any
    ) -> None:
        """`more` is for the query's other fields."""
        piece = of or next((piece for piece in self.pieces if field in piece.columns), self.pieces[0])
        column = piece.sheet.header(piece.columns.get(field, field))
        severity: Literal["error", "query"] = "error" if error else "query"
        self.queries.append(
            Query(severity, self.layout.name, None, "", column, check, message, piece.sheet.title, field=field, **more)
        )


Tables = Mapping[str, Table]
