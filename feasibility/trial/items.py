"""An instrument's usable answers, read from a typed table."""

from typing import Any

import numpy as np
import pandas as pd

from feasibility.study.instruments import Input, Instrument

PLACES = 9  # enough for any real value; rounding here stops 3 × 17.1 from passing 51.3


def half_up(values: Any) -> Any:
    """To the nearest whole number."""
    return np.floor(values.round(PLACES) + 0.5)


def _within(values: np.ndarray, limits: tuple[float, float] | None) -> np.ndarray:
    return np.where((values >= limits[0]) & (values <= limits[1]), values, np.nan) if limits else values


def _numbers(frame: pd.DataFrame, column: str, limits: tuple[float, float] | None = None) -> np.ndarray:
    """The column as floats: missing where it is absent or out of range."""
    if column not in frame:
        return np.full(len(frame), np.nan)
    return _within(frame[column].to_numpy(float, na_value=np.nan), limits)


def read_items(instrument: Instrument, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """One column an item or input. A category is its level's position from 1, and yes or no is 1 or 0."""
    if instrument.inputs:
        return pd.DataFrame(
            {column: _input(frame, column, given) for column, given in instrument.inputs.items()}, frame.index
        )
    columns = instrument.item_columns(name)
    values = np.full((len(frame), len(columns)), np.nan)
    for place, column in enumerate(columns):
        values[:, place] = _numbers(frame, column, instrument.item_range(place + 1))
    for gates, skipped in instrument.skip_rules:
        skips = meets_skip_rule(instrument, gates, values)
        for number in skipped:
            values[skips & np.isnan(values[:, number - 1]), number - 1] = instrument.zero(number)
    return pd.DataFrame(values, frame.index, columns)


def meets_skip_rule(instrument: Instrument, gates: tuple[int, ...], items: np.ndarray) -> np.ndarray:
    """Who answered none or never to each of the items that decide a skip."""
    return np.all([items[:, number - 1] == instrument.zero(number) for number in gates], axis=0)


def _input(frame: pd.DataFrame, column: str, given: Input) -> np.ndarray:
    if given.kind == "category" and column in frame:
        return frame[column].map({level: place for place, level in enumerate(given.levels, 1)}).to_numpy(float)
    values = _numbers(frame, column, given.range)
    for other, factor in given.other_units.items():
        converted = _within((_numbers(frame, other) * factor).round(PLACES), given.range)
        values = np.where(np.isnan(values), converted, values)
    return values
