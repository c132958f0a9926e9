from libc.stdint cimport int64_t, uintptr_t

from svmkit.kernels.native cimport Rows


cdef class Blocks:
    cdef readonly bint single
    cdef const int64_t[::1] part, place, sizes
    cdef const double[::1] diagonal, errors
    cdef uintptr_t[:, ::1] addresses
    cdef dict arrays

    cdef const char* row(self, int64_t sample, int64_t part) noexcept nogil


# Consecutive variables whose samples lie in one part.
ctypedef struct Run:
    int64_t begin, part
    int64_t is_contiguous  # whether they are consecutive in the part too


cdef class ProblemRows(Rows):
    cdef Blocks blocks
    cdef int64_t[::1] samples, places, memory
    cdef Run* runs
    cdef int64_t run_count

    cdef void select(self, const int64_t* rows, const int64_t* sample, int64_t size) noexcept nogil
