"""Steps on one variable at a time, which keep the weight vector (Hsieh et al. 2008).

A group's sum is not kept by each step, but drawn to its value by an augmented Lagrangian.
"""

cimport cython
from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int64_t, uint64_t, uintptr_t

from svmkit._linalg.simd._dispatch cimport routines, svm_samples
from svmkit._linalg.features cimport Features
from svmkit.solver._variables cimport Variables

import numpy as np

from svmkit.solver.linear import _tuning
from svmkit.solver._records import UnboundedError

cdef extern from * nogil:
    void prefetch "__builtin_prefetch" (const void*)

ctypedef struct Entry:  # a variable, in one cache line
    double linear, lower, upper, ridge, value, step
    int64_t row, group


@cython.final
cdef class DualCoordinateDescent:
    cdef Variables variables
    cdef Features features
    cdef object memory
    cdef Entry* entries
    cdef double[::1] weights, offsets, excess, penalty
    cdef int64_t[::1] active
    cdef int64_t count
    cdef uint64_t seed
    cdef double top, bottom
    cdef bint shrinking
    cdef readonly int64_t visits

    def __init__(
        self, Variables variables, Features features, const int64_t[::1] rows, const double[::1] norms, bint shrinking
    ):
        """`rows` has each variable's row of the features, and `norms` each sample's squared norm."""
        self.variables, self.features, self.shrinking = variables, features, shrinking
        self.penalty = _tuning.SUM_PENALTY * np.mean(norms) * (np.arange(variables.groups) < variables.fixed_groups)
        cdef double[::1] memory = np.empty(8 * variables.size + 8)
        cdef double relaxation = _tuning.RELAXATION
        cdef int64_t v, group
        self.memory, self.entries = memory, <Entry*>((<uintptr_t>&memory[0] + 63) & ~(<uintptr_t>63))
        for v in range(variables.size):
            group = variables._group[v]
            self.entries[v] = Entry(
                variables._linear[v], variables._lower[v], variables._upper[v], variables._ridge[v], 0,
                relaxation / (norms[variables._sample[v]] + variables._ridge[v] + self.penalty[group]), rows[v], group,
            )

    def begin(self, weights, offsets):
        """From the variables as they are, which have their sums. It updates `weights` in place."""
        cdef int64_t v
        for v in range(self.variables.size):
            self.entries[v].value = self.variables._value[v]
        self.weights, self.offsets, self.excess = weights, offsets, np.zeros(len(offsets))
        self.active, self.count = np.arange(self.variables.size), self.variables.size
        self.top, self.bottom = INFINITY, -INFINITY

    def run(self, double goal):
        """Sweeps until it has visited as many variables as there are. Returns the last sweep's violation."""
        cdef int64_t v, until = self.visits + self.variables.size
        with nogil:
            self.sweep()
            while self.visits < until and self.top - self.bottom >= goal:
                self.sweep()
            for v in range(self.variables.size):
                self.variables._value[v] = self.entries[v].value
        return self.top - self.bottom

    cdef inline void look_ahead(self, int64_t k) noexcept nogil:
        """In a random order every read would wait for memory. Each stage fetches what the next needs to find."""
        cdef const svm_samples* samples = &self.features.samples
        cdef int64_t p, row
        if k + 9 < self.count:
            prefetch(self.entries + self.active[k + 9])
        if k + 6 < self.count and samples.starts:
            prefetch(samples.starts + self.entries[self.active[k + 6]].row)
            row = self.entries[self.active[k + 3]].row
            for p in range(samples.starts[row], min(samples.starts[row + 1], samples.starts[row] + 128), 8):
                prefetch(<const double*>samples.values + p)
                prefetch(samples.features + p)

    cdef int sweep(self) except -1 nogil:
        cdef double top = 0, bottom = 0, product, g, change
        cdef int64_t k, other, kept = 0
        cdef svm_samples one = self.features.samples
        cdef Entry* entry
        for k in range(self.count - 1, 0, -1):  # a fixed order can be many times slower
            self.seed = self.seed * 6364136223846793005ULL + 1442695040888963407ULL
            other = (self.seed >> 32) * <uint64_t>(k + 1) >> 32
            self.active[k], self.active[other] = self.active[other], self.active[k]
        for k in range(self.count):
            self.look_ahead(k)
            entry = self.entries + self.active[k]
            one.index = &entry.row
            routines().dots(&one, self.features._centre, &self.weights[0], 0, 1, &product)
            g = entry.linear - entry.ridge * entry.value - product
            g -= self.offsets[entry.group] + self.penalty[entry.group] * self.excess[entry.group]
            self.active[kept] = self.active[k]
            if entry.value >= entry.upper if g > 0 else g == 0 or entry.value <= entry.lower:
                kept += not self.shrinking or self.bottom - self.top <= 2 * g <= self.top - self.bottom
                continue
            kept, top, bottom = kept + 1, max(top, g), min(bottom, g)
            change = max(entry.lower, min(entry.upper, entry.value + entry.step * g))
            if not isfinite(change):
                with gil:
                    raise UnboundedError
            entry.value, change = change, change - entry.value
            self.excess[entry.group] += change
            routines().weighted_sum(&one, self.features._centre, &change, False, 0, 1, &self.weights[0])
        for k in range(self.variables.fixed_groups):
            change = self.penalty[k] * self.excess[k]
            self.offsets[k] += change
            top, bottom = max(top, -change), min(bottom, -change)
        self.visits, self.count, self.top, self.bottom = self.visits + self.count + 16, kept, top, bottom
        return 0
