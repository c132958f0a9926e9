cimport cython
from libc.stdint cimport int64_t

from svmkit.solver._variables cimport Variables


@cython.final
cdef class ActiveSet:
    cdef readonly object index, columns, gradient, product, products, tops, bottoms
    cdef Variables variables
    cdef int64_t count, width  # the active variables, and their samples
    cdef double bounded_fraction  # of the last moves, those that ended on a bound; -1 before the first
    cdef object float_storage, index_storage
    cdef double[::1] _products, _tops, _bottoms
    cdef double* _gradient
    cdef double* _product
    cdef double* base  # the gradient without the kernel's part
    # Added to a gradient, these hide it from a search for the largest that can rise or the smallest that can fall.
    # `rise` is 0, or -inf at the upper bound. `fall` is 0, or +inf at the lower. They are equal for a free variable.
    cdef double* rise
    cdef double* fall
    cdef int64_t* _index
    cdef int64_t* _place
    cdef int64_t* _columns
    cdef int64_t* position  # of each active variable, and -1 for the others
    cdef int64_t* marks  # zero between calls
    cdef int64_t[::1] starts

    cdef update_views(self)
    cdef void refresh(self, int64_t v) noexcept nogil
    cdef bint in_play(self, int64_t k, int64_t group) noexcept nogil
    cdef double free_deviation(self, int64_t group, double* mean) noexcept
    cdef keep(self, const unsigned char[::1] stays)
