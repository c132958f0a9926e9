"""Multiplies sparse rows with weight vectors, on OpenMP threads. One thread computes all of a row's sums."""

from libc.stdint cimport int32_t, int64_t

from svmkit._parallel.openmp cimport parallel_for

import numpy as np

from svmkit._parallel.threads import threads
from svmkit._parallel.tuning import THREADED_WORK

cdef enum:
    SPAN = 64  # rows in one thread's piece

ctypedef fused index:
    int32_t
    int64_t

ctypedef struct Product:
    int64_t rows, outputs
    const int64_t* starts
    const void* features
    bint is_wide
    const double* values
    const double* weights
    int64_t feature_step, output_step  # of dense weights
    const int64_t* lists  # where each feature's weights begin, if they are sparse
    const int64_t* listed_outputs
    const int64_t* used_columns  # the features that have a list, unless all have
    int64_t used_count
    double* out


cdef inline int64_t _find(const Product* job, int64_t feature) noexcept nogil:
    cdef int64_t at = 0, half, left = job.used_count
    while left > 1:
        half = left // 2
        at += half if job.used_columns[at + half] <= feature else 0
        left -= half
    return at if job.used_columns[at] == feature else -1


cdef void _row(const Product* job, const index* features, int64_t row) noexcept nogil:
    cdef double* out = job.out + row * job.outputs
    cdef const double* weights
    cdef int64_t p, k, at, outputs = job.outputs, step = job.output_step
    cdef double value, total = 0
    if not job.lists and outputs == 1:
        for p in range(job.starts[row], job.starts[row + 1]):
            total += job.values[p] * job.weights[features[p] * job.feature_step]
        out[0] = total
        return
    for p in range(job.starts[row], job.starts[row + 1]):
        value = job.values[p]
        at = _find(job, features[p]) if job.used_columns else features[p]
        if not job.lists:
            weights = job.weights + at * job.feature_step
            for k in range(outputs):
                out[k] += value * weights[k * step]
        elif at >= 0:
            for k in range(job.lists[at], job.lists[at + 1]):
                out[job.listed_outputs[k]] += value * job.weights[k]


cdef void _span(void* context, int64_t span, int thread) noexcept nogil:
    cdef const Product* job = <Product*>context
    cdef int64_t row
    for row in range(span * SPAN, min((span + 1) * SPAN, job.rows)):
        if job.is_wide:
            _row(job, <const int64_t*>job.features, row)
        else:
            _row(job, <const int32_t*>job.features, row)


cdef _run(Product* job, X):
    result = np.zeros((X.shape[0], job.outputs))
    cdef double[:, ::1] out = result
    cdef const int64_t[::1] starts = np.ascontiguousarray(X.indptr, np.int64)
    cdef const double[::1] values = np.ascontiguousarray(X.data, np.float64)
    cdef const unsigned char[::1] features = np.ascontiguousarray(X.indices).view(np.uint8)
    cdef int workers = threads() if values.shape[0] * (job.outputs + 8.0) > THREADED_WORK else 1
    job.rows = out.shape[0]
    job.starts = &starts[0]
    job.values = &values[0]
    job.out = &out[0, 0]
    job.features = &features[0]
    job.is_wide = X.indices.itemsize == 8
    with nogil:
        parallel_for(_span, job, 0, (job.rows + SPAN - 1) // SPAN, 1, workers)
    return result


def times_dense(X, const double[:, :] weights):
    """X @ weights.T, for a CSR matrix X of the same width."""
    cdef Product job
    job.outputs = weights.shape[0]
    job.weights = &weights[0, 0]
    job.lists = job.used_columns = NULL
    job.output_step = weights.strides[0] // 8
    job.feature_step = weights.strides[1] // 8
    return _run(&job, X)


def times_listed(
    X, int64_t outputs, const double[::1] weights, const int64_t[::1] listed_outputs, const int64_t[::1] lists,
    const int64_t[::1] used_columns,
):
    """X @ W.T, given the arrays of a CSC matrix W. With `used_columns`, W has only the columns of those features."""
    cdef Product job
    job.outputs = outputs
    job.weights = &weights[0]
    job.listed_outputs = &listed_outputs[0]
    job.lists = &lists[0]
    job.output_step = 0
    job.used_columns = NULL
    if used_columns is not None:
        job.used_columns = &used_columns[0]
        job.used_count = used_columns.shape[0]
    return _run(&job, X)
