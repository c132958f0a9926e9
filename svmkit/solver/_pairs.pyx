"""The pair loop. It runs on a block with its own matrix, or on all active variables with rows from the cache."""

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int64_t, uint8_t, uintptr_t
from libc.string cimport memcpy

from svmkit._openmp cimport Work, share_out
from svmkit.selectors.native cimport Rule, State, best_step
from svmkit.simd._dispatch cimport routines, svm_extremes, svm_step, svm_tiles
from svmkit.solver._cache cimport RowCache
from svmkit.solver._rows cimport BlockRows
from svmkit.solver._variables cimport Variables

import numpy as np

from svmkit._threads import threads
from svmkit.solver import _tuning
from svmkit.solver._records import UnboundedError

cdef enum:
    # Scans go chunk by chunk whatever the number of threads, so that ties are always broken alike.
    CHUNK = 4096


ctypedef struct Scan:
    const svm_tiles* simd
    svm_step step
    Py_ssize_t likely, begin, end
    svm_extremes* found  # for each chunk


cdef void _update_chunk(void* context, int64_t chunk, int thread) noexcept nogil:
    cdef Scan* scan = <Scan*>context
    cdef Py_ssize_t begin = scan.begin + chunk * CHUNK
    scan.simd.update(&scan.step, begin, min(begin + CHUNK, scan.end), scan.found + chunk)


cdef void _partner_in_chunk(void* context, int64_t chunk, int thread) noexcept nogil:
    cdef Scan* scan = <Scan*>context
    cdef Py_ssize_t begin = scan.begin + chunk * CHUNK
    scan.simd.partner(&scan.step, scan.likely, begin, min(begin + CHUNK, scan.end), scan.found + chunk)


cdef inline void _set_bit(uint8_t* bits, Py_ssize_t k, bint on) noexcept nogil:
    bits[k >> 3] = bits[k >> 3] & ~(1 << (k & 7)) | on << (k & 7)


cdef class Pairs(State):
    """Subclasses supply `line`, in the precision that they have named.

    A group whose sum is free gets one more variable, the last, which is unbounded and points at no sample. It takes
    up whatever its partner gives, so the steps and the selectors need know nothing of such groups.
    """

    cdef readonly int64_t fallbacks
    #: Its first rows are the gradient, value, lower, upper and diagonal, and are kept up to date.
    cdef readonly object arrays
    #: The first two of those, for the problem's own variables.
    cdef readonly object gradients, values
    cdef Py_ssize_t count
    # With the extra variable: two rows that end in its zero, and its own row.
    cdef unsigned char[:, ::1] padded
    cdef Py_ssize_t padded_for[2]
    cdef int spare
    cdef Scan scan
    cdef double* _value
    cdef double* ridge
    cdef double* rows[2]
    cdef Py_ssize_t held[2]
    cdef bint is_double
    cdef int older, workers
    cdef bint paused
    cdef Py_ssize_t[:, ::1] by_group

    def __init__(
        self, Variables variables, const int64_t[::1] index, const double[::1] gradient, const double[::1] diagonal,
        bint is_double,
    ):
        self.count = index.shape[0]
        cdef Py_ssize_t k, v, size = self.count + variables.groups - variables.fixed_groups
        cdef Py_ssize_t stride = (size + 15) // 8 * 8
        # Each array starts a cache line, or every vector would straddle two.
        memory = np.zeros(9 * stride + stride // 2 + 8)
        cdef double[::1] raw = memory
        cdef Py_ssize_t skip = -<uintptr_t>&raw[0] % 64 // 8
        cdef double* at = &raw[skip]
        self.arrays = memory[skip:skip + 5 * stride].reshape(5, stride)[:, :size]
        self.gradients, self.values = self.arrays[0, :self.count], self.arrays[1, :self.count]
        self.gradient = self.scan.step.gradient = at
        self.value = self._value = at + stride
        self.lower, self.upper = at + 2 * stride, at + 3 * stride
        self.diagonal = self.scan.step.diagonal = at + 4 * stride
        self.ridge, self.rows[0], self.rows[1] = at + 5 * stride, at + 6 * stride, at + 7 * stride
        self.scan.found = <svm_extremes*>(at + 8 * stride)
        self.scan.step.rise, self.scan.step.even = <uint8_t*>(at + 9 * stride), True
        self.scan.step.fall = self.scan.step.rise + stride
        self.size, self.groups, self.by_group = size, variables.groups, np.zeros((3, variables.groups + 1), np.intp)
        self.starts, self.tops, self.bottoms = &self.by_group[0, 0], &self.by_group[1, 0], &self.by_group[2, 0]
        for k in range(self.count):
            v = index[k]
            at[k], at[2 * stride + k], at[3 * stride + k] = gradient[k], variables._lower[v], variables._upper[v]
            self.ridge[k], at[4 * stride + k] = variables._ridge[v], variables._ridge[v] + diagonal[k]
            self.scan.step.even &= self.diagonal[k] == self.diagonal[0]
            self.set_value(k, variables._value[v])
            self.by_group[0, variables._group[v] + 1] = k + 1
        if size > self.count:
            at[2 * stride + self.count], at[3 * stride + self.count], self.scan.step.even = -INFINITY, INFINITY, False
            self.set_value(self.count, 0)
            self.by_group[0, self.groups], self.padded_for[0], self.padded_for[1] = size, -1, -1
            self.padded = np.zeros((3, 8 * stride), np.uint8)
        for k in range(self.groups):
            self.by_group[0, k + 1] = max(self.starts[k], self.starts[k + 1])
        self.held[0] = self.held[1] = self.last_i = self.last_j = -1
        self.scan.simd = &routines().tiles[is_double]
        self.is_double, self.workers = is_double, threads() if size >= _tuning.THREADED_SCAN else 1
        self.update(self.rows[0], 0, self.rows[1], 0)

    def run(self, Rule rule not None, double tol, int64_t limit):
        """Steps until the violation is under `tol`, at most `limit` times. Returns the number of steps."""
        cdef int64_t steps = 0
        cdef Py_ssize_t i = -1, j = -1
        self.tol, self.paused = tol, False
        with nogil:
            if self.last_i < 0:
                rule.start(self)
            while self.violation >= tol and steps < limit and not self.paused:
                if not (rule.select(self, &i, &j) and self.step(i, j)):
                    if not self.step(self.tops[self.worst], self.bottoms[self.worst]):
                        break  # even that step is too short for double precision
                    self.fallbacks += 1
                steps += 1
        return steps

    cdef inline bint step(self, Py_ssize_t i, Py_ssize_t j) except -1 nogil:
        """Optimises the pair (Platt 1998, section 2.1). Returns whether it moved."""
        if not (0 <= i < self.size and 0 <= j < self.size):
            with gil:
                raise IndexError(f"the selector chose the pair ({i}, {j}), but there are {self.size} variables")
        if i == j or (self.groups > 1 and self.group_of(i) != self.group_of(j)):
            return False
        cdef const void* row_i = self.whole_line(i)
        cdef double t = best_step(self, i, j, self.diagonal[i] + self.diagonal[j] - 2 * self.entry(row_i, j))
        if not isfinite(t):
            with gil:
                raise UnboundedError
        cdef double new_i = self.land(i, t), new_j = self.land(j, -t)
        cdef double change_i = new_i - self.value[i], change_j = new_j - self.value[j]
        if t == 0 or (change_i == 0 and change_j == 0):
            return False
        self.set_value(i, new_i)
        self.set_value(j, new_j)
        self.scan.step.gradient[i] -= self.ridge[i] * change_i
        self.scan.step.gradient[j] -= self.ridge[j] * change_j
        self.update(row_i, change_i, self.whole_line(j), change_j)
        self.last_i, self.last_j = i, j
        return True

    cdef inline double land(self, Py_ssize_t k, double t) noexcept nogil:
        """value[k] + t, exactly on the bound ahead if only a rounding away from it."""
        cdef double value = self.value[k] + t, bound = self.upper[k] if t > 0 else self.lower[k]
        cdef double left = bound - value if t > 0 else value - bound
        return bound if left <= 4e-16 * (fabs(self.value[k]) + fabs(t)) else value

    cdef inline void set_value(self, Py_ssize_t k, double value) noexcept nogil:
        self._value[k] = value
        _set_bit(self.scan.step.rise, k, value < self.upper[k])
        _set_bit(self.scan.step.fall, k, value > self.lower[k])

    cdef inline Py_ssize_t chunks_of(self, Py_ssize_t group) noexcept nogil:
        self.scan.begin, self.scan.end = self.starts[group], self.starts[group + 1]
        return (self.scan.end - self.scan.begin + CHUNK - 1) // CHUNK

    cdef inline void sweep(self, Work work, Py_ssize_t chunks) noexcept nogil:
        if chunks == 1:
            work(&self.scan, 0, 0)
        else:
            share_out(work, &self.scan, 0, chunks, 1, self.workers)

    cdef inline void update(
        self, const void* row_i, double change_i, const void* row_j, double change_j
    ) noexcept nogil:
        """Subtracts the two rows from the gradient, and finds the new extremes in the same pass."""
        cdef Py_ssize_t group, c, chunks
        cdef svm_extremes best
        cdef const svm_extremes* found = self.scan.found
        self.scan.step.row_i, self.scan.step.change_i = row_i, change_i
        self.scan.step.row_j, self.scan.step.change_j = row_j, change_j
        self.violation = -INFINITY
        for group in range(self.groups):
            chunks, best = self.chunks_of(group), svm_extremes(-INFINITY, INFINITY, -1, -1)
            self.sweep(_update_chunk, chunks)
            for c in range(chunks):
                if found[c].top > best.top:
                    best.top, best.top_index = found[c].top, found[c].top_index
                if found[c].bottom < best.bottom:
                    best.bottom, best.bottom_index = found[c].bottom, found[c].bottom_index
            self.by_group[1, group], self.by_group[2, group] = best.top_index, best.bottom_index
            if best.top - best.bottom > self.violation:
                self.violation, self.worst = best.top - best.bottom, group

    cdef Py_ssize_t partner(self, Py_ssize_t i) except -2 nogil:
        self.check(i)
        cdef Py_ssize_t c, best = 0, group = self.group_of(i), chunks = self.chunks_of(group)
        self.scan.step.i, self.scan.step.row_i, self.scan.likely = i, self.whole_line(i), self.bottoms[group]
        self.sweep(_partner_in_chunk, chunks)
        for c in range(1, chunks):
            if self.scan.found[c].top > self.scan.found[best].top:
                best = c
        return self.scan.found[best].top_index

    cdef const double* row(self, Py_ssize_t i) except NULL nogil:
        cdef int slot = 0 if self.held[0] == i else 1 if self.held[1] == i else self.older
        self.check(i)
        if self.held[slot] != i:
            self.scan.simd.widen(self.whole_line(i), self.size, self.rows[slot])
            self.rows[slot][i] += self.ridge[i]
            self.held[slot] = i
        self.older = 1 - slot
        return self.rows[slot]

    cdef inline int check(self, Py_ssize_t i) except -1 nogil:
        if not 0 <= i < self.size:
            with gil:
                raise IndexError(f"the selector asked for row {i}, but there are {self.size} variables")
        return 0

    cdef inline double entry(self, const void* line, Py_ssize_t k) noexcept nogil:
        return (<const double*>line)[k] if self.is_double else (<const float*>line)[k]

    cdef inline const void* whole_line(self, Py_ssize_t i) except NULL nogil:
        if self.size == self.count:
            return self.line(i)
        if i == self.count:
            return &self.padded[2, 0]
        cdef int slot = 0 if self.padded_for[0] == i else 1 if self.padded_for[1] == i else self.spare
        if self.padded_for[slot] != i:
            memcpy(&self.padded[slot, 0], self.line(i), self.count * (8 if self.is_double else 4))
        self.padded_for[slot], self.spare = i, 1 - slot
        return &self.padded[slot, 0]

    cdef const void* line(self, Py_ssize_t i) except NULL nogil:
        """Row i of K. It stays valid until two other rows have been asked for."""
        with gil:
            raise NotImplementedError


cdef class BlockPairs(Pairs):
    """`block` is the variables' kernel matrix, or `BlockRows` that compute it as far as the steps need it."""

    cdef const unsigned char[:, ::1] matrix
    cdef BlockRows source

    def __init__(self, variables, index, gradient, block):
        super().__init__(variables, index, gradient, np.array(block.diagonal(), np.float64), block.itemsize == 8)
        if isinstance(block, BlockRows):
            self.source = block
        else:
            self.matrix = block.view(np.uint8)

    cdef const void* line(self, Py_ssize_t i) except NULL nogil:
        return &self.matrix[i, 0] if self.source is None else self.source.get(i)


cdef class CachedPairs(Pairs):
    """`load(sample)` puts a missing row in the cache, and returns whether time is up."""

    cdef RowCache cache
    cdef object load
    cdef const int64_t[::1] sample, place
    cdef bint in_order
    # The last two rows. Asking again for one of them counts as neither a hit nor a miss.
    cdef Py_ssize_t recent[2]
    cdef const void* lines[2]
    cdef double[:, ::1] spread
    cdef int stale

    def __init__(self, variables, active, diagonal, RowCache cache, load):
        self.cache, self.load, self.place = cache, load, active.place
        self.sample = sample = variables.sample[active.index]
        self.in_order = np.array_equal(sample, active.columns)
        self.spread, self.recent[0], self.recent[1] = np.empty((2, len(sample))), -1, -1
        super().__init__(variables, active.index, active.gradient, diagonal[sample], not cache.single)

    cdef const void* line(self, Py_ssize_t i) except NULL nogil:
        cdef int slot = 0 if self.recent[0] == i else 1 if self.recent[1] == i else self.stale
        if self.recent[slot] != i:
            self.recent[slot] = -1
            self.lines[slot] = self.fetch(i, &self.spread[slot, 0])
            self.recent[slot] = i
        elif self.in_order:  # it lies in the cache, and must not be the next to go
            self.cache.find(self.sample[i])
            self.cache.hits -= 1
        self.stale = 1 - slot
        return self.lines[slot]

    cdef const void* fetch(self, Py_ssize_t i, void* out) except NULL nogil:
        cdef const void* row = self.cache.find(self.sample[i])
        cdef Py_ssize_t k
        if row == NULL:
            with gil:
                self.paused = self.load(self.sample[i])
            row = self.cache.find(self.sample[i])
            self.cache.hits -= 1
        if self.in_order:
            return row
        if self.is_double:
            for k in range(self.count):
                (<double*>out)[k] = (<const double*>row)[self.place[k]]
        else:
            for k in range(self.count):
                (<float*>out)[k] = (<const float*>row)[self.place[k]]
        return out
