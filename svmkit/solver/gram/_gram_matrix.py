"""Kernel values that are computed once, and then read by many steps or problems."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svmkit._linalg.stored import add_rows, gather
from svmkit._parallel.tuning import FILL_VALUES
from svmkit._utils.types import Floats, Indices, Matrix, Samples
from svmkit.kernels import STORED_COST, Kernel, StoredRows
from svmkit.kernels.native import Rows
from svmkit.solver.gram import _tuning
from svmkit.solver.gram._blocks import Blocks
from svmkit.solver.gram._data import KernelCosts, KernelData
from svmkit.solver.gram._filling import fill_mirrored, fill_symmetric
from svmkit.solver.gram._memory import allocate


@dataclass(slots=True, eq=False)
class _InSingle:
    """Row numbers that stand for the samples' single-precision form."""

    index: Indices

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, index: Indices) -> _InSingle:
        return _InSingle(self.index[index])


class GramMatrix(Kernel):
    """K[samples, samples] in blocks, one for each pair of parts of the samples.

    It holds the blocks that are `wanted` at the time, and `fill` computes those that are missing. A batch reads any
    such matrix. One that is a single block is also a kernel, whose samples are the source's row numbers. If it is in
    single precision, it serves as that kernel's single form, and exact values still come from the source.
    """

    def __init__(self, source: KernelData, parts: Sequence[Indices] | None = None, *, single: bool = False) -> None:
        """Without `parts`, all the samples are one part in their own order. `single` needs a source with that form."""
        self._source = source
        self._parts = [np.arange(len(source))] if parts is None else parts
        self.single = single
        self._dtype = np.dtype(np.float32 if single else np.float64)
        part, place = np.zeros((2, len(source)), np.int64)
        for number, rows in enumerate(self._parts):
            part[rows] = number
            place[rows] = np.arange(len(rows))
        sizes = np.array([len(rows) for rows in self._parts])
        errors = source.errors if single else None
        self.blocks = Blocks(part, place, sizes, source.diagonal, errors)
        #: Pairs of parts, the lower first. A part's own block is a pair too.
        self.wanted = [(0, 0)]
        #: The values that have been computed and not yet charged to a problem.
        self.evaluations = 0
        #: For each pair that is held, its block and then the transpose.
        self._memory: dict[tuple[int, int], Matrix] = {}
        self._is_moderate = True

    def __repr__(self) -> str:
        """Messages name the user's kernel."""
        return repr(self._source.kernel)

    @property
    def data(self) -> KernelData:
        """The source's samples, with this matrix as their kernel."""
        source, rows = self._source, np.arange(len(self._source))
        data = KernelData(
            self, rows, source.diagonal, None, np.zeros(len(rows)), KernelCosts(self, rows), source.shifts
        )
        if self.single:
            data.single = _InSingle(rows)
            data.errors = source.errors
            data.single_costs = KernelCosts(self, data.single)
            data.costs = source.costs
        return data

    @property
    def megabytes(self) -> float:
        return sum(memory.nbytes for memory in self._memory.values()) / 2**20

    def fill(self) -> bool:
        """Computes the blocks that are wanted, and drops the rest. False if a value is too large or not a number."""
        spare = [self._drop(*pair) for pair in list(self._memory) if pair not in self.wanted]
        for one, other in self.wanted:
            if self._is_moderate and (one, other) not in self._memory:
                size = len(self._parts[one]) * len(self._parts[other]) * (1 if one == other else 2)
                # Memory that has been used is several times as fast to write to as new pages are.
                fitting = [k for k, memory in enumerate(spare) if size <= len(memory) <= 1.5 * size]
                self._compute(one, other, spare.pop(fitting[0]) if fitting else allocate(size, self._dtype))
        return self._is_moderate

    def _drop(self, one: int, other: int) -> Matrix:
        for pair in {(one, other), (other, one)}:
            self.blocks.put(*pair, None)
        return self._memory.pop((one, other))

    def _compute(self, one: int, other: int, memory: Matrix) -> None:
        source = self._source
        rows = source.samples[self._parts[one]]
        working: Samples = source.single if self.single else source.samples
        columns = working[self._parts[other]]
        height, width = len(self._parts[one]), len(self._parts[other])
        # Numeric rows are expensive only by being wide, and their products need tall strips to be fast.
        is_slow = source.costs.value >= _tuning.MIN_VERY_EXPENSIVE_COST and source.kernel.accepts != "sparse"
        min_strip = _tuning.MIN_VERY_EXPENSIVE_STRIP if is_slow else _tuning.MIN_STRIP
        block = mirrored = memory[: height * width].reshape(height, width)
        if one == other:
            strip = max(min_strip, height // _tuning.STRIPS // min_strip * min_strip)
            self._is_moderate = fill_symmetric(source.kernel, rows, columns, block, strip)
            self.evaluations += min(block.size, height * (height + strip) // 2)
        else:
            mirrored = memory[block.size : 2 * block.size].reshape(width, height)
            strip = max(min_strip, FILL_VALUES // width)
            self._is_moderate = fill_mirrored(source.kernel, rows, columns, block, mirrored, strip)
            self.evaluations += block.size
        self.blocks.put(one, other, block)
        self.blocks.put(other, one, mirrored)
        self._memory[one, other] = memory

    # The kernel contract

    @cached_property
    def _whole(self) -> Matrix:
        return self._memory[0, 0].reshape(len(self._source), -1)

    def _stored(self, columns: Indices | _InSingle) -> Indices | None:
        """The columns' row numbers, or None if they ask for more precision than is stored."""
        return columns.index if isinstance(columns, _InSingle) else None if self.single else columns

    def _from_source(self, rows: Indices, columns: Samples) -> tuple[Samples, Samples]:
        self.evaluations += len(rows) * len(columns)
        return self._source.samples[rows], self._source.samples[columns]

    def block(self, rows: Indices, columns: Indices | _InSingle) -> Matrix:
        if (index := self._stored(columns)) is None:
            return self._source.kernel.block(*self._from_source(rows, columns))
        return gather(self._whole, rows, index)

    def block_into(self, rows: Indices, columns: Indices | _InSingle, out: Matrix) -> None:
        if self._stored(columns) is None:
            self._source.kernel.block_into(*self._from_source(rows, columns), out)
        else:
            super().block_into(rows, columns, out)

    def accumulate(self, rows: Indices, coef: Floats, columns: Indices | _InSingle, out: Floats) -> None:
        if (index := self._stored(columns)) is None:
            source_rows, source_columns = self._from_source(rows, columns)
            self._source.kernel.accumulate(source_rows, coef, source_columns, out)
        elif len(index) < _tuning.MIN_WHOLE_ROW_FRACTION * len(self._source):
            add_rows(self._whole, rows, np.ascontiguousarray(coef), index, out)
        else:
            sums = np.zeros(len(self._source))
            add_rows(self._whole, rows, np.ascontiguousarray(coef), None, sums)
            out += sums[index]

    def compiled_rows(self, rows: Indices | _InSingle, columns: Indices | _InSingle) -> Rows | None:
        rows = rows.index if isinstance(rows, _InSingle) else rows
        if (index := self._stored(columns)) is None:
            return self._source.kernel.compiled_rows(*self._from_source(rows, columns))
        return StoredRows(self._whole, rows, index)

    def diagonal(self, samples: Indices) -> Floats:
        return self._source.diagonal[samples]

    def value_cost(self, samples: Indices | _InSingle) -> float:
        return STORED_COST

    def worth_caching(self, samples: Indices | _InSingle) -> bool:
        return False
