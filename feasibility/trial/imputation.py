"""Missing items predicted by linear regression on the items that were answered."""

import numpy as np
import pandas as pd

from feasibility.study.instruments import Instrument
from feasibility.trial.items import half_up


def predicted(instrument: Instrument, items: pd.DataFrame, wanted: pd.Series, visit: pd.Series | None) -> pd.DataFrame:
    """The items with the wanted rows' gaps filled, each from other people's answers at the same visit.

    While too few people have answered to fit the regression, the person's own mean stands in for the prediction.
    """
    given = items.to_numpy(dtype=float)
    filled = given.copy()
    blank = np.isnan(given)
    groups = np.zeros(len(items)) if visit is None else pd.factorize(visit)[0]
    rows = np.flatnonzero(wanted.to_numpy() & blank.any(axis=1) & ~blank.all(axis=1))
    patterns, which = np.unique(np.column_stack([groups[rows], blank[rows]]), axis=0, return_inverse=True)
    for number, (group, *gaps) in enumerate(patterns):
        missing, alike = np.array(gaps, dtype=bool), rows[which == number]
        donors = given[(groups == group) & ~blank[:, ~missing].any(axis=1)]
        for item in np.flatnonzero(missing):
            guess = _regression(donors[:, ~missing], donors[:, item], given[alike][:, ~missing])
            filled[alike, item] = _allowed(instrument, int(item) + 1, guess)
    return pd.DataFrame(filled, index=items.index, columns=items.columns)


def _regression(predictors: np.ndarray, target: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    known = ~np.isnan(target)
    if known.sum() <= predictors.shape[1] + 1:
        return np.full(len(wanted), np.nan)
    centre, mean = predictors[known].mean(axis=0), target[known].mean()
    slopes = np.linalg.lstsq(predictors[known] - centre, target[known] - mean, rcond=None)[0]
    return mean + (wanted - centre) @ slopes


def _allowed(instrument: Instrument, number: int, guess: np.ndarray) -> np.ndarray:
    """Within the item's range, and rounded half up where answers are whole numbers."""
    if instrument.whole_numbers:
        guess = half_up(guess)
    limits = instrument.item_range(number)
    return guess.clip(*limits) if limits else guess
