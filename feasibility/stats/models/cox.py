"""Cox's proportional hazards, with Efron's rule for ties, and the log-rank test."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from feasibility.stats.models.fit import Array, Fit, FitError, JointTest

_NO_FINITE_ESTIMATE = "The fit did not converge, as happens when a group has no events."


def cox(days: Array, happened: Array, x: Array) -> Fit:
    """`x` has no intercept."""
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError

    if not happened.any():
        raise FitError("There are no events.")
    if not x.shape[1]:
        raise FitError("Only one arm has anyone to compare.")
    table = pd.DataFrame(x).add_prefix("x").assign(days=days, happened=happened)
    with warnings.catch_warnings(action="ignore"):  # the result is judged below
        try:
            fitted = CoxPHFitter().fit(table, "days", "happened", fit_options={"precision": 1e-9, "r_precision": 1e-14})
        except (ConvergenceError, np.linalg.LinAlgError, ZeroDivisionError) as error:
            raise FitError(_NO_FINITE_ESTIMATE) from error
    fit = Fit(fitted.params_.to_numpy(), fitted.variance_matrix_.to_numpy())
    # On a likelihood that rises for ever the search stops where it is flat, so the standard error is vast.
    variances = np.diag(fit.covariance) * x.var(axis=0)
    if not ((variances > 0) & (variances < 100)).all():
        raise FitError(_NO_FINITE_ESTIMATE)
    return fit


def log_rank(days: Array, happened: Array, group: ArrayLike) -> JointTest:
    from lifelines.statistics import multivariate_logrank_test

    if not happened.any():
        raise FitError("There are no events.")
    found = multivariate_logrank_test(days, np.asarray(group), happened)
    return JointTest(float(found.test_statistic), found.degrees_of_freedom)
