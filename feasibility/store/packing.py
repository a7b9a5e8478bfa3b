"""An extract as bytes: a zip of Parquet and JSON, which other programs can read too."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, replace
from typing import Any

import pandas as pd
from pyarrow import parquet

from feasibility.store.database import StoreError
from feasibility.trial.extract import Contradiction, Extract, Query, RowReconciliation

_ABOUT = "extract.json"


def pack(extract: Extract) -> bytes:
    about = {"tables": list(extract.tables), "queries": list(map(asdict, extract.queries)), "notes": extract.notes}
    about["accounts"] = list(map(asdict, extract.accounts))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(_ABOUT, json.dumps(about), zipfile.ZIP_DEFLATED)
        for name, table in extract.tables.items():
            archive.writestr(f"{name}.parquet", table.to_parquet(index=True), zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def unpack(packed: bytes, files: tuple[tuple[str, str], ...] = ()) -> Extract:
    try:
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            about = json.loads(archive.read(_ABOUT))
            tables = {name: _table(archive.read(f"{name}.parquet")) for name in about["tables"]}
    except (zipfile.BadZipFile, zlib.error, KeyError) as error:
        raise StoreError("This extract is damaged in the store. Retract it, or restore a backup.") from error
    queries = tuple(map(_query, about["queries"]))
    accounts = tuple(  # earlier releases kept none
        RowReconciliation(**account | {"set_aside": tuple(map(tuple, account["set_aside"]))})
        for account in about.get("accounts", ())
    )
    return Extract(tables, queries, tuple(about["notes"]), files, accounts)


def _table(content: bytes) -> pd.DataFrame:
    """`pd.read_parquet` would set up threads and a scan of many files, which takes longer than reading this one."""
    return parquet.ParquetFile(io.BytesIO(content)).read(use_threads=False).to_pandas(use_threads=False)


def _query(fields: dict[str, Any]) -> Query:
    contradiction = fields.get("contradiction")  # earlier releases kept none
    return replace(Query(**fields), contradiction=Contradiction(**contradiction) if contradiction else None)
