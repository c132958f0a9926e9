"""Blocks of the two kernels, on one thread and without the GIL."""

from libc.stdint cimport int64_t, uint64_t

import numpy as np

cdef extern from "tanimoto.h" nogil:
    ctypedef struct Prints:
        const uint64_t* words
        const double* set
        int64_t count
    void tanimoto_block(Prints rows, Prints columns, int64_t width, double* out)

cdef enum:
    LANES = 16  # rows that meet a column together


def tanimoto(const uint64_t[:, ::1] rows, const double[::1] row_bits,
             const uint64_t[:, ::1] columns, const double[::1] column_bits):
    if rows.shape[1] != columns.shape[1] or len(rows) != len(row_bits) or len(columns) != len(column_bits):
        raise ValueError("the fingerprints differ in length")
    result = np.empty((len(rows), len(columns)))
    cdef double[:, ::1] out = result
    cdef Prints left = Prints(&rows[0, 0], &row_bits[0], len(rows))
    cdef Prints right = Prints(&columns[0, 0], &column_bits[0], len(columns))
    with nogil:
        tanimoto_block(left, right, rows.shape[1], &out[0, 0])
    return result


cdef class Counts:
    """Rows of a CSR matrix of positive numbers, which stays where it is."""

    cdef const int64_t[::1] begins, ends, features
    cdef const double[::1] values, totals

    def __init__(self, begins, ends, features, values, totals):
        self.begins, self.ends, self.features, self.values, self.totals = begins, ends, features, values, totals


cdef inline int64_t find(const int64_t* keys, int64_t mask, int64_t feature) noexcept nogil:
    """The feature's slot in a hash table, or the empty one that it would take."""
    cdef int64_t slot = <int64_t>(<uint64_t>feature * 0x9E3779B97F4A7C15ULL >> 32) & mask
    while keys[slot] != feature and keys[slot] >= 0:
        slot = (slot + 1) & mask
    return slot


def minmax(Counts rows not None, Counts columns not None):
    """Some rows at a time are laid out feature by feature, so the width of the fingerprints costs nothing."""
    cdef int64_t height = len(rows.begins), width = len(columns.begins), first, lanes, lane, j, k, slot, used
    sizes = np.concatenate([[0], np.cumsum(np.subtract(rows.ends, rows.begins))])
    cdef int64_t most = np.diff(sizes[np.r_[0:height:LANES, height]]).max(initial=0)
    cdef int64_t mask = (1 << int(8 * most).bit_length()) - 1
    result = np.empty((height, width))
    cdef double[:, ::1] out = result, panel = np.empty((most + 1, LANES))
    cdef int64_t[::1] keys = np.empty(mask + 1, np.int64), places = np.empty(mask + 1, np.int64)
    cdef double shared[LANES]
    cdef const double* line
    cdef double value, either
    with nogil:
        first = 0
        while first < height:
            lanes, used = min(LANES, height - first), 0
            keys[:] = -1
            panel[:, :] = 0
            for lane in range(lanes):
                for k in range(rows.begins[first + lane], rows.ends[first + lane]):
                    slot = find(&keys[0], mask, rows.features[k])
                    if keys[slot] < 0:
                        keys[slot], places[slot] = rows.features[k], used
                        used += 1
                    panel[places[slot], lane] = rows.values[k]
            for j in range(width):
                for lane in range(LANES):
                    shared[lane] = 0
                for k in range(columns.begins[j], columns.ends[j]):
                    slot, value = find(&keys[0], mask, columns.features[k]), columns.values[k]
                    line = &panel[places[slot] if keys[slot] >= 0 else used, 0]
                    for lane in range(LANES):
                        shared[lane] += min(line[lane], value)
                for lane in range(lanes):
                    either = rows.totals[first + lane] + columns.totals[j] - shared[lane]
                    out[first + lane, j] = shared[lane] / either if either > 0 else 0
            first += LANES
    return result
