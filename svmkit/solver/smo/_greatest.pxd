"""Partial sorting: finds the greatest few of many keys."""

from libc.stdint cimport int64_t

ctypedef struct Candidate:
    double key
    int64_t position

# The key at k is sign * (gradient[k] + barrier[k]), unless k is taken.
ctypedef struct Keys:
    const double* gradient
    const double* barrier
    const int64_t* taken
    double sign


cdef inline double keep_greatest(Candidate* candidates, int64_t size, int64_t count) noexcept nogil:
    """Moves the `count` greatest to the front, and returns the least of them (Hoare's FIND, 1961)."""
    cdef int64_t i, j
    cdef int64_t low = 0
    cdef int64_t high = size - 1
    cdef double pivot
    while low < high:
        pivot = candidates[count - 1].key
        i = low
        j = high
        while i <= j:
            while candidates[i].key > pivot:
                i += 1
            while candidates[j].key < pivot:
                j -= 1
            if i <= j:
                candidates[i], candidates[j] = candidates[j], candidates[i]
                i = i + 1
                j = j - 1
        if j < count - 1:
            low = i
        if count - 1 < i:
            high = j
    return candidates[count - 1].key


cdef inline int64_t greatest(
    Keys keys, int64_t first, int64_t end, int64_t stride, double threshold, int64_t count, Candidate* candidates
) noexcept nogil:
    """Finds up to `count` of the greatest keys over `threshold`, and returns how many. It needs room for twice that."""
    cdef int64_t k = first
    cdef int64_t found = 0
    cdef double key
    while k < end:
        key = keys.sign * (keys.gradient[k] + keys.barrier[k])
        if key > threshold and not keys.taken[k]:
            candidates[found] = Candidate(key, k)
            found += 1
            if found == 2 * count:
                threshold = keep_greatest(candidates, found, count)
                found = count
        k += stride
    if found > count:
        keep_greatest(candidates, found, count)
    return min(found, count)
