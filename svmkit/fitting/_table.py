"""Kernel values that are computed once, and then read by several problems."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from svmkit._parallel.threads import checkpoint
from svmkit._utils.types import Floats, Indices, Matrix, Samples
from svmkit.kernels import Kernel, Precomputed, count
from svmkit.solver import FeatureMap, Features, KernelData, Table, store

_SHARED_UP_TO = 50  # times a problem's rows: a pair among a hundred classes
_STRIPS, _LEAST_STRIP, _STRIP_VALUES = 16, 128, 1 << 20
#: The cost of a kernel value from which no overhead matters beside it.
DEAR_FROM, _LEAST_DEAR_STRIP = 1000, 4
_HUGE_FROM, _MOST_SHARED = 4 << 20, 24 << 20  # bytes


def tabulated(data: KernelData, megabytes: float) -> tuple[KernelData, float]:
    """The same values from a table, if that fits and they cost more than to read; and the megabytes left."""
    left = megabytes - 8 * len(data) ** 2 / 2**20
    return (
        (data, megabytes) if left <= 0 or data.kernel.is_precomputed or not data.costs.value else (_square(data), left)
    )


def gram_matrix(data: KernelData, space: FeatureMap, rows: Indices, megabytes: float) -> KernelData:
    """These rows' values from a table. If all the data's is not many times larger, that is kept for other problems."""

    def of(some: Indices) -> KernelData:
        features = space.features
        if features.is_sparse or not isinstance(features, Features):
            return _square(data[some])
        return _stored(features.products(some), features.dots(some, features.centre) if features.centre.any() else None)

    if space.table is None and len(data) <= _SHARED_UP_TO * len(rows) and 8 * len(data) ** 2 <= megabytes * 2**20:
        space.table = of(np.arange(len(data)))
    return of(rows) if space.table is None else space.table[rows]


def _stored(matrix: Floats, shifts: Floats | None = None) -> KernelData:
    kernel = Precomputed()
    return KernelData.prepare(kernel, kernel.prepare(matrix), shifts)


def _square(data: KernelData) -> KernelData:
    matrix, rows = np.empty((len(data), len(data))), np.arange(len(data))
    is_moderate = _fill(data, rows, None, matrix, matrix)
    return replace(_stored(matrix), stored=(matrix, rows) if is_moderate else None)


def _fill(data: KernelData, rows: Indices, columns: Indices | None, block: Matrix, mirrored: Matrix) -> bool:
    """Fills `block` and its transpose strip by strip, and returns whether all values are of a moderate size.

    Without `columns` the two are one, and each strip is computed from the diagonal on.
    """
    samples, is_moderate = data.samples, True
    least = _LEAST_DEAR_STRIP if data.costs.value >= DEAR_FROM else _LEAST_STRIP
    step = max(least, -(-len(rows) // _STRIPS) if columns is None else _STRIP_VALUES // len(columns))
    for first in range(0, len(rows), step):
        checkpoint()
        strip, some = slice(first, first + step), samples[rows[first : first + step]]
        if columns is None:
            values = table_of(data.kernel, some, samples[rows[first:]])
            is_moderate &= store(values, block[strip, first:], mirrored[first + step :, strip])
        elif block.dtype == np.float64:
            data.kernel.block_into(some, samples[columns], block[strip])
            is_moderate &= store(block[strip], None, mirrored[:, strip])  # type: ignore[arg-type]
        else:
            is_moderate &= store(table_of(data.kernel, some, samples[columns]), block[strip], mirrored[:, strip])
    return is_moderate


class Blocks:
    """A table over parts of the samples that holds the blocks now `wanted`, and computes those when first read."""

    def __init__(self, data: KernelData, parts: Sequence[Indices], *, single: bool = False) -> None:
        """Where the data's values are stored already, they are read as they lie."""
        self._data, self._parts, self._type = data, parts, np.dtype(np.float32 if single else np.float64)
        #: Pairs of parts, the lower first. A part's own block is a pair too.
        self.wanted = [(0, 0)]
        part, place = np.zeros((2, len(data)), np.int64)
        if data.stored:
            self.table = Table(part, data.stored[1], np.array([len(data.stored[0])]), data.diagonal, False)
            self.table.put(0, 0, data.stored[0])
        else:
            for k, rows in enumerate(parts):
                part[rows], place[rows] = k, np.arange(len(rows))
            self.table = Table(part, place, np.array([len(rows) for rows in parts]), data.diagonal, single)
        #: The values that have been computed and not yet charged to a problem.
        self.evaluations = 0
        self._memory: dict[tuple[int, int], Matrix] = {}
        self._unused: Matrix | None = None
        self._is_usable = True

    @property
    def megabytes(self) -> float:
        return sum(memory.nbytes for memory in self._memory.values()) / 2**20

    def fill(self) -> bool:
        """False if some value is too large for a table, or not a number."""
        if self._data.stored:
            return True
        spare = [self._drop(*pair) for pair in list(self._memory) if pair not in self.wanted]
        for one, other in self.wanted:
            if self._is_usable and (one, other) not in self._memory:
                height, width = len(self._parts[one]), len(self._parts[other])
                size = height * width * (1 + (one != other))
                # Memory that has been used is several times as fast to write to as new pages are.
                fitting = [k for k, memory in enumerate(spare) if size <= len(memory) <= 1.1 * size]
                self._compute(one, other, spare.pop(fitting[0]) if fitting else self._new(size))
        return self._is_usable

    def _new(self, size: int) -> Matrix:
        """The first small blocks share one array, large enough that NumPy asks the system for huge pages."""
        if self._unused is None:
            whole = len(self._data) ** 2 * self._type.itemsize
            room = min(max(whole, _HUGE_FROM), _MOST_SHARED) if 2 * whole >= _HUGE_FROM else 0
            self._unused = np.empty(room // self._type.itemsize, self._type)
        if size > len(self._unused):
            return np.empty(size, self._type)
        memory, self._unused = self._unused[:size], self._unused[size:]
        return memory

    def _drop(self, one: int, other: int) -> Matrix:
        for pair in {(one, other), (other, one)}:
            self.table.put(*pair, None)
        return self._memory.pop((one, other))

    def _compute(self, one: int, other: int, memory: Matrix) -> None:
        rows, columns = self._parts[one], self._parts[other]
        size = len(rows) * len(columns)
        block = memory[:size].reshape(len(rows), -1)
        mirrored = block if one == other else memory[size : 2 * size].reshape(-1, len(rows))
        self._is_usable = _fill(self._data, rows, None if one == other else columns, block, mirrored)
        self.table.put(one, other, block)
        self.table.put(other, one, mirrored)
        self._memory[one, other] = memory
        self.evaluations += size if one != other else min(size, len(rows) * (len(rows) + _LEAST_STRIP) // 2)


def table_of(kernel: Kernel, rows: Samples, columns: Samples) -> Floats:
    matrix = np.empty((count(rows), count(columns)))
    kernel.block_into(rows, columns, matrix)
    return matrix
