"""The CPUs that the process had before GNU OpenMP bound it to one place.

Given OMP_PROC_BIND, OMP_PLACES or GOMP_CPU_AFFINITY, the runtime pins the thread that loads it to its first place, and
new threads inherit that. Wheels bundle their own copies, and only the first to load has seen all of the CPUs.
"""

import ctypes
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple


class Binding(NamedTuple):
    first: set[int]
    cpus: set[int]
    #: How many of them to use. GOMP_CPU_AFFINITY may name more than the process was given.
    cores: int


def _binding_of(runtime: ctypes.CDLL) -> Binding | None:
    places = []
    for place in range(runtime.omp_get_num_places()):
        ids = (ctypes.c_int * runtime.omp_get_place_num_procs(place))()
        runtime.omp_get_place_proc_ids(place, ids)
        places.append(set(ids))
    cpus = set().union(*places)
    return Binding(places[0], cpus, min(len(cpus), runtime.omp_get_num_procs())) if places else None


def _find() -> Binding | None:
    if sys.platform != "linux" or not {"OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY"} & os.environ.keys():
        return None
    found = []
    mask = os.sched_getaffinity(0)
    with suppress(OSError):
        for path in set(re.findall(rb"/.*/libgomp[^/\n]*", Path("/proc/self/maps").read_bytes())):
            with suppress(OSError, AttributeError):
                found.append(_binding_of(ctypes.CDLL(os.fsdecode(path), os.RTLD_NOLOAD)))
    return max((each for each in found if each and each.first == mask), key=lambda each: each.cores, default=None)


BINDING = _find()


def _pinning() -> Binding | None:
    """Any other affinity than the first place is the user's own choice."""
    return BINDING if BINDING and os.sched_getaffinity(0) == BINDING.first else None


def cores() -> int:
    """The number of CPUs that the calling thread, and those that it starts, may use."""
    if binding := _pinning():
        return binding.cores
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def unpinned() -> Iterator[None]:
    """Lets the calling thread run in any of the places."""
    if binding := _pinning():
        os.sched_setaffinity(0, binding.cpus)
    try:
        yield
    finally:
        if binding:
            os.sched_setaffinity(0, binding.first)
