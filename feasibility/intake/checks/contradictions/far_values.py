"""Values so far from the rest of their column that a decimal point or a unit has probably slipped."""

import numpy as np
import pandas as pd

from feasibility.intake.checks.plausibility import looks_coded
from feasibility.intake.names import quoted
from feasibility.intake.table import Table, Tables
from feasibility.study.study import Study
from feasibility.trial.contradictions import advice_if_correct
from feasibility.trial.extract import Contradiction

_FEWEST = 10  # values, before any can be called far from the rest
_TIMES = 5  # a slipped decimal point makes 10 times, but the value that slipped need not have been the largest


def check(tables: Tables, study: Study) -> None:
    # An instrument's items have their ranges, and a day's drinking may well be five times any other's.
    measured = {
        "visits": [outcome.column for outcome in study.outcomes.values() if outcome.column],
        "participants": list(study.characteristics),
        "sessions": ["minutes"],
    }
    for name, table in tables.items():
        for field in dict.fromkeys([*measured.get(name, ()), *study.extra_columns(name)]):
            column = table.layout.find(field)
            if column and column.name in table and column.kind == "number" and not column.usual_range:
                _check_column(table, column.name, Contradiction("a value is far from all the others", name, field))


def _check_column(table: Table, field: str, contradiction: Contradiction) -> None:
    values = table.values[field]
    if table.layout.columns[field].range is None:
        values = values.mask(looks_coded(values))  # which has a query of its own
    numbers = values.to_numpy()
    table.flag(
        pd.Series(_far_above(abs(numbers)) | _far_below(numbers), values.index),
        field,
        "unusual_value",
        lambda i: (
            f"{table.label(field)}: {quoted(table.written(i, field))} is far from all the others. It counts; check "
            f"its decimal point and its unit at source. {advice_if_correct('unusual_value')}"
        ),
        contradiction=contradiction,
    )


def _far_above(sizes: np.ndarray) -> np.ndarray:
    """Above a leap within the highest tenth. Skewed amounts climb by smaller steps, and zeros set no scale."""
    ordered = np.sort(sizes[sizes > 0])
    top = ordered[-(len(ordered) // _FEWEST + 1) :]
    leaps = top[1:][top[1:] >= _TIMES * top[:-1]]
    return sizes >= leaps.min(initial=np.inf)


def _far_below(values: np.ndarray) -> np.ndarray:
    """Only where the others lie close together, as weights do. Elsewhere a low score is ordinary."""
    known = values[~np.isnan(values)]
    low, high = np.quantile(known, [0.1, 0.9], method="nearest") if len(known) >= _FEWEST else (0, 0)
    is_far = (values < low / _TIMES) & (0 < low < high < 2 * low)
    return is_far & (values < np.nanmin(values[~is_far], initial=np.inf) / 3)
