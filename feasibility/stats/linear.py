"""Differences in means by least squares."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from feasibility.stats import PILOT_LEVELS, SIDES, Stats, intervals
from feasibility.stats.design_matrix import design_matrix


def mean_differences(y: np.ndarray, group: np.ndarray, factors: Sequence[np.ndarray] = ()) -> dict[int, Stats]:
    """Each group minus group 0, from one model. A difference that cannot be estimated is left out."""
    from statsmodels.regression.linear_model import WLS

    if not len(y):
        return {}
    model = design_matrix(group, factors)
    df = len(y) - model.matrix.shape[1]
    if df < 1 or not model.columns:
        return {}
    means = np.bincount(model.cell, y) / model.size
    fit = WLS(means, model.matrix, model.size, hasconst=True).fit()
    residual = np.sum((y - fit.fittedvalues[model.cell]) ** 2)
    varies = residual > 1e-20 * max(float(y @ y), 1)  # a perfect fit leaves only rounding error, and gets no interval
    errors = np.sqrt(np.diag(fit.normalized_cov_params) * residual / df)

    def difference(column: int) -> Stats:
        estimate, error = float(fit.params[column]), errors[column]
        if abs(estimate) < 1e-12 * abs(y).max():  # or the sign of a rounding error would decide a tie
            estimate = 0.0
        limits = intervals(PILOT_LEVELS, lambda q: estimate + SIDES * special.stdtrit(df, q) * error) if varies else {}
        return {"estimate": estimate, **limits}

    return {code: difference(column) for code, column in model.columns.items()}
