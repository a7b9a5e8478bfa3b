"""Comparing one table in two extracts: which rows are the same row, and which of their values differ."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from feasibility.study.layout import TableLayout


class Edit(NamedTuple):
    """A value that was there and is now different or blank. With no column, the whole row has gone."""

    table: str
    participant_id: str
    key: tuple[tuple[str, Any], ...]  # what else tells the row apart, such as its visit
    column: str | None = None
    before: Any = None
    after: Any = None
    is_of_one_arm: bool = False  # its column is of a questionnaire that only some arms give

    @property
    def reveals_allocation(self) -> bool:
        """Having sessions shows who was offered the intervention, and so may an exit, if it stopped treatment."""
        return self.is_of_one_arm or self.table in ("sessions", "exits")


def compare(old: pd.DataFrame, new: pd.DataFrame, plan: TableLayout) -> tuple[list[Edit], int]:
    """The edits, and how many rows are new. A blank that has been filled in is data entry, and no edit."""
    columns = [column for column in plan.columns if column in old and column in new]
    old, new = old[columns].reset_index(drop=True), new[columns].reset_index(drop=True)
    is_keyed = bool(plan.unique) and set(plan.unique) <= set(columns)
    pairs = _pairs(old, new, list(plan.unique) if is_keyed else columns)
    if not is_keyed and len(pairs) < min(len(old), len(new)):
        pairs |= dict(_alike(old.drop(index=list(pairs)), new.drop(index=list(pairs.values()))))
    named_by = [name for name in (plan.unique if is_keyed else ("date",)) if name in columns]
    people = old["participant_id"].fillna("").tolist() if "participant_id" in old else [""] * len(old)
    names = {name: old[name].tolist() for name in named_by if name != "participant_id"}

    def edit(row: int, *change: Any) -> Edit:
        return Edit(plan.name, people[row], tuple((name, values[row]) for name, values in names.items()), *change)

    edits = [edit(row) for row in range(len(old)) if row not in pairs]
    earlier, later = np.array(list(pairs), int), np.array(list(pairs.values()), int)
    for column in columns:
        before, after = old[column].array[earlier], new[column].array[later]
        differs = _differs(before, after)
        if not differs.any():
            continue
        changed = zip(earlier[differs].tolist(), before[differs].tolist(), after[differs].tolist(), strict=True)
        edits += (edit(row, column, was, None if pd.isna(now) else now) for row, was, now in changed)
    return edits, len(new) - len(pairs)


def _differs(before: ExtensionArray, after: ExtensionArray) -> np.ndarray:
    if before.dtype != after.dtype:
        same = (pd.Series(before).astype(str) == pd.Series(after).astype(str)).to_numpy()
    elif before.dtype.kind == "f":  # formats differ in the last digit that they keep
        same = np.isclose(np.asarray(before), np.asarray(after), rtol=1e-12, atol=0)
    else:
        same = pd.array(before == after, "boolean").to_numpy(bool, na_value=False)
    return ~before.isna() & ~same


def _pairs(old: pd.DataFrame, new: pd.DataFrame, on: list[str]) -> dict[int, int]:
    """Rows that agree in these columns. Repeats are paired in order."""
    earlier, later = (pd.util.hash_pandas_object(rows[on], index=False).tolist() for rows in (old, new))
    unpaired: defaultdict[int, deque[int]] = defaultdict(deque)
    for row, key in enumerate(later):
        unpaired[key].append(row)
    return {row: unpaired[key].popleft() for row, key in enumerate(earlier) if unpaired[key]}


def _alike(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[tuple[int, int]]:
    """Where rows have no key, a person's old row and new row are taken for one if at most one value was edited."""
    if "participant_id" not in old:
        return
    candidates: dict[str, dict[int, dict]] = {}
    for row, values in new.to_dict("index").items():
        candidates.setdefault(values["participant_id"], {})[row] = values
    for row, values in old.to_dict("index").items():
        theirs = candidates.get(values["participant_id"], {})
        filled = {column: value for column, value in values.items() if not pd.isna(value)}
        edited = {other: sum(found[c] != value for c, value in filled.items()) for other, found in theirs.items()}
        if edited and edited[best := min(edited, key=edited.__getitem__)] <= 1:
            del theirs[best]
            yield row, best
