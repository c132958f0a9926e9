"""Weight vectors over explicit features: making them from coefficients, and applying them to samples."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._linalg import _tuning
from svmkit._linalg.features import Features
from svmkit._linalg.layout import centre_of, compressed, narrowed, sparse_centre_of, subtract
from svmkit._linalg.projection import times_dense, times_listed
from svmkit._linalg.tiles import DOT_PRODUCT, TiledProduct
from svmkit._parallel.threads import parallel_map, threads
from svmkit._parallel.tuning import THREADED_WORK
from svmkit._utils.types import Floats, Indices, Sparse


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
    used, narrow = narrowed(features)
    centre = sparse_centre_of(narrow)
    return _widened(coef @ subtract(narrow, centre) + sparse.csr_array(sums) @ centre, used, features.shape[1])


def weighted_sums(features: Any, coef: Sparse, centre: Floats | None = None) -> Any:
    """coef @ features, without a copy of them. Dense ones may have a `centre`. It is dense unless that is wasteful."""
    outputs = coef.shape[0]
    width = features.shape[1]
    if sparse.issparse(features) and not _may_be_dense(outputs * width, features.nnz):
        used, narrow = narrowed(features)
        return _widened(coef @ narrow, used, width)
    matrix = Features(features, centre)

    def one(output: int) -> Floats:
        part = slice(*coef.indptr[output : output + 2])
        return matrix.weighted_sum(coef.indices[part].astype(np.int64), coef.data[part].astype(np.float64))

    workers = min(threads(), outputs) if coef.nnz * matrix.mean_length > outputs * THREADED_WORK else 1
    return np.array(parallel_map(one, range(outputs), workers)).reshape(outputs, width)


def _may_be_dense(size: int, stored: int) -> bool:
    return size <= max(stored / _tuning.MIN_DENSITY, _tuning.MAX_DENSE_WEIGHTS)


def _widened(narrow: Sparse, used: Indices, width: int) -> Sparse:
    narrow = sparse.csr_array(narrow)
    narrow.sort_indices()
    return sparse.csr_array((narrow.data, used[narrow.indices], narrow.indptr), (narrow.shape[0], width))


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
        own = Features(weights), np.arange(len(weights))
        new = Features(features), np.arange(len(features))
        if len(features) < min(_tuning.MIN_PANEL_COLUMNS, len(weights)):
            return TiledProduct(DOT_PRODUCT, *new, *own).block().T
        return TiledProduct(DOT_PRODUCT, *own, *new).block()

    @cached_property
    def _lists(self) -> tuple[Floats, Indices, Indices, Indices | None]:
        used, narrow = narrowed(self._weights)
        lists = narrow.tocsc()
        used_columns = None
        if len(used) < self._weights.shape[1]:
            # Without any weight there is still one list, which no feature finds.
            used_columns = (used if len(used) else np.array([-1])).astype(np.int64)
        return lists.data, lists.indices.astype(np.int64), lists.indptr.astype(np.int64), used_columns
