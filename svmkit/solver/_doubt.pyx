"""Bounds on how far rounding has taken the gradient from its true value."""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t

import numpy as np

cdef double DOUBLE_ERROR = 1e-14  # of a kernel value in double, relative to the diagonal


def double_errors(const double[::1] diagonal):
    result = np.empty(diagonal.shape[0])
    cdef double[::1] out = result
    cdef double mean = 0
    cdef int64_t k
    for k in range(diagonal.shape[0]):
        mean += fabs(diagonal[k]) / diagonal.shape[0]
    for k in range(diagonal.shape[0]):
        out[k] = DOUBLE_ERROR * (fabs(diagonal[k]) + mean)
    return result


cdef class Doubt:
    """A kernel value's own error is the same each time that it is computed, so it counts once for the net change
    of a coefficient. The roundings of the sums differ each time, and add up like a random walk along the path.
    """

    #: Each sample's share of the error of a kernel value.
    cdef public const double[::1] errors
    #: For each sample, the most by which its K b can be wrong, as of the last `settle`.
    cdef readonly object bound
    cdef double[::1] _bound
    cdef const double[::1] settled
    cdef double path_squared

    def __init__(self, errors, exact_at):
        """`exact_at` are coefficients for which K b is known in double."""
        self.errors, self.settled = errors, exact_at
        self._bound = self.bound = np.zeros(len(errors))

    def travel(self, const int64_t[::1] rows, const double[::1] changes):
        """Takes note of an update, and returns the error that it is likely to have added."""
        cdef double squared = 0, spread = 0
        cdef int64_t k
        for k in range(rows.shape[0]):
            squared, spread = squared + changes[k] ** 2, spread + (changes[k] * self.errors[rows[k]]) ** 2
        self.path_squared += squared
        return 2 * sqrt(spread)

    def settle(self, const double[::1] coef):
        """Brings `bound` up to date. It keeps `coef`. Returns what was added to all, and the factor on each error."""
        cdef double walk = 4 * sqrt(self.path_squared), moved = walk, common = 0, change
        cdef int64_t k, count = coef.shape[0]
        for k in range(count):
            change = fabs(coef[k] - self.settled[k])
            moved, common = moved + change, common + (change + walk / count) * self.errors[k]
        for k in range(count):
            self._bound[k] += common + moved * self.errors[k]
        self.settled, self.path_squared = coef, 0
        return common, moved


def terms(const double[::1] coef, const double[::1] diagonal, double largest_diagonal):
    """The size that K b would have if the signs of its terms were random, as |K(x, y)|^2 <= K(x, x) K(y, y)."""
    cdef double largest = 0, total = 0, share
    cdef int64_t k
    for k in range(coef.shape[0]):
        largest = max(largest, fabs(coef[k]))
    if not largest:
        return 0.0
    for k in range(coef.shape[0]):
        share = coef[k] / largest
        total += share * share * fabs(diagonal[k])
    return sqrt(largest_diagonal) * largest * sqrt(total)
