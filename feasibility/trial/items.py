"""An instrument's usable answers, read from a typed table."""

from typing import Any

import numpy as np
import pandas as pd

from feasibility.study.instruments import Input, Instrument

PLACES = 9  # enough for any real value; rounding here stops 3 × 17.1 from passing 51.3


def half_up(values: Any) -> Any:
    """To the nearest whole number."""
    return np.floor(values.round(PLACES) + 0.5)


def numbers(frame: pd.DataFrame, column: str, limits: tuple[float, float] | None = None) -> pd.Series:
    """The column as floats: missing where it is absent or out of range."""
    if column not in frame:
        return pd.Series(np.nan, index=frame.index)
    values = frame[column].astype(float)
    return values.where(values.between(*limits)) if limits else values


def read_items(instrument: Instrument, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """One column an item or input. A category is its level's position from 1, and yes or no is 1 or 0."""
    if instrument.inputs:
        return pd.DataFrame({column: _input(frame, column, given) for column, given in instrument.inputs.items()})
    columns = instrument.item_columns(name)
    items = pd.DataFrame({each: numbers(frame, each, instrument.item_range(n)) for n, each in enumerate(columns, 1)})
    for gate, skipped in instrument.zero_skips.items():
        for column in (columns[number - 1] for number in skipped):
            items[column] = items[column].mask(items[column].isna() & (items[columns[gate - 1]] == 0), 0)
    return items


def _input(frame: pd.DataFrame, column: str, given: Input) -> pd.Series:
    if given.kind == "category" and column in frame:
        return frame[column].map({level: place for place, level in enumerate(given.levels, 1)}).astype(float)
    values = numbers(frame, column, given.range)
    for other, factor in given.other_units.items():
        converted = (numbers(frame, other) * factor).round(PLACES)
        values = values.fillna(converted.where(converted.between(*given.range)) if given.range else converted)
    return values
