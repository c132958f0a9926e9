"""A fitted model's function of new samples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._utils.types import Flags, Floats, Indices, Matrix, Samples, Sparse
from svmkit.kernels import Kernel, Projection, count, overflow, take, weight_vectors

_BATCH_VALUES, _LEAST_BATCH = 1 << 21, 256
_MOST_VALUES, _FEWEST = 1 << 22, 16  # with very many outputs, which take precedence over `_LEAST_BATCH`
# Rows, and multiply-adds. For fewer, bounding the error costs more than it saves.
_SINGLE_FROM, _SINGLE_FROM_WORK = 64, 1.5e7
_VALUE_WORK = 24  # beyond the dot product

#: Given (values, a, b), where values[k, x] may be off by a[k, 0] + a[k, 1] b[x], chooses and says where it is sure.
Choice = Callable[[Floats, Floats, Floats], tuple[Indices, Flags]]
#: The same, given the kernel values of the support vectors in place of `values`.
Shortcut = Callable[[Matrix, Floats, Floats], tuple[Indices, Flags]]


def widened(X: Any, width: int) -> Sparse:
    X = sparse.csr_array(X)
    return sparse.csr_array((X.data, X.indices, X.indptr), (X.shape[0], width))


@dataclass(frozen=True, eq=False)
class KnownKernelValues:
    """Stands for new samples whose kernel values are known: a row for each, and a column for each training sample."""

    values: Matrix
    #: The samples themselves, checked and scaled, for a model that needs more than those values.
    samples: Any


@dataclass(frozen=True, eq=False)
class Expansion:
    """coef @ K[support vectors, x] + intercept + diagonal * K(x, x), with a row of `coef` for each output."""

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
        project, kernel = Projection(self.primal), self.kernel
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
        if X.shape[1] > self.vectors.shape[1]:
            return replace(self, vectors=widened(self.vectors, X.shape[1])), X
        return self, widened(X, self.vectors.shape[1])

    def values(self, X: Any) -> Floats:
        """A row for each sample of X, and a column for each output."""
        return self.map(X, np.transpose)

    def map(self, X: Any, function: Callable[[Floats], Any]) -> Any:
        """Joins the results of `function` on the values of each batch, which have a column for each sample."""
        batches = self._batches(X, len(self.intercept))
        return np.concatenate([function(self._evaluate(self.kernel.prepare(batch))) for batch in batches])

    def choose(self, X: Any, choice: Choice, shortcut: Shortcut | None = None) -> Indices:
        """Like `map`, for a choice that single precision can usually settle. The rest are computed exactly."""
        batches = self._batches(X, 1 if shortcut else len(self.intercept))
        return np.concatenate([self._choose(self.kernel.prepare(batch), choice, shortcut) for batch in batches])

    def _choose(self, columns: Samples, choice: Choice, shortcut: Shortcut | None) -> Indices:
        def exactly(some: Samples) -> Indices:
            none = np.zeros((len(self.intercept), 2))
            parts = _parts(some, _batch_size(len(self.intercept)))
            return np.concatenate([choice(self._evaluate(part), none, np.zeros(count(part)))[0] for part in parts])

        work = count(columns) * (getattr(self.vectors, "size", 0) + _VALUE_WORK * len(self.support))
        worthwhile = count(columns) >= _SINGLE_FROM and work >= _SINGLE_FROM_WORK and self.diagonal is None
        found = self.kernel.approximate(self._rows, columns) if worthwhile and not self._has_weights else None
        if found is None:
            return exactly(columns)
        single, row_errors, column_errors = found
        spreads = self._spreads(row_errors)
        if not spreads.max() < 1e30:  # beyond single precision's range
            return exactly(columns)
        if shortcut:
            chosen, sure = self._by_shortcut(shortcut, single, spreads, column_errors)
        else:
            chosen, sure = choice(self._evaluate(single), spreads, column_errors)
        if not sure.all():
            chosen[~sure] = exactly(columns[np.flatnonzero(~sure)])
        return chosen

    def _by_shortcut(self, shortcut: Shortcut, columns: Samples, spreads: Floats, errors: Floats) -> Iterator[Any]:
        height, found = len(self.support), []
        size = min(_batch_size(height // 2), len(errors))  # in single precision
        memory = np.empty(height * size, np.float32)
        for part, own in zip(_parts(columns, size), _parts(errors, size), strict=True):
            block = memory[: height * len(own)].reshape(height, -1)
            self.kernel.block_into(self._rows, part, block)
            found.append(shortcut(block, spreads, own))
        return map(np.concatenate, zip(*found, strict=True))

    @cached_property
    def _last_spreads(self) -> list[tuple[Floats, Floats]]:
        return [(np.empty(0), np.empty(0))]

    def _spreads(self, row_errors: Floats) -> Floats:
        """|coef| @ [row_errors, 1], without SciPy, whose checks take longer than a small prediction."""
        errors, spreads = self._last_spreads[0]
        if not np.array_equal(errors, row_errors):
            coef, outputs = self.coef, np.arange(len(self.intercept)).repeat(np.diff(self.coef.indptr))
            sizes = np.abs(coef.data)
            with np.errstate(over="ignore"):
                parts = sizes * row_errors[coef.indices], sizes
            spreads = np.column_stack([np.bincount(outputs, part, len(self.intercept)) for part in parts])
            self._last_spreads[0] = row_errors, spreads
        return spreads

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
        """Bounds the memory of the outputs, and of a sparse X that is made dense to meet dense support vectors."""
        rows, size = count(X), _batch_size(outputs)
        if rows > _LEAST_BATCH:
            stays_sparse = sparse.issparse(self.vectors) or (sparse.issparse(X) and self._has_weights)
            if getattr(X, "ndim", 1) == 2 and not stays_sparse:
                size = min(size, max(_LEAST_BATCH, _BATCH_VALUES // max(X.shape[1], 1)))
        if rows <= size:
            yield X
        else:
            yield from (take(X, slice(start, start + size)) for start in range(0, rows, size))


def _batch_size(outputs: int) -> int:
    size = _BATCH_VALUES // max(outputs, 16)
    return size if size >= _LEAST_BATCH else min(_LEAST_BATCH, max(1, _MOST_VALUES // outputs // _FEWEST) * _FEWEST)


def _parts(samples: Samples, size: int) -> list[Samples]:
    total = count(samples)
    return [samples] if total <= size else [samples[np.arange(k, min(k + size, total))] for k in range(0, total, size)]
