"""Sums, products and multiples of any kernel's rows."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from svmkit.kernels.native cimport Rows
from svmkit._linalg.simd._dispatch cimport routines

import numpy as np


def add_rows(const double[::1] coef, values, double[::1] out):
    """out += coef @ values, in a fixed order, which BLAS does not promise. `values` is C-ordered."""
    if values.shape != (coef.shape[0], out.shape[0]):
        raise ValueError("coef needs an entry for each row, and out one for each column")
    cdef const unsigned char[::1] raw = values.reshape(-1).view(np.uint8)
    cdef const int64_t[::1] rows = np.arange(coef.shape[0])
    cdef int is_double = values.itemsize == 8
    with nogil:
        routines().tiles[is_double].combine(&raw[0], out.shape[0], &rows[0], &coef[0], coef.shape[0], 0, out.shape[0],
                                            &out[0])


ctypedef fused real:
    float
    double

ctypedef fused other:
    float
    double


cdef void _join(real* out, const other* values, Py_ssize_t count, bint multiply) noexcept nogil:
    cdef Py_ssize_t k
    if multiply:
        for k in range(count):
            out[k] *= values[k]
    else:
        for k in range(count):
            out[k] += values[k]


cdef void _rescale(real* out, real factor, const real* factors, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    if factors:
        for k in range(count):
            out[k] *= factor * factors[k]
    else:
        for k in range(count):
            out[k] *= factor


cdef class JoinedRows(Rows):
    """The sum or the product of two kernels' rows, in double if either is."""

    cdef Rows first, second
    cdef bint multiply

    def __init__(self, Rows first not None, Rows second not None, bint multiply):
        if (first.height, first.width) != (second.height, second.width):
            raise ValueError("the compiled rows of two kernels differ in shape")
        self.first, self.second = (second, first) if first.single else (first, second)
        super().__init__(first.height, first.width, self.first.single)
        self.multiply = multiply

    cdef int fill(self, Py_ssize_t i, void* out) noexcept nogil:
        cdef void* values = malloc(self.width * sizeof(double) + 1)
        # The two lowest bits of a code say where it came from.
        cdef int code = 4 * self.first.fill(i, out) if values else 2
        if not code:
            code = self.second.fill(i, values)
            code = 4 * code + 1 if code else 0
        if not code and self.single:
            _join(<float*>out, <float*>values, self.width, self.multiply)
        elif not code and self.second.single:
            _join(<double*>out, <float*>values, self.width, self.multiply)
        elif not code:
            _join(<double*>out, <double*>values, self.width, self.multiply)
        free(values)
        return code

    def fail(self, code):
        if code == 2:
            raise MemoryError("cannot allocate a kernel row")
        (self.second if code & 1 else self.first).fail(code >> 2)


cdef class RescaledRows(Rows):
    """The rows of row_factors[i] K[i, j] column_factors[j], where `column_factors` may be None."""

    cdef Rows plain
    cdef const double[::1] row_factors
    cdef const unsigned char[::1] kept
    cdef const void* column_factors

    def __init__(self, Rows plain not None, row_factors, column_factors):
        super().__init__(plain.height, plain.width, plain.single)
        if len(row_factors) != self.height or (column_factors is not None and len(column_factors) != self.width):
            raise ValueError("the compiled rows of a kernel do not have the shape of its samples")
        self.plain = plain
        self.row_factors = row_factors
        if column_factors is not None:
            self.kept = np.ascontiguousarray(column_factors, "f4" if self.single else "f8").view(np.uint8)
            self.column_factors = &self.kept[0]

    cdef int fill(self, Py_ssize_t i, void* out) noexcept nogil:
        cdef int code = self.plain.fill(i, out)
        if self.single:
            _rescale[float](<float*>out, <float>self.row_factors[i], <const float*>self.column_factors, self.width)
        else:
            _rescale[double](<double*>out, self.row_factors[i], <const double*>self.column_factors, self.width)
        return code

    def fail(self, code):
        self.plain.fail(code)
