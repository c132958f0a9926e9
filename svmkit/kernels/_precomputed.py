"""A kernel whose values the caller has already computed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from svmkit._linalg.stored import add_rows, gather
from svmkit._parallel.threads import checkpoint
from svmkit._parallel.tuning import SIGNAL_READS
from svmkit._utils.types import Floats, Indices, Matrix
from svmkit.kernels import _lookup, _tuning
from svmkit.kernels._base import Kernel
from svmkit.kernels.native import Rows


@dataclass(slots=True, eq=False)
class _Positions:
    """Rows of a matrix of kernel values. Support vectors are positions alone, without a matrix."""

    matrix: Matrix
    index: Indices

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, index: Indices) -> _Positions:
        return _Positions(self.matrix, self.index[index])


class Precomputed(Kernel):
    """X holds the kernel values: a row for each sample, and a column for each training sample.

    Examples
    --------
    >>> import svmkit
    >>> K = [[1, -1], [-1, 1]]
    >>> svmkit.SVC(kernel=svmkit.kernels.Precomputed()).fit(K, [0, 1]).predict([[-2, 2]]).tolist()
    [1]
    """

    is_precomputed = True

    def adapt(self, X: Any, weights: Floats) -> Self:
        if X.shape[0] != X.shape[1]:
            raise ValueError(f"a precomputed kernel must be a square matrix, but X is {X.shape[0]} by {X.shape[1]}")
        return super().adapt(X, weights)

    def prepare(self, X: Any) -> _Positions:
        return (
            _Positions(np.empty((0, 0)), X) if X.ndim == 1 else _Positions(np.require(X, None, "A"), np.arange(len(X)))
        )

    def block(self, rows: _Positions, columns: _Positions) -> Matrix:
        return gather(_oriented(rows, columns), rows.index, columns.index).astype(np.float64, copy=False)

    def accumulate(self, rows: _Positions, coef: Floats, columns: _Positions, out: Floats) -> None:
        matrix, step = _oriented(rows, columns), 1 + SIGNAL_READS // max(len(out), 1)
        for first in range(0, len(rows), step):
            checkpoint()
            part = slice(first, first + step)
            add_rows(matrix, rows.index[part], np.ascontiguousarray(coef[part]), columns.index, out)

    def compiled_rows(self, rows: _Positions, columns: _Positions) -> Rows:
        return _lookup.StoredRows(_oriented(rows, columns), rows.index, columns.index)

    def value_cost(self, samples: _Positions) -> float:
        return _tuning.STORED_COST

    def worth_caching(self, samples: _Positions) -> bool:
        return False

    def diagonal(self, samples: _Positions) -> Floats:
        return samples.matrix[samples.index, samples.index].astype(np.float64)


def _oriented(rows: _Positions, columns: _Positions) -> Matrix:
    """The matrix with a line for each training sample. The training matrix is symmetric, so it is read as it lies."""
    if rows.matrix is columns.matrix and rows.matrix.strides[0] >= rows.matrix.strides[1]:
        return rows.matrix
    if rows.index.max(initial=0) >= columns.matrix.shape[1]:
        raise ValueError(f"X has {columns.matrix.shape[1]} kernel values in a row, but needs {rows.index.max() + 1}")
    return columns.matrix.T
