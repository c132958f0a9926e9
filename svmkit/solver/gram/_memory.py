"""Memory for kernel values, in the size of page that the system supplies faster.

Huge pages are usually ten times as fast to get as small ones. But a virtual machine may have handed its free huge pages
back to its host, and they are then seven times as slow, which outlasts computing the values. Only trying tells.
"""

import mmap
import time
from contextlib import suppress

import numpy as np
from numpy.typing import DTypeLike

from svmkit._utils.types import Matrix

_HUGE_PAGE = 1 << 21
#: Smaller arrays mostly get memory that the process has used before.
_MIN_BYTES = 1 << 25
#: A huge page that takes longer than this is slower than its size in small pages.
_SLOW_SECONDS = 1e-3
#: One slow page may only mean that the thread was interrupted.
_MAX_SLOW_PAGES = 2


def allocate(size: int, dtype: DTypeLike) -> Matrix:
    """A flat array of arbitrary values, all of which the caller is about to write."""
    length = size * np.dtype(dtype).itemsize
    if length < _MIN_BYTES or not hasattr(mmap, "MADV_HUGEPAGE"):
        return np.empty(size, dtype)
    try:
        memory = mmap.mmap(-1, length, access=mmap.ACCESS_COPY)
    except OSError:
        return np.empty(size, dtype)  # which raises the usual MemoryError
    with suppress(OSError):  # the system has no huge pages
        _take_huge_pages_while_fast(memory)
    return np.frombuffer(memory, dtype)


def _take_huge_pages_while_fast(memory: mmap.mmap) -> None:
    memory.madvise(mmap.MADV_HUGEPAGE)
    slow_pages = 0
    for start in range(0, len(memory), _HUGE_PAGE):
        began = time.perf_counter()
        memory[start] = 0
        slow_pages += time.perf_counter() - began > _SLOW_SECONDS
        if slow_pages == _MAX_SLOW_PAGES:
            memory.madvise(mmap.MADV_NOHUGEPAGE)
            return
