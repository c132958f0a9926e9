from libc.stdint cimport int64_t

ctypedef fused real:
    float
    double

# A matrix of float32 or float64 with any strides, which are in entries.
ctypedef struct Strided:
    const char* values
    int64_t row_stride, column_stride
    bint is_double

cdef Strided strided(matrix) except *


cdef inline void _gather(
    const real* row, int64_t stride, const int64_t* columns, int64_t count, real* out
) noexcept nogil:
    cdef int64_t k
    for k in range(count):
        out[k] = row[columns[k] * stride]


cdef inline void gather_row(
    const Strided* matrix, int64_t row, const int64_t* columns, int64_t count, void* out
) noexcept nogil:
    """Copies matrix[row, columns] to `out`, in the matrix's precision."""
    cdef int64_t start = row * matrix.row_stride
    if matrix.is_double:
        _gather(<const double*>matrix.values + start, matrix.column_stride, columns, count, <double*>out)
    else:
        _gather(<const float*>matrix.values + start, matrix.column_stride, columns, count, <float*>out)
