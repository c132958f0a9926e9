"""Active-set Newton: optimises the free variables F together, where pair steps would zigzag.

With H = (K + ridge)_FF and A the groups' indicator rows, the direction d and the multipliers m solve

    H d + A'm = g_F,    A d = 0

An exact line search follows d as far as the bounds allow. A variable that reaches one is dropped from F, and from the
Cholesky factor of H. None is released here: that is left to the pair steps.

Invariant: b stays feasible, and the objective never falls, since the line search uses H and not its regularised factor.
Source: the active-set method for quadratic programmes (Nocedal and Wright 2006, section 16.5).
"""

from libc.math cimport INFINITY, fabs, hypot, isfinite, sqrt
from libc.stdint cimport int64_t
from scipy.linalg.cython_blas cimport dtrsv

from svmkit._linalg.simd._dispatch cimport routines

import numpy as np

from svmkit._parallel.threads import checkpoint
from svmkit.solver.smo import _tuning
from svmkit.solver._records import UnboundedError
from svmkit._linalg.cholesky import Cholesky

cdef enum:
    # What `take_step` returns if no variable's bound cut the step short.
    FULL_STEP = -1
    NO_STEP = -2

cdef int ONE = 1
cdef double MAX_WORK_BETWEEN_SIGNALS = _tuning.MAX_WORK_BETWEEN_SIGNALS


cdef class ActiveSetNewton:
    """Maximises gradient'd - d'Hd / 2 with each group's sum of d at zero. Updates `gradient` and `value` in place.

    The variables after the last group are in none.
    """

    cdef readonly int64_t steps
    cdef readonly double work
    cdef int size, stride, remaining
    cdef bint may_be_unbounded
    cdef const double[:, ::1] hessian
    cdef const double[::1] lower, upper
    cdef const int64_t[::1] starts, all_rows
    cdef double[::1] gradient, value, direction, hessian_direction
    # Row k is column k of the Cholesky factor. A dropped variable keeps its place, as a row of the identity.
    cdef double[:, ::1] factor, normals
    cdef unsigned char[::1] is_free

    def __init__(self, hessian, gradient, value, lower, upper, starts, bint may_be_unbounded):
        self.may_be_unbounded = may_be_unbounded
        self.hessian = hessian
        self.gradient = gradient
        self.value = value
        self.lower = lower
        self.upper = upper
        self.starts = starts
        self.size = self.remaining = len(value)
        self.direction, self.hessian_direction = np.empty((2, self.size))
        self.normals = np.empty((len(starts) - 1, self.size))
        self.is_free = np.ones(self.size, np.uint8)
        self.all_rows = np.arange(self.size)

    def factorise(self):
        """Factors H, made definite by a term that the sum constraints cancel and by the least ridge that works."""
        cdef int group
        cdef bint is_definite = False
        hessian = np.asarray(self.hessian)
        cholesky = Cholesky(self.size)
        diagonal = np.abs(hessian.diagonal())
        matrix = cholesky.matrix
        self.factor = matrix.base
        self.stride = self.factor.shape[1]
        typical = np.sort(diagonal)[self.size // 2] or diagonal.max() or 1.0
        ridge = 2e-15 * sqrt(self.size)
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

    def solve(self, double tol):
        """Takes Newton steps until the free variables' violation is under `tol`, or until they stop helping.

        Returns True if it stopped because half of the variables were dropped, so that a new factor is cheaper.
        """
        cdef int blocker = 0
        cdef int full_steps = 0
        cdef double step_work = (3.0 + self.normals.shape[0]) * self.size * self.size
        cdef double checked = self.work
        cdef bint halved = False
        with nogil:
            while full_steps < 4 and self.violation() >= tol:
                halved = self.size > 16 and 2 * self.remaining < self.size
                if halved:
                    break
                if self.work > checked + MAX_WORK_BETWEEN_SIGNALS:
                    checked = self.work
                    with gil:
                        checkpoint()
                self.find_direction()
                blocker = self.take_step()
                if blocker == NO_STEP:
                    break
                if blocker == FULL_STEP:
                    full_steps += 1
                else:
                    self.drop(blocker)
                self.steps += 1
                self.work += step_work
        return halved

    cdef double violation(self) noexcept nogil:
        """The widest range of a group's free gradients. For the variables in no group, the range includes zero."""
        cdef double top, bottom, widest = 0
        cdef int64_t group, k
        for group in range(self.normals.shape[0] + 1):
            top = 0 if group == self.normals.shape[0] else -INFINITY
            bottom = -top
            for k in range(self.starts[group], self.size if top == 0 else self.starts[group + 1]):
                if self.is_free[k]:
                    top = max(top, self.gradient[k])
                    bottom = min(bottom, self.gradient[k])
            widest = max(widest, top - bottom)
        return widest

    cdef void remove_means(self, double* vector) noexcept nogil:
        """Projects a vector onto the directions that keep each group's sum and move no dropped variable."""
        cdef double total
        cdef int64_t group, k, members
        for group in range(self.normals.shape[0]):
            total = 0
            members = 0
            for k in range(self.starts[group], self.starts[group + 1]):
                total += vector[k] * self.is_free[k]
                members += self.is_free[k]
            for k in range(self.starts[group], self.starts[group + 1]):
                vector[k] = vector[k] - total / members if self.is_free[k] else 0
        for k in range(self.starts[self.normals.shape[0]], self.size):
            vector[k] *= self.is_free[k]

    cdef void find_direction(self) noexcept nogil:
        """Solves for the Newton direction.

        With the factor L, it is L'^-1 times the part of L^-1 gradient that is orthogonal to the columns of L^-1 A'.
        """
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
                _orthogonalise(normal, &self.normals[earlier, 0], self.size)
            _orthogonalise(direction, normal, self.size)
        dtrsv("L", "T", "N", &self.size, &self.factor[0, 0], &self.stride, direction, &ONE)
        self.remove_means(direction)

    cdef int take_step(self) except -3 nogil:
        """Moves by an exact line search. Returns the variable whose bound cut it short, FULL_STEP or NO_STEP."""
        cdef double* direction = &self.direction[0]
        cdef int k, blocker = FULL_STEP
        cdef double max_step
        for k in range(self.size):
            self.hessian_direction[k] = self.gradient[k]
        self.remove_means(&self.hessian_direction[0])
        cdef double slope = _dot(&self.hessian_direction[0], direction, self.size)
        if not 0 < slope < INFINITY:
            return NO_STEP
        self.hessian_direction[:] = 0
        routines().tiles[1].combine(&self.hessian[0, 0], self.size, &self.all_rows[0], direction, self.size, 0,
                                    self.size, &self.hessian_direction[0])
        cdef double curvature = _dot(&self.hessian_direction[0], direction, self.size)
        cdef double t = slope / curvature if curvature > 0 else INFINITY
        for k in range(self.size):
            if direction[k]:
                max_step = ((self.upper[k] if direction[k] > 0 else self.lower[k]) - self.value[k]) / direction[k]
                if max_step < t:
                    t = max_step
                    blocker = k
        if not isfinite(t):
            if not self.may_be_unbounded and curvature >= -self.roundoff_of_curvature():
                return NO_STEP  # a ridge bounds the step, but is lost in the rounding of the kernel values
            with gil:
                raise UnboundedError
        for k in range(self.size):
            self.value[k] = max(self.lower[k], min(self.upper[k], self.value[k] + t * direction[k]))
            self.gradient[k] -= t * self.hessian_direction[k]
        if blocker >= 0:
            self.value[blocker] = self.upper[blocker] if direction[blocker] > 0 else self.lower[blocker]
        return blocker

    cdef double roundoff_of_curvature(self) noexcept nogil:
        """The error that the rounding of H may cause in the curvature along the direction."""
        cdef double size = 0
        cdef int k
        for k in range(self.size):
            size += fabs(self.direction[k]) * sqrt(fabs(self.hessian[k, k]))
        return 1e-14 * size * size

    cdef void drop(self, int dropped) noexcept nogil:
        """Rotates the variable's column of the factor into the later ones (Golub and Van Loan, section 6.5.4)."""
        cdef double* spare = &self.factor[dropped, 0]
        cdef double* column
        cdef double length, cosine, sine
        cdef int k, r
        for k in range(dropped + 1, self.size):
            if spare[k]:
                column = &self.factor[k, 0]
                length = hypot(column[k], spare[k])
                cosine = column[k] / length
                sine = spare[k] / length
                for r in range(k, self.size):
                    column[r], spare[r] = cosine * column[r] + sine * spare[r], cosine * spare[r] - sine * column[r]
        for k in range(self.size):
            spare[k] = self.factor[k, dropped] = 0
        spare[dropped] = 1
        self.is_free[dropped] = False
        self.remaining -= 1


cdef double _dot(const double* a, const double* b, int size) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(size):
        total += a[k] * b[k]
    return total


cdef void _orthogonalise(double* vector, const double* normal, int size) noexcept nogil:
    """Subtracts from `vector` its projection on `normal`."""
    cdef double length = _dot(normal, normal, size), multiple
    cdef int k
    if length > 0:
        multiple = _dot(vector, normal, size) / length
        for k in range(size):
            vector[k] -= multiple * normal[k]
