"""How many threads the current fit or prediction may use, and running independent problems side by side."""

import math
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TypeVar

import joblib

from svmkit._parallel import affinity, blas, openmp

Item = TypeVar("Item")
Result = TypeVar("Result")

_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)
_CPUS = os.cpu_count() or 1
_serial_warning = threading.Lock()  # taken for good by whoever gives it


@cache  # it reads the cgroup's files, which is too slow to repeat for every prediction
def _within_quota(cores: int) -> int:
    """The `cores` of the CPU affinity, held within joblib's count, which knows the cgroup quota."""
    with affinity.unpinned():
        return min(cores, joblib.cpu_count())


def allowed(n_jobs: int | None) -> int:
    """`n_jobs` in joblib's notation, held within the OpenMP limit, the CPU affinity and the cgroup quota."""
    cores = _within_quota(affinity.cores())
    if n_jobs is None:
        with affinity.unpinned():
            wanted = joblib.effective_n_jobs(None)
    else:
        wanted = n_jobs if n_jobs > 0 else cores + 1 + n_jobs
    if not openmp.ENABLED and min(wanted, cores) > 1:
        _warn_of_serial_build()
    return max(1, min(wanted, cores, openmp.limit()))


def _warn_of_serial_build() -> None:
    limits = (os.environ.get(name, "").partition(",")[0].strip() for name in ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT"))
    if "1" not in limits and _serial_warning.acquire(blocking=False):
        warnings.warn(
            "svmkit was built without OpenMP, so it uses one thread; install OpenMP (libomp for Clang) and "
            "build svmkit again, or set n_jobs=1",
            stacklevel=2,
        )


def threads() -> int:
    """The number of threads that a kernel may use in the call that it is serving.

    Returns
    -------
    int
        The number of threads.

    Examples
    --------
    >>> import svmkit
    >>> svmkit.kernels.threads() >= 1
    True
    """
    return _threads.get() or allowed(-1)


@contextmanager
def using(count: int) -> Iterator[None]:
    """Gives the code within so many threads, BLAS's included."""
    limits_blas = count < (_threads.get() or _CPUS)
    if limits_blas:
        blas.add_limit(count)
    token = _threads.set(count)
    try:
        yield
    finally:
        _threads.reset(token)
        if limits_blas:
            blas.remove_limit(count)


class OutOfTime(BaseException):
    """Raised by `checkpoint`. Like KeyboardInterrupt, it is no error for a kernel to catch."""


@contextmanager
def interrupted_at(deadline: float) -> Iterator[None]:
    """From that time of `time.perf_counter`, each `checkpoint` within raises `OutOfTime`."""
    token = _deadline.set(deadline if deadline < math.inf else None)
    try:
        yield
    finally:
        _deadline.reset(token)


def checkpoint() -> None:
    """Ends work that is out of time, or whose caller has failed or been interrupted.

    Long loops call it often, because signals reach the main thread only.
    """
    deadline = _deadline.get()
    if deadline is not None and time.perf_counter() > deadline:
        raise OutOfTime
    cancelled = _cancelled.get()
    if cancelled is not None and cancelled.is_set():
        raise CancelledError


def parallel_map(function: Callable[[Item], Result], items: Sequence[Item], workers: int) -> list[Result]:
    """Maps `function` over `items` on `workers` threads, which share out the current thread allowance.

    Each call sees the caller's context variables and scikit-learn settings.
    """
    if workers <= 1:
        return [function(item) for item in items]
    cancelled = threading.Event()
    each = max(1, threads() // workers)
    sklearn = sys.modules.get("sklearn")  # it is slow to import, and has no settings until someone has
    settings = sklearn.get_config() if sklearn else {}

    def work(item: Item) -> Result:
        _threads.set(each)
        _cancelled.set(cancelled)
        with affinity.unpinned(), sklearn.config_context(**settings) if sklearn else nullcontext():
            return function(item)

    pool = ThreadPoolExecutor(workers, thread_name_prefix="svmkit")
    blas.add_limit(each)
    try:
        futures = [pool.submit(copy_context().run, work, item) for item in items]
        done, _ = wait(futures, return_when=FIRST_EXCEPTION)
        for future in futures:
            if future in done:
                future.result()
        return [future.result() for future in futures]
    finally:
        cancelled.set()
        try:
            pool.shutdown(cancel_futures=True)
        finally:
            blas.remove_limit(each)
