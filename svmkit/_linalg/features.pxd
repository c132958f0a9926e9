from libc.stdint cimport int64_t

from svmkit._linalg.simd._dispatch cimport svm_samples


cdef class Features:
    cdef svm_samples samples
    cdef object arrays
    cdef object _centre_array
    cdef const double* _centre  # NULL for a sparse matrix
    cdef readonly object matrix, used_columns
    cdef readonly int64_t height, width, max_length
    cdef readonly double mean_length
    cdef readonly bint is_sparse

    cdef svm_samples select(self, const int64_t[::1] rows) noexcept
    cdef int64_t count_parts(self, int64_t rows, double sum_size) except -1


cdef const void* address_of(array) except? NULL


cdef int add_outer(
    svm_samples samples, int64_t size, const double* centre, const double* factors, double* out, int64_t stride,
    int64_t parts, int64_t first,
) except -1
