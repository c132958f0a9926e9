from libc.stdint cimport int64_t

from svmkit.solver._variables cimport Variables


cdef class StoppingTest:
    #: What `tol` is multiplied by.
    cdef readonly double scale
    #: Whether the gradient is the same throughout, but for what is too small to follow.
    cdef readonly bint is_flat
    #: The smallest violation that double precision can tell from zero.
    cdef readonly double roundoff
    cdef double tol, requested_tol, smallest_tol, linear_range
    cdef bint is_absolute, may_polish

    cdef void begin(self, Variables variables) noexcept nogil
    cdef double scaled(self, double tol) noexcept nogil
    cdef double stop_at(self) noexcept nogil
    cdef double promise(self) noexcept nogil
    cdef bint passes(self, double violation, double worst_violation) noexcept nogil
    cdef void set_range(self, double width, const double* coef, const double* diagonal, int64_t count) noexcept nogil
    cdef void set_roundoff(self, Variables variables, const double* diagonal, double linear, double own) noexcept nogil
