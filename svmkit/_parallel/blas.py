"""Holds BLAS to the threads that `n_jobs` allows.

BLAS has one thread count for the whole process. So while fits or predictions run in several Python threads, the
lowest of their limits holds, and the count is put back when the last one ends.
"""

import os
import threading
from functools import cache
from importlib import import_module
from typing import Any

_lock = threading.Lock()
#: The limit of each call that is now running.
_limits: list[int] = []
#: Each library's thread count before the first of those calls.
_original_counts: list[int] = []


@cache
def _libraries() -> list[Any]:
    """Looking for them takes milliseconds, so it is done once, after NumPy's and SciPy's have both been loaded."""
    import_module("scipy.linalg")
    controller = import_module("threadpoolctl").ThreadpoolController()
    return controller.select(user_api="blas").lib_controllers


def add_limit(count: int) -> None:
    with _lock:
        if not _limits:
            _original_counts[:] = [library.get_num_threads() or 1 for library in _libraries()]
        _limits.append(count)
        _apply_limits()


def remove_limit(count: int) -> None:
    with _lock:
        _limits.remove(count)
        _apply_limits()


def _apply_limits() -> None:
    for library, original in zip(_libraries(), _original_counts, strict=True):
        if original > 1:
            library.set_num_threads(min([original, *_limits]))


def _renew_lock() -> None:
    """A forked child lacks the thread that may have held it."""
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
