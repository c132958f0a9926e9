"""Steps on one variable at a time, which keep the weight vector (Hsieh et al. 2008).

A group's sum is not kept by each step, but drawn to its value by an augmented Lagrangian.
"""

cimport cython
from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int64_t, uint64_t

from svmkit.simd._dispatch cimport routines, svm_samples
from svmkit.solver.linear._features cimport Features
from svmkit.solver._variables cimport Variables

import numpy as np

from svmkit.solver import _tuning
from svmkit.solver._records import UnboundedError

cdef extern from * nogil:
    void prefetch "__builtin_prefetch" (const void*)


@cython.final
cdef class Sweeps:
    cdef Variables variables
    cdef Features features
    cdef svm_samples samples
    cdef const int64_t[::1] rows
    cdef const double[::1] diagonal
    cdef double[::1] weights, offsets, excess, penalty
    cdef int64_t[::1] active
    cdef int64_t count
    cdef uint64_t seed
    cdef double top, bottom
    cdef bint shrinking
    cdef readonly int64_t visits

    def __init__(self, Variables variables, Features features, rows, diagonal, bint shrinking):
        """`rows` has each variable's row of the features, and `diagonal` each sample's squared norm."""
        self.variables, self.features, self.rows, self.diagonal = variables, features, rows, diagonal
        self.samples, self.shrinking = features.select(self.rows), shrinking
        self.penalty = _tuning.SUM_PENALTY * diagonal.mean() * (np.arange(variables.groups) < variables.fixed_groups)

    def begin(self, weights, offsets, active):
        """From values that have their sums, with the variables that may move. It updates `weights` in place."""
        self.weights, self.offsets, self.excess = weights, offsets.copy(), np.zeros(len(offsets))
        self.active, self.count, self.top, self.bottom = active, len(active), INFINITY, -INFINITY

    def run(self, double goal):
        """Sweeps until it has visited as many variables as there are. Returns the last sweep's violation."""
        cdef int64_t until = self.visits + self.variables.size
        with nogil:
            self.sweep()
            while self.visits < until and self.top - self.bottom >= goal:
                self.sweep()
        return self.top - self.bottom

    cdef inline void look_ahead(self, int64_t k) noexcept nogil:
        """In a random order every read would wait for memory. Each stage fetches what the next needs to find."""
        cdef int64_t v, p, first
        if k + 12 < self.count:
            v = self.active[k + 12]
            prefetch(&self.rows[v])
            prefetch(self.variables._sample + v)
        if k + 8 < self.count and self.samples.starts:
            prefetch(self.samples.starts + self.rows[self.active[k + 8]])
        if k + 3 < self.count:
            v = self.active[k + 3]
            prefetch(self.variables._group + v)
            prefetch(&self.diagonal[self.variables._sample[v]])
            for p in range(5):
                prefetch(self.variables._linear + p * self.variables.size + v)  # and its bounds, ridge and value
            if self.samples.starts:
                first = self.samples.starts[self.rows[v]]
                for p in range(0, min(self.samples.starts[self.rows[v] + 1] - first + 7, 128), 8):
                    prefetch(<const double*>self.samples.values + first + p)
                    prefetch(self.samples.features + first + p)

    cdef int sweep(self) except -1 nogil:
        cdef double top = 0, bottom = 0, product, g, value, curvature, change
        cdef int64_t k, other, v, group, kept = 0
        for k in range(self.count - 1, 0, -1):  # a fixed order can be many times slower
            self.seed = self.seed * 6364136223846793005ULL + 1442695040888963407ULL
            other = (self.seed >> 32) * <uint64_t>(k + 1) >> 32
            self.active[k], self.active[other] = self.active[other], self.active[k]
        for k in range(self.count):
            v = self.active[k]
            self.look_ahead(k)
            group, value = self.variables._group[v], self.variables._value[v]
            routines().dots(&self.samples, self.features._centre, &self.weights[0], v, v + 1, &product)
            g = self.variables._linear[v] - self.variables._ridge[v] * value - product
            g -= self.offsets[group] + self.penalty[group] * self.excess[group]
            if value >= self.variables._upper[v] if g > 0 else value <= self.variables._lower[v]:
                if not self.shrinking or self.bottom - self.top <= 2 * g <= self.top - self.bottom:
                    self.active[kept], kept = v, kept + 1
                continue
            self.active[kept], kept, top, bottom = v, kept + 1, max(top, g), min(bottom, g)
            if g == 0:
                continue
            curvature = self.diagonal[self.variables._sample[v]] + self.variables._ridge[v] + self.penalty[group]
            change = value + g / curvature
            change = max(self.variables._lower[v], min(self.variables._upper[v], change))
            if not isfinite(change):
                with gil:
                    raise UnboundedError
            self.variables._value[v], change = change, change - value
            self.excess[group] += change
            routines().weighted_sum(&self.samples, self.features._centre, &change, False, v, v + 1, &self.weights[0])
        for group in range(self.variables.fixed_groups):
            change = self.penalty[group] * self.excess[group]
            self.offsets[group] += change
            top, bottom = max(top, -change), min(bottom, -change)
        self.visits, self.count, self.top, self.bottom = self.visits + self.count + 16, kept, top, bottom
        return 0
