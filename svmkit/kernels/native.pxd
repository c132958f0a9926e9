"""The contract for kernels that run without the GIL. Several threads may call one object's methods at once."""

# Every module that cimports this file looks this name up as it loads, so one that was compiled against
# another layout is refused before it can run. Any change below needs a new number.
cdef int svmkit_kernel_contract_1


cdef class Rows:
    # K[rows, columns], a row at a time, for `Kernel.compiled_rows`. Call Rows.__init__(height, width, single=False).
    # Its Python method `block()` returns all the rows, computed on the threads that the fit may use.
    cdef readonly Py_ssize_t height, width
    cdef readonly bint single

    # Writes row i to `out`, as `width` doubles, or floats if `single`, and returns 0. After any other result the
    # fit calls `self.fail(result)` with the GIL, which a subclass may override to raise an error of its own.
    cdef int fill(self, Py_ssize_t i, void* out) noexcept nogil


cdef class Function:
    # A function of dot products or squared distances, for `compiled_function`. It works in place, on a few hundred
    # values at a time, some of which may be padding. A result that is not finite ends the fit with an error.
    cdef void apply(self, double* values, Py_ssize_t count) noexcept nogil
    # By default it goes through `apply`.
    cdef void apply_single(self, float* values, Py_ssize_t count) noexcept nogil


# values = exp(factor * values) on the widest vectors that the processor has. No product may be positive.
cdef void exp_in_place(double* values, Py_ssize_t count, double factor) noexcept nogil
cdef void exp_in_place_single(float* values, Py_ssize_t count, double factor) noexcept nogil
