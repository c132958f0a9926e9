"""Keeps a group's sum when variables are clipped, with as little change to the model as it can."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from svmkit.solver._variables cimport Variables

import numpy as np

ctypedef fused real:
    float
    double


def hand_over(
    Variables variables, double[::1] values, const int64_t[::1] held, double[::1] excess, const int64_t[::1] takers,
    const real[:, ::1] kernel, const double[::1] diagonal,
):
    """Adds each `excess` to the `values` of the nearest takers in its group. Returns whether they had room for all.

    `kernel` is between the held variables and the takers, which ascend, and `diagonal` is the takers' own.
    """
    cdef const int64_t[::1] starts = np.searchsorted(takers, variables.starts)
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
