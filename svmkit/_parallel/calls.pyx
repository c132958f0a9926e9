"""Runs a kernel's Python code on the OpenMP team, whose threads are there already and would spin beside any others."""

from libc.stdint cimport int64_t

from svmkit._parallel.openmp cimport parallel_for

from contextvars import copy_context

from svmkit._parallel.threads import checkpoint, threads, using


cdef class _Calls:
    cdef object function, items, context
    cdef list results, errors

    def call(self, k):
        checkpoint()
        with using(1):
            return self.function(self.items[k])


cdef void _call(void* pointer, int64_t k, int thread) noexcept with gil:
    cdef _Calls calls = <_Calls>pointer
    try:
        if not calls.errors:
            calls.results[k] = calls.context.copy().run(calls.call, k)
    except BaseException as error:
        calls.errors.append(error)


def spread(function, items):
    """Maps a function that releases the GIL over `items`, on the threads that the current fit or prediction may use.

    Ctrl-C takes effect between items, so each should take a small part of a second.

    Parameters
    ----------
    function : callable
        Called once with each item.
    items : sequence
        The pieces of work.

    Returns
    -------
    list
        The function's result for each item, in the order of `items`.

    Examples
    --------
    >>> from svmkit.kernels import spread
    >>> spread(abs, [-1, 2, -3])
    [1, 2, 3]
    """
    cdef int64_t count = len(items)
    cdef int workers = min(threads(), count)
    if workers < 2:
        return [checkpoint() or function(item) for item in items]
    cdef _Calls calls = _Calls()
    calls.function = function
    calls.items = items
    calls.context = copy_context()
    calls.results = [None] * count
    calls.errors = []
    with nogil:
        parallel_for(_call, <void*>calls, 0, count, 1, workers)
    if calls.errors:
        del calls.errors[1:]
        raise calls.errors.pop()
    return calls.results
