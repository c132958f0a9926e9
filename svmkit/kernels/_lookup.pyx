"""Rows of a stored kernel matrix, for the solver to read one at a time."""

from libc.stdint cimport int64_t

from svmkit._linalg.stored cimport Strided, gather_row, strided
from svmkit.kernels.native cimport Rows


cdef class StoredRows(Rows):
    """matrix[rows][:, columns], in the matrix's precision."""

    cdef Strided matrix
    cdef const int64_t[::1] rows, columns
    cdef object owner

    def __init__(self, matrix, rows, columns):
        super().__init__(len(rows), len(columns), single=matrix.itemsize == 4)
        self.owner = matrix
        self.matrix = strided(matrix)
        self.rows = rows
        self.columns = columns

    cdef int fill(self, Py_ssize_t i, void* out) noexcept nogil:
        gather_row(&self.matrix, self.rows[i], &self.columns[0], self.width, out)
        return 0
