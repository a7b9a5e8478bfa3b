"""The three things that a page or a report can show. All text in them is plain, never markup."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import altair as alt

Chart = alt.TopLevelLayerSpec


@dataclass(frozen=True, eq=False)
class Exhibit:
    key: str  # unique in a view, and safe as a file name
    title: str
    stamp: str = field(default="", kw_only=True)  # trial, cut date, filter, "Invented data", "Closed: by arm"
    notes: tuple[str, ...] = field(default=(), kw_only=True)  # denominators and warnings
    method: str = field(default="", kw_only=True)  # a heading of the methods doc
    definition: str = field(default="", kw_only=True)  # the Markdown under it


@dataclass(frozen=True, eq=False)
class Table(Exhibit):
    """A row of one cell is a heading for the rows under it. The first `text_columns` are words, the rest figures."""

    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    text_columns: int = 1


class BoxRow(NamedTuple):
    """Boxes side by side. Each is lines of text with their depths, where 0 is its heading."""

    boxes: Sequence[Sequence[tuple[str, int]]]
    is_aside: bool = False


@dataclass(frozen=True, eq=False)
class Figure(Exhibit):
    """An Altair chart that takes the width it is given, or a finished SVG drawing. Neither holds the title."""

    drawing: Chart | str
    description: str  # alternative text
    reword: Callable[[Any], Any] | None = None  # applied to a chart's specification
    boxes: Sequence[BoxRow] = ()  # a diagram's words, for a screen that is too narrow for its drawing

    @cached_property
    def spec(self) -> dict[str, Any] | None:
        if isinstance(self.drawing, str):
            return None
        spec = self.drawing.to_dict(validate=False)
        return self.reword(spec) if self.reword else spec


@dataclass(frozen=True, eq=False)
class Text(Exhibit):
    """Sentences: a finding, or why there is nothing to show yet."""

    findings: tuple[str, ...]
    advice: str = field(default="", kw_only=True)  # what to do about it in the app, which a report leaves out

    @property
    def paragraphs(self) -> tuple[str, ...]:
        """Any advice runs on from the last finding."""
        if not self.advice:
            return self.findings
        return (*self.findings[:-1], " ".join((*self.findings[-1:], self.advice)))
