"""Newton steps on a set of free variables, dropping each one that reaches a bound."""

from libc.math cimport INFINITY, fabs, hypot, isfinite, sqrt
from libc.stdint cimport int64_t
from scipy.linalg.cython_blas cimport dtrsv

from svmkit._linalg.simd._dispatch cimport routines

import numpy as np

from svmkit._parallel.threads import checkpoint
from svmkit.solver.smo import _tuning
from svmkit.solver._records import UnboundedError
from svmkit._linalg.cholesky import Cholesky

cdef int ONE = 1
cdef double BETWEEN_CHECKS = _tuning.MAX_WORK_BETWEEN_SIGNALS


cdef class ActiveSetNewton:
    """Maximises gradient'd - d'Hd / 2 with each group's sum of d at zero. Updates `gradient` and `value` in place.

    The variables after the last group are in none.
    """

    cdef readonly int64_t steps
    cdef readonly double work
    cdef int size, stride, remaining
    cdef bint can_run_away
    cdef const double[:, ::1] hessian
    cdef const double[::1] lower, upper
    cdef const int64_t[::1] starts, everyone
    cdef double[::1] gradient, value, direction, curved
    # Row k is column k of the Cholesky factor. A dropped variable keeps its place, as a row of the identity.
    cdef double[:, ::1] factor, normals
    cdef unsigned char[::1] is_free

    def __init__(self, hessian, gradient, value, lower, upper, starts, bint can_run_away):
        self.can_run_away = can_run_away
        self.hessian, self.gradient, self.value = hessian, gradient, value
        self.lower, self.upper, self.starts = lower, upper, starts
        self.size = self.remaining = len(value)
        self.direction, self.curved = np.empty((2, self.size))
        self.normals = np.empty((len(starts) - 1, self.size))
        self.is_free, self.everyone = np.ones(self.size, np.uint8), np.arange(self.size)

    def factorise(self):
        """Factors H, made definite by a term that the sum constraints cancel and by the least ridge that works."""
        cdef int group
        cdef bint is_definite = False
        hessian, cholesky = np.asarray(self.hessian), Cholesky(self.size)
        diagonal, matrix = np.abs(hessian.diagonal()), cholesky.matrix
        self.factor = matrix.base
        self.stride = self.factor.shape[1]
        typical, ridge = np.sort(diagonal)[self.size // 2] or diagonal.max() or 1.0, 2e-15 * sqrt(self.size)
        while not is_definite and ridge < 1e12:
            checkpoint()
            matrix[:] = hessian
            for group in range(self.normals.shape[0]):
                part = slice(self.starts[group], self.starts[group + 1])
                matrix[part, part] += typical
            matrix.flat[::self.size + 1] += ridge * (diagonal + typical)
            is_definite = cholesky.factorise()
            self.work += <double>self.size ** 2 * min(self.size / 3.0, _tuning.MAX_FACTORISATION_PASSES)
            ridge *= 30 if ridge < 1e-10 else 1000
        return is_definite

    def climb(self, double goal):
        """Returns True if it stopped because half of the variables have left, so that a smaller face is cheaper."""
        cdef int blocker = 0, full_steps = 0
        cdef double step_work = (3.0 + self.normals.shape[0]) * self.size * self.size, checked = self.work
        cdef bint halved = False
        with nogil:
            while full_steps < 4 and self.spread() >= goal:
                halved = 2 * self.remaining < self.size > 16
                if halved:
                    break
                if self.work > checked + BETWEEN_CHECKS:
                    checked = self.work
                    with gil:
                        checkpoint()
                self.find_direction()
                blocker = self.take_step()
                if blocker == -2:
                    break
                if blocker >= 0:
                    self.drop(blocker)
                full_steps += blocker == -1
                self.steps += 1
                self.work += step_work
        return halved

    cdef double spread(self) noexcept nogil:
        cdef double top, bottom, widest = 0
        cdef int64_t group, k
        for group in range(self.normals.shape[0] + 1):
            top = 0 if group == self.normals.shape[0] else -INFINITY
            bottom = -top
            for k in range(self.starts[group], self.size if top == 0 else self.starts[group + 1]):
                if self.is_free[k]:
                    top, bottom = max(top, self.gradient[k]), min(bottom, self.gradient[k])
            widest = max(widest, top - bottom)
        return widest

    cdef void remove_means(self, double* vector) noexcept nogil:
        cdef double total
        cdef int64_t group, k, members
        for group in range(self.normals.shape[0]):
            total, members = 0, 0
            for k in range(self.starts[group], self.starts[group + 1]):
                total, members = total + vector[k] * self.is_free[k], members + self.is_free[k]
            for k in range(self.starts[group], self.starts[group + 1]):
                vector[k] = vector[k] - total / members if self.is_free[k] else 0
        for k in range(self.starts[self.normals.shape[0]], self.size):
            vector[k] *= self.is_free[k]

    cdef void find_direction(self) noexcept nogil:
        """With M = L L', the step is L'^-1 of the part of L^-1 gradient that is orthogonal to each L^-1 ones."""
        cdef double* direction = &self.direction[0]
        cdef double* normal
        cdef int64_t group, earlier, k
        for k in range(self.size):
            direction[k] = self.gradient[k]
        self.remove_means(direction)
        dtrsv("L", "N", "N", &self.size, &self.factor[0, 0], &self.stride, direction, &ONE)
        for group in range(self.normals.shape[0]):
            normal = &self.normals[group, 0]
            for k in range(self.size):
                normal[k] = self.is_free[k] and self.starts[group] <= k < self.starts[group + 1]
            dtrsv("L", "N", "N", &self.size, &self.factor[0, 0], &self.stride, normal, &ONE)
            for earlier in range(group):
                _reject(normal, &self.normals[earlier, 0], self.size)
            _reject(direction, normal, self.size)
        dtrsv("L", "T", "N", &self.size, &self.factor[0, 0], &self.stride, direction, &ONE)
        self.remove_means(direction)

    cdef int take_step(self) except -3 nogil:
        """An exact line search. Returns the variable whose bound cut it short, -1 for none, or -2 for no step."""
        cdef double* direction = &self.direction[0]
        cdef int k, blocker = -1
        cdef double reach
        for k in range(self.size):
            self.curved[k] = self.gradient[k]
        self.remove_means(&self.curved[0])
        cdef double slope = _dot(&self.curved[0], direction, self.size)
        if not 0 < slope < INFINITY:
            return -2
        self.curved[:] = 0
        routines().tiles[1].combine(&self.hessian[0, 0], self.size, &self.everyone[0], direction, self.size, 0,
                                    self.size, &self.curved[0])
        cdef double curvature = _dot(&self.curved[0], direction, self.size)
        cdef double t = slope / curvature if curvature > 0 else INFINITY
        for k in range(self.size):
            if direction[k]:
                reach = ((self.upper[k] if direction[k] > 0 else self.lower[k]) - self.value[k]) / direction[k]
                if reach < t:
                    t, blocker = reach, k
        if not isfinite(t):
            if not self.can_run_away and curvature >= -self.roundoff_of_curvature():
                return -2  # a ridge bounds the step, but is lost in the rounding of the kernel values
            with gil:
                raise UnboundedError
        for k in range(self.size):
            self.value[k] = max(self.lower[k], min(self.upper[k], self.value[k] + t * direction[k]))
            self.gradient[k] -= t * self.curved[k]
        if blocker >= 0:
            self.value[blocker] = self.upper[blocker] if direction[blocker] > 0 else self.lower[blocker]
        return blocker

    cdef double roundoff_of_curvature(self) noexcept nogil:
        cdef double size = 0
        cdef int k
        for k in range(self.size):
            size += fabs(self.direction[k]) * sqrt(fabs(self.hessian[k, k]))
        return 1e-14 * size * size

    cdef void drop(self, int gone) noexcept nogil:
        """Rotates the variable's column of the factor into the later ones (Golub and Van Loan, section 6.5.4)."""
        cdef double* spare = &self.factor[gone, 0]
        cdef double* column
        cdef double length, cosine, sine
        cdef int k, r
        for k in range(gone + 1, self.size):
            if spare[k]:
                column = &self.factor[k, 0]
                length = hypot(column[k], spare[k])
                cosine, sine = column[k] / length, spare[k] / length
                for r in range(k, self.size):
                    column[r], spare[r] = cosine * column[r] + sine * spare[r], cosine * spare[r] - sine * column[r]
        for k in range(self.size):
            spare[k] = self.factor[k, gone] = 0
        spare[gone], self.is_free[gone] = 1, False
        self.remaining -= 1


cdef double _dot(const double* a, const double* b, int size) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(size):
        total += a[k] * b[k]
    return total


cdef void _reject(double* vector, const double* normal, int size) noexcept nogil:
    cdef double length = _dot(normal, normal, size), share
    cdef int k
    if length > 0:
        share = _dot(vector, normal, size) / length
        for k in range(size):
            vector[k] -= share * normal[k]
