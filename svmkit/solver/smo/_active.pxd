cimport cython
from libc.stdint cimport int64_t

from svmkit.solver._variables cimport Variables


@cython.final
cdef class ActiveSet:
    cdef readonly object index, columns, gradient, product, products, tops, bottoms
    cdef Variables variables
    cdef int64_t count, width
    cdef double landed  # the share of the last moves that ended on a bound, or -1 before the first
    cdef object reals, wholes
    cdef double[::1] _products, _tops, _bottoms
    cdef double* _gradient
    cdef double* _product
    # The gradient without the kernel's part; 0 or -inf by whether it can rise; 0 or +inf by whether it can fall.
    cdef double* base
    cdef double* rise
    cdef double* fall
    cdef int64_t* _index
    cdef int64_t* _place
    cdef int64_t* _columns
    cdef int64_t* position  # of each active variable, and -1 for the others
    cdef int64_t* marks  # zero between calls
    cdef int64_t[::1] starts

    cdef publish(self)
    cdef void refresh(self, int64_t v) noexcept nogil
    cdef bint in_play(self, int64_t k, int64_t group) noexcept nogil
    cdef double free_deviation(self, int64_t group, double* mean) noexcept
    cdef keep(self, const unsigned char[::1] stays)
