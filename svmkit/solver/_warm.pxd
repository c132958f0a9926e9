from svmkit.solver._variables cimport Variables


cdef void move_near(Variables variables, const double* coef) noexcept nogil
