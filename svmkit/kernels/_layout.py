"""Numeric samples as the vector code reads them: one stored matrix, and selections of its rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.kernels import _tuning
from svmkit.kernels._tiles import Table

_PART_VALUES = 1 << 18
_PROBED_ROWS = 16  # for a column's median and quartiles
_DISPLACED_FROM = 30.0  # interquartile ranges between a column's mean and its median


class Layout:
    """A matrix, dense or sparse by its content and not by the type that it came in."""

    def __init__(self, matrix: Any, *, vocabulary: Indices | None = None, centre: Floats | None = None) -> None:
        self.matrix = matrix
        self.sparse = sparse.issparse(matrix)
        #: For very wide data, the original feature behind each column. A last column stands for all unknown ones.
        self.vocabulary = vocabulary
        #: Subtracted from dense samples as they are read.
        self.centre = np.zeros(0 if self.sparse else matrix.shape[1]) if centre is None else centre
        self.table = Table(matrix)

    @classmethod
    def choose(cls, X: Any, *, centred: bool) -> Layout:
        least = _tuning.SPARSE_BELOW * X.shape[0] * X.shape[1]
        counts = [X.nnz] if sparse.issparse(X) else (np.count_nonzero(part != 0) for part in _parts(X))
        if any(stored >= least for stored in accumulate(counts, initial=0)):
            dense = _dense(X)
            return cls(dense, centre=centre_of(dense) if centred else None)
        X = compressed(X)
        if X.shape[1] <= max(X.nnz, 1024):
            return cls(X)
        vocabulary = np.unique(X.indices).astype(np.int64)
        return cls(_translate(X, vocabulary), vocabulary=vocabulary)

    def convert(self, X: Any) -> Layout:
        """Lays X out like this matrix, so that the two can be multiplied."""
        if not self.sparse:
            return Layout(_dense(X), centre=self.centre)
        X = compressed(X)
        return Layout(X if self.vocabulary is None else _translate(X, self.vocabulary), vocabulary=self.vocabulary)

    @cached_property
    def norms(self) -> Floats:
        """Each row's squared distance from the centre."""
        return self.table.norms(self.centre)


def centre_of(X: Any) -> Floats:
    """A point among most of the rows: each column's approximate mean, or its median if far-off cells displace that."""
    probe = np.sort(X[:: 1 + len(X) // _PROBED_ROWS], axis=0)
    quarter = (len(probe) + 1) // 4
    median = probe[len(probe) // 2]
    with np.errstate(over="ignore", invalid="ignore"):
        sample = X[:: max(1, len(X) // 2000)]
        means = np.add.reduce(sample, axis=0, dtype=np.float64) / len(sample)
        is_central = np.abs(means - median) <= _DISPLACED_FROM * (probe[-1 - quarter] - probe[quarter])
    return np.where(is_central, means, median)


def _dense(X: Any) -> Any:
    return X.toarray() if sparse.issparse(X) else X if X.flags.carray else np.require(X, requirements=["C", "A"])


def _parts(X: Any) -> Iterator[Any]:
    step = max(1, _PART_VALUES // X.shape[1])
    return (X[start : start + step] for start in range(0, len(X), step))


def compressed(X: Any) -> Sparse:
    """NumPy finds the true entries of a mask many times faster than SciPy finds the non-zeros of a matrix."""
    if sparse.issparse(X) or not len(X):
        return sparse.csr_array(X, dtype=np.float64)
    values, features, counts = [], [], [np.zeros(1, np.int64)]
    for part in _parts(X):
        rows, columns = np.divmod(np.flatnonzero(part != 0), X.shape[1])
        values.append(part[rows, columns])
        features.append(columns)
        counts.append(np.bincount(rows, minlength=len(part)))
    parts = np.concatenate(values, dtype=np.float64), np.concatenate(features), np.concatenate(counts).cumsum()
    return sparse.csr_array(parts, X.shape)


def _translate(X: Sparse, vocabulary: Indices) -> Sparse:
    """Renumbers the features. Those outside the vocabulary only add to a row's norm, so one column holds them all."""
    size = len(vocabulary)
    places = np.searchsorted(vocabulary, X.indices)
    known = np.append(vocabulary, -1)[places] == X.indices
    if known.all():
        return sparse.csr_array((X.data, places, X.indptr), shape=(X.shape[0], size + 1))
    rows = np.repeat(np.arange(X.shape[0]), np.diff(X.indptr))
    rest = np.sqrt(np.bincount(rows[~known], X.data[~known] ** 2, X.shape[0]))
    kept = sparse.csr_array((X.data[known], (rows[known], places[known])), shape=(X.shape[0], size))
    return sparse.hstack([kept, sparse.csr_array(rest[:, None])], format="csr")


class Source:
    """A data set, laid out on first use: in its own way as rows, or like the rows that it meets as columns."""

    def __init__(self, X: Any, *, centred: bool, layout: Layout | None = None) -> None:
        self.X, self._centred, self._layout = X, centred, layout
        self._converted: tuple[Layout, Layout] | None = None

    @property
    def layout(self) -> Layout:
        if self._layout is None:
            self._layout = Layout.choose(self.X, centred=self._centred)
        return self._layout

    @cached_property
    def norms(self) -> Floats:
        """Each row's squared distance from the layout's centre. Where that is the origin, they need no layout."""
        if self._centred or self._layout or self.X.shape[1] >= 2**31:
            return self.layout.norms
        X = self.X
        return Table(X.tocsr()).norms(np.zeros(0)) if sparse.issparse(X) else Table(X).norms(np.zeros(X.shape[1]))

    def like(self, other: Layout) -> Layout:
        if other is self._layout:
            return other
        converted = self._converted
        if converted is None or converted[0] is not other:
            # Sparse layouts without a vocabulary are all alike, which saves converting for each new set of rows.
            alike = converted and all(each.sparse and each.vocabulary is None for each in (converted[0], other))
            converted = self._converted = other, converted[1] if converted and alike else other.convert(self.X)
        return converted[1]


@dataclass(slots=True, eq=False)
class Vectors:
    """Some rows of a data set. Selecting from them copies no data."""

    source: Source
    index: Indices
    single: bool = False

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, index: Indices) -> Vectors:
        return Vectors(self.source, self.index[index], self.single)

    def in_single(self) -> Vectors:
        return replace(self, single=True)

    @property
    def norms(self) -> Floats:
        return self.source.norms[self.index]
