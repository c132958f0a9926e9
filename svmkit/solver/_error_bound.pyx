"""Bounds on how far rounding has taken the gradient from its true value.

The gradient is updated by K d for each change d of the coefficients b, often in single precision. The kernel gives
each sample an error e, such that a computed K(x, y) is wrong by at most e(x) + e(y). Since the coefficients were b0,
entry x of K b has then gone wrong by at most about

    sum over y of (|b(y) - b0(y)| + walk / n) * (e(x) + e(y)),    walk = 4 * sqrt(sum of |d|^2 over the updates).

A kernel value's own error is the same each time that it is computed, so it counts once, for the net change of a
coefficient. The roundings of the sums differ each time and add up like a random walk, so that part is a statistical
estimate and not a worst case.
"""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t

import numpy as np

from svmkit.solver import _tuning

cdef double DOUBLE_ERROR = 1e-14  # of a kernel value in double, relative to the diagonal


cdef _double_errors(const double[::1] diagonal):
    """Each sample's error e in double precision."""
    result = np.empty(diagonal.shape[0])
    cdef double[::1] out = result
    cdef double mean = 0
    cdef int64_t k
    for k in range(diagonal.shape[0]):
        mean += fabs(diagonal[k]) / diagonal.shape[0]
    for k in range(diagonal.shape[0]):
        out[k] = DOUBLE_ERROR * (fabs(diagonal[k]) + mean)
    return result


cdef class ErrorBound:
    """Follows the updates of the gradient, and tells how much its error bound has grown."""

    #: Each sample's part in the error of a kernel value.
    cdef readonly object errors
    cdef const double[::1] _errors, last_coef
    cdef double path_squared

    def __init__(self, diagonal, errors, exact_at):
        """Starts at coefficients `exact_at`, whose K b is known in double. `errors` is None in double precision."""
        self._errors = self.errors = _double_errors(diagonal) if errors is None else errors
        self.last_coef = exact_at

    def record_update(self, const int64_t[::1] rows, const double[::1] changes, double violation):
        """Takes note of an update, and returns whether the error that it is likely to have added is small enough."""
        cdef double squared = 0
        cdef double error_squared = 0
        cdef int64_t k
        for k in range(rows.shape[0]):
            squared += changes[k] ** 2
            error_squared += (changes[k] * self._errors[rows[k]]) ** 2
        self.path_squared += squared
        is_small = 2 * sqrt(error_squared) <= _tuning.MAX_SINGLE_ERROR_FRACTION * violation
        return is_small and violation >= _tuning.MIN_SINGLE_VIOLATION

    def collect(self, const double[::1] coef):
        """Returns (common, moved): since the last call, sample x's bound has grown by common + moved * e(x).

        It keeps `coef`, without a copy, as the next call's b0.
        """
        cdef double walk = 4 * sqrt(self.path_squared)
        cdef double moved = walk
        cdef double common = 0
        cdef double change
        cdef int64_t k, count = coef.shape[0]
        for k in range(count):
            change = fabs(coef[k] - self.last_coef[k])
            moved += change
            common = common + (change + walk / count) * self._errors[k]
        self.last_coef = coef
        self.path_squared = 0
        return common, moved


cdef double size_of_terms(
    const double* coef, const double* diagonal, int64_t count, double largest_diagonal
) noexcept nogil:
    """The size that K b would have if the signs of its terms were random, as |K(x, y)|^2 <= K(x, x) K(y, y)."""
    cdef double largest = 0, total = 0, fraction
    cdef int64_t k
    for k in range(count):
        largest = max(largest, fabs(coef[k]))
    if not largest:
        return 0.0
    for k in range(count):
        fraction = coef[k] / largest
        total += fraction * fraction * fabs(diagonal[k])
    return sqrt(largest_diagonal) * largest * sqrt(total)


def product_roundoff(const double[::1] coef, const double[::1] diagonal):
    return roundoff_of_products(&coef[0], &diagonal[0], coef.shape[0])


cdef double roundoff_of_products(const double* coef, const double* diagonal, int64_t count) noexcept nogil:
    """The roundoff of K b in double precision: entry x is wrong by at most about this times sqrt(K(x, x)).

    The kernel values' own errors add up like a random walk. Those of the partial sums grow with the sums themselves,
    and so with the total size of the terms.
    """
    cdef double total = 0
    cdef int64_t k
    for k in range(count):
        if coef[k]:
            total += fabs(coef[k]) * sqrt(fabs(diagonal[k]))
    return 2.0**-52 * (2 * size_of_terms(coef, diagonal, count, 1) + total / 4)
