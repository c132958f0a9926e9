"""Drives the vector code over blocks of a kernel matrix, on OpenMP threads and without the GIL."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uintptr_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memset

from svmkit._parallel.openmp cimport parallel_for
from svmkit._linalg.features cimport Features, address_of
from svmkit._linalg.simd._dispatch cimport (
    SVM_DISTANCE,
    SVM_LINE,
    SVM_LINEAR,
    SVM_MR,
    SVM_POLY,
    SVM_RBF,
    SVM_SIGMOID,
    routines,
    svm_samples,
)

import numpy as np

from svmkit._linalg import _tuning
from svmkit._parallel.threads import checkpoint, threads
from svmkit._parallel.tuning import SIGNAL_WORK, THREADED_WORK

cdef enum:
    GATHERED_AT_ONCE = 16  # rows that one thread gathers
    MIN_THREADED_GATHER = 30_000  # values

LINEAR = SVM_LINEAR
POLY = SVM_POLY
RBF = SVM_RBF
SIGMOID = SVM_SIGMOID
DISTANCE = SVM_DISTANCE
DOT_PRODUCT = LINEAR, 1.0, 0.0, 0


cdef void _read_row(const svm_samples* samples, int64_t sample, const double* centre, double* out) noexcept nogil:
    """Writes the sample, less the centre unless that is NULL, to a dense row of zeros."""
    cdef int64_t p, at
    if samples.starts:
        for p in range(samples.starts[sample], samples.starts[sample + 1]):
            out[samples.features[p]] += (<const double*>samples.values)[p]
        return
    for p in range(samples.width):
        at = sample * samples.width + p
        out[p] = (<const double*>samples.values)[at] if samples.is_double else (<const float*>samples.values)[at]
        if centre:
            out[p] -= centre[p]


ctypedef struct Sweep:
    const svm_tiles* tiles
    const svm_job* job
    const svm_scratch* scratch
    int64_t width, itemsize


cdef void _panel(void* context, int64_t panel, int thread) noexcept nogil:
    cdef Sweep* sweep = <Sweep*>context
    sweep.tiles.panel(sweep.job, panel * sweep.width, sweep.scratch + thread)


cdef void _gather_group(void* context, int64_t group, int thread) noexcept nogil:
    cdef Sweep* sweep = <Sweep*>context
    cdef svm_job some = sweep.job[0]
    cdef int64_t first = group * GATHERED_AT_ONCE
    some.rows.index += first
    some.rows.count = min(GATHERED_AT_ONCE, some.rows.count - first)
    some.row_values = <char*>some.row_values + first * some.feature_count * sweep.itemsize
    some.row_terms = <char*>some.row_terms + first * sweep.itemsize
    sweep.tiles.gather(&some)


cdef class TiledProduct:
    """K[rows, columns], to be written out or summed. Both matrices must be laid out alike, with the same centre.

    `formula` is (form, gamma, coef0, degree), where the form is one of this module's constants.
    """

    def __init__(
        self, formula, Features rows, const int64_t[::1] row_index, Features columns, const int64_t[::1] column_index,
        *, bint single=False,
    ):
        if rows.width != columns.width:
            raise ValueError(f"the samples have {columns.width} features, not {rows.width}")
        self.job.form, self.job.gamma, self.job.coef0, self.job.degree = formula
        self.job.rows = rows.select(row_index)
        self.job.columns = columns.select(column_index)
        self.job.centre = rows._centre
        self.job.outputs = 1
        self.kept = [rows, columns, row_index, column_index]  # the job points into these
        self.max_row_length = rows.max_length
        self.max_column_length = columns.max_length
        self.mean_length = rows.mean_length
        self.tiles = &routines().tiles[0 if single else 1]
        self.itemsize = 4 if single else 8
        # A panel stays in the processor's cache only if wide rows are multiplied in slices of their features.
        self.job.feature_count = self.slice_width = rows.width
        if rows.width > _tuning.MAX_SLICE_WIDTH and not rows.is_sparse and row_index.shape[0] > 1:
            slices = (rows.width - 1) // _tuning.MAX_SLICE_WIDTH + 1
            self.max_row_length = self.slice_width = ((rows.width - 1) // slices // 16 + 1) * 16
        # Rows are gathered a chunk at a time: enough to pay for packing the columns, few enough to stay in cache.
        cdef int64_t row_bytes = self.itemsize * max(self.max_row_length, 1)
        self.chunk = max(min(max((1 << 19) // row_bytes, 528), (1 << 24) // row_bytes, 4096), SVM_MR)
        self.chunk = min(self.chunk, row_index.shape[0])
        self.workers = threads() if self.work(row_index.shape[0]) * column_index.shape[0] > THREADED_WORK else 1

    def __dealloc__(self):
        for k in range(self.allocated):
            free(self.allocations[k])
        free(self.allocations)

    cdef double work(self, int64_t rows) noexcept:
        """The multiply-adds for one column. Reading or packing it costs as much as a dozen rows."""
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
        shape = self.job.rows.count, self.job.columns.count
        kind = "f4" if self.itemsize == 4 else "f8"
        if result is None:
            result = np.empty(shape, kind)
        elif not (result.shape == shape and result.dtype == kind and result.flags.carray):
            raise ValueError(f"the result must be a C-ordered {kind} array of shape {shape}")
        self.job.block = <void*>address_of(result)
        self.job.stride = self.job.columns.count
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
        self.job.coef = &coef[0]
        self.job.out = &out[0, 0]
        self.job.outputs = out.shape[0]
        self.job.stride = out.shape[1]
        if starts is not None:
            self.job.coef_starts = &starts[0]
            self.job.coef_outputs = &outputs[0]
        self.run()

    cdef int reserve(self) except -1:
        cdef int64_t width = self.job.rows.width
        cdef int64_t lines = self.slice_width
        cdef int64_t count = self.chunk + SVM_MR
        cdef bint sparse = self.job.rows.starts != NULL
        cdef double* lone
        self.job.row_values = self.allocate(count * self.max_row_length * self.itemsize)
        self.job.row_terms = self.allocate(count * self.itemsize, zeroed=True)
        if sparse:
            self.job.row_features = <int32_t*>self.allocate(count * self.max_row_length * sizeof(int32_t))
            self.job.row_ends = <int64_t*>self.allocate(count * sizeof(int64_t))
        if self.job.rows.count == 1 and self.job.lone == NULL:
            self.job.lone = lone = <double*>self.allocate(width * sizeof(double), zeroed=True)
            _read_row(&self.job.rows, self.job.rows.index[0],
                      NULL if self.job.form in (SVM_RBF, SVM_DISTANCE) else <double*>self.job.centre, lone)
        if sparse:
            lines = 1 + min(width, self.max_column_length * SVM_LINE // self.itemsize)
        if self.slice_width < width:
            self.panels_at_once = min(
                max(_tuning.MAX_PARTIAL_BYTES // (count * SVM_LINE), 8 * self.workers),
                (self.job.columns.count * self.itemsize - 1) // SVM_LINE + 1,
            )
            self.job.partial = self.allocate(self.panels_at_once * count * SVM_LINE)
        self.scratch = <svm_scratch*>self.allocate(self.workers * sizeof(svm_scratch), zeroed=True)
        for k in range(self.workers):
            self.scratch[k].sums = <double*>self.allocate(self.job.outputs * 2 * SVM_LINE)
            if self.job.lone == NULL:
                self.scratch[k].panel = self.allocate(lines * SVM_LINE)
                self.scratch[k].slots = <int32_t*>self.allocate(width * sizeof(int32_t) if sparse else 0, zeroed=True)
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
        """Runs one chunk of rows over all columns. One thread sums each column, so their number changes no bit."""
        cdef int64_t width = SVM_LINE // self.itemsize
        cdef int64_t panels = (part.columns.count + width - 1) // width
        cdef double work = self.work(part.rows.count) * width
        cdef int64_t batch = self.workers * (1 + <int64_t>(SIGNAL_WORK / work))
        cdef int64_t begin = 0
        cdef int64_t grain = 1 + <int64_t>(2e5 / work)
        cdef Sweep sweep = Sweep(self.tiles, part, self.scratch, width, self.itemsize)
        if part.partial:
            batch = self.panels_at_once
        while begin < panels:
            part.partial_from = begin * width
            part.first_feature = 0
            while True:
                part.feature_count = min(self.slice_width, part.rows.width - part.first_feature)
                with nogil:
                    if part.partial or not begin:
                        self.gather_rows(part)
                    parallel_for(_panel, &sweep, begin, min(begin + batch, panels), grain, self.workers)
                PyErr_CheckSignals()
                checkpoint()
                part.first_feature += self.slice_width
                if part.first_feature >= part.rows.width:
                    break
            begin += batch
        return 0

    cdef void gather_rows(self, svm_job* part) noexcept nogil:
        """Dense rows are followed by rows of zeros, which fill the micro-kernel's last tile."""
        if part.rows.starts:
            self.tiles.gather(part)
            return
        cdef Sweep sweep = Sweep(self.tiles, part, self.scratch, 0, self.itemsize)
        cdef int64_t row_bytes = part.feature_count * self.itemsize
        cdef int workers = self.workers if part.rows.count * part.feature_count > MIN_THREADED_GATHER else 1
        parallel_for(_gather_group, &sweep, 0, (part.rows.count - 1) // GATHERED_AT_ONCE + 1, 1, workers)
        memset(<char*>part.row_values + part.rows.count * row_bytes, 0, SVM_MR * row_bytes)
