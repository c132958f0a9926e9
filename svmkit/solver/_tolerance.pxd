from libc.stdint cimport int64_t

from svmkit.solver._variables cimport Variables


cdef class Tolerance:
    cdef readonly double scale
    #: Whether the gradient is the same throughout, but for what is too small to follow.
    cdef readonly bint is_flat
    cdef bint is_absolute
    cdef double tol, least, linear

    cdef void begin(self, Variables variables) noexcept nogil
    cdef double scaled(self, double tol) noexcept nogil
    cdef void follow(self, double spread, const double* coef, const double* diagonal, int64_t samples) noexcept nogil
