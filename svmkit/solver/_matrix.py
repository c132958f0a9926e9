"""The kernel matrix as the solver sees it: in one precision, over the active columns, with some rows cached."""

from collections.abc import Callable

import numpy as np

from svmkit._threads import checkpoint
from svmkit._types import Flags, Floats, Indices, Matrix, Samples
from svmkit.kernels import Precomputed
from svmkit.kernels._base import checked_block
from svmkit.kernels._rows import Rows
from svmkit.kernels._vector import on_vector_code
from svmkit.solver._cache import RowCache
from svmkit.solver._data import Data

_FILL_VALUES = 1 << 20  # the most that is computed at once on its way into the cache
_PLUGIN_WORK = 20.0  # a guess at `value_work` for a kernel that does not run on the vector code
_READ_WORK = 1.5  # of a value from the cache
DEAR_FROM = 16  # the `value_work` from which it pays to go out of the way for fewer values
_ALONG = 1.2  # if the rest add so little, they enter the cache too, which spares them a pass of their own
_STRIP = 192  # rows of a block that are computed together, from the diagonal on


class KernelMatrix:
    def __init__(self, data: Data, cache_bytes: float, *, rough: bool, always_cache: bool) -> None:
        self.data, self.kernel = data, data.kernel
        self.rough = rough and data.rough is not None
        self.caches = always_cache or self.kernel.worth_caching(data.samples)
        self._vector = vector = on_vector_code(self.kernel)
        self._open_rows: Callable[[Samples], Rows] | None = None
        self._work = vector._value_work(data.samples) if vector else _PLUGIN_WORK
        if vector and vector._has_cheap_rows(data.samples):
            self._open_rows = vector._rows_on_demand
        elif type(self.kernel) is Precomputed:
            self._open_rows, self._work = self.kernel._rows_on_demand, _READ_WORK / 2
        self._evaluations = 0
        self._rows: Rows | None = None
        self._cache_bytes, self._past_hits, self._past_misses = cache_bytes, 0, 0
        self._cache: RowCache | None = None
        #: The active samples, in ascending order.
        self.columns: Indices = np.arange(len(data))
        self._cached_columns = self.columns
        self._prepared = self._working

    @property
    def on_demand(self) -> bool:
        return self._open_rows is not None

    @property
    def _working(self) -> Samples:
        return self.data.rough if self.rough else self.data.samples

    def focus(self, columns: Indices) -> None:
        self.columns = columns
        self._prepared = self._working if len(columns) == len(self.data) else self._working[columns]

    def sharpen(self) -> None:
        """Changes to the kernel's full precision."""
        if self._cache is not None:
            self._past_hits, self._past_misses = self._cache.hits, self._cache.misses
        self.rough, self._cache = False, None
        self.focus(self.columns)

    @property
    def cache(self) -> RowCache:
        """Brought in line with the columns only when it is used, since they may change twice in between."""
        if self._cache is None:
            self._cache = RowCache(len(self.data), len(self.columns), self._cache_bytes, self.rough)
        elif self._cached_columns is not self.columns:
            is_active = np.zeros(len(self.data), bool)
            is_active[self.columns] = True
            kept = np.flatnonzero(is_active[self._cached_columns])
            if len(kept) == len(self.columns):
                self._cache.narrow(kept, is_active)
            else:
                self._cache.clear(len(self.columns))
        self._cached_columns = self.columns
        return self._cache

    @property
    def evaluations(self) -> int:
        return self._evaluations + (self._rows.evaluations if self._rows else 0)

    @property
    def value_work(self) -> float:
        return self._work if self.rough else 2 * self._work

    @property
    def hit_rate(self) -> float:
        hits, misses = (0, 0) if self._cache is None else (self._cache.hits, self._cache.misses)
        return (hits + self._past_hits) / max(1, hits + misses + self._past_hits + self._past_misses)

    @property
    def keeps_whole_rows(self) -> bool:
        """Whether shrinking should wait. It cuts the cached rows, and their other parts must be computed at the end.

        So it waits while the cache has room, and until reading whole rows has cost as much as computing them.
        """
        cache = self._cache
        if cache is None or (cache.filled == cache.capacity and cache.capacity < len(self.columns)):
            return False
        return cache.hits * _READ_WORK < cache.filled * self.value_work

    def rows(self, samples: Indices) -> Matrix | Rows:
        """Like `block`, but row by row on demand if the kernel can do that."""
        if self._open_rows is None:
            return self.block(samples)
        self._evaluations, self._rows = self.evaluations, self._open_rows(self._working[samples])
        return self._rows

    def block(self, samples: Indices) -> Matrix:
        """K[samples, samples], for active samples."""
        if self._cache is None:
            return self._square(samples)
        slots = self.cache.slots(samples)
        block = self.cache.gather(slots, np.searchsorted(self.columns, samples))
        if len(missing := np.flatnonzero(slots < 0)):
            rows = block.take(missing, axis=1)
            rows[missing] = self._square(samples[missing])
            block[missing] = rows.T
        return block

    def _square(self, samples: Indices) -> Matrix:
        if self.value_work < DEAR_FROM or len(samples) < 1.5 * _STRIP:
            return self._compute(samples, self._working[samples])
        block = np.empty((len(samples), len(samples)), np.float32 if self.rough else np.float64)
        for first in range(0, len(samples), _STRIP):
            strip = self._compute(samples[first : first + _STRIP], self._working[samples[first:]])
            block[first : first + _STRIP, first:] = strip
            block[first + _STRIP :, first : first + _STRIP] = strip[:, _STRIP:].T
        return block

    def _compute(self, rows: Indices, columns: Samples) -> Matrix:
        checkpoint()
        values = checked_block(self.kernel, self.data.samples[rows], columns)
        self._evaluations += values.size
        return values

    def load(self, rows: Indices) -> Indices:
        """Computes these rows into the cache, and returns their slots."""
        cache, width = self.cache, len(self.columns)
        slots, step = cache.admit(rows), max(1, _FILL_VALUES // len(rows))
        if self._vector and (out := cache.stretch(slots)) is not None:
            self._vector._block_into(self.data.samples[rows], self._prepared, out)
            self._evaluations += out.size
            return slots
        for first in range(0, width, step):
            part = self._prepared if step >= width else self._prepared[np.arange(first, min(first + step, width))]
            cache.store(slots, first, self._compute(rows, part))
        return slots

    def add(self, rows: Indices, coef: Floats, out: Floats, likely_again: Flags) -> None:
        """out += coef @ K[rows, the active samples]. Rows that are `likely_again` enter the cache."""
        if self.caches:
            cache = self.cache
            slots = cache.look_up(rows)
            missing = np.flatnonzero(slots < 0)
            wanted = missing[likely_again[missing]]
            if len(missing) <= _ALONG * len(wanted):
                wanted = missing
            wanted = wanted[: cache.capacity - len(rows) + len(missing)]
            if len(wanted):
                slots[wanted] = self.load(rows[wanted])
            cached = slots >= 0
            cache.combine(slots[cached], coef[cached], out)
            rows, coef = rows[~cached], coef[~cached]
        self._accumulate(rows, coef, self._prepared, out)

    def product(self, rows: Indices, coef: Floats, columns: Indices, *, exact: bool = False) -> Floats:
        """coef @ K[rows, columns], for any samples."""
        out = np.zeros(len(columns))
        self._accumulate(rows, coef, (self.data.samples if exact else self._working)[columns], out)
        return out

    def _accumulate(self, rows: Indices, coef: Floats, columns: Samples, out: Floats) -> None:
        if len(rows) and len(out):
            self.kernel.accumulate(self.data.samples[rows], coef, columns, out)
            self._evaluations += len(rows) * len(out)
