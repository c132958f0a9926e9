"""The violation at which a problem counts as solved."""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from svmkit.solver._error_bound cimport size_of_terms
from svmkit.solver._variables cimport Variables

from svmkit.solver._settings import AbsoluteTol

#: The share of the goal by which a gradient may be wrong after the last check.
MARGIN = 0.125

cdef double ROUNDINGS = 8 * 2.0**-52  # of the linear term, within which no gradient can be trusted
# Decision values count as constant if they vary by less than this share of the terms that cancel to give them, and
# also of the linear term. A problem without a linear term is about nothing else, so it is followed much further.
cdef double CONSTANT_BELOW = 1e-3, CONSTANT_WITHOUT_LINEAR = 1e-6


cdef class Tolerance:
    """`tol`, times the range of the decision values if that is under 1.

    Where the optimum is a constant function, the range falls as fast as the violation does, so it has a floor.
    """

    def __init__(self, Variables variables, tol):
        self.tol = tol
        self.is_absolute = isinstance(tol, AbsoluteTol)
        self.begin(variables)

    cdef void begin(self, Variables variables) noexcept nogil:
        cdef double low, high
        low, high = variables.linear_ends()
        if variables.fixed_groups < variables.groups:  # no offset takes up a constant
            low, high = min(low, 0.0), max(high, 0.0)
        self.least = max(ROUNDINGS * max(-low, high), 1e-290)
        self.linear = high - low if high - low > self.least else 0.0
        # Until there are decision values, the linear term stands in for them.
        self.scale, self.is_flat = min(1.0, self.linear) if self.linear else 1.0, False

    def times(self, double tol):
        return self.scaled(tol)

    cdef double scaled(self, double tol) noexcept nogil:
        if self.is_absolute:
            return tol
        return max(tol * self.scale, min(tol, self.least))

    def is_met(self, double violation, double noise):
        """Rounding may blur a small range of decision values, so long as it is small against the linear term too."""
        if noise < min(self.tol, self.tol * self.linear):
            return violation < max(self.scaled(self.tol), noise)
        return violation < self.scaled(self.tol) and noise < self.scaled(self.tol)

    @property
    def promised(self):
        """What the exact violation of a converged problem is under."""
        return 2 * max(self.scaled(self.tol), self.tol * min(1.0, self.linear))

    def measure(self, gradient):
        cdef double spread = gradient.spread()
        cdef const double[::1] coef, diagonal = gradient.diagonal
        coef = diagonal if spread >= 1 else gradient.variables.coef()
        self.follow(spread, &coef[0], &diagonal[0], diagonal.shape[0])

    cdef void follow(self, double spread, const double* coef, const double* diagonal, int64_t samples) noexcept nogil:
        """`spread` is the range of the decision values. The arrays are read only if it is under 1."""
        cdef double mean = 0, size, floor
        cdef int64_t k
        if spread >= 1:
            self.scale, self.is_flat = 1.0, False
            return
        for k in range(samples):
            mean += fabs(diagonal[k]) / samples
        size = size_of_terms(coef, diagonal, samples, mean)
        if size:
            floor = CONSTANT_BELOW * min(size, self.linear) if self.linear else CONSTANT_WITHOUT_LINEAR * size
            self.scale, self.is_flat = min(1.0, max(spread, floor)), spread < floor and not self.linear
