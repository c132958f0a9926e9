"""What a report says of a solution, for the main loop and for batches."""

from libc.stdint cimport int64_t

from svmkit.solver._variables cimport Variables

import numpy as np


cdef void fill_record(
    Variables variables, const double* gradient, const double* coef, double* offsets, Record* record
) noexcept nogil:
    """Finds the offsets, and every field that follows from the variables, their gradient and the samples' `coef`."""
    cdef int64_t free, bounded
    variables.offsets_at(gradient, offsets)
    free, bounded = variables.support_counts_at(coef)
    record.objective = variables.objective_at(gradient)
    record.duality_gap = variables.duality_gap_at(gradient, offsets)
    record.weight_norm = variables.weight_norm_at(gradient)
    record.free_support_vectors = free
    record.bounded_support_vectors = bounded


def summarise(Variables variables, const double[::1] gradient, const double[::1] coef):
    """Returns the offsets, and those fields of a `Report` by name."""
    cdef Record record
    offsets = np.empty(variables.groups)
    cdef double[::1] out = offsets
    fill_record(variables, &gradient[0], &coef[0], &out[0], &record)
    return offsets, {
        "objective": record.objective,
        "duality_gap": record.duality_gap,
        "weight_norm": record.weight_norm,
        "free_support_vectors": int(record.free_support_vectors),
        "bounded_support_vectors": int(record.bounded_support_vectors),
    }
