"""Kernel values that are computed once, and then read by several problems."""

import numpy as np

from svmkit._types import Floats, Samples
from svmkit.kernels import Kernel, Precomputed, count
from svmkit.solver import Data


def tabulated(data: Data, megabytes: float) -> tuple[Data, float]:
    """The same values from a table, if that fits and they cost more than to read; and the megabytes left."""
    left, stored = megabytes - 8 * len(data) ** 2 / 2**20, Precomputed()
    if left <= 0 or data.kernel.is_precomputed or not data.costs.value:
        return data, megabytes
    return Data.prepare(stored, stored.prepare(table_of(data.kernel, data.samples, data.samples))), left


def table_of(kernel: Kernel, rows: Samples, columns: Samples) -> Floats:
    matrix = np.empty((count(rows), count(columns)))
    kernel.block_into(rows, columns, matrix)
    return matrix
