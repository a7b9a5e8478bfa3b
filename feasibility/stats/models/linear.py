"""Weighted linear models, with random intercepts for people and for the clusters that hold them."""

from dataclasses import replace

import numpy as np

from feasibility.stats.models.fit import Array, Fit, JointTest, require_variation
from feasibility.stats.models.nesting import Nesting
from feasibility.stats.models.reml import Regression, RemlFit


def least_squares(y: Array, x: Array, weights: Array | None = None) -> Fit:
    from statsmodels.regression.linear_model import WLS

    require_variation(y, x)
    fitted = WLS(y, x, weights=1.0 if weights is None else weights).fit()
    spread = {"residual": float(np.sqrt(fitted.scale))}
    return Fit(fitted.params, fitted.cov_params(), residual_df=float(fitted.df_resid), spread=spread)


def linear_mixed(
    y: Array, x: Array, nesting: Nesting, weights: Array | None = None, restricted: bool = True
) -> RemlFit:
    """An observation's residual variance is inversely proportional to its weight."""
    regression = Regression(y, x)
    typical = 1.0 if weights is None else float(weights.mean())
    relative = np.ones(len(y)) if weights is None else weights / typical
    weighted = regression.columns * relative[:, None]
    plain, log_weights = weighted.T @ regression.columns, np.log(relative).sum()
    inner_sums, inner_weights = nesting.to_inner @ weighted, nesting.to_inner @ relative

    def products(parameters: Array) -> tuple[Array, float]:
        variance = np.exp(2 * parameters[0])
        gram, log_determinant = plain / variance, len(y) * np.log(variance) - log_weights
        sums, precision = inner_sums / variance, inner_weights / variance
        for level, sd in enumerate(parameters[1:]):  # Woodbury's identity, from the inside out
            if level:
                sums, precision = nesting.to_outer @ sums, nesting.to_outer @ precision
            shrink = 1 / (1 + sd**2 * precision)
            gram = gram - sd**2 * (sums.T * shrink) @ sums
            log_determinant -= np.log(shrink).sum()
            sums, precision = sums * shrink[:, None], precision * shrink
        return gram, float(log_determinant)

    fit = regression.fit(products, np.array([-0.3, 0.6, 0.3])[: len(nesting.names) + 1], restricted)
    spread = dict(zip(nesting.names, np.abs(fit.parameters[1:]) * fit.scale, strict=True))
    return replace(fit, spread={**spread, "residual": float(np.exp(fit.parameters[0]) * fit.scale * np.sqrt(typical))})


def residuals(fit: Fit, y: Array, x: Array, nesting: Nesting, weights: Array) -> Array:
    """What is left after the fixed effects and the best predictions of the random ones."""
    left, precision = y - x @ fit.coefficients, weights / fit.spread["residual"] ** 2
    inner, outer = (*(fit.spread[name] ** 2 for name in nesting.names), 0, 0)[:2]
    sums, total = nesting.to_inner @ (precision * left), nesting.to_inner @ precision
    shrink = 1 / (1 + inner * total)
    clusters = outer * (nesting.to_outer @ (shrink * sums)) / (1 + outer * (nesting.to_outer @ (shrink * total)))
    shared = clusters[nesting.outer]
    return left - (shared + inner * shrink * (sums - total * shared))[nesting.inner]


def random_effect_test(y: Array, x: Array, nesting: Nesting, name: str, weights: Array) -> tuple[JointTest, float]:
    """The likelihood ratio for one random intercept, and its p-value, halved as a variance cannot be negative."""
    from statsmodels.regression.linear_model import WLS

    rest = nesting.without(name)
    without = linear_mixed(y, x, rest, weights, False).deviance if rest.names else -2 * WLS(y, x, weights).fit().llf
    test = JointTest(max(without - linear_mixed(y, x, nesting, weights, False).deviance, 0.0), 1)
    return test, test.p / 2 if test.statistic > 1e-6 else 1.0
