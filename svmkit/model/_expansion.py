"""A fitted model's function of new samples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._linalg.weights import Projection, weight_vectors
from svmkit._utils.types import Flags, Floats, Indices, Matrix, Samples, Sparse
from svmkit.kernels import Kernel, count, overflow, take

_BATCH_VALUES = 1 << 21
_MIN_BATCH = 256
# With very many outputs, a batch shrinks below `_MIN_BATCH` samples, in steps, to stay within `_MAX_BATCH_VALUES`.
_MAX_BATCH_VALUES = 1 << 22
_BATCH_STEP = 16
# With fewer rows or multiply-adds, bounding the error of single precision costs more than it saves.
_MIN_SINGLE_ROWS = 64
_MIN_SINGLE_WORK = 1.5e7
_VALUE_WORK = 24  # multiply-adds that a kernel value costs beyond its dot product

#: Takes (values, error_bounds, errors), and returns a choice for each sample and whether it is sure.
#: values[k, x] may be off by error_bounds[k, 0] + error_bounds[k, 1] * errors[x].
Choice = Callable[[Floats, Floats, Floats], tuple[Indices, Flags]]
#: The same, given the kernel values of the support vectors in place of `values`.
Shortcut = Callable[[Matrix, Floats, Floats], tuple[Indices, Flags]]


def widened(X: Any, width: int) -> Sparse:
    """X as a sparse matrix, padded with columns of zeros to this width."""
    X = sparse.csr_array(X)
    return sparse.csr_array((X.data, X.indices, X.indptr), (X.shape[0], width))


@dataclass(frozen=True, eq=False)
class KnownKernelValues:
    """Stands for new samples whose kernel values with the training samples are already computed."""

    #: A row for each new sample, and a column for each training sample.
    values: Matrix
    #: The samples themselves, checked and scaled, for a model that needs more than those values.
    samples: Any


@dataclass(frozen=True, eq=False)
class Expansion:
    """The decision function coef @ K[support vectors, x] + intercept + diagonal * K(x, x).

    `coef` has a row for each output.
    """

    kernel: Kernel
    #: The support vectors' rows in the training set, and the samples themselves.
    support: Indices
    vectors: Any
    coef: Sparse
    intercept: Floats
    diagonal: Floats | None = None
    #: A weight vector for each output, in a model that keeps those in place of its support vectors.
    primal: Any = None

    @cached_property
    def _rows(self) -> Samples:
        return self.kernel.prepare(self.support if self.kernel.is_precomputed else self.vectors)

    @cached_property
    def _predict(self) -> Callable[[Samples], Floats]:
        if self.primal is None:
            return self.kernel.predictor(self._rows, self.coef)
        project = Projection(self.primal)
        kernel = self.kernel
        return lambda columns: project(kernel.explicit_features(columns))

    @cached_property
    def _has_weights(self) -> bool:
        if self.kernel.is_precomputed or not len(self.support):
            return not self.kernel.is_precomputed
        return self.kernel.explicit_features(self._rows[np.zeros(1, np.int64)]) is not None

    def weights(self) -> Any:
        """Each output's weight vector, or None if the kernel has no explicit features."""
        features = None if self.kernel.is_precomputed else self.kernel.explicit_features(self._rows)
        return None if features is None else weight_vectors(features, self.coef)

    def matched(self, X: Any) -> tuple["Expansion", Any]:
        """This function and X with the same number of features, the narrower of them padded with zeros."""
        if self.kernel.is_precomputed:
            return self, X
        if self.primal is not None and X.shape[1] >= self.primal.shape[1]:
            width = self.primal.shape[1]
            return self, X if X.shape[1] == width else X[:, :width]  # a feature without a weight adds nothing
        if X.shape[1] > self.vectors.shape[1]:
            return replace(self, vectors=widened(self.vectors, X.shape[1])), X
        return self, widened(X, self.vectors.shape[1])

    def values(self, X: Any) -> Floats:
        """The decision values, with a row for each sample of X, and a column for each output."""
        return self.map(X, np.transpose)

    def map(self, X: Any, function: Callable[[Floats], Any]) -> Any:
        """Joins the results of `function` on the values of each batch, which have a column for each sample."""
        batches = self._batches(X, len(self.intercept))
        return np.concatenate([function(self._evaluate(self.kernel.prepare(batch))) for batch in batches])

    def choose(self, X: Any, choice: Choice, shortcut: Shortcut | None = None) -> Indices:
        """Applies `choice` to the values in single precision, and again to exact ones where that is not sure."""
        batches = self._batches(X, 1 if shortcut else len(self.intercept))
        return np.concatenate([self._choose(self.kernel.prepare(batch), choice, shortcut) for batch in batches])

    def _choose(self, columns: Samples, choice: Choice, shortcut: Shortcut | None) -> Indices:
        def exactly(some: Samples) -> Indices:
            no_errors = np.zeros((len(self.intercept), 2))
            parts = _parts(some, _batch_size(len(self.intercept)))
            return np.concatenate([choice(self._evaluate(part), no_errors, np.zeros(count(part)))[0] for part in parts])

        work = count(columns) * (getattr(self.vectors, "size", 0) + _VALUE_WORK * len(self.support))
        worthwhile = count(columns) >= _MIN_SINGLE_ROWS and work >= _MIN_SINGLE_WORK and self.diagonal is None
        found = self.kernel.approximate(self._rows, columns) if worthwhile and not self._has_weights else None
        if found is None:
            return exactly(columns)
        single, row_errors, column_errors = found
        error_bounds = self._error_bounds(row_errors)
        if not error_bounds.max() < 1e30:  # beyond single precision's range
            return exactly(columns)
        if shortcut:
            chosen, sure = self._by_shortcut(shortcut, single, error_bounds, column_errors)
        else:
            chosen, sure = choice(self._evaluate(single), error_bounds, column_errors)
        if not sure.all():
            chosen[~sure] = exactly(columns[np.flatnonzero(~sure)])
        return chosen

    def _by_shortcut(self, shortcut: Shortcut, columns: Samples, error_bounds: Floats, errors: Floats) -> Iterator[Any]:
        height = len(self.support)
        found = []
        size = min(_batch_size(height // 2), len(errors))  # in single precision
        memory = np.empty(height * size, np.float32)
        for part, own in zip(_parts(columns, size), _parts(errors, size), strict=True):
            block = memory[: height * len(own)].reshape(height, -1)
            self.kernel.block_into(self._rows, part, block)
            found.append(shortcut(block, error_bounds, own))
        return map(np.concatenate, zip(*found, strict=True))

    @cached_property
    def _last_error_bounds(self) -> list[tuple[Floats, Floats]]:
        return [(np.empty(0), np.empty(0))]

    def _error_bounds(self, row_errors: Floats) -> Floats:
        """Each output's error bound, |coef| @ [row_errors, 1]. SciPy's checks would outlast a small prediction."""
        errors, error_bounds = self._last_error_bounds[0]
        if not np.array_equal(errors, row_errors):
            coef = self.coef
            outputs = np.arange(len(self.intercept)).repeat(np.diff(self.coef.indptr))
            sizes = np.abs(coef.data)
            with np.errstate(over="ignore"):
                parts = sizes * row_errors[coef.indices], sizes
            error_bounds = np.column_stack([np.bincount(outputs, part, len(self.intercept)) for part in parts])
            self._last_error_bounds[0] = row_errors, error_bounds
        return error_bounds

    def _evaluate(self, columns: Samples) -> Floats:
        is_constant = not len(self.support) and self.primal is None
        values = self._predict(columns) if not is_constant else np.zeros((len(self.intercept), count(columns)))
        values += self.intercept[:, None]
        if self.diagonal is not None:
            values += self.diagonal[:, None] * self.kernel.diagonal(columns)
        if not np.isfinite(values).all():
            raise overflow(self.kernel, " on the new samples")
        return values

    def _batches(self, X: Any, outputs: int) -> Iterator[Any]:
        """Splits X, to bound the memory of the outputs and of sparse rows that are made dense."""
        rows = count(X)
        size = _batch_size(outputs)
        if rows > _MIN_BATCH:
            stays_sparse = sparse.issparse(self.vectors) or (sparse.issparse(X) and self._has_weights)
            if getattr(X, "ndim", 1) == 2 and not stays_sparse:
                size = min(size, max(_MIN_BATCH, _BATCH_VALUES // max(X.shape[1], 1)))
        if rows <= size:
            yield X
        else:
            yield from (take(X, slice(start, start + size)) for start in range(0, rows, size))


def _batch_size(outputs: int) -> int:
    size = _BATCH_VALUES // max(outputs, 16)
    if size >= _MIN_BATCH:
        return size
    steps = max(1, _MAX_BATCH_VALUES // outputs // _BATCH_STEP)
    return min(_MIN_BATCH, steps * _BATCH_STEP)


def _parts(samples: Samples, size: int) -> list[Samples]:
    total = count(samples)
    return [samples] if total <= size else [samples[np.arange(k, min(k + size, total))] for k in range(0, total, size)]
