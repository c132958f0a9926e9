"""Weight vectors over explicit features: making them from coefficients, and applying them to samples."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._parallel.threads import parallel_map, threads
from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.kernels import _tiles, _tuning
from svmkit.kernels._layout import centre_of, compressed
from svmkit.kernels._projection import times_dense, times_listed

_DOT_PRODUCT = _tiles.LINEAR, 1.0, 0.0, 0


def weight_vectors(features: Any, coef: Sparse) -> Any:
    """coef @ features, sparse if `features` is, and without cancellation where they lie far from the origin."""
    if not features.shape[0]:
        return coef @ features
    # Coefficients that are meant to sum to zero miss it by a rounding, which a far centre would magnify.
    sums = np.asarray(coef.sum(axis=1)).reshape(-1, 1)
    sums[np.abs(sums) < 1e-10 * np.asarray(abs(coef).sum(axis=1)).reshape(-1, 1)] = 0
    if not sparse.issparse(features):
        middle = centre_of(features)
        return weighted_sums(features, coef, middle) + sums * middle
    used, narrow = _narrowed(features)
    centre = sparse_centre_of(narrow)
    return _widened(coef @ subtract(narrow, centre) + sparse.csr_array(sums) @ centre, used, features.shape[1])


def weighted_sums(features: Any, coef: Sparse, centre: Floats | None = None) -> Any:
    """coef @ features, without a copy of them. Dense ones may have a `centre`. It is dense unless that is wasteful."""
    outputs, width = coef.shape[0], features.shape[1]
    if sparse.issparse(features) and not _may_be_dense(outputs * width, features.nnz):
        used, narrow = _narrowed(features)
        return _widened(coef @ narrow, used, width)
    table, origin = _tiles.Table(features), np.zeros(width) if centre is None else centre

    def one(output: int) -> Floats:
        part = slice(*coef.indptr[output : output + 2])
        return table.weighted_sum(coef.indices[part].astype(np.int64), coef.data[part].astype(np.float64), origin)

    workers = min(threads(), outputs) if coef.nnz * table.mean_length > outputs * _tuning.THREADED_WORK else 1
    return np.array(parallel_map(one, range(outputs), workers)).reshape(outputs, width)


def _may_be_dense(size: int, stored: int) -> bool:
    return size <= max(stored / _tuning.SPARSE_BELOW, _tuning.DENSE_WEIGHTS_UP_TO)


def _narrowed(X: Sparse) -> tuple[Indices, Sparse]:
    """SciPy's product takes memory in proportion to the width, so a very wide matrix keeps only the features in use."""
    if X.shape[1] <= X.nnz:
        return np.arange(X.shape[1]), sparse.csr_array(X, dtype=np.float64)
    used, places = np.unique(X.indices, return_inverse=True)
    return used, sparse.csr_array((X.data, places, X.indptr), (X.shape[0], max(len(used), 1)), np.float64)


def _widened(narrow: Sparse, used: Indices, width: int) -> Sparse:
    narrow = sparse.csr_array(narrow)
    narrow.sort_indices()
    return sparse.csr_array((narrow.data, used[narrow.indices], narrow.indptr), (narrow.shape[0], width))


def sparse_centre_of(X: Sparse) -> Sparse:
    """The centre of the columns that have no zero, as one sparse row. Centring those adds no entry."""
    is_full = np.bincount(X.indices, minlength=X.shape[1]) == X.shape[0]
    centre = np.zeros((1, X.shape[1]))
    if is_full.any():
        centre[0, is_full] = centre_of(X[:, np.flatnonzero(is_full)].toarray())
    return sparse.csr_array(centre)


def subtract(X: Sparse, centre: Sparse) -> Sparse:
    if not centre.nnz:
        return X
    return sparse.csr_array((X.data - centre.toarray()[0][X.indices], X.indices, X.indptr), shape=X.shape)


class Projection:
    """The function `features -> weights @ features.T`, whose cost is in proportion to the features' non-zeros.

    Dense weights are read where they lie, so a change to them takes effect.
    """

    def __init__(self, weights: Any) -> None:
        if sparse.issparse(weights) and _may_be_dense(weights.shape[0] * weights.shape[1], weights.nnz):
            weights = weights.toarray(order="F")  # a sparse row reads all the weights of one feature together
        self._weights = weights

    def __call__(self, features: Any) -> Any:
        weights = self._weights
        if features.shape[1] != weights.shape[1]:
            raise ValueError(f"the samples have {features.shape[1]} explicit features, not {weights.shape[1]}")
        if sparse.issparse(weights):
            return times_listed(compressed(features), weights.shape[0], *self._lists).T
        if sparse.issparse(features):
            return times_dense(features.tocsr(), weights).T
        own, new = ((_tiles.Table(each), np.arange(len(each))) for each in (weights, features))
        origin = np.zeros(weights.shape[1])
        if len(features) < min(_tuning.FEW_COLUMNS, len(weights)):
            return _tiles.Job(_DOT_PRODUCT, *new, *own, origin, False).block().T
        return _tiles.Job(_DOT_PRODUCT, *own, *new, origin, False).block()

    @cached_property
    def _lists(self) -> tuple[Floats, Indices, Indices, Indices | None]:
        used, narrow = _narrowed(self._weights)
        lists = narrow.tocsc()
        # Without any weight there is still one list, which no feature finds.
        words = (
            None if len(used) == self._weights.shape[1] else (used if len(used) else np.array([-1])).astype(np.int64)
        )
        return lists.data, lists.indices.astype(np.int64), lists.indptr.astype(np.int64), words
