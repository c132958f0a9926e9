from libc.stdint cimport int64_t

from svmkit._linalg.simd._dispatch cimport svm_job, svm_scratch, svm_tiles


cdef class TiledProduct:
    cdef svm_job job
    cdef const svm_tiles* tiles
    cdef object kept
    cdef int64_t itemsize
    cdef int64_t max_row_length, max_column_length, chunk, slice_width, panels_at_once, allocated
    cdef double mean_length
    cdef int workers
    cdef void** allocations
    cdef svm_scratch* scratch

    cdef double work(self, int64_t rows) noexcept
    cdef void* allocate(self, size_t size, bint zeroed=*) except NULL
    cdef int reserve(self) except -1
    cdef int run(self) except -1
    cdef int sweep(self, svm_job* part) except -1
    cdef void gather_rows(self, svm_job* part) noexcept nogil
