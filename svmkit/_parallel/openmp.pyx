"""What the OpenMP runtime allows the calling thread, and the way to use it."""

import os

from svmkit._parallel.affinity import BINDING

cdef extern from "team.h" nogil:
    bint SVMKIT_OPENMP
    double svm_wall_seconds()
    int svm_limit()
    void svm_add_cpu(int cpu)
    void svm_set_cores(int cores, bint is_default)
    bint svm_as_team(Work work, void* context, int64_t begin, int64_t end, int64_t grain, int workers)

ENABLED = SVMKIT_OPENMP
cdef bint _forked = False

if BINDING:
    for cpu in BINDING.cpus:
        svm_add_cpu(cpu)
    svm_set_cores(BINDING.cores, not os.environ.get("OMP_NUM_THREADS"))


def limit():
    """Honours OMP_NUM_THREADS and threadpoolctl. GNU OpenMP deadlocks in a forked child, which so gets 1."""
    return 1 if _forked else svm_limit()


cdef void parallel_for(Work work, void* context, int64_t begin, int64_t end, int64_t grain, int workers) noexcept nogil:
    cdef int64_t item
    if workers < 2 or end - begin <= grain or not svm_as_team(work, context, begin, end, grain, workers):
        for item in range(begin, end):
            work(context, item, 0)


cdef double wall_seconds() noexcept nogil:
    return svm_wall_seconds()


def _note_fork():
    global _forked
    _forked = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)
