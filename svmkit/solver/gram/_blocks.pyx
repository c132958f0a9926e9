"""The blocks of a `GramMatrix` as compiled code reads them."""

from libc.math cimport NAN
from libc.stdint cimport int64_t, uintptr_t
from libc.string cimport memcpy

from svmkit._linalg.stored cimport Strided, gather_row
from svmkit._parallel.openmp cimport parallel_for
from svmkit.kernels.native cimport Rows

import numpy as np

from svmkit._parallel.threads import threads
from svmkit._parallel.tuning import THREADED_READS

cdef enum:
    MIN_CONTIGUOUS = 16  # columns that are worth a call to memcpy

ctypedef struct Products:
    void* blocks
    const int64_t* starts
    const int64_t* rows
    const double* coef
    const int64_t* new_starts
    const int64_t* new_rows
    double* out


cdef class Blocks:
    """The address of the block for each pair of parts, and where each sample lies."""

    def __init__(self, part, place, sizes, diagonal, errors):
        """`sizes` has an entry for each part, and the others for each sample. `errors` is None for double precision."""
        self.part = part
        self.place = place
        self.sizes = sizes
        self.diagonal = diagonal
        self.errors = errors
        self.single = errors is not None
        self.addresses = np.zeros((len(sizes), len(sizes)), np.uintp)
        self.arrays = {}

    def put(self, int64_t one, int64_t other, block):
        """Keeps K[one, other], which is in C order, or drops it if `block` is None."""
        cdef const unsigned char[:, ::1] raw
        if block is None:
            self.addresses[one, other] = 0
            del self.arrays[one, other]
        else:
            raw = self.arrays[one, other] = block.view(np.uint8)
            self.addresses[one, other] = <uintptr_t>&raw[0, 0]

    cdef const char* row(self, int64_t sample, int64_t part) noexcept nogil:
        """K[sample, part], or NULL if that is not held."""
        cdef const char* block = <const char*>self.addresses[self.part[sample], part]
        return block + self.place[sample] * self.sizes[part] * (4 if self.single else 8) if block else NULL

    def products(
        self, const int64_t[::1] starts, const int64_t[::1] rows, const double[::1] coef,
        const int64_t[::1] new_starts, const int64_t[::1] new_rows,
    ):
        """For each problem, coef @ K[rows, new_rows]. Its entries in an array begin at its entry of the starts."""
        result = np.empty(new_rows.shape[0])
        cdef double[::1] out = result
        cdef Products job = Products(<void*>self, &starts[0], &rows[0], &coef[0], &new_starts[0], &new_rows[0], &out[0])
        cdef int64_t count = starts.shape[0] - 1
        cdef int workers = threads() if rows.shape[0] * new_rows.shape[0] > count * THREADED_READS else 1
        with nogil:
            parallel_for(_multiply_one, &job, 0, count, 1 + count // 64, workers)
        return result


cdef void _multiply_one(void* context, int64_t k, int thread) noexcept nogil:
    _multiply(<Blocks>(<Products*>context).blocks, <Products*>context, k)


cdef inline void _multiply(Blocks blocks, const Products* job, int64_t k) noexcept nogil:
    cdef int64_t new, own, part, place
    cdef const char* row = NULL
    cdef double total
    for new in range(job.new_starts[k], job.new_starts[k + 1]):
        total = 0
        part = -1
        for own in range(job.starts[k], job.starts[k + 1]):
            place = blocks.place[job.rows[own]]
            if blocks.part[job.rows[own]] != part:
                part = blocks.part[job.rows[own]]
                row = blocks.row(job.new_rows[new], part)
            if row == NULL:
                total = NAN
                break
            total += job.coef[own] * ((<const float*>row)[place] if blocks.single else (<const double*>row)[place])
        job.out[new] = total


cdef class ProblemRows(Rows):
    """The kernel matrix of one problem after another, each of at most `size` variables."""

    def __init__(self, Blocks blocks, int64_t size):
        super().__init__(size, size, blocks.single)
        self.blocks = blocks
        self.samples, self.places = np.empty((2, size), np.int64)
        self.memory = np.empty(3 * (size + 1), np.int64)
        self.runs = <Run*>&self.memory[0]

    cdef void select(self, const int64_t* rows, const int64_t* sample, int64_t size) noexcept nogil:
        """Turns to the problem whose variable v points at the sample rows[sample[v]]."""
        cdef int64_t v, part
        cdef Run* run = NULL
        cdef bint follows, ends_long_run
        self.run_count = 0
        for v in range(size):
            self.samples[v] = rows[sample[v]]
            self.places[v] = self.blocks.place[self.samples[v]]
            part = self.blocks.part[self.samples[v]]
            follows = v > 0 and self.places[v] == self.places[v - 1] + 1
            ends_long_run = v > 0 and not follows and run.is_contiguous and v - run.begin >= MIN_CONTIGUOUS
            if v == 0 or part != run.part or ends_long_run:
                run = self.runs + self.run_count
                run[0] = Run(begin=v, part=part, is_contiguous=True)
                self.run_count += 1
            elif not follows:
                run.is_contiguous = False
        self.runs[self.run_count].begin = size

    cdef int fill(self, Py_ssize_t i, void* out) noexcept nogil:
        cdef int64_t k, begin, count, itemsize = 4 if self.single else 8
        cdef Strided row = Strided(values=NULL, row_stride=0, column_stride=1, is_double=not self.single)
        for k in range(self.run_count):
            row.values = self.blocks.row(self.samples[i], self.runs[k].part)
            if row.values == NULL:
                return 1
            begin = self.runs[k].begin
            count = self.runs[k + 1].begin - begin
            if self.runs[k].is_contiguous:
                memcpy(<char*>out + begin * itemsize, row.values + self.places[begin] * itemsize, count * itemsize)
            else:
                gather_row(&row, 0, &self.places[begin], count, <char*>out + begin * itemsize)
        return 0
