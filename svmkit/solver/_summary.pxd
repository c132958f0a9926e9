from svmkit.solver._variables cimport Variables

# A row of `Reports`, with the fields of `Report` in their order.
ctypedef struct Record:
    double objective, violation, duality_gap, weight_norm, iterations, kernel_evaluations, cache_hit_rate, seconds
    double stop, fallbacks, newton_steps, free_support_vectors, bounded_support_vectors, method


cdef void fill_record(
    Variables variables, const double* gradient, const double* coef, double* offsets, Record* record
) noexcept nogil
