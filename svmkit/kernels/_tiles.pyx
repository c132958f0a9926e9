"""Drives the vector code over blocks of a kernel matrix, on OpenMP threads and without the GIL."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uintptr_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memset

from svmkit._parallel.openmp cimport parallel_for
from svmkit.kernels.native cimport Function, Rows
from svmkit._linalg.simd._dispatch cimport (
    SVM_DISTANCE,
    SVM_LINE,
    SVM_LINEAR,
    SVM_POLY,
    SVM_RBF,
    SVM_ROWS,
    SVM_SIGMOID,
    routines,
    svm_samples,
)

import numpy as np

from svmkit._parallel.threads import checkpoint, threads
from svmkit.kernels import _tuning

LINEAR, POLY, RBF, SIGMOID, DISTANCE = SVM_LINEAR, SVM_POLY, SVM_RBF, SVM_SIGMOID, SVM_DISTANCE
WIDEST_ROWS = WIDEST

cdef enum:
    WIDEST = 512  # features for `ComputedRows`, which keeps a row on the stack


cdef const void* _address(array) except? NULL:
    cdef const unsigned char[::1] raw = array.reshape(-1).view(np.uint8)
    return &raw[0] if raw.shape[0] else NULL


cdef inline double _element(const svm_samples* samples, int64_t at) noexcept nogil:
    return (<const double*>samples.values)[at] if samples.is_double else (<const float*>samples.values)[at]


cdef void _add_row(
    const svm_samples* samples, int64_t sample, double coef, const double* centre, double* out
) noexcept nogil:
    """out += coef * (the sample - centre). Sparse samples, and a NULL centre, are not centred."""
    cdef int64_t p, at = sample * samples.width
    if samples.starts:
        for p in range(samples.starts[sample], samples.starts[sample + 1]):
            out[samples.features[p]] += coef * _element(samples, p)
    else:
        for p in range(samples.width):
            out[p] += coef * (_element(samples, at + p) - (centre[p] if centre else 0))


cdef class Table:
    """Pointers into a C-ordered float32 or float64 matrix, or a CSR matrix of doubles."""

    cdef svm_samples samples
    cdef object arrays
    cdef int64_t height, longest
    cdef readonly double mean_length

    def __init__(self, matrix):
        self.height, self.samples.width = matrix.shape
        if isinstance(matrix, np.ndarray):
            kind = np.float32 if matrix.dtype == np.float32 else np.float64
            self.arrays = [matrix if matrix.flags.carray and matrix.dtype == kind else np.require(matrix, kind, "CA")]
            self.mean_length = self.longest = self.samples.width
        else:
            self.arrays = [
                np.require(matrix.data, np.float64, "CA"),
                np.require(matrix.indptr, np.int64, "CA"),
                np.require(matrix.indices, np.int32, "CA"),
            ]
            self.samples.starts = <const int64_t*>_address(self.arrays[1])
            self.samples.features = <const int32_t*>_address(self.arrays[2])
            self.longest = np.diff(matrix.indptr).max(initial=0)
            self.mean_length = matrix.nnz / max(self.height, 1)
        self.samples.values = _address(self.arrays[0])
        self.samples.is_double = self.arrays[0].dtype == np.float64

    cdef svm_samples select(self, const int64_t[::1] index) noexcept:
        cdef svm_samples chosen = self.samples
        chosen.index, chosen.count = &index[0], index.shape[0]
        return chosen

    def norms(self, const double[::1] centre):
        result = np.zeros(self.height)
        cdef double[::1] out = result
        cdef int64_t row, p, width = self.samples.width
        cdef double x, y, total, other  # two sums, since each addition waits for the one before
        with nogil:
            for row in range(self.height):
                total = other = 0
                if self.samples.starts:
                    for p in range(self.samples.starts[row], self.samples.starts[row + 1]):
                        x = _element(&self.samples, p)
                        total += x * x
                else:
                    for p in range(0, width, 2):
                        x = _element(&self.samples, row * width + p) - centre[p]
                        y = _element(&self.samples, row * width + p + 1) - centre[p + 1] if p + 1 < width else 0
                        total, other = total + x * x, other + y * y
                out[row] = total + other
        return result

    def weighted_sum(self, const int64_t[::1] index, const double[::1] coef, const double[::1] centre):
        """coef @ (matrix[index] - centre)"""
        result = np.zeros(self.samples.width)
        cdef double[::1] out = result
        cdef int64_t r
        with nogil:
            for r in range(index.shape[0]):
                _add_row(&self.samples, index[r], coef[r], &centre[0], &out[0])
        return result


ctypedef struct Sweep:
    const svm_tiles* tiles
    const svm_job* job
    const svm_scratch* scratch
    int64_t width


cdef void _panel(void* context, int64_t panel, int thread) noexcept nogil:
    cdef Sweep* sweep = <Sweep*>context
    sweep.tiles.panel(sweep.job, panel * sweep.width, sweep.scratch + thread)


cdef void _apply(void* function, void* values, int64_t count) noexcept nogil:
    (<Function>function).apply(<double*>values, count)


cdef void _apply_single(void* function, void* values, int64_t count) noexcept nogil:
    (<Function>function).apply_single(<float*>values, count)


cdef class Job:
    """K[rows, columns] for one of the forms, or a `function` of it, to be written out or summed."""

    def __init__(
        self, formula, Table rows, const int64_t[::1] row_index, Table columns, const int64_t[::1] column_index,
        const double[::1] centre, bint single, Function function=None,
    ):
        if rows.samples.width != columns.samples.width:
            raise ValueError(f"the samples have {columns.samples.width} features, not {rows.samples.width}")
        self.job.form, self.job.gamma, self.job.coef0, self.job.degree = formula
        self.job.rows, self.job.columns = rows.select(row_index), columns.select(column_index)
        self.job.centre, self.job.outputs = &centre[0], 1
        self.kept = rows, columns, row_index, column_index, centre, function
        if function is not None:
            self.job.context, self.job.function = <void*>function, _apply_single if single else _apply
        self.longest_row, self.longest_column, self.mean_length = rows.longest, columns.longest, rows.mean_length
        self.tiles = &routines().tiles[not single]
        self.itemsize = 4 if single else 8
        # Rows are gathered a chunk at a time: enough to pay for packing the columns, few enough to stay in cache.
        cdef int64_t row_bytes = self.itemsize * max(rows.longest, 1)
        self.chunk = max(min(max((1 << 19) // row_bytes, 528), (1 << 24) // row_bytes, 4096), SVM_ROWS)
        self.chunk = min(self.chunk, row_index.shape[0])
        self.workers = threads() if self.work(row_index.shape[0]) * column_index.shape[0] > _tuning.THREADED_WORK else 1

    def __dealloc__(self):
        for k in range(self.allocated):
            free(self.allocations[k])
        free(self.allocations)

    cdef double work(self, int64_t rows) noexcept:
        """For one column. Reading or packing it costs as much as a dozen rows."""
        return (rows + 12) * (self.mean_length * (2 if self.job.rows.starts else 1) + 12)

    cdef void* allocate(self, size_t size, bint zeroed=False) except NULL:
        if self.allocations == NULL:
            self.allocations = <void**>malloc((3 * self.workers + 8) * sizeof(void*))
        cdef void* memory = NULL
        if self.allocations != NULL:
            memory = calloc(size + 64, 1) if zeroed else malloc(size + 64)
        if memory == NULL:
            raise MemoryError(f"cannot allocate {size} bytes to compute kernel values")
        self.allocations[self.allocated] = memory
        self.allocated += 1
        return <void*>((<uintptr_t>memory + 63) & ~(<uintptr_t>63))

    def block(self, result=None):
        shape, kind = (self.job.rows.count, self.job.columns.count), "f4" if self.itemsize == 4 else "f8"
        if result is None:
            result = np.empty(shape, kind)
        elif not (result.shape == shape and result.dtype == kind and result.flags.carray):
            raise ValueError(f"the result must be a C-ordered {kind} array of shape {shape}")
        self.job.block, self.job.stride = <void*>_address(result), self.job.columns.count
        self.run()
        return result

    def accumulate(
        self, const double[::1] coef, double[:, ::1] out, const int64_t[::1] starts=None,
        const int64_t[::1] outputs=None,
    ):
        """out += coef @ K. With several outputs, `coef`, `starts` and `outputs` are the arrays of a CSC matrix."""
        cdef int64_t rows = coef.shape[0] if starts is None else starts.shape[0] - 1
        if rows != self.job.rows.count or out.shape[1] != self.job.columns.count:
            raise ValueError("coef needs an entry for each row, and out one for each column")
        self.job.coef, self.job.out = &coef[0], &out[0, 0]
        self.job.outputs, self.job.stride = out.shape[0], out.shape[1]
        if starts is not None:
            self.job.coef_starts, self.job.coef_outputs = &starts[0], &outputs[0]
        self.run()

    def project(self, const double[::1] weights, double[::1] out):
        """out += (columns - centre) @ weights. The job must be linear, with one row, whose place `weights` takes."""
        self.job.lone = &weights[0]
        self.accumulate(np.ones(1), np.asarray(out).reshape(1, -1))

    cdef int reserve(self) except -1:
        cdef int64_t width = self.job.rows.width, lines = width, count = self.chunk + SVM_ROWS
        cdef bint sparse = self.job.rows.starts != NULL
        cdef double* lone
        self.job.row_values = self.allocate(count * self.longest_row * self.itemsize)
        self.job.row_terms = self.allocate(count * self.itemsize, True)
        if sparse:
            self.job.row_features = <int32_t*>self.allocate(count * self.longest_row * sizeof(int32_t))
            self.job.row_ends = <int64_t*>self.allocate(count * sizeof(int64_t))
        if self.job.rows.count == 1 and self.job.lone == NULL:
            self.job.lone = lone = <double*>self.allocate(width * sizeof(double), True)
            _add_row(&self.job.rows, self.job.rows.index[0], 1,
                     NULL if self.job.form in (SVM_RBF, SVM_DISTANCE) else <double*>self.job.centre, lone)
        if sparse:
            lines = 1 + min(width, self.longest_column * SVM_LINE // self.itemsize)
        self.scratch = <svm_scratch*>self.allocate(self.workers * sizeof(svm_scratch), True)
        for k in range(self.workers):
            self.scratch[k].sums = <double*>self.allocate(self.job.outputs * 2 * SVM_LINE)
            if self.job.lone == NULL:
                self.scratch[k].panel = self.allocate(lines * SVM_LINE)
                self.scratch[k].slots = <int32_t*>self.allocate(width * sizeof(int32_t) * sparse, True)
        return 0

    cdef int run(self) except -1:
        if self.job.rows.count == 0 or self.job.columns.count == 0:
            return 0
        self.reserve()
        cdef svm_job part
        cdef int64_t first = 0
        while first < self.job.rows.count:
            part = self.job
            part.rows.index += first
            part.rows.count = min(self.chunk, self.job.rows.count - first)
            if part.block:
                part.block = <char*>part.block + first * part.stride * self.itemsize
            elif part.coef_starts:
                part.coef_starts += first
            else:
                part.coef += first
            self.sweep(&part)
            first += self.chunk
        return 0

    cdef int sweep(self, svm_job* part) except -1:
        """One thread computes all of a column's sum, in a fixed order, so the thread count changes no bit."""
        cdef int64_t width = SVM_LINE // self.itemsize, panels = (part.columns.count + width - 1) // width
        cdef double work = self.work(part.rows.count) * width
        cdef int64_t batch = self.workers * (1 + <int64_t>(_tuning.SIGNAL_WORK / work))
        cdef int64_t begin = 0, grain = 1 + <int64_t>(2e5 / work), row_bytes = self.longest_row * self.itemsize
        cdef Sweep sweep = Sweep(self.tiles, part, self.scratch, width)
        while begin < panels:
            with nogil:
                if not begin:
                    self.tiles.gather(part)
                    if not part.rows.starts:
                        memset(<char*>part.row_values + part.rows.count * row_bytes, 0, SVM_ROWS * row_bytes)
                parallel_for(_panel, &sweep, begin, min(begin + batch, panels), grain, self.workers)
            begin += batch
            PyErr_CheckSignals()
            checkpoint()
        return 0


cdef class ComputedRows(Rows):
    """A job's rows one at a time, against columns that are packed once."""

    cdef Job source
    cdef void* panels
    cdef void* column_terms
    cdef bint far

    def __init__(self, Job source):
        super().__init__(source.job.rows.count, source.job.columns.count, source.itemsize == 4)
        if max(source.job.rows.width, source.longest_row) > WIDEST:
            raise ValueError(f"single rows take at most {WIDEST} features")
        cdef int64_t row_bytes = (self.width * source.itemsize + SVM_LINE - 1) // SVM_LINE * SVM_LINE
        self.source = source
        self.panels = source.allocate(row_bytes * max(source.job.rows.width, 1), source.job.rows.starts != NULL)
        self.column_terms = source.allocate(row_bytes, True)
        with nogil:
            self.far = source.tiles.pack(&source.job, self.panels, self.column_terms)

    cdef int fill(self, Py_ssize_t i, void* out) noexcept nogil:
        cdef svm_job one = self.source.job
        cdef double values[WIDEST]
        cdef int32_t features[WIDEST]
        cdef double term
        cdef int64_t end
        one.rows.index, one.rows.count = one.rows.index + i, 1
        one.row_values, one.row_features, one.row_terms, one.row_ends = values, features, &term, &end
        self.source.tiles.gather(&one)
        self.source.tiles.row(&one, self.panels, self.column_terms, self.far, out)
        return 0
