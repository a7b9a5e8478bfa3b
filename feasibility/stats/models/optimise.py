"""Minimisation that either reaches a true minimum or says that it did not."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from feasibility.stats.models.fit import Array, FitError

NOT_CONVERGED = "The fit did not converge."
_STEP = 1e-4  # callers scale their parameters to be near one
_CLOSE_ENOUGH = 1e-3  # the distance left to the minimum, in standard errors


def derivative(function: Callable[[Array], Array | float], at: Array) -> Array:
    """By central differences; the first axis is the parameter."""
    steps = np.eye(len(at)) * _STEP
    return np.array([np.subtract(function(at + step), function(at - step)) for step in steps]) / (2 * _STEP)


def minimise(
    loss: Callable[[Array], float], start: Array, gradient: Callable[[Array], Array] | None = None
) -> tuple[Array, Array]:
    """The minimum of a negative log-likelihood, and the inverse of the observed information there."""
    slope = gradient or (lambda at: derivative(loss, at))
    with np.errstate(all="ignore"):
        for method in ("L-BFGS-B", "BFGS"):
            try:
                near = minimize(loss, start, jac=slope, method=method, options={"maxiter": 300}).x
                return _polish(slope, near)
            except np.linalg.LinAlgError:
                continue
    raise FitError(NOT_CONVERGED)


def _polish(slope: Callable[[Array], Array], at: Array) -> tuple[Array, Array]:
    """Newton's steps, since an optimiser's own word on convergence is not enough."""
    for _ in range(6):
        curvature = derivative(slope, at)
        curvature = (curvature + curvature.T) / 2
        if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature)[0] < 1e-4:
            break
        covariance, here = np.linalg.inv(curvature).astype(float), slope(at)
        at = at - covariance @ here
        if here @ covariance @ here < _CLOSE_ENOUGH**2:
            return at, covariance
    raise np.linalg.LinAlgError(NOT_CONVERGED)
