"""Works out where a push takes the variables."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from svmkit.solver._variables cimport Variables, is_free

import numpy as np

ctypedef fused real:
    float
    double


cdef class Extrapolation:
    """Call `aim` after each epoch. For a push, `hand_over` must then place every excess, and `result` describes it."""

    #: The variables that a bound holds back, by how much, and those that stay free.
    cdef readonly object held, excess, takers
    cdef Variables variables
    # For each variable: its value at the last `aim`, and after the push if it is among `index`.
    cdef double[::1] last, values
    # For each of the `count` variables that are free or have moved.
    cdef int64_t[::1] index
    cdef double[::1] onward
    cdef int64_t count

    def __init__(self, Variables variables):
        self.variables, self.last, self.index = variables, variables.value.copy(), np.empty(variables.size, np.int64)
        self.values, self.onward = np.empty((2, variables.size))

    def aim(self, double share):
        """Repeats that share of the change since the last call, within the bounds. Returns how many are free now."""
        cdef Variables variables = self.variables
        cdef const double* value = variables._value
        cdef double* last = &self.last[0]
        cdef int64_t* index = &self.index[0]
        cdef int64_t k, v, count = 0, free = 0, held = 0, takers = 0
        cdef double target
        for v in range(variables.size):
            index[count] = v
            count += is_free(variables, v) | (value[v] != last[v])
        lists, excess = np.empty((2, count), np.int64), np.empty(count)
        cdef int64_t[:, ::1] _lists = lists
        cdef double[::1] _excess = excess
        for k in range(count):
            v = index[k]
            free += is_free(variables, v)
            self.onward[k], last[v] = share * (value[v] - last[v]), value[v]
            target = value[v] + self.onward[k]
            self.values[v] = min(max(target, variables._lower[v]), variables._upper[v])
            _lists[0, held], _lists[1, takers], _excess[held] = v, v, target - self.values[v]
            held += target != self.values[v]
            takers += variables._lower[v] < target < variables._upper[v]
        self.count, self.held, self.takers, self.excess = count, lists[0, :held], lists[1, :takers], excess[:held]
        return free

    def hand_over(self, some, const real[:, ::1] kernel, const double[::1] diagonal):
        """Gives a slice of `excess` to the nearest takers in its group. Returns whether they had room for all.

        That keeps the group's sum with little change to the model. `kernel` is between those held variables and the
        takers, and `diagonal` is the takers' own.
        """
        cdef Variables variables = self.variables
        cdef const int64_t[::1] held = self.held[some], takers = self.takers
        cdef const double[::1] excess = self.excess[some]
        cdef double* values = &self.values[0]
        cdef const int64_t[::1] starts = self.takers.searchsorted(variables.starts)
        cdef int64_t h, k, v, nearest, group
        cdef double left, best, bound, closeness
        cdef const double* bounds
        cdef bint fits = True
        with nogil:
            for h in range(held.shape[0]):
                left, group = excess[h], variables._group[held[h]]
                bounds = variables._upper if left > 0 else variables._lower
                while left:
                    best, nearest = -INFINITY, -1
                    for k in range(starts[group], starts[group + 1]):
                        closeness = 2 * kernel[h, k] - diagonal[k]
                        if closeness > best and values[takers[k]] != bounds[takers[k]]:
                            best, nearest = closeness, k
                    if nearest < 0:
                        fits &= group == variables.fixed_groups
                        break
                    v = takers[nearest]
                    bound = bounds[v]
                    if (values[v] + left < bound) == (left > 0):
                        values[v], left = values[v] + left, 0
                    else:
                        values[v], left = bound, left - (bound - values[v])
                        left *= (left > 0) == (excess[h] > 0)
        return fits

    def result(self):
        """The fields of a `ExtrapolationStep` after its share."""
        cdef Variables variables = self.variables
        wholes, reals = np.empty((2, self.count), np.int64), np.zeros((3, self.count))
        cdef int64_t[:, ::1] whole = wholes
        cdef double[:, ::1] real = reals
        cdef int64_t k, v, sample, moved = 0, samples = 0
        for k in range(self.count):
            v = self.index[k]
            sample = variables._sample[v]
            if not variables.slot[sample]:
                whole[1, samples] = sample
                samples += 1
                variables.slot[sample] = samples
            real[1, variables.slot[sample] - 1] += self.onward[k]
            real[2, variables.slot[sample] - 1] += self.values[v] - (variables._value[v] + self.onward[k])
            whole[0, moved], real[0, moved] = v, self.values[v]
            moved += self.values[v] != variables._value[v]
        for k in range(samples):
            variables.slot[whole[1, k]] = 0
        return wholes[0, :moved], reals[0, :moved], wholes[1, :samples], reals[1, :samples], reals[2, :samples]
