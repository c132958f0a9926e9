"""Counting and selecting samples, whatever holds them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._utils.sklearn_private import take_rows
from svmkit._utils.types import Indices, Samples


def count(samples: Samples) -> int:
    """The number of samples. SciPy's sparse arrays refuse `len`."""
    return int(samples.shape[0]) if hasattr(samples, "nnz") else len(samples)


def take(container: Any, index: Indices | slice) -> Any:
    """Some samples of an array, a sparse matrix, a data frame or a list."""
    if type(container) is np.ndarray and container.flags.c_contiguous and getattr(index, "dtype", None) == np.int64:
        return container.take(np.asarray(index), axis=0)  # twice as fast as indexing, for short rows
    if isinstance(container, np.ndarray) or sparse.issparse(container):
        return container[index]
    return take_rows(container, index)


def ranges(total: int, size: int) -> Iterator[Indices]:
    return (np.arange(start, min(start + size, total)) for start in range(0, total, size))


class SampleError(ValueError):
    """Says which sample is at fault, so that the command line can name its place in the file.

    Parameters
    ----------
    row : int
        The sample's position in X, from 0.
    fault : str
        What is wrong, and what to do.

    Examples
    --------
    >>> from svmkit.kernels import SampleError
    >>> print(SampleError(2, "the series is empty"))
    row 2 of X: the series is empty
    """

    def __init__(self, row: int, fault: str) -> None:
        super().__init__(row, fault)
        self.row = row
        self.fault = fault

    def __str__(self) -> str:
        return f"row {self.row} of X: {self.fault}"
