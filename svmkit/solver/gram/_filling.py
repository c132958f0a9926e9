"""Computes blocks of kernel values in strips, with each value on one side of the diagonal only."""

import numpy as np
from numpy.typing import DTypeLike

from svmkit._linalg.stored import mirror
from svmkit._parallel.threads import checkpoint
from svmkit._utils.types import Matrix, Samples
from svmkit.kernels import Kernel, count


def kernel_values(kernel: Kernel, rows: Samples, columns: Samples, dtype: DTypeLike = np.float64) -> Matrix:
    """K[rows, columns] in a new array. The kernel is asked for pieces of a bounded size."""
    values = np.empty((count(rows), count(columns)), dtype)
    kernel.block_into(rows, columns, values)
    return values


def fill_symmetric(kernel: Kernel, rows: Samples, columns: Samples, out: Matrix, strip: int) -> bool:
    """Writes K[rows, columns] to `out`, where those are two forms of the same samples.

    Returns whether every value is a number that single precision can hold with room to spare.
    """
    size = len(out)
    if size <= strip:
        kernel.block_into(rows, columns, out)
        return _is_moderate(out)
    index = np.arange(size)
    memory = np.empty(strip * size, out.dtype)
    is_moderate = True
    for first in range(0, size, strip):
        checkpoint()
        end = min(first + strip, size)
        values = memory[: (end - first) * (size - first)].reshape(end - first, -1)
        kernel.block_into(rows[index[first:end]], columns[index[first:]], values)
        is_moderate &= mirror(values, out[first:end, first:], out[end:, first:end])
        is_moderate &= _is_moderate(values[:, : end - first])
    return is_moderate


def fill_mirrored(kernel: Kernel, rows: Samples, columns: Samples, out: Matrix, mirrored: Matrix, strip: int) -> bool:
    """Writes K[rows, columns] to `out` and its transpose to `mirrored`. Returns what `fill_symmetric` does."""
    index = np.arange(len(out))
    is_moderate = True
    for first in range(0, len(out), strip):
        checkpoint()
        some = slice(first, first + strip)
        kernel.block_into(rows[index[some]], columns, out[some])
        is_moderate &= mirror(out[some], None, mirrored[:, some])
    return is_moderate


def _is_moderate(values: Matrix) -> bool:
    return bool(values.min() > -1e30 and values.max() < 1e30)
