"""The kernel matrix as the solver sees it: in one precision, over the active columns, with some rows cached."""

import numpy as np

from svmkit._linalg.stored import add_rows, gather
from svmkit._parallel.threads import checkpoint
from svmkit._parallel.tuning import FILL_VALUES
from svmkit._utils.types import Flags, Floats, Indices, Matrix, Samples
from svmkit.kernels import checked_block
from svmkit.solver.gram import _tuning
from svmkit.solver.gram._cache import RowCache
from svmkit.solver.gram._data import KernelCosts, KernelData
from svmkit.solver.gram._gram_matrix import GramMatrix
from svmkit.solver.gram._rows import WorkingSetRows


class ActiveMatrix:
    """K[all samples, active samples] for one problem. It counts the kernel values that it computes."""

    def __init__(self, data: KernelData, cache_bytes: float, *, single: bool, always_cache: bool) -> None:
        self.data = data
        self.kernel = data.kernel
        self.single = single and data.single is not None
        self._always_cache = always_cache
        self._evaluations = 0
        self._rows: WorkingSetRows | None = None
        self._rows_of: Indices = np.arange(0)
        self._cache_bytes = cache_bytes
        self._past_hits = self._past_misses = 0
        self._cache: RowCache | None = None
        #: The active samples, in ascending order.
        self.columns: Indices = np.arange(len(data))
        self._cached_columns = self.columns
        self._prepared = self._working

    @property
    def costs(self) -> KernelCosts:
        """The kernel's costs in the precision that is in use."""
        return (self.single and self.data.single_costs) or self.data.costs

    @property
    def is_expensive(self) -> bool:
        """Whether the kernel's values are worth storing, here or in a Gram matrix."""
        return self.data.costs.worth_caching or isinstance(self.kernel, GramMatrix)

    @property
    def _working(self) -> Samples:
        """All the samples, in the precision that is in use."""
        return self.data.single if self.single else self.data.samples

    def set_columns(self, columns: Indices) -> None:
        """Makes these the active samples."""
        self.columns = columns
        self._prepared = self._working if len(columns) == len(self.data) else self._working[columns]

    def use_double(self) -> None:
        """Changes to the kernel's full precision."""
        if self._cache is not None:
            self._past_hits, self._past_misses = self._cache.hits, self._cache.misses
        self.single = False
        self._cache = None
        self._rows_of = self.columns[:0]
        self.set_columns(self.columns)

    @property
    def cache(self) -> RowCache:
        """The row cache. It follows the active samples only when it is used, as they may change twice in between."""
        if self._cache is None:
            self._cache = RowCache(len(self.data), len(self.columns), self._cache_bytes, self.single)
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
    def value_cost(self) -> float:
        return self.costs.value * (1 if self.single else _tuning.DOUBLE_COST)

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
        return cache.hits * _tuning.READ_COST < cache.filled * self.value_cost

    def rows(self, samples: Indices) -> Matrix | WorkingSetRows:
        """Like `block`, but row by row on demand if the kernel can do that. The same samples keep their rows."""
        if self._rows and np.array_equal(samples, self._rows_of):
            return self._rows
        source = self.costs.has_rows and self.kernel.compiled_rows(self.data.samples[samples], self._working[samples])
        if not source:
            return self.block(samples)
        self._evaluations = self.evaluations
        self._rows = WorkingSetRows(source, self.data.diagonal[samples])
        self._rows_of = samples
        return self._rows

    def block(self, samples: Indices) -> Matrix:
        """K[samples, samples], for active samples."""
        if self._cache is None:
            return self._compute(samples, self._working[samples])
        slots = self.cache.slots(samples)
        block = gather(self.cache.rows, slots, np.searchsorted(self.columns, samples))
        if len(missing := np.flatnonzero(slots < 0)):
            rows = block.take(missing, axis=1)
            rows[missing] = self._compute(samples[missing], self._working[samples[missing]])
            block[missing] = rows.T
        return block

    def between(self, rows: Indices, columns: Indices) -> Matrix:
        """K[rows, columns], for active columns."""
        if self._cache is None:
            return self._compute(rows, self._working[columns])
        slots = self.cache.slots(rows)
        block = gather(self.cache.rows, slots, np.searchsorted(self.columns, columns))
        if len(missing := np.flatnonzero(slots < 0)):
            block[missing] = self._compute(rows[missing], self._working[columns])
        return block

    def _compute(self, rows: Indices, columns: Samples) -> Matrix:
        checkpoint()
        values = checked_block(self.kernel, self.data.samples[rows], columns)
        self._evaluations += values.size
        return values

    def load(self, rows: Indices) -> Indices:
        """Computes these rows into the cache, and returns their slots."""
        cache = self.cache
        slots = cache.admit(rows)
        if (out := cache.contiguous(slots)) is not None:
            self.kernel.block_into(self.data.samples[rows], self._prepared, out)
            self._evaluations += out.size
            return slots
        width = len(self.columns)
        step = max(1, FILL_VALUES // len(rows))
        for first in range(0, width, step):
            part = self._prepared if step >= width else self._prepared[np.arange(first, min(first + step, width))]
            cache.rows[slots, first : first + step] = self._compute(rows, part)
        return slots

    def add(self, rows: Indices, coef: Floats, out: Floats, likely_again: Flags) -> None:
        """out += coef @ K[rows, the active samples]. Rows that are `likely_again` enter the cache.

        They take only spare slots. Rounds visit the free variables in turn, so if their rows outnumber the slots, the
        row used longest ago is the next to be needed, and evicting it would leave no hits at all.
        """
        if self._always_cache or self.costs.worth_caching:
            cache = self.cache
            slots = cache.look_up(rows)
            missing = np.flatnonzero(slots < 0)
            spare = cache.count_spare(max(_tuning.MAX_IDLE_PASSES * len(self.columns), len(rows)))
            wanted = missing[likely_again[missing]]
            if len(missing) <= min(_tuning.CACHED_ALONG * len(wanted), spare):
                wanted = missing
            wanted = wanted[:spare]
            if len(wanted):
                slots[wanted] = self.load(rows[wanted])
            cached = slots >= 0
            add_rows(cache.rows, slots[cached], coef[cached], None, out)
            cache.release(slots[cached & ~likely_again])
            rows, coef = rows[~cached], coef[~cached]
        if len(rows):
            self.accumulate(self.data.samples[rows], coef, out)

    def accumulate(self, rows: Samples, coef: Floats, out: Floats, columns: Samples | None = None) -> None:
        """Like `add`, for rows from anywhere and without the cache."""
        if len(coef) and len(out):
            self.kernel.accumulate(rows, coef, self._prepared if columns is None else columns, out)
            self._evaluations += len(coef) * len(out)

    def product(self, rows: Samples, coef: Floats, columns: Indices, *, exact: bool = False) -> Floats:
        """coef @ K[rows, columns], for any columns."""
        out = np.zeros(len(columns))
        self.accumulate(rows, coef, out, (self.data.samples if exact else self._working)[columns])
        return out
