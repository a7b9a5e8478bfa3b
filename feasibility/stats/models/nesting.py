"""Observations within groups, and those groups within larger ones."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from feasibility.stats.models.fit import FitError


def _summing(codes: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))))


class Nesting:
    """Up to two named levels, the inner first. A level that is absent is one group that holds everything."""

    def __init__(self, rows: int, levels: Mapping[str, ArrayLike]) -> None:
        self._levels = levels
        self.names = tuple(levels)
        codes = [np.unique(np.asarray(groups), return_inverse=True)[1] for groups in levels.values()]
        if any(code.max() == 0 for code in codes):
            raise FitError("A random effect needs at least two groups, and there is only one.")
        self.inner, outer = (*codes, np.zeros(rows, dtype=int), np.zeros(rows, dtype=int))[:2]
        self.outer = np.zeros(self.inner.max() + 1, dtype=int)  # of each inner group
        self.outer[self.inner] = outer
        if (self.outer[self.inner] != outer).any():
            raise FitError("Someone belongs to more than one cluster.")
        self.to_inner, self.to_outer = _summing(self.inner), _summing(self.outer)

    def without(self, name: str) -> "Nesting":
        return Nesting(len(self.inner), {level: groups for level, groups in self._levels.items() if level != name})
