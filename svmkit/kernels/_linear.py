"""The linear kernel, which updates gradients and predicts through a weight vector."""

from typing import Any

import numpy as np
from scipy import sparse

from svmkit._linalg.features import Features
from svmkit._linalg.layout import centre_of, sparse_centre_of, subtract
from svmkit._linalg.tiles import DOT_PRODUCT
from svmkit._linalg.weights import weight_vectors
from svmkit._parallel.threads import checkpoint, parallel_map, threads
from svmkit._parallel.tuning import THREADED_WORK
from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.kernels import _tuning
from svmkit.kernels._prepared import Source, Vectors
from svmkit.kernels._vector import Formula, VectorKernel


class Linear(VectorKernel):
    """The dot product x.y.

    Its explicit features are the samples themselves, so a model with it has `coef_` and predicts through those weights.

    Examples
    --------
    >>> import svmkit
    >>> model = svmkit.SVC(kernel=svmkit.kernels.Linear()).fit([[0.0], [2.0]], [0, 1])
    >>> model.coef_.round(2)
    array([[1.]])
    """

    is_definite = True

    def _formula(self) -> Formula:
        return DOT_PRODUCT

    def diagonal(self, samples: Vectors) -> Floats:
        return self._vectors(samples).norms

    def accumulate(self, rows: Vectors, coef: Floats, columns: Vectors, out: Floats) -> None:
        if len(rows := self._vectors(rows)):
            features = rows.source.features
            columns = self._vectors(columns)
            if len(coef) != len(rows) or len(out) != len(columns):
                raise ValueError("coef needs an entry for each row, and out one for each column")
            weights = features.weighted_sum(rows.index, np.ascontiguousarray(coef))
            out += columns.source.like(features).dots(columns.index, weights)
            checkpoint()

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
        features = samples.source.features
        if features.is_sparse:
            centre = sparse_centre_of(features.matrix)
            if not centre.nnz:
                return None
            centred = Features(subtract(features.matrix, centre), used_columns=features.used_columns)
            shifts = centred.matrix @ centre.toarray()[0]
        else:
            centred = features.about(centre_of(features.matrix))
            shifts = centred.dots(np.arange(centred.height), centred.centre)
        source = Source(samples.source.X, centred=True, features=centred)
        return Vectors(source, samples.index), shifts[samples.index]

    def shapley_values(self, vectors: Floats, coef: Sparse, X: Floats, background: Floats, starts: Indices) -> Floats:
        weights = weight_vectors(vectors, coef)
        return np.add.reduceat((X - background.mean(axis=0))[:, :, None] * weights.T, starts, axis=1)


class Affine(Linear):
    """x.y + constant^2: the samples have one more feature, whose weight makes a penalised intercept."""

    def __init__(self, constant: float = 1.0) -> None:
        self.constant = constant

    def _vectors(self, X: Any) -> Vectors:
        if isinstance(X, Vectors):
            return X
        rows, width = X.shape
        if sparse.issparse(X):
            kind = np.int32 if max(X.nnz + rows, width) < 2**31 - 1 else np.int64
            ends = X.indptr[1:]
            starts = X.indptr + np.arange(rows + 1, dtype=kind)
            values = np.insert(X.data.astype(np.float64, copy=False), ends, self.constant)
            features = np.insert(X.indices.astype(kind, copy=False), ends, width)
            return super()._vectors(sparse.csr_array((values, features, starts), (rows, width + 1)))
        wider = np.empty((rows, width + 1), X.dtype)

        def fill(part: slice) -> None:
            wider[part, :-1] = X[part]
            wider[part, -1] = self.constant

        step = max(1, _tuning.TILE_VALUES // width)
        parts = [slice(start, start + step) for start in range(0, rows, step)]
        parallel_map(fill, parts, threads() if X.size > THREADED_WORK else 1)
        return super()._vectors(wider)
