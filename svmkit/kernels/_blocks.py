"""Asks a kernel for blocks of values: checked, in tiles, and side by side where the kernel allows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from math import isqrt
from typing import TYPE_CHECKING, Any

import numpy as np

from svmkit._parallel.calls import spread
from svmkit._parallel.threads import checkpoint, threads
from svmkit._utils.types import Matrix, Samples
from svmkit.kernels import _tuning
from svmkit.kernels._samples import count, ranges

if TYPE_CHECKING:
    from svmkit.kernels._base import Kernel


def checked_block(kernel: Kernel, rows: Samples, columns: Samples) -> Matrix:
    """`kernel.block` as a C-ordered array of float32 or float64, of the right shape."""
    if not kernel.releases_gil or count(rows) * count(columns) <= _tile_values(kernel, rows):
        return _block(kernel, rows, columns)
    out = np.empty((count(rows), count(columns)))
    fill(kernel, rows, columns, out)
    return out


def fill(kernel: Kernel, rows: Samples, columns: Samples, out: Matrix) -> None:
    for _ in tiles(kernel, rows, columns, lambda down, across, values: np.copyto(out[down, across], values)):
        pass


def _block(kernel: Kernel, rows: Samples, columns: Samples) -> Matrix:
    values: Any = kernel.block(rows, columns)
    values = values.toarray() if hasattr(values, "nnz") else np.asarray(values)
    if values.shape != (count(rows), count(columns)):
        raise ValueError(
            f"the kernel {kernel!r} returned shape {values.shape} for {count(rows)} by {count(columns)} samples"
        )
    return np.ascontiguousarray(values, dtype=np.float32 if values.dtype == np.float32 else np.float64)


def _tile_values(kernel: Kernel, rows: Samples) -> int:
    if not (kernel.releases_gil and count(rows)):
        return _tuning.TILE_VALUES
    wanted = _tuning.PARALLEL_TILE_COST / max(kernel.value_cost(rows), 1)
    return int(min(max(wanted, _tuning.MIN_TILE_WIDTH), _tuning.TILE_VALUES))


def tiles(
    kernel: Kernel, rows: Samples, columns: Samples, use: Callable[[slice, slice, Matrix], Any]
) -> Iterator[tuple[slice, Any]]:
    """Calls `use` on K[rows, columns] in pieces of a bounded size, perhaps side by side.

    It yields each piece's columns and result, in an order that does not depend on the thread count.
    """
    size = _tile_values(kernel, rows)
    min_width = _tuning.MIN_TILE_WIDTH
    height = max(1, min(count(rows), _tuning.MAX_TILE_HEIGHT, isqrt(size), size // min_width))
    parts = [(slice(index[0], index[-1] + 1), rows[index]) for index in ranges(count(rows), height)]

    def pieces() -> Iterator[tuple[slice, slice, Samples, Samples]]:
        for index in ranges(count(columns), size // height // min_width * min_width):
            part = columns if len(index) == count(columns) else columns[index]
            yield from ((down, slice(index[0], index[-1] + 1), some_rows, part) for down, some_rows in parts)

    left = pieces()
    at_once = _tuning.TILES_FOR_A_THREAD * threads() if kernel.releases_gil else 1
    while some := list(islice(left, at_once)):
        checkpoint()
        yield from spread(lambda piece: (piece[1], use(*piece[:2], _block(kernel, *piece[2:]))), some)
