"""The one test of whether a problem is solved, for the main loop and for batches.

The solver stops when the violation of the optimality conditions (Keerthi et al. 2001) is under

    max(requested_tol * min(1, range of the decision values), roundoff)

It has converged if the violation is under `tol` times that range, and stays under twice as much when the errors of
the gradient are added.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from svmkit.solver._error_bound cimport size_of_terms
from svmkit.solver._variables cimport Variables

from svmkit.solver import _tuning
from svmkit.solver._settings import AbsoluteTol

#: The fraction of the tolerance by which a gradient may be wrong after the last check.
MARGIN = 0.125

cdef double EPS = 2.0**-52
# Decision values count as constant if they vary by less than this fraction of the terms that cancel to give them, and
# also of the linear term. A problem without a linear term is about nothing else, so it is followed much further.
cdef double FLAT_FRACTION = 1e-3
cdef double FLAT_FRACTION_WITHOUT_LINEAR = 1e-6
cdef double POLISHED_TOL = _tuning.POLISHED_TOL
cdef int64_t MAX_POLISHED_SAMPLES = _tuning.MAX_POLISHED_SAMPLES


cdef class StoppingTest:
    """Where the optimum is a constant function, the range falls as fast as the violation does, so it has a floor."""

    def __init__(self, settings, Variables variables=None, bint may_polish=True):
        """Without `variables`, `begin` must follow. A small problem that is polished is solved far beyond `tol`."""
        self.tol = settings.tol
        self.is_absolute = isinstance(settings.tol, AbsoluteTol)
        self.may_polish = may_polish and settings.newton and settings.block_size == "auto"
        if variables is not None:
            self.begin(variables)

    cdef void begin(self, Variables variables) noexcept nogil:
        """Turns to a new problem."""
        cdef double low, high
        low, high = variables.linear_ends()
        if variables.fixed_groups < variables.groups:  # no offset takes up a constant
            low, high = min(low, 0.0), max(high, 0.0)
        self.smallest_tol = max(8 * EPS * max(-low, high), 1e-290)
        self.linear_range = high - low if high - low > self.smallest_tol else 0.0
        # Until there are decision values, the linear term stands in for them.
        self.scale = min(1.0, self.linear_range) if self.linear_range else 1.0
        self.is_flat = False
        self.roundoff = 0
        self.requested_tol = self.tol
        if self.may_polish and variables.samples <= MAX_POLISHED_SAMPLES:
            self.requested_tol = min(self.tol, POLISHED_TOL)

    cdef double scaled(self, double tol) noexcept nogil:
        return tol if self.is_absolute else max(tol * self.scale, min(tol, self.smallest_tol))

    cdef double stop_at(self) noexcept nogil:
        return max(self.scaled(self.requested_tol), self.roundoff)

    cdef double promise(self) noexcept nogil:
        return 2 * max(self.scaled(self.tol), self.tol * min(1.0, self.linear_range))

    cdef bint passes(self, double violation, double worst_violation) noexcept nogil:
        cdef double allowed = self.scaled(self.tol)
        if not worst_violation < self.promise():
            return False
        # Rounding may blur a small range of decision values, so long as it is small against the linear term too.
        if self.roundoff < min(self.tol, self.tol * self.linear_range):
            return violation < max(allowed, self.roundoff)
        return violation < allowed and self.roundoff < allowed

    cdef void set_range(self, double width, const double* coef, const double* diagonal, int64_t count) noexcept nogil:
        """Takes the range of the decision values. The samples' arrays are read only if it is under 1."""
        cdef double mean = 0, size, floor
        cdef int64_t k
        if width >= 1:
            self.scale = 1.0
            self.is_flat = False
            return
        for k in range(count):
            mean += fabs(diagonal[k]) / count
        size = size_of_terms(coef, diagonal, count, mean)
        if size:
            floor = FLAT_FRACTION_WITHOUT_LINEAR * size
            if self.linear_range:
                floor = FLAT_FRACTION * min(size, self.linear_range)
            self.scale = min(1.0, max(width, floor))
            self.is_flat = width < floor and not self.linear_range

    cdef void set_roundoff(self, Variables variables, const double* diagonal, double linear, double own) noexcept nogil:
        """Takes each variable's K(x, x), and the largest linear term and K(x, x) of those that make the violation.

        It goes by the variables, as those that cancel in a sample's coefficient still limit how finely that is set.
        """
        self.roundoff = EPS * (linear + size_of_terms(variables._value, diagonal, variables.size, own))

    # The same for Python.

    @property
    def effective_tol(self):
        """The violation at which the solver stops."""
        return self.stop_at()

    @property
    def scaled_tol(self):
        """`tol` times the range of the decision values, if that is under 1."""
        return self.scaled(self.tol)

    @property
    def promised(self):
        """What the exact violation of a converged problem is under."""
        return self.promise()

    def is_converged(self, double violation, double worst_violation):
        """`worst_violation` is the most that the exact violation can be."""
        return self.passes(violation, worst_violation)

    def lower_to(self, double violation):
        """Makes the solver go on to this violation."""
        self.requested_tol *= violation / self.stop_at()

    def measure_range(self, gradient):
        cdef double width = gradient.product_range()
        cdef const double[::1] diagonal = gradient.diagonal
        cdef const double[::1] coef = diagonal if width >= 1 else gradient.variables.coef()
        self.set_range(width, &coef[0], &diagonal[0], diagonal.shape[0])

    def measure_roundoff(self, gradient):
        cdef Variables variables = gradient.variables
        cdef const double[::1] diagonal = gradient.diagonal
        if not variables.has_one_per_sample:
            diagonal = gradient.diagonal[variables.sample]
        linear, own = gradient.largest_in_play()
        self.set_roundoff(variables, &diagonal[0], linear, own)
