"""Dual coordinate descent (Hsieh et al. 2008): steps on one variable at a time, in a random order.

With z the variable's row of the features and w the weights, a step is

    gradient = linear - ridge * b - z.w - offset - penalty * excess
    b = clip(b + RELAXATION * gradient / (|z|^2 + ridge + penalty), lower, upper)

Invariant: w = Z'b, and every variable is within its bounds. A group's sum is not kept by each step. Its `excess` is
drawn to zero by an augmented Lagrangian, whose multiplier `offset` is updated after each sweep.
"""

cimport cython
from libc.math cimport INFINITY, fabs, isfinite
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
    cdef double max_gradient, min_gradient
    cdef bint shrinking
    cdef readonly int64_t visits

    def __init__(
        self, Variables variables, Features features, const int64_t[::1] rows, const double[::1] norms, bint shrinking
    ):
        """`rows` has each variable's row of the features, and `norms` each sample's squared norm."""
        self.variables = variables
        self.features = features
        self.shrinking = shrinking
        self.penalty = np.zeros(variables.groups)
        self.penalty[:variables.fixed_groups] = <double>(_tuning.SUM_PENALTY * np.mean(norms))
        cdef double[::1] memory = np.empty(8 * variables.size + 8)
        cdef double relaxation = _tuning.RELAXATION
        cdef int64_t v, group
        self.memory = memory
        self.entries = <Entry*>((<uintptr_t>&memory[0] + 63) & ~(<uintptr_t>63))
        for v in range(variables.size):
            group = variables._group[v]
            self.entries[v] = Entry(
                linear=variables._linear[v], lower=variables._lower[v], upper=variables._upper[v],
                ridge=variables._ridge[v], value=0, row=rows[v], group=group,
                step=relaxation / (norms[variables._sample[v]] + variables._ridge[v] + self.penalty[group]),
            )

    def begin(self, weights, offsets):
        """Starts from the present variables, which must have their sums. `weights` is then updated in place."""
        cdef int64_t v
        for v in range(self.variables.size):
            self.entries[v].value = self.variables._value[v]
        self.weights = weights
        self.offsets = offsets
        self.excess = np.zeros(len(offsets))
        self.active = np.arange(self.variables.size)
        self.count = self.variables.size
        self.max_gradient = INFINITY
        self.min_gradient = -INFINITY

    def run(self, double tol):
        """Sweeps until it has visited as many variables as there are. Returns the last sweep's violation."""
        cdef int64_t v, until = self.visits + self.variables.size
        with nogil:
            self.sweep()
            while self.visits < until and self.max_gradient - self.min_gradient >= tol:
                self.sweep()
            for v in range(self.variables.size):
                self.variables._value[v] = self.entries[v].value
        return self.max_gradient - self.min_gradient

    cdef inline void prefetch_ahead(self, int64_t k) noexcept nogil:
        """Prefetches what the next steps will read, since in a random order every read would wait for memory."""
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
        cdef double max_gradient = 0, min_gradient = 0, product, gradient, value, change
        cdef bint is_held  # at a bound, by its gradient
        cdef int64_t k, other, kept = 0
        cdef svm_samples one = self.features.samples
        cdef Entry* entry
        for k in range(self.count - 1, 0, -1):  # a fixed order can be many times slower
            self.seed = self.seed * 6364136223846793005ULL + 1442695040888963407ULL
            other = (self.seed >> 32) * <uint64_t>(k + 1) >> 32
            self.active[k], self.active[other] = self.active[other], self.active[k]
        for k in range(self.count):
            self.prefetch_ahead(k)
            entry = self.entries + self.active[k]
            one.index = &entry.row
            routines().dots(&one, self.features._centre, &self.weights[0], 0, 1, &product)
            gradient = entry.linear - entry.ridge * entry.value - product
            gradient -= self.offsets[entry.group] + self.penalty[entry.group] * self.excess[entry.group]
            self.active[kept] = self.active[k]
            if gradient > 0:
                is_held = entry.value >= entry.upper
            else:
                is_held = gradient == 0 or entry.value <= entry.lower
            if is_held:
                if not self.shrinking or 2 * fabs(gradient) <= self.max_gradient - self.min_gradient:
                    kept += 1
                continue
            kept += 1
            max_gradient = max(max_gradient, gradient)
            min_gradient = min(min_gradient, gradient)
            value = max(entry.lower, min(entry.upper, entry.value + entry.step * gradient))
            if not isfinite(value):
                with gil:
                    raise UnboundedError
            change = value - entry.value
            entry.value = value
            self.excess[entry.group] += change
            routines().weighted_sum(&one, self.features._centre, &change, False, 0, 1, &self.weights[0])
        for k in range(self.variables.fixed_groups):
            change = self.penalty[k] * self.excess[k]
            self.offsets[k] += change
            max_gradient = max(max_gradient, -change)
            min_gradient = min(min_gradient, -change)
        self.visits += self.count + 16  # a sweep has a fixed cost too
        self.count = kept
        self.max_gradient = max_gradient
        self.min_gradient = min_gradient
        return 0
