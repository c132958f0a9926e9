"""Blocks of the two kernels, on one thread and without the GIL."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t

import numpy as np

cdef extern from "tanimoto.h" nogil:
    enum: PANEL_LANES "LANES"
    ctypedef struct Prints:
        const uint64_t* words
        const uint16_t* bits
        const int64_t* starts
        const int64_t* chosen
        int64_t width, count
    void tanimoto_block(const Prints* rows, const Prints* columns, uint8_t* panel, double* out)

cdef enum:
    LANES = 16  # rows of counts that meet a column together
    LOOKED_UP_FROM = 16  # rows and columns, which then pay for laying out a panel
    LOOKED_UP_BITS = 24  # set in a word on average, up to which looking them up beats counting


cdef class Bits:
    """Fingerprints as packed words, and as lists of their set bits end to end."""

    cdef const uint64_t[:, ::1] words
    cdef const uint16_t[::1] bits
    cdef const int64_t[::1] starts

    def __init__(self, words, bits, starts):
        self.words, self.bits, self.starts = words, bits, starts

    cdef Prints of(self, const int64_t[::1] chosen):
        return Prints(&self.words[0, 0], &self.bits[0], &self.starts[0], &chosen[0], self.words.shape[1], len(chosen))


def tanimoto(Bits left not None, const int64_t[::1] rows, Bits right not None, const int64_t[::1] columns):
    cdef Prints down = left.of(rows), across = right.of(columns)
    if down.width != across.width:
        raise ValueError("the fingerprints differ in length")
    cdef bint looks_up = min(down.count, across.count) >= LOOKED_UP_FROM
    looks_up &= len(left.bits) <= LOOKED_UP_BITS * left.words.size
    cdef uint8_t[::1] panel = np.zeros(64 * down.width * PANEL_LANES * looks_up, np.uint8)
    result = np.empty((down.count, across.count))
    cdef double[:, ::1] out = result
    with nogil:
        tanimoto_block(&down, &across, &panel[0] if looks_up else NULL, &out[0, 0])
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
