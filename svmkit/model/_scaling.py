"""Brings the features to a common scale, learnt from the training rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._utils.types import Flags, Floats, Indices
from svmkit.kernels import Function, Kernel

RULES = ("standard", "minmax", "none")
# Sparse data with more features or values than these is not shifted, unless it is at least this dense.
_MAX_SHIFTED_FEATURES = 1000
_MAX_SHIFTED_VALUES = 1 << 24
_MIN_SHIFTED_DENSITY = 0.25


@dataclass(frozen=True, eq=False)
class Scaling:
    """The map (X[:, columns] - shift) * factor. The other features were constant in training, and become zero."""

    columns: Indices
    shift: Floats
    factor: Floats

    @classmethod
    def learn(cls, rule: str, X: Any, weights: Floats, wanted: Flags | None = None, *, keep_sparse: bool) -> "Scaling":
        """Learns a rule's scaling. Features that are not `wanted` stay as they are; `keep_sparse` shifts none."""
        columns, low, high, mean, deviation = column_moments(X, weights, keep_sparse=keep_sparse)
        with np.errstate(all="ignore"):
            shift = mean if rule == "standard" else low / 2 + high / 2
            factor = 1 / deviation if rule == "standard" else 2 / (high - low)
        if wanted is not None:
            shift[~wanted[columns]] = 0
            factor[~wanted[columns]] = 1
        varies = low < high
        if extreme := columns[varies & ~((factor > 0) & np.isfinite(factor + shift))].tolist():
            raise ValueError(f"the values in column {extreme[0]} (counted from 0) are too large or small to scale")
        if keep_sparse:
            shift = np.zeros(len(shift))
        return cls(columns[varies], shift[varies], factor[varies])

    def apply(self, X: Any) -> Any:
        if not sparse.issparse(X):
            return self._apply_dense(X)
        part = select_columns(X, self.columns)
        if not self.shift.any():
            return sparse.csr_array(
                (part.data * self.factor[part.indices], self.columns[part.indices], part.indptr), X.shape
            )
        scaled = np.zeros(X.shape)
        scaled[:, self.columns] = (part.toarray() - self.shift) * self.factor
        return scaled

    def _apply_dense(self, X: Any) -> Floats:
        """Works on whole rows in one new array, which is far faster than picking the columns out and back."""
        shift = np.zeros(X.shape[1])
        factor = np.ones(X.shape[1])
        is_constant = np.ones(X.shape[1], bool)
        shift[self.columns] = self.shift
        factor[self.columns] = self.factor
        is_constant[self.columns] = False
        scaled = np.subtract(X, shift, order="C")
        scaled *= factor
        scaled[:, is_constant] = 0
        return scaled


def learn_scaling(
    rule: str | None,
    kernel: Kernel,
    X: Any,
    weights: Floats,
    wanted: Flags | None = None,
    keep_sparse: bool | None = None,
) -> Scaling | None:
    if rule in (None, "none"):
        return None
    if kernel.accepts == "objects" or kernel.is_precomputed or isinstance(kernel, Function):
        raise ValueError(f'scale is "{rule}", but the kernel {kernel!r} does not take features to scale')
    if keep_sparse is None:
        keep_sparse = sparse.issparse(X) and stays_sparse(X.nnz, X.shape)
    return Scaling.learn(rule, X, weights, wanted, keep_sparse=keep_sparse)


def stays_sparse(stored: int, shape: tuple[int, int]) -> bool:
    """Whether sparse data is too wide or too large to be shifted, which would make it dense."""
    size = shape[0] * shape[1]
    return stored < _MIN_SHIFTED_DENSITY * size and (shape[1] > _MAX_SHIFTED_FEATURES or size > _MAX_SHIFTED_VALUES)


def column_moments(X: Any, weights: Floats, *, keep_sparse: bool) -> tuple[Indices, Floats, Floats, Floats, Floats]:
    """The columns in use, and their least and greatest values, means and standard deviations."""
    if not weights.all():
        X = X[weights > 0]
        weights = weights[weights > 0]
    columns = np.unique(X.indices).astype(np.int64) if sparse.issparse(X) else np.arange(X.shape[1])
    if sparse.issparse(X):
        X = select_columns(X, columns) if keep_sparse and len(columns) else select_columns(X, columns).toarray()
    with np.errstate(all="ignore"):
        return columns, *(_sparse_moments if sparse.issparse(X) else _moments)(X, weights / weights.sum())


def select_columns(X: Any, columns: Indices) -> Any:
    """X[:, columns], without the memory in proportion to the width that SciPy would take."""
    places = np.searchsorted(columns, X.indices)
    kept = np.append(columns, -1)[places] == X.indices
    starts = np.append(0, np.cumsum(kept))[X.indptr]
    return sparse.csr_array((X.data[kept].astype(np.float64), places[kept], starts), (X.shape[0], len(columns)))


def _moments(X: Any, fractions: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    mean = np.einsum("i,ij->j", fractions, X)
    variance = np.einsum("i,ij->j", fractions, (X - mean) ** 2)
    return X.min(axis=0).astype(np.float64), X.max(axis=0).astype(np.float64), mean, np.sqrt(variance)


def _sparse_moments(X: Any, fractions: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    each = np.repeat(fractions, np.diff(X.indptr))
    mean = fractions @ X
    zeros = np.maximum(1 - np.bincount(X.indices, each, X.shape[1]), 0)
    zeros[np.bincount(X.indices, minlength=X.shape[1]) == X.shape[0]] = 0  # a far mean would magnify a rounding
    variance = np.bincount(X.indices, each * (X.data - mean[X.indices]) ** 2, X.shape[1]) + zeros * mean**2
    return X.min(axis=0).toarray().ravel(), X.max(axis=0).toarray().ravel(), mean, np.sqrt(variance)
