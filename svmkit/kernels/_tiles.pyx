"""Joins a tiled product to the compiled contracts of native.pxd."""

from libc.stdint cimport int32_t, int64_t

from svmkit._linalg.simd._dispatch cimport SVM_LINE, svm_job
from svmkit._linalg.tiles cimport TiledProduct
from svmkit.kernels.native cimport Function, Rows

cdef enum:
    MAX_WIDTH = 512  # features for `ComputedRows`, which keeps a row on the stack

MAX_ROW_WIDTH = MAX_WIDTH


cdef void _apply(void* function, void* values, int64_t count) noexcept nogil:
    (<Function>function).apply(<double*>values, count)


cdef void _apply_single(void* function, void* values, int64_t count) noexcept nogil:
    (<Function>function).apply_single(<float*>values, count)


def set_function(TiledProduct product not None, Function function not None):
    """Makes the product apply `function` to each of its values."""
    product.kept.append(function)
    product.job.context = <void*>function
    product.job.function = _apply_single if product.itemsize == 4 else _apply


cdef class ComputedRows(Rows):
    """Computes a product's rows one at a time, against columns that are packed once."""

    cdef TiledProduct source
    cdef void* panels
    cdef void* column_terms
    cdef bint far

    def __init__(self, TiledProduct source):
        super().__init__(source.job.rows.count, source.job.columns.count, source.itemsize == 4)
        if max(source.job.rows.width, source.max_row_length) > MAX_WIDTH:
            raise ValueError(f"single rows take at most {MAX_WIDTH} features")
        cdef int64_t row_bytes = (self.width * source.itemsize + SVM_LINE - 1) // SVM_LINE * SVM_LINE
        self.source = source
        self.panels = source.allocate(row_bytes * max(source.job.rows.width, 1), source.job.rows.starts != NULL)
        self.column_terms = source.allocate(row_bytes, True)
        with nogil:
            self.far = source.tiles.pack(&source.job, self.panels, self.column_terms)

    cdef int fill(self, Py_ssize_t i, void* out) noexcept nogil:
        cdef svm_job one = self.source.job
        cdef double values[MAX_WIDTH]
        cdef int32_t features[MAX_WIDTH]
        cdef double term
        cdef int64_t end
        one.rows.index += i
        one.rows.count = 1
        one.row_values = values
        one.row_features = features
        one.row_terms = &term
        one.row_ends = &end
        self.source.tiles.gather(&one)
        self.source.tiles.row(&one, self.panels, self.column_terms, self.far, out)
        return 0
