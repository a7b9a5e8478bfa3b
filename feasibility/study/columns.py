"""Columns that a study adds to the extract's tables, declared under `[columns]`."""

from typing import Literal, Self

from pydantic import model_validator

from feasibility.study.base import Part, Range

TableName = Literal["participants", "visits", "sessions", "diary"]


class ExtraColumn(Part):
    """Read and checked, and open to rules, sets and models, but not reported on its own."""

    label: str = ""
    kind: Literal["number", "date", "yes_no", "category", "text"] = "number"
    range: Range | None = None
    usual_range: Range | None = None
    whole_numbers: bool = False
    levels: tuple[str, ...] = ()
    reveals_arm: bool = False  # so the open view has neither it nor any outcome that depends on it

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        if self.kind != "number" and (self.range or self.usual_range or self.whole_numbers):
            raise ValueError("Only the kind 'number' takes 'range', 'usual_range' or 'whole_numbers'.")
        if self.levels and self.kind != "category":
            raise ValueError("Only the kind 'category' takes 'levels'.")
        return self
