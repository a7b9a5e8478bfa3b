"""Testing values. The conditions of criteria, of outcomes and sets, and of a study's own checks all end here.

An answer is 1 for true, 0 for false, and missing where the value is, so that it is never taken for a no.
"""

import operator
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from feasibility.common.phrases import fold
from feasibility.trial.items import PLACES

_COMPARISONS = {
    "equals": operator.eq,
    "at_least": operator.ge,
    "above": operator.gt,
    "at_most": operator.le,
    "below": operator.lt,
}


def within(values: Any, limits: Mapping[str, Any]) -> np.ndarray:
    """Whether numbers meet every limit, such as {"at_least": 4}. A limit may differ from row to row."""
    answers = []
    for comparison, limit in limits.items():
        margin = np.round(np.asarray(values - limit, float), PLACES)  # so that 0.1 + 0.2 is not above 0.3
        answers.append(np.where(np.isnan(margin), np.nan, _COMPARISONS[comparison](margin, 0)))
    return all_true(answers)


def one_of(values: Any, wanted: Iterable[bool | float | str]) -> np.ndarray:
    """Whether each value is one of these. Case and spacing are ignored, and of several choices any will do."""
    wanted = list(wanted)
    texts = {fold(each) for each in wanted if isinstance(each, str)}

    def is_wanted(value: Any) -> bool:
        if isinstance(value, str):
            return any(fold(choice) in texts for choice in (value, *value.split(";")))
        return value in wanted

    codes, distinct = pd.factorize(np.asarray(values, object))
    # A missing value has the code -1, which picks the last answer.
    return np.array([*map(is_wanted, distinct), np.nan], float)[codes]


def all_true(answers: Any) -> np.ndarray:
    """False if any is false, else unknown if any is unknown."""
    each = np.asarray(answers)
    return np.where((each == 0).any(axis=0), 0, each.min(axis=0))


def any_true(answers: Any) -> np.ndarray:
    """True if any is true, else unknown if any is unknown."""
    return 1 - all_true(1 - np.asarray(answers))
