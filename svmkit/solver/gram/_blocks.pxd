from libc.stdint cimport int64_t, uintptr_t

from svmkit.kernels.native cimport Rows


cdef class Table:
    cdef readonly bint single
    cdef const int64_t[::1] part, place, sizes
    cdef const double[::1] diagonal
    cdef uintptr_t[:, ::1] blocks
    cdef dict held

    cdef const char* line(self, int64_t sample, int64_t part) noexcept nogil


cdef class TableRows(Rows):
    cdef Table table
    cdef int64_t[::1] samples, places
    # For each run of columns within one part: where it begins, the part, and whether it is a stretch of that.
    cdef int64_t[:, ::1] runs
    cdef int64_t run_count

    cdef void aim(self, const int64_t* rows, const int64_t* sample, int64_t size) noexcept nogil
