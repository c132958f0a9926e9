from libc.stdint cimport int64_t

from svmkit.selectors.native cimport Rule, State
from svmkit._linalg.simd._dispatch cimport svm_extremes, svm_step, svm_tiles
from svmkit.solver.gram._rows cimport WorkingSetRows
from svmkit.solver._variables cimport Variables

ctypedef struct Scan:
    const svm_tiles* simd
    svm_step step
    Py_ssize_t likely, begin, end
    svm_extremes* found  # for each chunk


cdef class Pairs(State):
    cdef readonly int64_t fallbacks
    #: Its first rows are the gradient, value, lower, upper and diagonal, and are kept up to date.
    cdef readonly object arrays
    #: The first two of those, for the problem's own variables.
    cdef readonly object gradients, values
    cdef Py_ssize_t count  # the problem's own variables; `size` includes the extra one
    # With the extra variable: two rows that end in its zero, and its own row.
    cdef unsigned char[:, ::1] padded
    cdef Py_ssize_t padded_for[2]
    cdef int spare
    cdef Scan scan
    cdef double* _value
    cdef double* ridge
    # The last two results of `row`, and their variables.
    cdef double* rows[2]
    cdef Py_ssize_t held[2]
    cdef bint is_double
    cdef int older, workers
    cdef bint paused  # set when time is up
    cdef Py_ssize_t[:, ::1] by_group  # the storage of `starts`, `tops` and `bottoms`

    cdef int allocate(self, Py_ssize_t count, Py_ssize_t groups, bint has_free_sum, bint is_double) except -1
    cdef void load(
        self, Variables variables, const int64_t* index, const double* gradient, const double* diagonal,
        Py_ssize_t count,
    ) noexcept nogil
    cdef int subtract(self, Py_ssize_t i, double change_i, Py_ssize_t j, double change_j) except -1 nogil
    cdef int64_t advance(self, Rule rule, double tol, int64_t max_steps) except -1 nogil
    cdef const void* kernel_row(self, Py_ssize_t i) except NULL nogil


cdef class WorkingSetPairs(Pairs):
    cdef const unsigned char[:, ::1] matrix
    cdef WorkingSetRows source
