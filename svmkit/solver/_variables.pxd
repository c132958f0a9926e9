from libc.stdint cimport int64_t


cdef class Variables:
    cdef readonly int64_t size, samples, groups, fixed_groups
    cdef readonly object value, sample, group, starts
    #: Each group's sum at the loss's start.
    cdef readonly object sums
    cdef object reals
    cdef readonly bint may_be_unbounded, has_ridge, has_one_per_sample
    cdef double* _linear
    cdef double* _lower
    cdef double* _upper
    cdef double* _ridge
    cdef double* _value
    cdef int64_t* _sample
    cdef int64_t* _group
    cdef int64_t* _starts
    #: Scratch space with an entry for each sample, all zero between calls.
    cdef int64_t* slot

    cdef int check(self) except -1
    cdef double excess(self, int64_t group, double wanted) noexcept nogil
    cdef double offset(self, int64_t group, const double* gradient, double largest) noexcept nogil
    cdef (double, double) linear_ends(self) noexcept nogil
    cdef double objective_at(self, const double* gradient) noexcept nogil
    cdef double weight_norm_at(self, const double* gradient) noexcept nogil
    cdef (int64_t, int64_t) support_counts_at(self, const double* coef) noexcept nogil
    cdef void offsets_at(self, const double* gradient, double* out) noexcept nogil
    cdef double duality_gap_at(self, const double* gradient, const double* offsets) noexcept nogil
    cdef tuple by_sample(self, const int64_t* index, const double* before, int64_t count)


cdef inline bint is_free(Variables variables, int64_t v) noexcept nogil:
    return (variables._lower[v] < variables._value[v]) & (variables._value[v] < variables._upper[v])
