"""The linear kernel, which updates gradients and predicts through a weight vector."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._types import Floats, Sparse
from svmkit.kernels import _tiles
from svmkit.kernels._layout import Layout, Source, Vectors, column_means
from svmkit.kernels._vector import Formula, VectorKernel


class Linear(VectorKernel):
    """The dot product x.y."""

    def _formula(self) -> Formula:
        return _tiles.LINEAR, 1.0, 0.0, 0

    def diagonal(self, samples: Vectors) -> Floats:
        return self._vectors(samples).norms

    def accumulate(self, rows: Vectors, coef: Floats, columns: Vectors, out: Floats) -> None:
        if len(rows := self._vectors(rows)):
            layout = rows.source.layout
            weights = layout.table.weighted_sum(rows.index, np.ascontiguousarray(coef), layout.centre)
            self._job(rows[np.zeros(1, np.int64)], columns).project(weights, out)

    def predictor(self, rows: Vectors, coef: Sparse) -> Callable[[Vectors], Floats]:
        rows = self._vectors(rows)
        weights = self._vectors(weight_vectors(rows.source.X[rows.index], coef))
        return super().predictor(weights, sparse.eye_array(coef.shape[0], format="csr"))

    def value_cost(self, samples: Vectors) -> float:
        return 0  # a weight vector stands for all the rows of an update

    def worth_caching(self, samples: Vectors) -> bool:
        return False

    def approximate(self, rows: Vectors, columns: Vectors) -> None:
        return None

    def explicit_features(self, samples: Vectors) -> Any:
        samples = self._vectors(samples)
        X = samples.source.X
        return X if np.array_equal(samples.index, np.arange(X.shape[0])) else X[samples.index]

    def centre(self, samples: Vectors) -> tuple[Vectors, Floats] | None:
        samples = self._vectors(samples)
        layout = samples.source.layout
        if layout.sparse:
            centre = _full_column_means(layout.matrix)
            if not centre.nnz:
                return None
            centred = Layout(_subtract(layout.matrix, centre), vocabulary=layout.vocabulary)
            shifts = centred.matrix @ centre.toarray()[0]
        else:
            centred = Layout(layout.matrix, centre=column_means(layout.matrix))
            shifts, everything = np.zeros(len(layout.matrix)), np.arange(len(layout.matrix))
            table = centred.table
            job = _tiles.Job(self._formula(), table, everything[:1], table, everything, centred.centre, False)
            job.project(centred.centre, shifts)
        source = Source(samples.source.X, centred=True, layout=centred)
        return Vectors(source, samples.index), shifts[samples.index]


def weight_vectors(support: Any, coef: Sparse) -> Any:
    """coef @ support, sparse if `support` is, and without cancellation where it lies far from the origin."""
    if not support.shape[0]:
        return coef @ support
    # Coefficients that are meant to sum to zero miss it by a rounding, which a far centre would magnify.
    sums = np.asarray(coef.sum(axis=1)).reshape(-1, 1)
    sums[np.abs(sums) < 1e-10 * np.asarray(abs(coef).sum(axis=1)).reshape(-1, 1)] = 0
    if not sparse.issparse(support):
        means = column_means(support)
        return coef @ (support - means) + sums * means
    # SciPy's product takes memory in proportion to the width, so it gets only the features in use.
    used, places = np.unique(support.indices, return_inverse=True)
    narrow = sparse.csr_array((support.data, places, support.indptr), (support.shape[0], max(len(used), 1)), float)
    centre = _full_column_means(narrow)
    weights = sparse.csr_array(coef @ _subtract(narrow, centre) + sparse.csr_array(sums) @ centre)
    weights.sort_indices()
    return sparse.csr_array((weights.data, used[weights.indices], weights.indptr), (len(sums), support.shape[1]))


def _full_column_means(X: Sparse) -> Sparse:
    """The means of the columns that have no zero, as one sparse row. Centring those adds no entry."""
    full = np.bincount(X.indices, minlength=X.shape[1]) == X.shape[0]
    return sparse.csr_array((full * np.bincount(X.indices, X.data, X.shape[1]) / X.shape[0])[None])


def _subtract(X: Sparse, centre: Sparse) -> Sparse:
    return sparse.csr_array((X.data - centre.toarray()[0][X.indices], X.indices, X.indptr), shape=X.shape)
