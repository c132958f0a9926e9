"""Turns an array into `Features`: dense or sparse, with or without its empty columns, and with which centre."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._linalg import _tuning
from svmkit._linalg.features import Features
from svmkit._utils.types import Floats, Indices, Sparse

_PART_VALUES = 1 << 18
_PROBED_ROWS = 16  # for a column's median and quartiles
_MAX_DISPLACEMENT = 30.0  # interquartile ranges between a column's mean and its median


def _should_be_dense(X: Any, *, few_passes: bool) -> bool:
    """Whether X's products are faster in dense form. With `few_passes` over it, the cost of converting it counts."""
    cells = X.shape[0] * X.shape[1]
    if sparse.issparse(X) and few_passes:
        return bool(X.nnz > _tuning.MIN_DENSITY_TO_EXPAND * cells)
    if sparse.issparse(X):
        return bool(X.nnz >= _tuning.MIN_DENSITY * cells)
    if few_passes:
        some = X[:: max(1, len(X) // 64)]
        is_narrow = X.shape[1] < _tuning.MIN_WIDTH_TO_COMPRESS
        return bool(is_narrow or np.count_nonzero(some) > _tuning.MAX_DENSITY_TO_COMPRESS * some.size)
    counts = (np.count_nonzero(part != 0) for part in _parts(X))
    return any(stored >= _tuning.MIN_DENSITY * cells for stored in accumulate(counts, initial=0))


def lay_out(X: Any, *, keep_columns: bool = False) -> Features:
    """Lays explicit features out for the linear solvers. Empty columns may be dropped, unless `keep_columns`."""
    if not sparse.issparse(X):
        X = np.asarray(X)
        if _should_be_dense(X, few_passes=True):
            return Features(X)
        X = compressed(X)
    X = sparse.csr_array(X)
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    if X.shape[1] > X.nnz and not keep_columns:
        _, X = narrowed(X)
    return Features(X.toarray() if _should_be_dense(X, few_passes=True) else X)


def lay_out_for_kernel(X: Any, *, centred: bool) -> Features:
    """Lays samples out for computing kernel values. Only their content decides how, not the type that they came in."""
    if _should_be_dense(X, few_passes=False):
        X = _dense(X)
        return Features(X, centre_of(X) if centred else None)
    X = compressed(X)
    if X.shape[1] <= max(X.nnz, 1024):
        return Features(X)
    used = np.unique(X.indices).astype(np.int64)
    return Features(_renumbered(X, used), used_columns=used)


def lay_out_like(X: Any, other: Features) -> Features:
    """Lays X out like a result of `lay_out_for_kernel`, so that the two can be multiplied."""
    if not other.is_sparse:
        if X.shape[1] != other.width:
            raise ValueError(f"the samples have {X.shape[1]} features, not {other.width}")
        return Features(_dense(X), other.centre)
    X = compressed(X)
    used = other.used_columns
    return Features(X if used is None else _renumbered(X, used), used_columns=used)


def centre_of(X: Any) -> Floats:
    """A point among most of the rows: each column's approximate mean, or its median if far-off cells displace that."""
    probe = np.sort(X[:: 1 + len(X) // _PROBED_ROWS], axis=0)
    quarter = (len(probe) + 1) // 4
    median = probe[len(probe) // 2]
    with np.errstate(over="ignore", invalid="ignore"):
        sample = X[:: max(1, len(X) // 2000)]
        means = np.add.reduce(sample, axis=0, dtype=np.float64) / len(sample)
        is_central = np.abs(means - median) <= _MAX_DISPLACEMENT * (probe[-1 - quarter] - probe[quarter])
    return np.where(is_central, means, median)


def sparse_centre_of(X: Sparse) -> Sparse:
    """The centre of the columns that have no zero, as one sparse row. Centring those adds no entry."""
    is_full = np.bincount(X.indices, minlength=X.shape[1]) == X.shape[0]
    centre = np.zeros((1, X.shape[1]))
    if is_full.any():
        centre[0, is_full] = centre_of(X[:, np.flatnonzero(is_full)].toarray())
    return sparse.csr_array(centre)


def subtract(X: Sparse, centre: Sparse) -> Sparse:
    """X less a centre from `sparse_centre_of`."""
    if not centre.nnz:
        return X
    return sparse.csr_array((X.data - centre.toarray()[0][X.indices], X.indices, X.indptr), shape=X.shape)


def _dense(X: Any) -> Any:
    return X.toarray() if sparse.issparse(X) else X if X.flags.carray else np.require(X, requirements=["C", "A"])


def _parts(X: Any) -> Iterator[Any]:
    step = max(1, _PART_VALUES // X.shape[1])
    return (X[start : start + step] for start in range(0, len(X), step))


def compressed(X: Any) -> Sparse:
    """X as a CSR array of doubles. A dense X goes through a mask, which is many times faster than SciPy's way."""
    if sparse.issparse(X) or not len(X):
        return sparse.csr_array(X, dtype=np.float64)
    values = []
    features = []
    counts = [np.zeros(1, np.int64)]
    for part in _parts(X):
        rows, columns = np.divmod(np.flatnonzero(part != 0), X.shape[1])
        values.append(part[rows, columns])
        features.append(columns)
        counts.append(np.bincount(rows, minlength=len(part)))
    parts = np.concatenate(values, dtype=np.float64), np.concatenate(features), np.concatenate(counts).cumsum()
    return sparse.csr_array(parts, X.shape)


def narrowed(X: Sparse) -> tuple[Indices, Sparse]:
    """The numbers of the columns that are kept, and X with only those. A very wide X loses its empty columns."""
    if X.shape[1] <= X.nnz:
        return np.arange(X.shape[1]), sparse.csr_array(X, dtype=np.float64)
    used, places = np.unique(X.indices, return_inverse=True)
    return used, sparse.csr_array((X.data, places, X.indptr), (X.shape[0], max(len(used), 1)), np.float64)


def _renumbered(X: Sparse, used: Indices) -> Sparse:
    """X with only the `used` columns, and a last one for all the others, which only add to a row's norm."""
    size = len(used)
    places = np.searchsorted(used, X.indices)
    known = np.append(used, -1)[places] == X.indices
    if known.all():
        return sparse.csr_array((X.data, places, X.indptr), shape=(X.shape[0], size + 1))
    rows = np.repeat(np.arange(X.shape[0]), np.diff(X.indptr))
    rest = np.sqrt(np.bincount(rows[~known], X.data[~known] ** 2, X.shape[0]))
    kept = sparse.csr_array((X.data[known], (rows[known], places[known])), shape=(X.shape[0], size))
    return sparse.hstack([kept, sparse.csr_array(rest[:, None])], format="csr")
