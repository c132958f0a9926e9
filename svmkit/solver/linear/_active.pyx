"""The variables that the proximal method has not set aside, and its passes over them.

The loops count by adding a comparison to an index, since a branch on the data would often be mispredicted.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t

from svmkit.solver._variables cimport Variables

import numpy as np

cdef enum:
    SAMPLED = 7  # one variable in so many shows how far the gradient drifts

ctypedef struct Kink:
    # A variable along a line: the q that it is multiplied by, its unclipped value and rate, its bounds and its value.
    double q, unclipped, rate, lower, upper, value


cdef inline double _clip(double value, double lower, double upper) noexcept nogil:
    value = value if value > lower else lower
    return value if value < upper else upper


@cython.final
cdef class ActiveSet:
    """The active variables of a proximal problem, where value = clip(centre + gain * gradient, lower, upper).

    `gradient` is that of the centre, under the present weights and offsets. It is only ever updated, so it keeps its
    digits where it is small, which is where a large gain needs them.
    """

    cdef readonly object index, rows, starts, centre, value, gradient, gain, ridge, lower, upper
    cdef double[::1] _centre, _value, _gradient, _gain, _before
    cdef const double[::1] _lower, _upper
    cdef const int64_t[::1] _starts, _rows
    cdef int64_t size
    #: The sum of (value - centre)^2 / gain, and the mean square of the gradient's change since `set_step`.
    cdef readonly double distance, drift

    def __init__(self, Variables variables, rows, gradient, index=None):
        """Activates the variables `index`, or all of them. `set_step` must follow.

        With all of them, the centre is the variables' own array of values.
        """
        chosen = slice(None) if index is None else index
        if index is None:
            index = variables.sample if variables.has_one_per_sample else np.arange(len(rows))
        self.index = index
        self._rows = self.rows = rows[chosen]
        self._starts = self.starts = self.index.searchsorted(variables.starts)
        self._lower = self.lower = variables.lower[chosen]
        self._upper = self.upper = variables.upper[chosen]
        self._centre = self.centre = variables.value[chosen]
        self._value = self.value = self.centre.copy()
        self._gradient = self.gradient = gradient
        self.ridge = variables.ridge[chosen] if variables.has_ridge else 0.0
        self.size = len(gradient)
        self._gain = self.gain = np.empty(self.size)
        self._before = np.empty((self.size + SAMPLED - 1) // SAMPLED)

    def set_step(self, double step):
        """Makes the values the new centre. A `move` must follow, if only by zero."""
        cdef const double[:] ridge = np.broadcast_to(self.ridge, self.size)
        cdef double damping = 1 / step
        cdef int64_t k
        for k in range(self.size):
            self._gradient[k] -= ridge[k] * (self._value[k] - self._centre[k])
            self._centre[k] = self._value[k]
            self._gain[k] = 1 / (damping + ridge[k])
        self._before[:] = self._gradient[::SAMPLED]

    def move(self, const double[::1] q, double t):
        """Does gradient -= t q. Returns the rows whose values changed, the changes, and each group's sum and size."""
        rows = np.empty(self.size + 1, np.int64)
        changes = np.empty(self.size + 1)
        totals = np.empty((2, self._starts.shape[0] - 1))
        cdef int64_t[::1] _rows = rows
        cdef double[::1] _changes = changes
        cdef double[:, ::1] _totals = totals
        cdef int64_t group, k, count = 0
        cdef double g, value, total, size, distance = 0, drift = 0
        with nogil:
            for group in range(_totals.shape[1]):
                total = size = 0
                for k in range(self._starts[group], self._starts[group + 1]):
                    self._gradient[k] = g = self._gradient[k] - t * q[k]
                    value = _clip(self._centre[k] + self._gain[k] * g, self._lower[k], self._upper[k])
                    _rows[count] = self._rows[k]
                    _changes[count] = value - self._value[k]
                    count += value != self._value[k]
                    self._value[k] = value
                    total = total + value
                    size = size + fabs(value)
                    distance += (value - self._centre[k]) ** 2 / self._gain[k]
                _totals[0, group], _totals[1, group] = total, size
            for k in range(self._before.shape[0]):
                drift += (self._gradient[k * SAMPLED] - self._before[k]) ** 2
        self.distance = distance
        self.drift = drift / self._before.shape[0]
        return rows[:count], changes[:count], totals[0], totals[1]

    def free(self, double unit):
        """The free variables, and their gains in this unit."""
        index = np.empty(self.size + 1, np.int64)
        gains = np.empty(self.size + 1)
        cdef int64_t[::1] _index = index
        cdef double[::1] _gains = gains
        cdef const int64_t[::1] own = self.index
        cdef int64_t k, count = 0
        for k in range(self.size):
            _index[count] = own[k]
            _gains[count] = self._gain[k] / unit
            count += (self._lower[k] < self._value[k]) & (self._value[k] < self._upper[k])
        return index[:count], gains[:count]

    def unshrunk(self, double margin):
        """The positions of all but those that the gradient holds at a bound by more than `margin`."""
        result = np.empty(self.size + 1, np.int64)
        cdef int64_t[::1] out = result
        cdef int64_t k, count = 0
        for k in range(self.size):
            out[count] = k
            count += (
                ((self._value[k] < self._upper[k]) & (self._gradient[k] >= -margin))
                | ((self._value[k] > self._lower[k]) & (self._gradient[k] <= margin))
            )
        return result[:count]

    def line_search(self, const double[::1] q, double derivative, double curvature, double tolerance):
        """The t at which  derivative + t curvature - q'(value(t) - value)  is within `tolerance` of zero, under `move`.

        That rises, and is piecewise linear. Only the variables that meet a bound on the way are looked at twice.
        """
        cdef double[:, ::1] memory = np.empty((self.size + 1, 6))  # whose pages are mostly never touched
        cdef Kink* kinks = <Kink*>&memory[0, 0]
        cdef double low = 0, high = 1, t, at, rate, smooth
        cdef int64_t count
        with nogil:
            for _ in range(64):
                smooth = curvature
                count = self.find_kinks(q, high, kinks, &smooth)
                t = high
                at = _evaluate(kinks, count, derivative, smooth, high, &rate)
                if not at < -tolerance:
                    break
                low = high
                high *= 2 if rate > 0 and -at < rate * high else 8
            for _ in range(100):
                if not fabs(at) > tolerance:
                    break
                low, high = (t, high) if at < 0 else (low, t)
                t = t - at / rate if rate > 0 and low < t - at / rate < high else (low + high) / 2
                at = _evaluate(kinks, count, derivative, smooth, t, &rate)
        return t

    cdef int64_t find_kinks(self, const double[::1] q, double t, Kink* kinks, double* curvature) noexcept nogil:
        """Lists the variables that meet a bound before t, and adds to `curvature` the part of those that stay free."""
        cdef int64_t k, count = 0
        cdef double start, end, rate, lower, upper, smooth = 0
        cdef bint is_inside
        for k in range(self.size):
            start = self._centre[k] + self._gain[k] * self._gradient[k]
            rate = self._gain[k] * q[k]
            end = start - t * rate
            lower = self._lower[k]
            upper = self._upper[k]
            is_inside = (lower < start) & (start < upper) & (lower < end) & (end < upper)
            smooth += is_inside * rate * q[k]
            kinks[count] = Kink(q[k], start, rate, lower, upper, self._value[k])
            count += (not is_inside) & (_clip(end, lower, upper) != self._value[k])
        curvature[0] += smooth
        return count


cdef double _evaluate(
    const Kink* kinks, int64_t count, double derivative, double curvature, double t, double* rate
) noexcept nogil:
    cdef double unclipped, value, total = 0, more = 0
    cdef int64_t k
    for k in range(count):
        unclipped = kinks[k].unclipped - t * kinks[k].rate
        value = _clip(unclipped, kinks[k].lower, kinks[k].upper)
        total += kinks[k].q * (value - kinks[k].value)
        more += (value == unclipped) * kinks[k].q * kinks[k].rate
    rate[0] = curvature + more
    return derivative + t * curvature - total


def difference(const int64_t[::1] new, const double[::1] factors, const int64_t[::1] old, const double[::1] taken):
    """The numbers whose factors differ between two ascending lists, and by how much. A missing factor is zero."""
    numbers = np.empty(new.shape[0] + old.shape[0] + 1, np.int64)
    changes = np.empty(new.shape[0] + old.shape[0] + 1)
    cdef int64_t[::1] _numbers = numbers
    cdef double[::1] _changes = changes
    cdef int64_t i = 0, j = 0, count = 0
    cdef bint in_new, in_old
    while i < new.shape[0] or j < old.shape[0]:
        in_new = j == old.shape[0] or (i < new.shape[0] and new[i] <= old[j])
        in_old = i == new.shape[0] or (j < old.shape[0] and old[j] <= new[i])
        _numbers[count] = new[i] if in_new else old[j]
        _changes[count] = (factors[i] if in_new else 0) - (taken[j] if in_old else 0)
        i = i + in_new
        j = j + in_old
        count = count + (_changes[count] != 0)
    return numbers[:count], changes[:count]
