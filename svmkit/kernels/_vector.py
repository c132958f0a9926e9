"""What kernels that are a function of a dot product or a distance share: they run on the vector code."""

from collections.abc import Callable
from typing import Any

import numpy as np

from svmkit._linalg._tuning import MIN_PANEL_COLUMNS
from svmkit._linalg.features import Features
from svmkit._linalg.tiles import TiledProduct
from svmkit._utils.types import Floats, Matrix, Samples, Sparse
from svmkit.kernels import _tiles, _tuning
from svmkit.kernels._base import Kernel, weights_predictor
from svmkit.kernels._prepared import Source, Vectors
from svmkit.kernels.native import Function, Rows

Formula = tuple[int, float, float, int]  # form, gamma, coef0, degree

_SINGLE_ROUNDOFF = 2.0**-24


class VectorKernel(Kernel):
    """A kernel on the vector code. It takes plain rows as well as prepared ones, for a subclass's own `block`."""

    accepts = "sparse"
    is_pairwise = True
    _shift_invariant = False

    def _formula(self) -> Formula:
        raise NotImplementedError

    def _function(self) -> Function | None:
        """What is applied to the formula's values."""
        return None

    def _errors(self, norms: Floats, roundoff: float) -> Floats:
        """Error bounds e such that this relative error in the sum behind K(x, y) moves it by at most e[x] + e[y]."""
        raise NotImplementedError

    def _vectors(self, X: Any) -> Vectors:
        return X if isinstance(X, Vectors) else Vectors(Source(X, centred=self._shift_invariant), np.arange(X.shape[0]))

    def _layout(self, samples: Samples) -> Features:
        return self._vectors(samples).source.features

    def _job(self, rows: Samples, columns: Samples, *, transposed: bool = False) -> TiledProduct:
        rows = self._vectors(rows)
        columns = self._vectors(columns)
        features = rows.source.features
        left = features, rows.index
        right = columns.source.like(features), columns.index
        if transposed:
            left, right = right, left
        product = TiledProduct(self._formula(), *left, *right, single=columns.single)
        if (function := self._function()) is not None:
            _tiles.set_function(product, function)
        return product

    def prepare(self, X: Any) -> Samples:
        return self._vectors(X) if type(self).block is VectorKernel.block else X.astype(np.float64, copy=False)

    def block(self, rows: Samples, columns: Samples) -> Matrix:
        return self._finished(self._job(rows, columns).block())

    def _finished(self, values: Matrix) -> Matrix:
        """Whatever is left to do after the vector code."""
        return values

    def block_into(self, rows: Samples, columns: Samples, out: Matrix) -> None:
        if self._vectors(columns).single == (out.dtype == np.float32):
            self._job(rows, columns).block(out)
        else:
            super().block_into(rows, columns, out)

    def accumulate(self, rows: Samples, coef: Floats, columns: Samples, out: Floats) -> None:
        self._job(rows, columns).accumulate(np.ascontiguousarray(coef), out[None])

    def compiled_rows(self, rows: Samples, columns: Samples) -> Rows | None:
        features = self._layout(rows)
        if features.mean_length > _tuning.MAX_SINGLE_ROW_LENGTH or features.width > _tiles.MAX_ROW_WIDTH:
            return None
        return _tiles.ComputedRows(self._job(rows, columns))

    def value_cost(self, samples: Samples) -> float:
        features = self._layout(samples)
        each = _tuning.SPARSE_FEATURE_COST if features.is_sparse else _tuning.DENSE_FEATURE_COST
        return float(1 + features.mean_length * each)

    def worth_caching(self, samples: Samples) -> bool:
        return bool(self._layout(samples).mean_length >= _tuning.MIN_CACHED_LENGTH)

    def predictor(self, rows: Samples, coef: Sparse) -> Callable[[Samples], Floats]:
        if through_weights := weights_predictor(self, rows, coef):
            return through_weights
        rows = self._vectors(rows)
        if coef.shape[0] == 1:
            values = coef.toarray()[0]
            structure = []
        else:
            by_row = coef.tocsc()
            values = by_row.data
            structure = [by_row.indptr.astype(np.int64), by_row.indices.astype(np.int64)]

        def predict(columns: Samples) -> Floats:
            columns = self._vectors(columns)
            out = np.zeros((coef.shape[0], len(columns)))
            if len(columns) < MIN_PANEL_COLUMNS:
                for k in range(len(columns)):
                    out[:, k] = coef @ self._job(rows, columns[np.array([k])], transposed=True).block()[0]
            else:
                self._job(rows, columns).accumulate(values, out, *structure)
            return out

        return predict

    def approximate(self, rows: Samples, columns: Samples) -> tuple[Samples, Floats, Floats] | None:
        rows = self._vectors(rows)
        columns = self._vectors(columns)
        features = rows.source.features
        matched = columns.source.like(features)
        column_norms = columns.norms if matched is features else matched.dots(columns.index, None)
        norms = np.concatenate([rows.norms, column_norms])
        if not (1e-20 < norms.max(initial=0) < 1e20 and 1e-20 < self._formula()[1] < 1e20):
            return None
        with np.errstate(all="ignore"):
            # The roundings within one dot product add up like a random walk (Higham and Mary 2019).
            errors = self._errors(norms, _SINGLE_ROUNDOFF * (2 + np.sqrt(features.mean_length) / 2))
        return (columns.in_single(), errors[: len(rows)], errors[len(rows) :]) if errors.max() < 1e-2 else None
