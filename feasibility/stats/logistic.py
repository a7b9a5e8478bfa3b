"""Odds ratios and standardised risk differences by logistic regression, with Firth's method under separation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from feasibility.stats import PILOT_LEVELS, SIDES, Stats, intervals
from feasibility.stats.design_matrix import DesignMatrix, design_matrix


@dataclass(frozen=True, eq=False)
class Logistic:
    design: DesignMatrix
    coefficients: np.ndarray
    covariance: np.ndarray
    firth: bool

    def odds_ratio(self, group: int) -> Stats:
        """With Wald limits."""
        column = self.design.columns[group]
        log_odds, half = self.coefficients[column], SIDES * np.sqrt(self.covariance[column, column])
        limits = intervals(PILOT_LEVELS, lambda q: np.exp(log_odds + special.ndtri(q) * half))
        return {"estimate": float(np.exp(log_odds)), **limits, **self._method}

    def risk_difference(self, group: int) -> Stats:
        """Mean risk were everyone in the group, less that were everyone in group 0; limits by the delta method."""
        reference = self.design.matrix.copy()
        reference[:, self.design.of_groups] = 0
        treated = reference.copy()
        treated[:, self.design.columns[group]] = 1
        p, q = special.expit(treated @ self.coefficients), special.expit(reference @ self.coefficients)
        share = self.design.size / self.design.size.sum()
        slope = (share * p * (1 - p)) @ treated - (share * q * (1 - q)) @ reference
        estimate, half = float(share @ (p - q)), SIDES * np.sqrt(slope @ self.covariance @ slope)
        limits = intervals(PILOT_LEVELS, lambda level: np.clip(estimate + special.ndtri(level) * half, -1, 1))
        return {"estimate": estimate, **limits, **self._method}

    @property
    def _method(self) -> Stats:
        return {"method": "firth"} if self.firth else {}


def logistic(y: np.ndarray, group: np.ndarray, factors: Sequence[np.ndarray] = ()) -> Logistic | None:
    """None where no group can be compared with group 0, or the fit does not converge."""
    if not len(y) or not (model := design_matrix(group, factors)).columns:
        return None
    x, events, size = model.matrix, np.bincount(model.cell, y), model.size
    firth = _separated(x, events, size)
    coefficients = _firth(x, events, size) if firth else _maximum_likelihood(x, events, size)
    if coefficients is None:
        return None
    return Logistic(model, coefficients, np.linalg.inv(_information(x, size, coefficients)), firth)


def _information(x: np.ndarray, size: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    p = special.expit(x @ coefficients)
    return x.T * (size * p * (1 - p)) @ x


def _separated(x: np.ndarray, events: np.ndarray, size: np.ndarray) -> bool:
    """Konis's linear programme: is there a direction in which the likelihood rises for ever?"""
    if np.all((events > 0) & (events < size)):
        return False
    signed = np.vstack([x[events > 0], -x[events < size]])
    best = optimize.linprog(-signed.sum(axis=0), A_ub=-signed, b_ub=np.zeros(len(signed)), bounds=(-1, 1))
    return bool(best.fun < -1e-7)


def _maximum_likelihood(x: np.ndarray, events: np.ndarray, size: np.ndarray) -> np.ndarray | None:
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    if len(x) == x.shape[1]:  # saturated: statsmodels would take its perfect fit for separation
        return np.linalg.solve(x, special.logit(events / size))
    y = np.repeat([1.0, 0.0], len(x))
    fit = GLM(y, np.vstack([x, x]), family=Binomial(), freq_weights=np.r_[events, size - events]).fit(tol=1e-11)
    return fit.params if fit.converged else None


def _firth(x: np.ndarray, events: np.ndarray, size: np.ndarray) -> np.ndarray | None:
    """Newton's method with step-halving, on the likelihood times Jeffreys' prior, whose maximum is always finite."""

    def penalised(coefficients: np.ndarray) -> float:
        eta = x @ coefficients
        penalty = np.linalg.slogdet(_information(x, size, coefficients))[1] / 2
        return float(events @ eta - size @ np.logaddexp(0, eta) + penalty)

    coefficients = np.zeros(x.shape[1])
    for _ in range(500):
        p = special.expit(x @ coefficients)
        leverage = size * p * (1 - p) * np.sum(x @ np.linalg.inv(_information(x, size, coefficients)) * x, axis=1)
        score = x.T @ (events - size * p + leverage * (0.5 - p))
        step = np.linalg.solve(_information(x, size + leverage, coefficients), score)
        if np.abs(step).max() < 1e-9:
            return coefficients
        while penalised(coefficients + step) < penalised(coefficients) - 1e-10:
            step /= 2
        coefficients = coefficients + step
    return None
