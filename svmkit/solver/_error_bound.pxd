from libc.stdint cimport int64_t


cdef double size_of_terms(
    const double* coef, const double* diagonal, int64_t count, double largest_diagonal
) noexcept nogil
cdef double roundoff_of_products(const double* coef, const double* diagonal, int64_t count) noexcept nogil
