"""Kernels that are a function of a dot product or a distance, and so run on the vector code."""

from collections.abc import Callable
from typing import Any

import numpy as np

from svmkit._checks import check_number
from svmkit._types import Floats, Matrix, Samples, Sparse
from svmkit.kernels import _tiles
from svmkit.kernels._base import Kernel, count
from svmkit.kernels._layout import Source, Vectors
from svmkit.kernels._rows import Rows

Formula = tuple[int, float, float, int]  # form, gamma, coef0, degree

_SINGLE_ROUNDOFF = 2.0**-24
_CACHE_FROM_LENGTH = 64  # with fewer features, computing a value is as fast as fetching it from memory
_FEW_COLUMNS = 4
# A single row reads a packed line for each of its features, from a table that should stay in the processor's cache.
_SINGLE_ROWS_LENGTH, _SINGLE_ROWS_WIDTH = 40, 512


class VectorKernel(Kernel):
    accepts = "sparse"
    _shift_invariant = False

    def _formula(self) -> Formula:
        raise NotImplementedError

    def _sensitivity(self, norms: Floats) -> Floats:
        """s such that a relative error u in the sum behind K(x, y) moves it by at most u (s[x] + s[y])."""
        raise NotImplementedError

    def _job(self, rows: Vectors, columns: Vectors, *, transposed: bool = False) -> _tiles.Job:
        rows, columns = self._vectors(rows), self._vectors(columns)
        layout = rows.source.layout
        left, right = (layout.table, rows.index), (columns.source.like(layout).table, columns.index)
        if transposed:
            left, right = right, left
        return _tiles.Job(self._formula(), *left, *right, layout.centre, columns.single)

    def _vectors(self, X: Any) -> Vectors:
        return X if isinstance(X, Vectors) else Vectors(Source(X, centred=self._shift_invariant), np.arange(X.shape[0]))

    def prepare(self, X: Any) -> Samples:
        """A subclass with its own `block` gets plain rows, which it may pass on to the methods here."""
        return self._vectors(X) if on_vector_code(self) else X.astype(np.float64, copy=False)

    def block(self, rows: Vectors, columns: Vectors) -> Matrix:
        return self._job(rows, columns).block()

    def accumulate(self, rows: Vectors, coef: Floats, columns: Vectors, out: Floats) -> None:
        self._job(rows, columns).accumulate(np.ascontiguousarray(coef), out[None])

    def _value_work(self, samples: Vectors) -> float:
        """Roughly what a value costs, against one variable's part in one scan of the pair loop."""
        layout = samples.source.layout
        return 1 + layout.table.mean_length / (6 if layout.sparse else 12)

    def _has_cheap_rows(self, samples: Vectors) -> bool:
        """Whether computing a single row costs little more than reading it."""
        layout = samples.source.layout
        return bool(layout.table.mean_length <= _SINGLE_ROWS_LENGTH and layout.matrix.shape[1] <= _SINGLE_ROWS_WIDTH)

    def _block_into(self, rows: Vectors, columns: Vectors, out: Matrix) -> None:
        self._job(rows, columns).block(out)

    def _rows_on_demand(self, samples: Vectors) -> Rows:
        return _tiles.ComputedRows(self._job(samples, samples), self.diagonal(samples))

    def predictor(self, rows: Vectors, coef: Sparse) -> Callable[[Vectors], Floats]:
        rows = self._vectors(rows)
        if coef.shape[0] == 1:
            values, structure = coef.toarray()[0], []
        else:
            by_row = coef.tocsc()
            values, structure = by_row.data, [by_row.indptr.astype(np.int64), by_row.indices.astype(np.int64)]

        def predict(columns: Vectors) -> Floats:
            columns = self._vectors(columns)
            out = np.zeros((coef.shape[0], len(columns)))
            if len(columns) < _FEW_COLUMNS:  # they would leave most of a panel empty
                for k in range(len(columns)):
                    out[:, k] = coef @ self._job(rows, columns[np.array([k])], transposed=True).block()[0]
            else:
                self._job(rows, columns).accumulate(values, out, *structure)
            return out

        return predict

    def worth_caching(self, samples: Vectors) -> bool:
        return self._vectors(samples).source.layout.table.mean_length >= _CACHE_FROM_LENGTH

    def approximate(self, rows: Vectors, columns: Vectors) -> tuple[Vectors, Floats, Floats] | None:
        rows, columns = self._vectors(rows), self._vectors(columns)
        layout = rows.source.layout
        other = columns.source.like(layout)
        # The roundings within one dot product add up like a random walk (Higham and Mary 2019).
        unit = _SINGLE_ROUNDOFF * (2 + np.sqrt(layout.table.mean_length) / 2)
        norms = np.concatenate([rows.norms, other.norms[columns.index]])
        with np.errstate(over="ignore", invalid="ignore"):
            errors = unit * self._sensitivity(norms)
        if 1e-20 < norms.max(initial=0) < 1e20 and 1e-20 < self._formula()[1] < 1e20 and errors.max() < 1e-2:
            return columns.in_single(), errors[: len(rows)], errors[len(rows) :]
        return None


def on_vector_code(kernel: Kernel) -> VectorKernel | None:
    """The kernel, unless it has a `block` of its own, which the solver's short cuts would pass by."""
    return kernel if isinstance(kernel, VectorKernel) and type(kernel).block is VectorKernel.block else None


def _check_gamma(gamma: object) -> None:
    check_number("gamma", gamma, least=0, words=("scale", "auto"))


def _number(gamma: float | str) -> float:
    if isinstance(gamma, str):
        raise ValueError(f'gamma is still "{gamma}": use the kernel that adapt(X, weights) returns')
    return float(gamma)


class RBF(VectorKernel):
    """The Gaussian kernel exp(-gamma |x - y|^2)."""

    _shift_invariant = True

    def __init__(self, gamma: float | str = "scale") -> None:
        self.gamma = gamma

    def validate(self) -> None:
        _check_gamma(self.gamma)

    def _formula(self) -> Formula:
        return _tiles.RBF, _number(self.gamma), 0.0, 0

    def _sensitivity(self, norms: Floats) -> Floats:
        return 2 * _number(self.gamma) * norms + 1

    def diagonal(self, samples: Vectors) -> Floats:
        return np.ones(count(samples))


class Polynomial(VectorKernel):
    """The polynomial kernel (gamma x.y + coef0)^degree."""

    def __init__(self, degree: int = 3, gamma: float | str = "scale", coef0: float = 0.0) -> None:
        self.degree = degree
        self.gamma = gamma
        self.coef0 = coef0

    def validate(self) -> None:
        check_number("degree", self.degree, least=0, most=1e6, whole=True)
        _check_gamma(self.gamma)
        check_number("coef0", self.coef0)

    def _formula(self) -> Formula:
        return _tiles.POLY, _number(self.gamma), self.coef0, self.degree

    def _sensitivity(self, norms: Floats) -> Floats:
        return (self.degree + 1) / 2 * (_number(self.gamma) * norms + abs(self.coef0)) ** self.degree

    def diagonal(self, samples: Vectors) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return (_number(self.gamma) * self._vectors(samples).norms + self.coef0) ** self.degree


class Sigmoid(VectorKernel):
    """The sigmoid kernel tanh(gamma x.y + coef0), which is not positive semi-definite."""

    def __init__(self, gamma: float | str = "scale", coef0: float = 0.0) -> None:
        self.gamma = gamma
        self.coef0 = coef0

    def validate(self) -> None:
        _check_gamma(self.gamma)
        check_number("coef0", self.coef0)

    def _formula(self) -> Formula:
        return _tiles.SIGMOID, _number(self.gamma), self.coef0, 0

    def _sensitivity(self, norms: Floats) -> Floats:
        return (_number(self.gamma) * norms + abs(self.coef0)) / 2 + 1

    def diagonal(self, samples: Vectors) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.tanh(_number(self.gamma) * self._vectors(samples).norms + self.coef0)
