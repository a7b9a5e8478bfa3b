"""Instruments: which columns hold the items, and how they become a score."""

import tomllib
from functools import cache
from typing import Any, Literal, Self

from pydantic import PositiveInt, model_validator

from feasibility.paths import DATA
from feasibility.study.base import Banded, Part, Range


class Input(Part):
    """One value that a formula reads, such as a laboratory result."""

    label: str
    kind: Literal["number", "category", "yes_no"] = "number"
    range: Range | None = None
    levels: tuple[str, ...] = ()
    other_units: dict[str, float] = {}  # another column, and what to multiply it by


class Instrument(Banded):
    label: str = ""
    items: PositiveInt | None = None
    columns: tuple[str, ...] = ()
    reason_columns: tuple[str, ...] = ()  # why each item is missing
    item_name: str = "Item"
    range: Range | None = None
    usual_range: Range | None = None  # outside it an item still counts, and is queried
    whole_numbers: bool = True
    reverse: tuple[PositiveInt, ...] = ()
    score: Literal["sum", "mean", "meld", "child_pugh"] = "sum"
    min_answered: PositiveInt | None = None
    multiply: float = 1
    convert: dict[int, float] = {}
    inputs: dict[str, Input] = {}

    def item_columns(self, name: str) -> tuple[str, ...]:
        return self.columns or tuple(self.inputs) or tuple(f"{name}_{i}" for i in range(1, (self.items or 0) + 1))

    @model_validator(mode="after")
    def _can_be_scored(self) -> Self:
        count = len(self.item_columns(""))
        if not count:
            raise ValueError("Give 'items' (how many) or 'columns' (their names).")
        if (self.score in ("sum", "mean")) == bool(self.inputs):
            raise ValueError("'inputs' go with a built-in formula, and 'items' or 'columns' with a sum or a mean.")
        if self.reverse and self.range is None:
            raise ValueError("Reversed items need a 'range'.")
        if max((*self.reverse, self.min_answered or 0)) > count:
            raise ValueError(f"'reverse' and 'min_answered' cannot pass the {count} items.")
        if self.reason_columns and len(self.reason_columns) != count:
            raise ValueError(f"Give one of 'reason_columns' for each of the {count} items.")
        return self


@cache
def library() -> dict[str, dict[str, Any]]:
    """The built-in instruments, as written in their files."""
    files = sorted((DATA / "instruments").glob("*.toml"))
    return {name: keys for path in files for name, keys in tomllib.loads(path.read_text("utf-8")).items()}
