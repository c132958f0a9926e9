"""Runs alignment.h over a list of pairs, without the GIL."""

from libc.stdint cimport int64_t

import numpy as np

cdef extern from "alignment.h" nogil:
    enum: LANES
    ctypedef struct Side:
        const double* points[8]
        int64_t length[8]
    int64_t scratch_for(int64_t length, int64_t channels)
    void align(const Side* x, const Side* y, int64_t channels, double scale, int64_t band, double* scratch, double* out)


def log_sums(const double[:, ::1] x, const int64_t[:, ::1] x_spans,
             const double[:, ::1] y, const int64_t[:, ::1] y_spans, double sigma, int64_t band):
    """The binary logarithm of each pair's sum. A span is the first of a series' points, and their number.

    Neighbouring pairs share a vector, so they should be of similar lengths.
    """
    cdef int64_t count = len(x_spans), channels = x.shape[1], first = 0, lane, pair
    if y.shape[1] != channels or len(y_spans) != count:
        raise ValueError("the two sides differ in their channels or their number")
    result = np.empty(count + LANES)
    cdef double[::1] out = result
    memory = np.empty(scratch_for(np.asarray(y_spans)[:, 1].max(initial=0), channels) + 8)
    cdef double[::1] scratch = memory[-memory.ctypes.data % 64 // 8:]  # so that no vector straddles two cache lines
    cdef Side left, right
    with nogil:
        while first < count:
            for lane in range(LANES):
                pair = min(first + lane, count - 1)
                left.points[lane], left.length[lane] = &x[x_spans[pair, 0], 0], x_spans[pair, 1]
                right.points[lane], right.length[lane] = &y[y_spans[pair, 0], 0], y_spans[pair, 1]
            align(&left, &right, channels, 1 / sigma, band, &scratch[0], &out[first])
            first += LANES
    return result[:count]
