"""The prepared samples of the built-in kernels: one stored matrix, and selections of its rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from scipy import sparse

from svmkit._linalg.features import Features
from svmkit._linalg.layout import lay_out_for_kernel, lay_out_like
from svmkit._utils.types import Floats, Indices


class Source:
    """A data set, laid out on first use: in its own way as rows, or like the rows that it meets as columns."""

    def __init__(self, X: Any, *, centred: bool, features: Features | None = None) -> None:
        self.X = X
        self._centred = centred
        self._features = features
        #: The rows that it last met, and its own layout for those.
        self._converted: tuple[Features, Features] | None = None

    @property
    def features(self) -> Features:
        if self._features is None:
            self._features = lay_out_for_kernel(self.X, centred=self._centred)
        return self._features

    @cached_property
    def norms(self) -> Floats:
        """Each row's squared distance from the centre. Where that is the origin, X need not be laid out."""
        if self._centred or self._features or self.X.shape[1] >= 2**31:
            return self.features.squared_norms()
        return Features(self.X.tocsr() if sparse.issparse(self.X) else self.X).squared_norms()

    def like(self, other: Features) -> Features:
        """The data set, laid out so that it can be multiplied with `other`."""
        if other is self._features:
            return other
        converted = self._converted
        if converted is None or converted[0] is not other:
            # Sparse matrices with all their columns are alike, which saves converting for each new set of rows.
            alike = converted and all(each.is_sparse and each.used_columns is None for each in (converted[0], other))
            converted = self._converted = other, converted[1] if converted and alike else lay_out_like(self.X, other)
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
