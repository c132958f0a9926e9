"""The Tanimoto and MinMax kernels (Ralaivola, Swamidass, Saigo and Baldi 2005)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from svmkit import check_number
from svmkit.kernels import Kernel, SampleError
from svmkit_molecules._fingerprints import as_counts
from svmkit_molecules._overlaps import Bits, Counts, minmax, tanimoto

Array = NDArray[Any]

_PACKED_UP_TO = 1 << 14  # bits, which a panel in the processor's cache must have a line for
_CACHED_FROM = 10  # the cost of a value


@dataclass(frozen=True, eq=False)
class _Packed:
    every: Bits
    chosen: Array
    totals: Array

    def __len__(self) -> int:
        return len(self.totals)

    def __getitem__(self, index: Array) -> "_Packed":
        return _Packed(self.every, self.chosen[index], self.totals[index])


@dataclass(frozen=True, eq=False)
class _Listed:
    begins: Array
    ends: Array
    features: Array
    values: Array
    totals: Array

    def __len__(self) -> int:
        return len(self.totals)

    def __getitem__(self, index: Array) -> "_Listed":
        return replace(self, begins=self.begins[index], ends=self.ends[index], totals=self.totals[index])


class MinMax(Kernel):
    """The sum of the lesser of two counts over the sum of the greater. SMILES become Morgan fingerprints."""

    accepts = "sparse"
    is_definite = releases_gil = True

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
        return as_counts(X, int(self.radius), int(self.bits), self.invalid)

    def examples(self) -> Array:
        return np.random.default_rng(0).poisson(0.2, (70, 100))

    def prepare(self, X: Any) -> _Listed | _Packed:
        counts = sparse.csr_array(X, dtype=np.float64)
        starts = counts.indptr.astype(np.int64)
        if (is_negative := counts.data < 0).any():
            row = int(starts.searchsorted(is_negative.argmax(), "right")) - 1
            raise SampleError(row, "a fingerprint cannot have a negative entry, so it must not be centred")
        return self._laid_out(counts, starts)

    def _laid_out(self, counts: Any, starts: Array) -> _Listed | _Packed:
        totals = np.bincount(np.arange(counts.shape[0]).repeat(np.diff(starts)), counts.data, counts.shape[0])
        return _Listed(starts[:-1], starts[1:], counts.indices.astype(np.int64), counts.data, totals.astype(float))

    def block(self, rows: Any, columns: Any) -> Array:
        if isinstance(rows, _Packed):
            return tanimoto(rows.every, rows.chosen, columns.every, columns.chosen)
        return minmax(Counts(**vars(rows)), Counts(**vars(columns)))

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

    def _laid_out(self, counts: Any, starts: Array) -> _Listed | _Packed:
        bits, (height, width) = (counts != 0).astype(np.float64), counts.shape
        if width > _PACKED_UP_TO:
            return super()._laid_out(bits, bits.indptr.astype(np.int64))
        words, sizes = np.zeros((height, -(-width // 64)), np.uint64), np.diff(bits.indptr)
        places = np.arange(height).repeat(sizes) * words.shape[1] + bits.indices // 64
        np.add.at(words.reshape(-1), places, np.uint64(1) << (bits.indices % 64).astype(np.uint64))
        every = Bits(words, bits.indices.astype(np.uint16), bits.indptr.astype(np.int64))
        return _Packed(every, np.arange(height), sizes.astype(np.float64))
