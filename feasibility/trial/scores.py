"""From an instrument's items to its score."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from feasibility.study.base import Band
from feasibility.study.instruments import Instrument
from feasibility.study.study import Study
from feasibility.trial.formulas import FORMULAS
from feasibility.trial.items import PLACES, read_items


def score(study: Study, instrument_name: str, frame: pd.DataFrame) -> pd.Series:
    """One score for each row of the table, missing where there is no valid one."""
    instrument = study.instrument(instrument_name)
    items = read_items(instrument, instrument_name, frame)
    raw = FORMULAS[instrument.score](items) if instrument.score in FORMULAS else _combined(instrument, items)
    if instrument.convert:
        raw = raw.round(PLACES).map(instrument.convert)
    return (raw * instrument.multiply).astype(float)


def answered(study: Study, instrument_name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Whether each item or input has a usable answer."""
    return read_items(study.instrument(instrument_name), instrument_name, frame).notna()


def band(bands: Sequence[Band], scores: pd.Series) -> pd.Series:
    """The label of each score's band, or None where there is no score."""
    ends = [each.up_to for each in bands[:-1]]
    labels = np.array([each.label for each in bands] or [None], dtype=object)
    chosen = labels[np.searchsorted(np.array(ends, dtype=float), scores.to_numpy(dtype=float).round(PLACES))]
    return pd.Series(np.where(scores.notna(), chosen, np.array(None)), index=scores.index, dtype=object)


def _combined(instrument: Instrument, items: pd.DataFrame) -> pd.Series:
    """The sum or the mean; where enough items are answered, the others take the person's own mean."""
    if instrument.range:
        for number in instrument.reverse:
            items.iloc[:, number - 1] = sum(instrument.range) - items.iloc[:, number - 1]
    count, total, size = items.count(axis=1), items.sum(axis=1), items.shape[1]
    combined = total / count if instrument.score == "mean" else total.where(count == size, total * size / count)
    return combined.where(count >= (instrument.min_answered or size))
