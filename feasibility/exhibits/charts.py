"""The look that all charts share. Users' text goes in as data, never in an expression."""

import json
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import altair as alt
from altair.utils import schemapi

from feasibility.exhibits.kinds import Chart
from feasibility.exhibits.view import View, group_label

# Altair would check every part against its schema as it is made. The tests check whole charts instead.
schemapi.disable_debug_mode()

FONT = "Liberation Sans, Arial, Helvetica, sans-serif"
INK = "currentColor"  # follows the page's theme, and is black on paper
POOLED = "#2f74c0"
MUTED = "#8a919c"
FAINT = "#8a919c33"
ARM_COLOURS = ("#7d8590", "#b0479f", "#1fa3c9", "#6b5bd6")  # none is red, amber or green
DASHES = ((1, 0), (7, 3), (2, 2), (9, 3, 2, 3))
SHAPES = ("circle", "square", "diamond", "triangle-up")
PHONE_LETTERS = 44  # that fit across a chart on a phone
RIGHT_EDGE = alt.value("width")

_TEXT = {"labelColor": INK, "titleColor": INK, "labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal"}
_CONFIG = {
    "font": FONT,
    "background": "transparent",
    "view": {"stroke": None},
    "axis": {**_TEXT, "gridColor": FAINT, "domainColor": MUTED, "tickColor": MUTED, "labelLimit": 0, "titlePadding": 8},
    "legend": {**_TEXT, "orient": "top", "labelLimit": 0, "offset": 6, "symbolOpacity": 1},
    "text": {"color": INK, "fontSize": 12, "lineBreak": "\n"},
    "mark": {"aria": False},
    "aria": False,  # each figure has a description of its own
}

_LINE_SAMPLE = {"symbolSize": 500}  # long enough to tell dashes apart in greyscale
_PADDING = {"left": 2, "top": 2, "right": 2, "bottom": 2}  # Streamlit pads any side that is not named
_KINDS = {"Q": "quantitative", "N": "nominal", "O": "ordinal"}

Data = Iterable[Mapping[str, Any]]
Layer = alt.UnitSpec


class _Rows(alt.InlineData):
    """Altair would put every value through a slow test of its type, which takes most of a chart's time."""

    def to_dict(self, *given: Any, **named: Any) -> dict[str, Any]:
        return {"values": json.loads(json.dumps(self["values"], default=float))}


def layer(data: Data, mark: str, style: Mapping[str, Any] | None = None, **encoding: Any) -> Layer:
    """Each encoding is a dictionary, or a field's name as "name:Q" or "name:N". `Chart.encode` is many times slower."""
    channels = {name: _channel(name, channel) for name, channel in encoding.items()}
    return alt.UnitSpec(data=_Rows(values=list(data)), mark={"type": mark, **(style or {})}, encoding=channels)


def _channel(name: str, channel: Any) -> Any:
    if name == "strokeDash" and isinstance(channel, dict) and channel.get("legend", {}) is not None:
        return channel | {"legend": _LINE_SAMPLE | channel.get("legend", {})} if "field" in channel else channel
    if not isinstance(channel, str):
        return channel
    field, kind = channel.split(":")
    return {"field": field} if name in ("x2", "y2") else {"field": field, "type": _KINDS[kind]}


class Heights(NamedTuple):
    """Of a chart that is laid out afresh in a frame of less than `below` pixels, such as a phone's."""

    wide: int
    narrow: int
    below: int


def is_narrow(below: int) -> str:
    """A Vega expression. A chart on paper has no frame, so is never narrow."""
    return f"containerSize()[0] < {below}"


def only_if(condition: str, *layers: Layer) -> list[Layer]:
    for one in layers:
        one["transform"] = [{"filter": condition}]
    return list(layers)


def chart(*layers: Layer, height: int | Heights) -> Chart:
    """`height` is that of the plotting area; the width is whatever the page gives."""
    size: dict[str, Any] = {"height": height, "autosize": {"type": "fit-x", "contains": "padding"}}
    if isinstance(height, Heights):  # Vega-Lite takes only a number, but a parameter of that name overrides it
        either = f"{is_narrow(height.below)} ? {height.narrow} : {height.wide}"
        size |= {"height": height.wide, "params": [{"name": "height", "expr": either}]}
    return alt.TopLevelLayerSpec(layer=list(layers), padding=_PADDING, config=_CONFIG, **size)


def wrapped(text: str, width: int, most: int | None = 3) -> str:
    return "\n".join(textwrap.wrap(text, width, max_lines=most, placeholder="…"))


def by_series(view: View, *channels: str) -> dict[str, Any]:
    """Encodings for the field `group`: a colour for each arm, and a dash or a shape so that it reads in greyscale."""
    if not view.by_arm:
        return {"color": alt.value(POOLED)}
    ranges = {"color": ARM_COLOURS, "strokeDash": DASHES, "shape": SHAPES}
    symbol = {"symbolType": "stroke", "symbolSize": 500, "symbolStrokeWidth": 2} if "strokeDash" in channels else {}
    arms = [group_label(arm) for arm in view.series]
    return {
        channel: {
            "field": "group",
            "type": "nominal",
            "scale": {"domain": arms, "range": list(ranges[channel][: len(arms)])},
            "legend": {"title": None, "columns": 2 if len("".join(arms)) > 50 else 0, **symbol},
        }
        for channel in ("color", *channels)
    }


def shared_legend_encodings(field: str, levels: Iterable[str], **looks: Sequence[Any]) -> dict[str, Any]:
    """Encodings that share one legend. Each keyword is a channel, with its look for each level of the field."""
    shared, domain = {"field": field, "type": "nominal", "title": None}, list(levels)
    return {channel: shared | {"scale": {"domain": domain, "range": values}} for channel, values in looks.items()}


def colour_of(view: View, group: str) -> str:
    return ARM_COLOURS[view.study.arms.index(group)] if group in view.study.arms else POOLED


def literal_encoding(field: str) -> dict[str, Any]:
    """An encoding that takes the field's value as it is: a colour, a shape, a place in pixels."""
    return {"field": field, "type": "nominal", "scale": None}


def percent_axis(field: str, title: str | None) -> dict[str, Any]:
    axis = {"format": "%", "values": [0, 0.25, 0.5, 0.75, 1], "title": title}
    return {"field": field, "type": "quantitative", "scale": {"domain": [0, 1]}, "axis": axis}


def amount_axis(field: str, title: Sequence[str] | None, *, whole: bool = False, **scale: Any) -> dict[str, Any]:
    steps = {"tickMinStep": 1, "format": ",d"} if whole else {}
    axis = {"title": title, "tickCount": 6, "labelSeparation": 4, **steps}
    return {"field": field, "type": "quantitative", "scale": scale, "axis": axis}


def date_axis(field: str, days_shown: int) -> dict[str, Any]:
    """For dates as ISO text. In UTC, so that the reader's time zone cannot move a day."""
    ticks = {"interval": "month", "step": next((n for n in (1, 2, 3, 6) if days_shown < 220 * n), 12)}
    style = {"format": "%b %Y", "tickCount": ticks} if days_shown > 75 else {"format": "%-d %b %Y", "tickCount": "week"}
    axis = {"title": None, "grid": False, "labelOverlap": True, "labelSeparation": 8, "labelPadding": 6, **style}
    return {"field": field, "type": "temporal", "scale": {"type": "utc"}, "axis": axis}


def category_axis(field: str, order: Sequence[str], title: str | None = None, **axis: Any) -> dict[str, Any]:
    """A line break in a label is kept."""
    style = {
        "title": title,
        "labelAngle": 0,
        "labelExpr": "split(datum.label, '\\n')",
        "ticks": False,
        "labelPadding": 6,
    }
    return {"field": field, "type": "nominal", "scale": {"domain": list(order)}, "axis": style | axis}
