"""The design matrix for comparing groups, with or without categories to adjust for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg


@dataclass(frozen=True, eq=False)
class DesignMatrix:
    """People alike in every term share a cell. Fitting the cells is exact, and much quicker than fitting the people."""

    matrix: np.ndarray  # of full rank, with a row for each cell
    cell: np.ndarray  # each person's row
    size: np.ndarray  # the people in each cell
    columns: dict[int, int]  # the column of each group whose difference from group 0 can be estimated
    of_groups: list[int]  # every column that marks a group


def design_matrix(group: np.ndarray, factors: Sequence[np.ndarray] = ()) -> DesignMatrix:
    """Groups and factors are whole-number codes; group 0 is the reference."""
    cell, first = _cells([group, *factors])
    size, group, factors = np.bincount(cell), group[first], [factor[first] for factor in factors]
    compared = [int(code) for code in np.unique(group) if code]
    indicators = [group == code for code in compared]
    levels = [factor == level for factor in factors for level in np.unique(factor)[1:]]
    matrix = np.column_stack([*indicators, np.ones(len(group)), *levels]).astype(float)
    gram = (matrix.T * size) @ matrix
    # A group is estimable only if it has no part in any dependence between the columns, as when strata fix the arm.
    aliased = linalg.null_space(gram, rcond=1e-11)
    rank = len(gram) - aliased.shape[1]
    kept = sorted(linalg.qr(gram, mode="r", pivoting=True)[1][:rank])
    columns = {code: kept.index(i) for i, code in enumerate(compared) if np.allclose(aliased[i], 0, atol=1e-7)}
    of_groups = [place for place, i in enumerate(kept) if i < len(compared)]
    return DesignMatrix(matrix[:, kept], cell, size, columns, of_groups)


def _cells(terms: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Each person's cell, and one person from each cell. `np.unique` by rows is many times slower."""
    order = np.lexsort(terms)
    starts = np.r_[True, np.diff(np.array(terms)[:, order]).any(axis=0)]
    cell = np.empty(len(order), int)
    cell[order] = starts.cumsum() - 1
    return cell, order[starts]
