"""Stored kernel values that many problems read. The samples are cut into parts, with a block for two parts."""

from libc.math cimport NAN, fabs
from libc.stdint cimport int64_t, uintptr_t
from libc.string cimport memcpy

from svmkit._parallel.openmp cimport parallel_for
from svmkit.kernels.native cimport Rows

import numpy as np

from svmkit._parallel.threads import threads
from svmkit.solver.gram import _tuning

cdef enum:
    TILE = 16  # columns that are transposed together
    LEAST_STRETCH = 16  # columns that are worth a call to memcpy

cdef double GREATEST = 1e30  # well within single precision's range

ctypedef fused entry:
    float
    double

ctypedef struct Sums:
    void* table
    const int64_t* starts
    const int64_t* rows
    const double* coef
    const int64_t* new_starts
    const int64_t* new_rows
    double* out

ctypedef struct Strip:
    const double* values
    int64_t height, width, skip
    char* direct
    char* mirrored
    int64_t direct_step, mirrored_step  # in entries
    bint single, is_wild


cdef class Table:
    def __init__(self, part, place, sizes, diagonal, bint single):
        """`part`, `place` in that part, and `diagonal` have an entry for each sample, and `sizes` for each part."""
        self.part, self.place, self.sizes, self.diagonal, self.single = part, place, sizes, diagonal, single
        self.blocks, self.held = np.zeros((len(sizes), len(sizes)), np.uintp), {}

    def put(self, int64_t one, int64_t other, block):
        """`block` is K[one, other] in C order and the table's precision, or None to drop it."""
        cdef const unsigned char[:, ::1] raw
        if block is None:
            self.blocks[one, other] = 0
            del self.held[one, other]
        else:
            raw = self.held[one, other] = block.view(np.uint8)
            self.blocks[one, other] = <uintptr_t>&raw[0, 0]

    cdef const char* line(self, int64_t sample, int64_t part) noexcept nogil:
        """K[sample, part], or NULL if that is not held."""
        cdef const char* block = <const char*>self.blocks[self.part[sample], part]
        return block + self.place[sample] * self.sizes[part] * (4 if self.single else 8) if block else NULL

    def products(
        self, const int64_t[::1] starts, const int64_t[::1] rows, const double[::1] coef,
        const int64_t[::1] new_starts, const int64_t[::1] new_rows,
    ):
        """For each problem, coef @ K[rows, new_rows]. Its stretch of an array begins at its entry of the starts."""
        result = np.empty(new_rows.shape[0])
        cdef double[::1] out = result
        cdef Sums sums = Sums(<void*>self, &starts[0], &rows[0], &coef[0], &new_starts[0], &new_rows[0], &out[0])
        cdef int64_t count = starts.shape[0] - 1
        cdef int workers = threads() if rows.shape[0] * new_rows.shape[0] > count * _tuning.THREADED_READS else 1
        with nogil:
            parallel_for(_sum_problem, &sums, 0, count, 1 + count // 64, workers)
        return result


cdef void _sum_problem(void* context, int64_t k, int thread) noexcept nogil:
    _sum(<Table>(<Sums*>context).table, <Sums*>context, k)


cdef inline void _sum(Table table, const Sums* sums, int64_t k) noexcept nogil:
    cdef int64_t new, own, part, place
    cdef const char* line = NULL
    cdef double total
    for new in range(sums.new_starts[k], sums.new_starts[k + 1]):
        total, part = 0, -1
        for own in range(sums.starts[k], sums.starts[k + 1]):
            place = table.place[sums.rows[own]]
            if table.part[sums.rows[own]] != part:
                part = table.part[sums.rows[own]]
                line = table.line(sums.new_rows[new], part)
            if line == NULL:
                total = NAN
                break
            total += sums.coef[own] * ((<const float*>line)[place] if table.single else (<const double*>line)[place])
        sums.out[new] = total


cdef class TableRows(Rows):
    """The matrix of one problem after another, each of at most `size` variables."""

    def __init__(self, Table table, int64_t size):
        super().__init__(size, size, table.single)
        self.table, self.runs = table, np.empty((size + 1, 3), np.int64)
        self.samples, self.places = np.empty((2, size), np.int64)

    cdef void aim(self, const int64_t* rows, const int64_t* sample, int64_t size) noexcept nogil:
        """Variable v points at the table's sample rows[sample[v]]."""
        cdef int64_t v, own, run = -1
        cdef bint follows
        for v in range(size):
            own = self.samples[v] = rows[sample[v]]
            self.places[v] = self.table.place[own]
            follows = v > 0 and self.places[v] == self.places[v - 1] + 1
            if run < 0 or self.table.part[own] != self.runs[run, 1] or (
                not follows and self.runs[run, 2] and v - self.runs[run, 0] >= LEAST_STRETCH
            ):
                run += 1
                self.runs[run, 0], self.runs[run, 1], self.runs[run, 2] = v, self.table.part[own], True
            elif not follows:
                self.runs[run, 2] = False
        self.runs[run + 1, 0], self.run_count = size, run + 1

    cdef int fill(self, Py_ssize_t i, void* out) noexcept nogil:
        cdef int64_t run, begin, count
        cdef const char* line
        for run in range(self.run_count):
            line, begin = self.table.line(self.samples[i], self.runs[run, 1]), self.runs[run, 0]
            count = self.runs[run + 1, 0] - begin
            if line == NULL:
                return 1
            if self.single:
                _gather(<const float*>line, &self.places[begin], count, self.runs[run, 2], <float*>out + begin)
            else:
                _gather(<const double*>line, &self.places[begin], count, self.runs[run, 2], <double*>out + begin)
        return 0


cdef inline void _gather(
    const entry* line, const int64_t* places, int64_t count, bint is_stretch, entry* out
) noexcept nogil:
    cdef int64_t k
    if is_stretch:
        memcpy(out, line + places[0], count * sizeof(entry))
    else:
        for k in range(count):
            out[k] = line[places[k]]


def store(const double[:, ::1] values, direct, mirrored):
    """Copies `values` to `direct`, unless that is None, and its last columns to the rows of `mirrored`.

    Both have the same precision and contiguous rows. Returns whether every value is of a moderate size.
    """
    cdef Strip strip
    strip.values, strip.height, strip.width = &values[0, 0], values.shape[0], values.shape[1]
    strip.skip, strip.single, strip.is_wild = strip.width - len(mirrored), mirrored.itemsize == 4, False
    strip.direct, strip.mirrored = NULL, <char*><uintptr_t>mirrored.ctypes.data
    strip.mirrored_step = mirrored.strides[0] // mirrored.itemsize
    if direct is not None:
        strip.direct, strip.direct_step = <char*><uintptr_t>direct.ctypes.data, direct.strides[0] // direct.itemsize
    cdef int workers = threads() if strip.height * strip.width > _tuning.THREADED_COPIES else 1
    with nogil:
        parallel_for(_store_tile, &strip, 0, (strip.width + TILE - 1) // TILE, 4, workers)
    return not strip.is_wild


cdef void _store_tile(void* strip, int64_t tile, int thread) noexcept nogil:
    if (<Strip*>strip).single:
        _store(<float*>NULL, <Strip*>strip, tile * TILE)
    else:
        _store(<double*>NULL, <Strip*>strip, tile * TILE)


cdef inline void _store(entry* _, Strip* strip, int64_t begin) noexcept nogil:
    cdef int64_t band, top, row, column, width = strip.width, end = min(begin + TILE, width)
    cdef const double* values
    cdef entry* out
    cdef bint is_wild = False
    for band in range((strip.height + TILE - 1) // TILE):
        top = band * TILE
        for row in range(top, min(top + TILE, strip.height)):
            values = strip.values + row * width
            for column in range(begin, end):
                is_wild |= not fabs(values[column]) < GREATEST
            if strip.direct:
                out = <entry*>strip.direct + row * strip.direct_step
                for column in range(begin, end):
                    out[column] = <entry>values[column]
        for column in range(max(begin, strip.skip), end):
            out, values = <entry*>strip.mirrored + (column - strip.skip) * strip.mirrored_step, strip.values + column
            for row in range(top, min(top + TILE, strip.height)):
                out[row] = <entry>values[row * width]
    if is_wild:
        strip.is_wild = True
