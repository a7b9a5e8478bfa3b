"""From an instrument's items to its score."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from feasibility.study.base import Band
from feasibility.study.instruments import Instrument
from feasibility.study.study import Study
from feasibility.trial.formulas import FORMULAS
from feasibility.trial.imputation import predicted
from feasibility.trial.items import PLACES, half_up, read_items

_DIGITS = (10_000, 1000, 100, 10, 1)  # five answers make a health state, such as 21345


def score(study: Study, instrument_name: str, frame: pd.DataFrame) -> pd.Series:
    """One score for each row of the table, missing where there is no valid one."""
    instrument = study.instrument(instrument_name)
    whole_name = instrument.part_of or instrument_name
    whole = study.instrument(whole_name)
    if instrument.sum_of:
        raw = pd.concat([score(study, part, frame) for part in instrument.sum_of], axis=1).sum(axis=1, skipna=False)
    elif instrument.combined_subscales:
        parts = [score(study, part, frame) for part in instrument.mean_of]
        parts += [100 - score(study, part, frame) for part in instrument.mean_of_reversed]
        raw = pd.concat(parts, axis=1).mean(axis=1, skipna=False)
    elif instrument.score == "utility":
        state = read_items(whole, whole_name, frame) @ _DIGITS
        raw = state.map(instrument.utilities())
    elif instrument.score in FORMULAS:
        given = {name: column.to_numpy() for name, column in read_items(whole, whole_name, frame).items()}
        raw = pd.Series(FORMULAS[instrument.score](given), frame.index)
    else:
        raw = _combined(instrument, whole, read_items(whole, whole_name, frame), frame.get("visit"))
    if instrument.convert:
        raw = half_up(raw).map(instrument.convert)
    return pd.Series(np.asarray(raw, float) * instrument.multiply, frame.index)


def answered(study: Study, instrument_name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Whether each item or input has a usable answer."""
    instrument = study.instrument(instrument_name)
    whole_name = instrument.part_of or instrument_name
    items = read_items(study.instrument(whole_name), whole_name, frame)
    return items[list(instrument.item_columns(instrument_name))].notna()


def band(bands: Sequence[Band], scores: pd.Series) -> pd.Series:
    """The label of each score's band, or None where there is no score."""
    places = band_number([each.up_to for each in bands[:-1]], scores).to_numpy(int, na_value=0)
    return pd.Series(np.array([None, *(each.label for each in bands)], object)[places], scores.index)


def band_number(ends: Sequence[float | None], scores: pd.Series) -> pd.Series:
    """Each score's band, counted from 1; a band includes its end."""
    rounded = scores.to_numpy(dtype=float).round(PLACES)
    places = np.searchsorted(np.array(ends, dtype=float), rounded) + 1.0
    return pd.Series(np.where(np.isnan(rounded), np.nan, places), scores.index)


def _combined(instrument: Instrument, whole: Instrument, given: pd.DataFrame, visit: pd.Series | None) -> pd.Series:
    """The scored items made into one figure. Any still missing take the person's own mean."""
    numbers = instrument.scored_items or tuple(range(1, given.shape[1] + 1))
    scored = [number - 1 for number in numbers]
    present = ~np.isnan(given.to_numpy())
    answers = present[:, scored].sum(axis=1)
    if instrument.score == "answered":
        return pd.Series(np.where(answers > 0, answers, np.nan), given.index)
    enough = answers >= (instrument.min_answered or len(scored))
    if whole.may_skip:
        enough |= np.delete(present, [number - 1 for number in whole.may_skip], axis=1).all(axis=1)
    if whole.missing == "regression":
        given = predicted(whole, given, pd.Series(enough, given.index), visit)
    items = _reversed(whole, given.to_numpy(copy=True))[:, scored]
    if instrument.score == "percent_of_range":  # item by item, since one scale's items may differ in range
        lowest, highest = np.array([whole.item_range(number) for number in numbers]).T
        items = 100 * (items - lowest) / (highest - lowest)
    count = np.count_nonzero(~np.isnan(items), axis=1)
    total = np.nansum(items if instrument.count_above is None else items > instrument.count_above, axis=1)
    divisor = np.where(enough & (count > 0), count, np.nan)
    if instrument.score in ("mean", "percent_of_range"):
        return pd.Series(total / divisor, given.index)
    total = pd.Series(np.where(divisor == len(scored), total, total * len(scored) / divisor), given.index)
    if instrument.score == "sum":
        return total
    best, worst = np.array([whole.item_range(number) for number in numbers]).sum(axis=0)
    return 100 * (worst - total) / (worst - best)


def _reversed(instrument: Instrument, items: np.ndarray) -> np.ndarray:
    for number in set(instrument.reverse):
        items[:, number - 1] = sum(instrument.item_range(number) or ()) - items[:, number - 1]
    return items
