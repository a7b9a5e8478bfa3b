"""An export once it has been read, typed and checked."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

KNOWN_BY = "known_by"  # on a visit or session that is only ticked, the export's date


@dataclass(frozen=True)
class Contradiction:
    """What a query puts in doubt, for as long as it is open."""

    why: str  # a clause for a criterion's readers, so it names no participant or site
    table: str
    column: str = ""  # if the rest of the table is sound
    visit: str = ""  # if the other visits are
    since: str = ""  # the first day whose figures it affects, as an ISO date


@dataclass(frozen=True)
class Query:
    severity: Literal["error", "query"]
    table: str  # the extract's table, or the file's own where none applies
    row: int | None  # as the file's own program numbers it
    participant_id: str
    column: str  # the file's own name for it
    check: str
    message: str
    file: str = ""
    site: str = ""
    field: str = ""  # the extract's name for the column
    set_aside: bool = False
    reveals_allocation: bool = False
    value: str = ""  # as written, where it is one that the study does not know
    contradiction: Contradiction | None = None


@dataclass(frozen=True)
class RowReconciliation:
    """What became of the rows of one file or sheet. It names nobody."""

    file: str
    used: int
    set_aside: tuple[tuple[str, int], ...] = ()  # each reason, and its rows
    reveals_allocation: bool = False  # its counts could, as those of one site's sessions do

    @property
    def read(self) -> int:
        return self.used + sum(count for _, count in self.set_aside)


@dataclass(frozen=True, eq=False)
class Extract:
    """Tables and columns carry the layout's names; those that the export lacked are absent.

    Dates are datetime64[ns] at midnight, numbers float64, and yes or no pandas' nullable boolean. All else is text,
    None where missing; a choice holds its code, and several choices have ";" between them. The index is unique and
    means nothing. Every row names a known participant, has its required values (bar the date of a visit not
    attended, of a randomisation yet to happen, of an exit or adverse event, and of attendance that has `KNOWN_BY`) and
    is unique on the layout's key. Where sites are randomised, participants carry their site's arm.
    """

    tables: Mapping[str, pd.DataFrame]
    queries: tuple[Query, ...] = ()
    notes: tuple[str, ...] = ()  # for the uploader: columns dropped, sheets passed over, the date order used
    files: tuple[tuple[str, str], ...] = ()  # each original's name and SHA-256
    accounts: tuple[RowReconciliation, ...] = ()

    @property
    def checksum(self) -> str:
        """Of the originals' contents, whatever their names or order."""
        return hashlib.sha256("".join(sorted(digest for _, digest in self.files)).encode()).hexdigest()

    @cached_property
    def fingerprint(self) -> str:
        """The same for the same data, whatever its files' format or the order of its rows and columns."""
        total = hashlib.sha256()
        for name in sorted(self.tables):
            table = self.tables[name].sort_index(axis="columns")
            total.update(json.dumps([name, *table.columns]).encode())
            total.update(np.sort(pd.util.hash_pandas_object(table, index=False)).tobytes())
        return total.hexdigest()
