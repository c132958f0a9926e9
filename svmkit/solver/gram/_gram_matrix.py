"""Kernel values that are computed once, and then read by many steps or problems."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from svmkit._linalg.stored import add_rows, gather
from svmkit._parallel.tuning import FILL_VALUES
from svmkit._utils.types import Floats, Indices, Matrix
from svmkit.kernels import STORED_COST, Kernel, StoredRows
from svmkit.kernels.native import Rows
from svmkit.solver.gram import _tuning
from svmkit.solver.gram._blocks import Blocks
from svmkit.solver.gram._data import KernelCosts, KernelData
from svmkit.solver.gram._filling import fill_mirrored, fill_symmetric


class GramMatrix(Kernel):
    """K[samples, samples] in blocks, one for each pair of parts of the samples.

    It holds the blocks that are `wanted` at the time, and `fill` computes those that are missing. A batch reads any
    such matrix. One that is a single block is also a kernel, whose samples are the source's row numbers.
    """

    def __init__(self, source: KernelData, parts: Sequence[Indices] | None = None, *, single: bool = False) -> None:
        """Without `parts`, all the samples are one part in their own order."""
        self._source = source
        self._parts = [np.arange(len(source))] if parts is None else parts
        self._dtype = np.dtype(np.float32 if single else np.float64)
        part, place = np.zeros((2, len(source)), np.int64)
        for number, rows in enumerate(self._parts):
            part[rows] = number
            place[rows] = np.arange(len(rows))
        sizes = np.array([len(rows) for rows in self._parts])
        self.blocks = Blocks(part, place, sizes, source.diagonal, single=single)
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

    @classmethod
    def of_values(cls, source: KernelData, values: Floats) -> GramMatrix:
        """A single block that was computed in another way."""
        gram = cls(source)
        gram.blocks.put(0, 0, values)
        gram._memory[0, 0] = values.ravel()
        gram._is_moderate = bool(np.abs(source.diagonal).max() < 1e30)
        return gram

    @property
    def data(self) -> KernelData:
        """The source's samples, with this matrix as their kernel."""
        source, rows = self._source, np.arange(len(self._source))
        return KernelData(
            self, rows, source.diagonal, None, np.zeros(len(rows)), KernelCosts(self, rows), source.shifts
        )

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
                fitting = [k for k, memory in enumerate(spare) if size <= len(memory) <= 1.1 * size]
                self._compute(one, other, spare.pop(fitting[0]) if fitting else np.empty(size, self._dtype))
        return self._is_moderate

    def _drop(self, one: int, other: int) -> Matrix:
        for pair in {(one, other), (other, one)}:
            self.blocks.put(*pair, None)
        return self._memory.pop((one, other))

    def _compute(self, one: int, other: int, memory: Matrix) -> None:
        source = self._source
        rows = source.samples[self._parts[one]]
        height, width = len(self._parts[one]), len(self._parts[other])
        is_slow = source.costs.value >= _tuning.MIN_VERY_EXPENSIVE_COST
        min_strip = _tuning.MIN_VERY_EXPENSIVE_STRIP if is_slow else _tuning.MIN_STRIP
        block = mirrored = memory[: height * width].reshape(height, width)
        if one == other:
            strip = max(min_strip, -(-height // _tuning.STRIPS))
            self._is_moderate = fill_symmetric(source.kernel, rows, rows, block, strip, np.float64)
            self.evaluations += min(block.size, height * (height + strip) // 2)
        else:
            mirrored = memory[block.size : 2 * block.size].reshape(width, height)
            columns = source.samples[self._parts[other]]
            strip = max(min_strip, FILL_VALUES // width)
            self._is_moderate = fill_mirrored(source.kernel, rows, columns, block, mirrored, strip)
            self.evaluations += block.size
        self.blocks.put(one, other, block)
        self.blocks.put(other, one, mirrored)
        self._memory[one, other] = memory

    # The kernel contract.

    @cached_property
    def _whole(self) -> Matrix:
        return self._memory[0, 0].reshape(len(self._source), -1)

    def block(self, rows: Indices, columns: Indices) -> Matrix:
        return gather(self._whole, rows, columns)

    def accumulate(self, rows: Indices, coef: Floats, columns: Indices, out: Floats) -> None:
        add_rows(self._whole, rows, np.ascontiguousarray(coef), columns, out)

    def compiled_rows(self, rows: Indices, columns: Indices) -> Rows:
        return StoredRows(self._whole, rows, columns)

    def diagonal(self, samples: Indices) -> Floats:
        return self._source.diagonal[samples]

    def value_cost(self, samples: Indices) -> float:
        return STORED_COST

    def worth_caching(self, samples: Indices) -> bool:
        return False
