"""Checks of a continuous outcome's model: its residuals, and whether its random effects are needed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from feasibility.analyses.models.fitting import Fits, Fitting
from feasibility.analyses.models.observations import OVERALL, observations
from feasibility.analyses.models.rows import attempt, tested
from feasibility.analyses.models.terms import term_label
from feasibility.analyses.row import Row
from feasibility.stats import Stats
from feasibility.stats.models.fit import FitError
from feasibility.stats.models.linear import random_effect_test, residuals
from feasibility.study.models import Model, Term
from feasibility.trial.trial import ALL, Trial

_MOST_FOR_SHAPIRO = 5000


def residual_table(trial: Trial, model: Model) -> pd.DataFrame:
    """`fitted`, standardised `residual` and its `normal` quantile, in rising order of residual.

    They come from the model with random intercepts, as the scale is settled before the covariance is chosen.
    """
    model = model.model_copy(update={"method": "linear"}) if model.method == "mmrm" else model
    fitting = Fitting(observations(trial, model))
    y, weights = fitting.rows["y"].to_numpy(), fitting.rows["weight"].to_numpy()
    left = residuals(fitting.fit, y, fitting.design.matrix, fitting.nesting, weights)
    scaled = left * np.sqrt(weights)
    table = pd.DataFrame({"fitted": y - left, "residual": scaled / scaled.std()}).sort_values("residual")
    return table.assign(normal=stats.norm.ppf((np.arange(len(y)) + 0.5) / len(y)))


def normality(name: str, trial: Trial, model: Model) -> Row:
    def shapiro_wilk() -> Stats:
        left = residual_table(trial, model)["residual"]
        if len(left) > _MOST_FOR_SHAPIRO:
            raise FitError("There are too many residuals for this test.")
        found = stats.shapiro(left)
        return {"w": float(found.statistic), "p": float(found.pvalue)}

    key = ("model_test", f"{name}=normality", OVERALL, ALL)
    return attempt(key, {"label": "Normal residuals (Shapiro-Wilk)"}, shapiro_wilk)


def random_effects(name: str, fits: Fits) -> Iterator[Row]:
    model = fits.data.model
    fitting = fits.at(OVERALL) if model.time_averaged else fits.by_visit
    for level in fitting.nesting.names:
        label = term_label(fits.data.trial.study, Term(of=str(model.cluster))) if level == "cluster" else "Participant"
        key = ("model_test", f"{name}={level}", OVERALL, ALL)
        yield attempt(key, {"label": f"Random effect: {label}"}, _likelihood_ratio, fitting, level)


def _likelihood_ratio(fitting: Fitting, level: str) -> Stats:
    y, weights = fitting.rows["y"].to_numpy(), fitting.rows["weight"].to_numpy()
    test, p = random_effect_test(y, fitting.design.matrix, fitting.nesting, level, weights)
    return tested(test) | {"p": p}
