"""The Tanimoto and MinMax kernels (Ralaivola, Swamidass, Saigo and Baldi 2005)."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from svmkit import check_number
from svmkit.kernels import Kernel, SampleError
from svmkit_molecules import _provenance
from svmkit_molecules._fingerprints import as_counts
from svmkit_molecules._overlaps import Bits, Counts, minmax, tanimoto
from svmkit_molecules._provenance import BitFrequencies, Source

Array = NDArray[Any]

_PACKED_UP_TO = 1 << 14  # bits, which a panel in the processor's cache must have a line for
_CACHED_FROM = 10  # the cost of a value
_COMPARED_ROWS = 200  # on each side, to tell whether two sets of fingerprints are of one kind

#: What this thread last converted. svmkit calls `convert` just before it adapts a kernel or predicts, but passes on
#: only the numbers, and `convert` cannot leave a note on a kernel that belongs to the caller.
_last_source: ContextVar[Source | None] = ContextVar("last_source", default=None)


@dataclass(frozen=True, eq=False)
class _Whole:
    """What every selection from a set of fingerprints shares."""

    features: Array
    width: int
    has_counts: bool


@dataclass(frozen=True, eq=False)
class _Packed:
    every: Bits
    chosen: Array
    totals: Array
    starts: Array
    whole: _Whole

    def __len__(self) -> int:
        return len(self.totals)

    def __getitem__(self, index: Array) -> "_Packed":
        return _Packed(self.every, self.chosen[index], self.totals[index], self.starts, self.whole)

    def set_bits(self, row: int) -> Array:
        return self.whole.features[self.starts[self.chosen[row]] : self.starts[self.chosen[row] + 1]]


@dataclass(frozen=True, eq=False)
class _Listed:
    begins: Array
    ends: Array
    values: Array
    totals: Array
    whole: _Whole

    def __len__(self) -> int:
        return len(self.totals)

    def __getitem__(self, index: Array) -> "_Listed":
        return replace(self, begins=self.begins[index], ends=self.ends[index], totals=self.totals[index])

    def set_bits(self, row: int) -> Array:
        return self.whole.features[self.begins[row] : self.ends[row]]

    def as_counts(self) -> Counts:
        return Counts(
            begins=self.begins, ends=self.ends, features=self.whole.features, values=self.values, totals=self.totals
        )


def _some_rows(samples: _Listed | _Packed) -> list[Array]:
    step = -(-len(samples) // _COMPARED_ROWS)
    return [samples.set_bits(row) for row in range(0, len(samples), step)]


class MinMax(Kernel):
    """The sum of the lesser of two counts over the sum of the greater. SMILES become Morgan fingerprints."""

    accepts = "sparse"
    is_definite = releases_gil = True
    #: The training samples' `Source`. A model saved by svmkit 0.1 has none.
    source_: tuple[Any, ...]

    def __init__(self, radius: int = 2, bits: int = 2048, invalid: str = "error") -> None:
        self.radius = radius
        self.bits = bits
        self.invalid = invalid

    def validate(self) -> None:
        check_number("radius", self.radius, least=0, most=100, whole=True)
        check_number("bits", self.bits, least=1, most=2**31 - 1, whole=True)
        if self.invalid not in ("error", "empty"):
            raise ValueError(f'invalid must be "error" or "empty", not {self.invalid!r}')

    def convert(self, X: Any) -> Any:
        counts, source = as_counts(X, int(self.radius), int(self.bits), self.invalid)
        _last_source.set(source)
        if source and source.form == _provenance.MIXED:
            _provenance.warn_of_mixture()
        elif source and hasattr(self, "source_"):
            _provenance.check_source(Source(*self.source_), source, uses_counts=not isinstance(self, Tanimoto))
        return counts

    def adapt(self, X: Any, weights: Array) -> Self:
        adapted = super().adapt(X, weights)
        source = _last_source.get()
        if source is None or (source.width,) != np.shape(X)[1:]:
            source = Source(_provenance.SPARSE, np.shape(X)[-1])
        adapted.source_ = tuple(source)
        return adapted

    def predictor(self, rows: Any, coef: Any) -> Callable[[Any], Array]:
        predict = super().predictor(rows, coef)
        if not len(rows):
            return predict
        frequencies = BitFrequencies(_some_rows(rows), rows.whole.width)
        fitted = Source(*self.source_) if hasattr(self, "source_") else None

        def checked(columns: Any) -> Array:
            new = _last_source.get()
            are_molecules = new is not None and new.is_molecules
            if new and are_molecules and fitted is None and not rows.whole.has_counts:  # molecules become counts
                _provenance.warn_of_unrecorded_source(new)
            elif len(columns) >= _provenance.MIN_ROWS and not (are_molecules and fitted):
                frequencies.warn_if_unlike(_some_rows(columns))
            return predict(columns)

        return checked

    def examples(self) -> Array:
        return np.random.default_rng(0).poisson(0.2, (70, 100))

    def prepare(self, X: Any) -> _Listed | _Packed:
        counts = sparse.csr_array(X, dtype=np.float64)
        starts = counts.indptr.astype(np.int64)
        if (is_negative := counts.data < 0).any():
            row = int(starts.searchsorted(is_negative.argmax(), "right")) - 1
            raise SampleError(row, "a fingerprint cannot have a negative entry, so it must not be centred")
        return self._laid_out(counts, starts, has_counts=bool((counts.data > 1).any()))

    def _laid_out(self, counts: Any, starts: Array, *, has_counts: bool) -> _Listed | _Packed:
        totals = np.bincount(np.arange(counts.shape[0]).repeat(np.diff(starts)), counts.data, counts.shape[0])
        whole = _Whole(counts.indices.astype(np.int64), counts.shape[1], has_counts)
        return _Listed(starts[:-1], starts[1:], counts.data, totals.astype(float), whole)

    def block(self, rows: Any, columns: Any) -> Array:
        if isinstance(rows, _Packed):
            return tanimoto(rows.every, rows.chosen, columns.every, columns.chosen)
        return minmax(rows.as_counts(), columns.as_counts())

    def diagonal(self, samples: Any) -> Array:
        return (samples.totals > 0).astype(np.float64)

    def value_cost(self, samples: Any) -> float:
        if isinstance(samples, _Packed):
            return float(3 + samples.totals.mean() / 20)
        return float(4 + (samples.ends - samples.begins).mean())

    def worth_caching(self, samples: Any) -> bool:
        return self.value_cost(samples) > _CACHED_FROM


class Tanimoto(MinMax):
    """The bits that two fingerprints share over those that either has. SMILES become Morgan fingerprints."""

    def _laid_out(self, counts: Any, starts: Array, *, has_counts: bool) -> _Listed | _Packed:
        bits, (height, width) = (counts != 0).astype(np.float64), counts.shape
        if width > _PACKED_UP_TO:
            return super()._laid_out(bits, bits.indptr.astype(np.int64), has_counts=has_counts)
        words, sizes = np.zeros((height, -(-width // 64)), np.uint64), np.diff(bits.indptr)
        places = np.arange(height).repeat(sizes) * words.shape[1] + bits.indices // 64
        np.add.at(words.reshape(-1), places, np.uint64(1) << (bits.indices % 64).astype(np.uint64))
        whole = _Whole(bits.indices.astype(np.uint16), width, has_counts)
        starts = bits.indptr.astype(np.int64)
        return _Packed(Bits(words, whole.features, starts), np.arange(height), sizes.astype(np.float64), starts, whole)
