"""Kernel values that are computed once, and then read by several problems."""

import numpy as np

from svmkit._types import Floats, Indices, Samples
from svmkit.kernels import Kernel, Precomputed, count
from svmkit.solver import Data, Features, Space

_SHARED_UP_TO = 50  # times a problem's rows: a pair among a hundred classes
_STRIPS, _LEAST_STRIP = 16, 192


def tabulated(data: Data, megabytes: float) -> tuple[Data, float]:
    """The same values from a table, if that fits and they cost more than to read; and the megabytes left."""
    left = megabytes - 8 * len(data) ** 2 / 2**20
    return (
        (data, megabytes)
        if left <= 0 or data.kernel.is_precomputed or not data.costs.value
        else (_stored(_square(data)), left)
    )


def gram_matrix(data: Data, space: Space, rows: Indices, megabytes: float) -> Data:
    """These rows' values from a table. If all the data's is not many times larger, that is kept for other problems."""

    def of(some: Indices) -> Data:
        features = space.features
        if features.is_sparse or not isinstance(features, Features):
            return _stored(_square(data[some]))
        return _stored(features.products(some), features.dots(some, features.centre) if features.centre.any() else None)

    if space.table is None and len(data) <= _SHARED_UP_TO * len(rows) and 8 * len(data) ** 2 <= megabytes * 2**20:
        space.table = of(np.arange(len(data)))
    return of(rows) if space.table is None else space.table[rows]


def _stored(matrix: Floats, shifts: Floats | None = None) -> Data:
    kernel = Precomputed()
    return Data.prepare(kernel, kernel.prepare(matrix), shifts)


def _square(data: Data) -> Floats:
    """Strip by strip, each from the diagonal on."""
    size, samples = len(data), data.samples
    matrix, step = np.empty((size, size)), max(_LEAST_STRIP, -(-size // _STRIPS))
    for first in range(0, size, step):
        rest = np.arange(first, size)
        strip = table_of(data.kernel, samples[rest[:step]], samples[rest])
        matrix[first : first + step, first:], matrix[first + step :, first : first + step] = strip, strip[:, step:].T
    return matrix


def table_of(kernel: Kernel, rows: Samples, columns: Samples) -> Floats:
    matrix = np.empty((count(rows), count(columns)))
    kernel.block_into(rows, columns, matrix)
    return matrix
