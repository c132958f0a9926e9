"""Any kernel can run without the GIL, by compiling its rows against svmkit/kernels/native.pxd."""

from libc.math cimport fabs

from svmkit.kernels.native cimport Rows, exp_in_place

import numpy as np


cdef class LaplacianRows(Rows):
    cdef const double[:, ::1] rows, by_feature
    cdef double gamma

    def __init__(self, rows, columns, gamma):
        super().__init__(len(rows), len(columns))
        # With a line for each feature of the columns, the inner loop vectorises.
        self.rows, self.by_feature, self.gamma = np.ascontiguousarray(rows), np.ascontiguousarray(columns.T), gamma

    cdef int fill(self, Py_ssize_t i, void* out) noexcept nogil:
        cdef double* distances = <double*>out
        cdef const double* line
        cdef Py_ssize_t j, feature
        cdef double x
        for j in range(self.width):
            distances[j] = 0
        for feature in range(self.rows.shape[1]):
            x, line = self.rows[i, feature], &self.by_feature[feature, 0]
            for j in range(self.width):
                distances[j] += fabs(x - line[j])
        exp_in_place(distances, self.width, -self.gamma)
        return 0
