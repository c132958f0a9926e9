"""Reads parts of a stored kernel matrix, on OpenMP threads and without the GIL."""

from libc.stdint cimport int64_t

from svmkit._parallel.openmp cimport parallel_for
from svmkit.kernels.native cimport Rows

from svmkit._parallel.threads import threads
from svmkit.kernels import _tuning

cdef enum:
    SPAN = 2048  # columns in one thread's piece of a sum

ctypedef struct Part:
    const char* matrix
    int64_t row_step, column_step  # in bytes
    bint is_double
    const int64_t* rows
    const int64_t* columns
    int64_t height, width
    const double* coef
    double* out

ctypedef fused entry:
    float
    double


cdef inline double _at(const entry* row, int64_t offset) noexcept nogil:
    return (<const entry*>(<const char*>row + offset))[0]


cdef void _copy_row(const entry* _, const Part* part, int64_t r, double* out) noexcept nogil:
    cdef const entry* row = <const entry*>(part.matrix + part.rows[r] * part.row_step)
    cdef const int64_t* columns = part.columns
    cdef int64_t c, step = part.column_step
    for c in range(part.width):
        out[c] = _at(row, columns[c] * step)


cdef void _add_span(const entry* _, const Part* part, int64_t span) noexcept nogil:
    cdef const entry* rows[4]
    cdef double coef[4]
    cdef int64_t group, k, c, at, step = part.column_step, end = min((span + 1) * SPAN, part.width)
    for group in range((part.height + 3) // 4):
        for k in range(4):
            at = min(4 * group + k, part.height - 1)
            rows[k] = <const entry*>(part.matrix + part.rows[at] * part.row_step)
            coef[k] = part.coef[at] if at == 4 * group + k else 0
        for c in range(span * SPAN, end):
            at = part.columns[c] * step
            part.out[c] += (coef[0] * _at(rows[0], at) + coef[1] * _at(rows[1], at)) + (
                coef[2] * _at(rows[2], at) + coef[3] * _at(rows[3], at)
            )


cdef void _add(void* part, int64_t span, int thread) noexcept nogil:
    if (<Part*>part).is_double:
        _add_span(<double*>NULL, <Part*>part, span)
    else:
        _add_span(<float*>NULL, <Part*>part, span)


cdef Part _part(matrix, const int64_t[::1] rows, const int64_t[::1] columns) except *:
    cdef const double[:, :] doubles
    cdef const float[:, :] singles
    cdef Part part
    part.is_double, (part.row_step, part.column_step) = matrix.itemsize == 8, matrix.strides
    if part.is_double:
        doubles = matrix
        part.matrix = <const char*>&doubles[0, 0]
    else:
        singles = matrix
        part.matrix = <const char*>&singles[0, 0]
    part.rows, part.columns, part.height, part.width = &rows[0], &columns[0], rows.shape[0], columns.shape[0]
    return part


def accumulate(matrix, rows, const double[::1] coef, columns, double[::1] out):
    """out += coef @ matrix[rows][:, columns]"""
    cdef Part part = _part(matrix, rows, columns)
    if (coef.shape[0], out.shape[0]) != (part.height, part.width):
        raise ValueError("coef needs an entry for each row, and out one for each column")
    cdef int workers = threads() if part.height * part.width > _tuning.THREADED_READS else 1
    part.coef, part.out = &coef[0], &out[0]
    with nogil:
        parallel_for(_add, &part, 0, (part.width + SPAN - 1) // SPAN, 1, workers)


cdef class StoredRows(Rows):
    """matrix[rows][:, columns], in double."""

    cdef Part part
    cdef object source

    def __init__(self, matrix, rows, columns):
        super().__init__(len(rows), len(columns))
        self.source, self.part = (matrix, rows, columns), _part(matrix, rows, columns)

    cdef int fill(self, Py_ssize_t i, void* out) noexcept nogil:
        if self.part.is_double:
            _copy_row(<double*>NULL, &self.part, i, <double*>out)
        else:
            _copy_row(<float*>NULL, &self.part, i, <double*>out)
        return 0
