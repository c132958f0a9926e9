"""Cholesky's factorisation on the vector code. LAPACK's would run on threads that `n_jobs` does not govern."""

from libc.math cimport sqrt
from libc.stdint cimport int64_t
from scipy.linalg.cython_blas cimport dtrsv

from svmkit._linalg.simd._dispatch cimport routines, svm_samples
from svmkit._linalg.features cimport add_outer

import numpy as np

from svmkit._linalg.features import SPARE

cdef enum:
    PANEL = 96

cdef int ONE = 1


cdef class Cholesky:
    """Solves a positive definite system. Fill the upper triangle of `matrix`, call `factorise`, and then `solve`."""

    cdef readonly object matrix
    cdef double[:, ::1] padded
    cdef const int64_t[::1] rows
    cdef const double[::1] zeros, minus_ones
    cdef int size, stride

    def __init__(self, int size):
        self.size = size
        self.stride = size + SPARE
        self.padded = padded = np.zeros((self.stride, self.stride))
        self.matrix = padded[:size, :size]
        self.rows = np.arange(size)
        self.zeros = np.zeros(self.stride)
        self.minus_ones = np.full(PANEL, -1.0)

    def factorise(self):
        """Overwrites it with U, where U'U is the matrix. Returns False if rounding has left that indefinite."""
        cdef int64_t first = 0, end
        cdef bint is_definite
        cdef svm_samples panel = svm_samples(&self.padded[0, 0], NULL, NULL, NULL, 0, self.stride, True)
        while first < self.size:
            end = min(first + PANEL, self.size)
            with nogil:
                is_definite = self.factorise_rows(first, end)
            if not is_definite:
                return False
            if end < self.size:
                panel.index = &self.rows[first]
                panel.count = end - first
                add_outer(panel, self.size, &self.zeros[0], &self.minus_ones[0], &self.padded[0, 0], self.stride, 1,
                          end)
            first = end
        return True

    cdef bint factorise_rows(self, int64_t first, int64_t end) noexcept nogil:
        cdef double above[PANEL]
        cdef double* row
        cdef double scale
        cdef int64_t k, j
        for k in range(first, end):
            row = &self.padded[k, 0]
            for j in range(first, k):
                above[j - first] = -self.padded[j, k]
            routines().tiles[1].combine(&self.padded[0, 0], self.stride, &self.rows[first], above, k - first, k,
                                        self.size, row)
            if not row[k] > 0:
                return False
            scale = 1 / sqrt(row[k])
            for j in range(k, self.size):
                row[j] *= scale
        return True

    def solve(self, vector):
        result = np.array(vector, np.float64)
        cdef double[::1] x = result
        with nogil:
            dtrsv("L", "N", "N", &self.size, &self.padded[0, 0], &self.stride, &x[0], &ONE)
            dtrsv("L", "T", "N", &self.size, &self.padded[0, 0], &self.stride, &x[0], &ONE)
        return result
