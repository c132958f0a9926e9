"""Makes an extrapolation step feasible.

    target = b + fraction * (b - b_previous)

Each variable is clipped to its bounds. Its excess goes to the free variable of its group that is nearest in feature
space, and to the next nearest if that one fills up, which changes the model little.

Invariant: the result is within the bounds, and each fixed sum is kept. _momentum.py has the method and its source.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from svmkit.solver._variables cimport Variables, is_free

import numpy as np

ctypedef fused real:
    float
    double


cdef class Extrapolation:
    """Works out one step after another.

    Call `propose` after each epoch. To take the step, `redistribute` every excess, and then ask for the `result`.
    """

    #: The variables that were clipped, by how much, and those that stay free and so can receive it.
    cdef readonly object clipped, excess, receivers
    cdef Variables variables
    # For each variable: its value at the last `propose`, and after the step if it is among `index`.
    cdef double[::1] last, values
    # For each of the `count` variables that are free or have moved.
    cdef int64_t[::1] index
    cdef double[::1] repeated
    cdef int64_t count

    def __init__(self, Variables variables):
        self.variables = variables
        self.last = variables.value.copy()
        self.index = np.empty(variables.size, np.int64)
        self.values, self.repeated = np.empty((2, variables.size))

    def propose(self, double fraction):
        """Repeats that fraction of the change since the last call, within the bounds. Returns how many are free now."""
        cdef Variables variables = self.variables
        cdef const double* value = variables._value
        cdef double* last = &self.last[0]
        cdef int64_t* index = &self.index[0]
        cdef int64_t k, v
        cdef int64_t count = 0
        cdef int64_t free = 0
        cdef int64_t clipped = 0
        cdef int64_t receivers = 0
        cdef double target
        for v in range(variables.size):
            index[count] = v
            count += is_free(variables, v) | (value[v] != last[v])
        lists = np.empty((2, count), np.int64)
        excess = np.empty(count)
        cdef int64_t[:, ::1] _lists = lists
        cdef double[::1] _excess = excess
        for k in range(count):
            v = index[k]
            free += is_free(variables, v)
            self.repeated[k] = fraction * (value[v] - last[v])
            last[v] = value[v]
            target = value[v] + self.repeated[k]
            self.values[v] = min(max(target, variables._lower[v]), variables._upper[v])
            # Each list gets the variable, but grows only if it belongs there. That avoids unpredictable branches.
            _lists[0, clipped] = v
            _lists[1, receivers] = v
            _excess[clipped] = target - self.values[v]
            clipped += target != self.values[v]
            receivers += variables._lower[v] < target < variables._upper[v]
        self.count = count
        self.clipped = lists[0, :clipped]
        self.receivers = lists[1, :receivers]
        self.excess = excess[:clipped]
        return free

    def redistribute(self, part, const real[:, ::1] kernel, const double[::1] diagonal):
        """Gives a slice of `excess` to the nearest receivers in its group. Returns whether they had room for all.

        That keeps the group's sum with little change to the model. `kernel` is between those clipped variables
        and the receivers, and `diagonal` is the receivers' own.
        """
        cdef Variables variables = self.variables
        cdef const int64_t[::1] clipped = self.clipped[part]
        cdef const int64_t[::1] receivers = self.receivers
        cdef const double[::1] excess = self.excess[part]
        cdef double* values = &self.values[0]
        cdef const int64_t[::1] starts = self.receivers.searchsorted(variables.starts)
        cdef int64_t h, k, v, nearest, group
        cdef double left, best, bound, closeness
        cdef const double* bounds
        cdef bint fits = True
        with nogil:
            for h in range(clipped.shape[0]):
                left = excess[h]
                group = variables._group[clipped[h]]
                bounds = variables._upper if left > 0 else variables._lower
                while left:
                    best = -INFINITY
                    nearest = -1
                    for k in range(starts[group], starts[group + 1]):
                        closeness = 2 * kernel[h, k] - diagonal[k]
                        if closeness > best and values[receivers[k]] != bounds[receivers[k]]:
                            best = closeness
                            nearest = k
                    if nearest < 0:
                        fits &= group == variables.fixed_groups  # a group whose sum is free needs no receiver
                        break
                    v = receivers[nearest]
                    bound = bounds[v]
                    if (values[v] + left < bound) == (left > 0):
                        values[v] = values[v] + left
                        left = 0
                    else:
                        left -= bound - values[v]
                        values[v] = bound
                        if (left > 0) != (excess[h] > 0):  # only roundoff is left
                            left = 0
        return fits

    def result(self):
        """The fields of an `ExtrapolationStep` that follow its fraction."""
        cdef Variables variables = self.variables
        indices = np.empty((2, self.count), np.int64)
        floats = np.zeros((3, self.count))
        cdef int64_t[::1] index = indices[0]
        cdef int64_t[::1] samples = indices[1]
        cdef double[::1] values = floats[0]
        cdef double[::1] repeated = floats[1]
        cdef double[::1] adjustment = floats[2]
        cdef int64_t k, v, sample, at
        cdef int64_t moved = 0
        cdef int64_t listed = 0
        for k in range(self.count):
            v = self.index[k]
            sample = variables._sample[v]
            if not variables.slot[sample]:  # a slot is 1 + the sample's position in the list, and 0 between calls
                samples[listed] = sample
                listed += 1
                variables.slot[sample] = listed
            at = variables.slot[sample] - 1
            repeated[at] += self.repeated[k]
            adjustment[at] += self.values[v] - (variables._value[v] + self.repeated[k])
            index[moved] = v
            values[moved] = self.values[v]
            moved += self.values[v] != variables._value[v]
        for k in range(listed):
            variables.slot[samples[k]] = 0
        return indices[0, :moved], floats[0, :moved], indices[1, :listed], floats[1, :listed], floats[2, :listed]
