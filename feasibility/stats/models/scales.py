"""Variance-stabilising transformations."""

import numpy as np

from feasibility.stats.models.fit import Array, FitError


def transformed(values: Array, transform: str | None, limits: tuple[float, float] | None = None) -> Array:
    """`log` adds one first, as counts and costs can be zero. `logit` is the empirical logit between the `limits`."""
    if transform is None:
        return values
    lowest, highest = limits if limits and transform == "logit" else (0, np.inf)
    if ((values < lowest) | (values > highest)).any():
        raise FitError("Some scores are outside the range that the transformation allows.")
    if transform == "logit":
        return np.log((values - lowest + 0.5) / (highest - values + 0.5))
    return np.log1p(values) if transform == "log" else np.sqrt(values)
