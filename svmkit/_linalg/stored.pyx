"""Gathers, sums and mirrors parts of a stored matrix, on OpenMP threads and without the GIL.

One thread computes all of a column's sum in a fixed order, so the number of threads changes no bit.
"""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from svmkit._linalg.simd._dispatch cimport routines
from svmkit._parallel.openmp cimport parallel_for

import numpy as np

from svmkit._parallel.threads import threads
from svmkit._parallel.tuning import THREADED_READS

cdef enum:
    MAX_SPAN = 4096  # columns whose sums stay in the L1 cache while every row passes over them
    MIRRORED_AT_ONCE = 256  # columns

ctypedef struct Selection:
    Strided matrix
    const int64_t* rows
    const int64_t* columns  # NULL for all
    int64_t height, width
    int64_t span  # columns that one thread sums
    const double* coef
    void* out

ctypedef struct Mirroring:
    Strided source, direct, mirrored
    int64_t height, width
    int64_t first_mirrored  # the columns before this one lie in the square on the diagonal
    bint has_extreme_value


cdef Strided strided(matrix) except *:
    cdef int64_t size = matrix.itemsize
    if matrix.dtype.kind != "f" or size not in (4, 8) or matrix.strides[0] % size or matrix.strides[1] % size:
        raise ValueError("a stored matrix must be an aligned array of float32 or float64")
    cdef const double[:, :] doubles
    cdef const float[:, :] singles
    cdef const char* values
    if size == 8:
        doubles = matrix
        values = <const char*>&doubles[0, 0]
    else:
        singles = matrix
        values = <const char*>&singles[0, 0]
    return Strided(values, matrix.strides[0] // size, matrix.strides[1] // size, size == 8)


cdef int _workers(const Selection* job):
    return threads() if job.height * job.width > THREADED_READS else 1


def gather(matrix, const int64_t[::1] rows, const int64_t[::1] columns):
    """Returns matrix[rows][:, columns]. A row of -1 is left for the caller to fill."""
    result = np.empty((rows.shape[0], columns.shape[0]), matrix.dtype)
    cdef Selection job = Selection(
        matrix=strided(matrix), rows=&rows[0], columns=&columns[0], height=rows.shape[0], width=columns.shape[0],
        span=0, coef=NULL, out=<void*>strided(result).values,
    )
    cdef int workers = _workers(&job)
    with nogil:
        parallel_for(_gather_one, &job, 0, job.height, 16, workers)
    return result


cdef void _gather_one(void* context, int64_t k, int thread) noexcept nogil:
    cdef Selection* job = <Selection*>context
    cdef char* out = <char*>job.out + k * job.width * (8 if job.matrix.is_double else 4)
    if job.rows[k] >= 0:
        gather_row(&job.matrix, job.rows[k], job.columns, job.width, out)


def add_rows(matrix, const int64_t[::1] rows, const double[::1] coef, const int64_t[::1] columns, double[::1] out):
    """Does out += coef @ matrix[rows][:, columns]. `columns` is None for all of a matrix with contiguous rows."""
    cdef Selection job = Selection(
        matrix=strided(matrix), rows=&rows[0], columns=NULL, height=rows.shape[0], width=matrix.shape[1],
        span=0, coef=&coef[0], out=&out[0],
    )
    if columns is not None:
        job.columns = &columns[0]
        job.width = columns.shape[0]
    if (coef.shape[0], out.shape[0]) != (job.height, job.width):
        raise ValueError("coef needs an entry for each row, and out one for each column")
    cdef int workers = _workers(&job)
    cdef int64_t spans = (job.width // (MAX_SPAN * workers) + 1) * workers
    job.span = (job.width // spans // 16 + 1) * 16
    with nogil:
        parallel_for(_add_span, &job, 0, (job.width + job.span - 1) // job.span, 1, workers)


cdef void _add_span(void* context, int64_t span, int thread) noexcept nogil:
    cdef Selection* job = <Selection*>context
    cdef int64_t begin = span * job.span, end = min(begin + job.span, job.width)
    if job.columns == NULL:
        routines().tiles[job.matrix.is_double].combine(
            job.matrix.values, job.matrix.row_stride, job.rows, job.coef, job.height, begin, end, <double*>job.out
        )
    elif job.matrix.is_double:
        _add_scattered(<const double*>job.matrix.values, job, begin, end)
    else:
        _add_scattered(<const float*>job.matrix.values, job, begin, end)


cdef void _add_scattered(const real* values, const Selection* job, int64_t begin, int64_t end) noexcept nogil:
    """Adds four rows at a time, which reads each column's index and sum a quarter as often."""
    cdef const real* rows[4]
    cdef double coef[4]
    cdef double* out = <double*>job.out
    cdef int64_t group, k, row, column, at
    for group in range((job.height + 3) // 4):
        for k in range(4):
            row = min(4 * group + k, job.height - 1)
            rows[k] = values + job.rows[row] * job.matrix.row_stride
            coef[k] = job.coef[row] if row == 4 * group + k else 0
        for column in range(begin, end):
            at = job.columns[column] * job.matrix.column_stride
            out[column] += (coef[0] * rows[0][at] + coef[1] * rows[1][at]) + (
                coef[2] * rows[2][at] + coef[3] * rows[3][at]
            )


def mirror(source, direct, mirrored):
    """Copies `source` to `direct`, unless that is None, and the transpose of its last columns to `mirrored`.

    All have one precision and contiguous rows. Returns whether every value that is mirrored is a number that single
    precision can hold with room to spare.
    """
    cdef Mirroring job
    job.source = strided(source)
    job.mirrored = strided(mirrored)
    job.direct.values = NULL
    if direct is not None:
        job.direct = strided(direct)
    job.height, job.width = source.shape
    job.first_mirrored = job.width - len(mirrored)
    job.has_extreme_value = False
    cdef int workers = threads() if job.height * job.width > THREADED_READS / 4 else 1
    with nogil:
        parallel_for(_mirror_columns, &job, 0, (job.width - 1) // MIRRORED_AT_ONCE + 1, 1, workers)
    return not job.has_extreme_value


cdef void _mirror_columns(void* context, int64_t item, int thread) noexcept nogil:
    cdef Mirroring* job = <Mirroring*>context
    cdef int64_t row, size = 8 if job.source.is_double else 4
    cdef int64_t begin = item * MIRRORED_AT_ONCE, end = min(begin + MIRRORED_AT_ONCE, job.width)
    cdef const char* source = job.source.values
    cdef char* out = <char*>job.direct.values
    if out:
        for row in range(job.height):
            memcpy(
                out + (row * job.direct.row_stride + begin) * size,
                source + (row * job.source.row_stride + begin) * size,
                (end - begin) * size,
            )
    begin = max(begin, job.first_mirrored)
    out = <char*>job.mirrored.values + (begin - job.first_mirrored) * job.mirrored.row_stride * size
    if begin < end and not routines().tiles[job.source.is_double].transpose(
        source + begin * size, job.source.row_stride, job.height, end - begin, out, job.mirrored.row_stride
    ):
        job.has_extreme_value = True
