"""Lists of different lengths in one array: list k is the stretch from starts[k] to starts[k + 1]."""

from libc.stdint cimport int64_t

import numpy as np


def select_lists(const int64_t[::1] starts, const int64_t[::1] numbers):
    """Selects the lists with these numbers. Returns their new starts, and their entries' places in the old array."""
    cdef int64_t k, place, at = 0
    new_starts = np.zeros(numbers.shape[0] + 1, np.int64)
    cdef int64_t[::1] ends = new_starts
    for k in range(numbers.shape[0]):
        ends[k + 1] = ends[k] + starts[numbers[k] + 1] - starts[numbers[k]]
    places = np.empty(ends[numbers.shape[0]], np.int64)
    cdef int64_t[::1] out = places
    for k in range(numbers.shape[0]):
        for place in range(starts[numbers[k]], starts[numbers[k] + 1]):
            out[at] = place
            at += 1
    return new_starts, places


def align(
    const int64_t[::1] starts, const int64_t[::1] keys, const double[::1] values,
    const int64_t[::1] new_starts, const int64_t[::1] new_keys,
):
    """List by list, the value that each new key has among the old ones, or else zero. No key is negative."""
    cdef int64_t k, place
    cdef double[::1] known = np.zeros(max(np.max(keys, initial=0), np.max(new_keys, initial=0)) + 1)
    result = np.empty(new_keys.shape[0])
    cdef double[::1] out = result
    for k in range(starts.shape[0] - 1):
        for place in range(starts[k], starts[k + 1]):
            known[keys[place]] = values[place]
        for place in range(new_starts[k], new_starts[k + 1]):
            out[place] = known[new_keys[place]]
        for place in range(starts[k], starts[k + 1]):
            known[keys[place]] = 0
    return result


def keep(const int64_t[::1] starts, const unsigned char[::1] is_kept):
    """Selects the flagged entries of every list. Returns the lists' new starts, and those entries' old places."""
    cdef int64_t k, place, at = 0
    new_starts = np.zeros(starts.shape[0], np.int64)
    places = np.empty(np.count_nonzero(is_kept) + 1, np.int64)
    cdef int64_t[::1] ends = new_starts, out = places
    for k in range(starts.shape[0] - 1):
        for place in range(starts[k], starts[k + 1]):
            # No branch, since the flags are unpredictable: an entry that is not kept is overwritten by the next.
            out[at] = place
            at += is_kept[place]
        ends[k + 1] = at
    return new_starts, places[:at]
