"""Scores that are more than a sum of items. Each takes the usable answers and gives one score a row."""

from collections.abc import Mapping

import numpy as np

from feasibility.trial.items import PLACES

Answers = Mapping[str, np.ndarray]  # by column
BILIRUBIN_UMOL_PER_MG = 17.1
CREATININE_UMOL_PER_MG = 88.4


def meld(given: Answers) -> np.ndarray:
    """MELD with the sodium correction of 2016, not rounded to a whole number."""
    bilirubin = (given["bilirubin_umol_l"] / BILIRUBIN_UMOL_PER_MG).clip(min=1)
    creatinine = np.where(given["dialysis"] == 1, 4, (given["creatinine_umol_l"] / CREATININE_UMOL_PER_MG).clip(1, 4))
    inr = given["inr"].clip(min=1)
    initial = 10 * (0.957 * np.log(creatinine) + 0.378 * np.log(bilirubin) + 1.120 * np.log(inr) + 0.643)
    initial = initial.round(PLACES)
    shortfall = 137 - given["sodium_mmol_l"].clip(125, 137)
    corrected = initial + 1.32 * shortfall - 0.033 * initial * shortfall
    return np.where(initial <= 11, initial, corrected).clip(max=40)


def child_pugh(given: Answers) -> np.ndarray:
    return (
        _points(given["bilirubin_umol_l"], 34.2, 51.3)
        + (4 - _points(given["albumin_g_l"], 28, 35))
        + _points(given["inr"], 1.7, 2.2)
        + given["ascites"]
        + given["encephalopathy"]
    )


def _points(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """1 below the middle band, 2 in it (both ends included) and 3 above."""
    return np.where(np.isnan(values), np.nan, 1.0 + (values >= low) + (values > high))


FORMULAS = {"meld": meld, "child_pugh": child_pugh}
