"""A kernel that is a function of the distance compiles only that function. svmkit supplies the distances."""

from svmkit.kernels.native cimport Function, exp_in_place, exp_in_place_single


cdef class Decay(Function):
    cdef double gamma

    def __init__(self, gamma):
        self.gamma = gamma

    cdef void apply(self, double* values, Py_ssize_t count) noexcept nogil:
        exp_in_place(values, count, -self.gamma)

    cdef void apply_single(self, float* values, Py_ssize_t count) noexcept nogil:
        exp_in_place_single(values, count, -self.gamma)
