from libc.stdint cimport int64_t


cdef class RowCache:
    cdef readonly int64_t capacity, hits, misses
    cdef readonly bint single
    cdef int64_t budget, width, clock
    cdef char* memory
    cdef object slab
    cdef readonly object rows
    cdef int64_t[::1] slot_of, owner, last_used

    cdef const void* find(self, int64_t sample) noexcept nogil
