"""One-against-one voting."""

from libc.stdint cimport int32_t, int64_t

import numpy as np


def count_votes(
    const double[:, ::1] values, const double[:, :] error_bounds, const double[::1] errors, const int64_t[:] precedence
):
    """Each class's sure votes and possible votes.

    A positive value is a vote for the first class of its pair, and zero for the one that is later in `precedence`.
    """
    cdef Py_ssize_t classes = precedence.shape[0]
    result = np.zeros((2, classes, values.shape[1]), np.int32)
    cdef int32_t[:, :, ::1] votes = result
    cdef Py_ssize_t first, second, early, late, pair = 0, x
    cdef double value, error, sign
    cdef bint for_early, for_late
    with nogil:
        for first in range(classes):
            for second in range(first + 1, classes):
                if precedence[first] < precedence[second]:
                    early = first
                    late = second
                    sign = 1
                else:
                    early = second
                    late = first
                    sign = -1
                for x in range(values.shape[1]):
                    value = sign * values[pair, x]
                    error = error_bounds[pair, 0] + error_bounds[pair, 1] * errors[x]
                    for_early = value > error
                    for_late = value <= -error
                    votes[0, early, x] += for_early
                    votes[0, late, x] += for_late
                    votes[1, early, x] += not for_late
                    votes[1, late, x] += not for_early
                pair += 1
    return result
