"""Kernel values that are computed once, and then read by several problems."""

import numpy as np

from svmkit._types import Floats, Indices, Samples
from svmkit.kernels import Kernel, Precomputed, count
from svmkit.solver import Data

_SHARED_UP_TO = 50  # times a problem's rows: a pair among a hundred classes
_STRIPS, _LEAST_STRIP = 16, 192


def tabulated(data: Data, megabytes: float) -> tuple[Data, float]:
    """The same values from a table, if that fits and they cost more than to read; and the megabytes left."""
    left = megabytes - 8 * len(data) ** 2 / 2**20
    return (
        (data, megabytes) if left <= 0 or data.kernel.is_precomputed or not data.costs.value else (_stored(data), left)
    )


def gram_matrix(data: Data, rows: Indices, megabytes: float) -> Data:
    """These rows' values from a table. If all the data's is not many times larger, that is kept for other problems."""
    if data.tabled is None and len(data) <= _SHARED_UP_TO * len(rows) and 8 * len(data) ** 2 <= megabytes * 2**20:
        data.tabled = _stored(data)
    return _stored(data[rows]) if data.tabled is None else data.tabled[rows]


def _stored(data: Data) -> Data:
    kernel, size = Precomputed(), len(data)
    matrix = np.empty((size, size))
    for first in range(0, size, step := max(_LEAST_STRIP, -(-size // _STRIPS))):  # each from the diagonal on
        strip = table_of(
            data.kernel, data.samples[np.arange(first, min(first + step, size))], data.samples[np.arange(first, size)]
        )
        matrix[first : first + step, first:], matrix[first + step :, first : first + step] = strip, strip[:, step:].T
    return Data.prepare(kernel, kernel.prepare(matrix), data.shifts)


def table_of(kernel: Kernel, rows: Samples, columns: Samples) -> Floats:
    matrix = np.empty((count(rows), count(columns)))
    kernel.block_into(rows, columns, matrix)
    return matrix
