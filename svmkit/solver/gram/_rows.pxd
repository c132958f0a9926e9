from libc.stdint cimport int64_t

from svmkit.kernels.native cimport Rows


cdef class WorkingSetRows:
    cdef readonly int64_t itemsize, evaluations
    cdef Rows source
    cdef int64_t size, room, row_bytes, capacity, next_slot, last_slot
    cdef int64_t* slot_of
    cdef int64_t* owner
    cdef char* memory
    cdef object own, kept

    cdef void restart(self, int64_t size) noexcept nogil
    cdef const void* get(self, int64_t i) except NULL nogil
