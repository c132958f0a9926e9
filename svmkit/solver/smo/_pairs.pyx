"""The pair step, and the loop that repeats it.

A selector names two variables i and j of one group. As b_i rises by t and b_j falls by t, the objective gains
t (g_i - g_j) - t^2 a / 2, where a = K_ii + K_jj - 2 K_ij, plus both ridges, is the curvature. So

    t = (g_i - g_j) / a,  clipped to both variables' bounds
    g -= t ((K + ridge)[i] - (K + ridge)[j])

If a <= 0, t goes to the better end of its range. `best_step` in selectors/native.pxd computes t.

Invariant: each step keeps the bounds and the group's sum, and does not lower the objective. After it the gradient, each
group's maximal violating pair and the violation are up to date.
Source: Platt (1998, section 2.1); the stopping test of Keerthi et al. (2001); `partner` is the second-order choice of
Fan, Chen and Lin (2005).
"""

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int64_t, uint8_t, uintptr_t
from libc.string cimport memcpy, memset

from svmkit._parallel.openmp cimport Work, parallel_for
from svmkit.selectors.native cimport Rule, State, best_step
from svmkit._linalg.simd._dispatch cimport routines, svm_extremes
from svmkit.solver.gram._cache cimport RowCache
from svmkit.solver.gram._rows cimport WorkingSetRows
from svmkit.solver._variables cimport Variables

import numpy as np

from svmkit._parallel.threads import threads
from svmkit.solver.smo import _tuning
from svmkit.solver._records import UnboundedError

cdef enum:
    # Scans go chunk by chunk whatever the number of threads, so that ties are always broken alike.
    CHUNK = 4096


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
    """The pair loop on some variables. A subclass supplies their kernel rows, in the precision that it has named.

    A group whose sum is free gets one more variable, the last, which is unbounded and points at no sample. It takes
    up whatever its partner gives, so the steps and the selectors need know nothing of such groups.
    """

    def __init__(
        self, Variables variables, const int64_t[::1] index, const double[::1] gradient, const double[::1] diagonal,
        bint is_double,
    ):
        self.allocate(index.shape[0], variables.groups, variables.groups > variables.fixed_groups, is_double)
        self.workers = threads() if self.size >= _tuning.MIN_THREADED_SCAN else 1
        self.load(variables, &index[0], &gradient[0], &diagonal[0], index.shape[0])

    cdef int allocate(self, Py_ssize_t count, Py_ssize_t groups, bint has_free_sum, bint is_double) except -1:
        """Makes room to `load` up to so many variables and groups."""
        cdef Py_ssize_t size = count + (1 if has_free_sum else 0)
        cdef Py_ssize_t stride = (size + 15) // 8 * 8
        # Each array starts a cache line, or every vector would straddle two.
        memory = np.zeros(9 * stride + stride // 2 + 8)
        cdef double[::1] raw = memory
        cdef Py_ssize_t skip = -<uintptr_t>&raw[0] % 64 // 8
        cdef double* at = &raw[skip]
        self.arrays = memory[skip:skip + 5 * stride].reshape(5, stride)[:, :size]
        self.gradients = self.arrays[0, :count]
        self.values = self.arrays[1, :count]
        self.gradient = self.scan.step.gradient = at
        self.value = self._value = at + stride
        self.lower = at + 2 * stride
        self.upper = at + 3 * stride
        self.diagonal = self.scan.step.diagonal = at + 4 * stride
        self.ridge = at + 5 * stride
        self.rows[0] = at + 6 * stride
        self.rows[1] = at + 7 * stride
        self.scan.found = <svm_extremes*>(at + 8 * stride)
        self.scan.step.rise = <uint8_t*>(at + 9 * stride)
        self.scan.step.fall = self.scan.step.rise + stride
        self.by_group = np.zeros((3, groups + 17), np.intp)  # with a gap before what another thread may write
        self.starts = &self.by_group[0, 0]
        self.tops = &self.by_group[1, 0]
        self.bottoms = &self.by_group[2, 0]
        if has_free_sum:
            self.padded = np.zeros((3, 8 * stride), np.uint8)
        self.size = size
        self.is_double = is_double
        self.workers = 1
        self.scan.simd = &routines().tiles[is_double]
        return 0

    cdef void load(
        self, Variables variables, const int64_t* index, const double* gradient, const double* diagonal,
        Py_ssize_t count,
    ) noexcept nogil:
        """Copies in these variables, with their gradient and K(x, x), and finds their violation."""
        cdef Py_ssize_t k, v, width = 8 if self.is_double else 4
        cdef double* lower = <double*>self.lower
        cdef double* upper = <double*>self.upper
        cdef double* ridged_diagonal = <double*>self.diagonal
        self.count = count
        self.size = count + variables.groups - variables.fixed_groups
        self.groups = variables.groups
        self.scan.step.even = self.size == count
        memset(&self.by_group[0, 0], 0, (self.groups + 1) * sizeof(Py_ssize_t))
        for k in range(count):
            v = index[k]
            self.scan.step.gradient[k] = gradient[k]
            lower[k] = variables._lower[v]
            upper[k] = variables._upper[v]
            self.ridge[k] = variables._ridge[v]
            ridged_diagonal[k] = variables._ridge[v] + diagonal[k]
            self.scan.step.even &= ridged_diagonal[k] == ridged_diagonal[0]
            _set_value(self, k, variables._value[v])
            self.by_group[0, variables._group[v] + 1] = k + 1
        if self.size > count:
            lower[count] = -INFINITY
            upper[count] = INFINITY
            self.scan.step.gradient[count] = self.ridge[count] = ridged_diagonal[count] = 0
            _set_value(self, count, 0)
            self.by_group[0, self.groups] = self.size
            self.padded_for[0] = -1
            self.padded_for[1] = -1
            for k in range(2):
                memset(&self.padded[k, count * width], 0, width)
        for k in range(self.groups):
            self.by_group[0, k + 1] = max(self.starts[k], self.starts[k + 1])
        self.held[0] = self.held[1] = self.last_i = self.last_j = -1
        memset(self.rows[0], 0, self.size * width)
        _update_gradient(self, self.rows[0], 0, self.rows[0], 0)

    cdef int subtract(self, Py_ssize_t i, double change_i, Py_ssize_t j, double change_j) except -1 nogil:
        """Takes these multiples of two rows of K from the gradient."""
        cdef const void* row_i = _padded_row(self, i)
        _update_gradient(self, row_i, change_i, _padded_row(self, j), change_j)
        return 0

    @property
    def group_count(self):
        return self.groups

    def run(self, Rule rule not None, double tol, int64_t max_steps):
        """Calls `advance` without the GIL."""
        cdef int64_t steps
        with nogil:
            steps = self.advance(rule, tol, max_steps)
        return steps

    cdef int64_t advance(self, Rule rule, double tol, int64_t max_steps) except -1 nogil:
        """Steps until the violation is under `tol`, at most `max_steps` times. Returns the number of steps."""
        cdef int64_t steps = 0
        cdef Py_ssize_t i = -1
        cdef Py_ssize_t j = -1
        self.tol = tol
        self.paused = False
        if self.last_i < 0:
            rule.start(self)
        while self.violation >= tol and steps < max_steps and not self.paused:
            # Step on the selector's pair or, if it offers none that can move, on the maximal violating pair.
            if not (rule.select(self, &i, &j) and _step(self, i, j)):
                if not _step(self, self.tops[self.worst], self.bottoms[self.worst]):
                    break  # even that step is too short for double precision
                self.fallbacks += 1
            steps += 1
        return steps

    cdef Py_ssize_t partner(self, Py_ssize_t i) except -2 nogil:
        """The j that can fall and maximises (g_i - g_j)^2 / curvature, among those with g_j < g_i; -1 if none."""
        _check_index(self, i)
        cdef Py_ssize_t c
        cdef Py_ssize_t best = 0
        cdef Py_ssize_t group = self.group_of(i)
        cdef Py_ssize_t chunks = _begin_scan(self, group)
        self.scan.step.i = i
        self.scan.step.row_i = _padded_row(self, i)
        self.scan.likely = self.bottoms[group]
        _run_scan(self, _partner_in_chunk, chunks)
        for c in range(1, chunks):
            if self.scan.found[c].top > self.scan.found[best].top:
                best = c
        return self.scan.found[best].top_index

    cdef const double* row(self, Py_ssize_t i) except NULL nogil:
        """Row i of K + ridge in double precision, for a selector. The last two are kept."""
        cdef int slot = 0 if self.held[0] == i else 1 if self.held[1] == i else self.older
        _check_index(self, i)
        if self.held[slot] != i:
            self.scan.simd.widen(_padded_row(self, i), self.size, self.rows[slot])
            self.rows[slot][i] += self.ridge[i]
            self.held[slot] = i
        self.older = 1 - slot
        return self.rows[slot]

    cdef const void* kernel_row(self, Py_ssize_t i) except NULL nogil:
        """Row i of K. It stays valid until two other rows have been asked for."""
        with gil:
            raise NotImplementedError


cdef inline bint _step(Pairs self, Py_ssize_t i, Py_ssize_t j) except -1 nogil:
    """Takes the pair step on i and j. Returns whether they moved."""
    if not (0 <= i < self.size and 0 <= j < self.size):
        with gil:
            raise IndexError(f"the selector chose the pair ({i}, {j}), but there are {self.size} variables")
    if i == j or (self.groups > 1 and self.group_of(i) != self.group_of(j)):
        return False

    # 1. Find the best step along the pair's direction, within the bounds.
    cdef const void* row_i = _padded_row(self, i)
    cdef double t = best_step(self, i, j, _curvature(self, i, j, _entry(self, row_i, j)))
    if not isfinite(t):
        with gil:
            raise UnboundedError

    # 2. Move the two variables.
    cdef double new_i = _moved_value(self, i, t)
    cdef double new_j = _moved_value(self, j, -t)
    cdef double change_i = new_i - self.value[i]
    cdef double change_j = new_j - self.value[j]
    if t == 0 or (change_i == 0 and change_j == 0):
        return False
    _set_value(self, i, new_i)
    _set_value(self, j, new_j)

    # 3. Update the gradient, and find the new maximal violating pair.
    self.scan.step.gradient[i] -= self.ridge[i] * change_i
    self.scan.step.gradient[j] -= self.ridge[j] * change_j
    _update_gradient(self, row_i, change_i, _padded_row(self, j), change_j)
    self.last_i = i
    self.last_j = j
    return True


cdef inline double _curvature(Pairs self, Py_ssize_t i, Py_ssize_t j, double kernel_value) noexcept nogil:
    """K_ii + K_jj - 2 K_ij, with both ridges. A ridge that large kernel values round away still counts."""
    cdef double curvature = self.diagonal[i] + self.diagonal[j] - 2 * kernel_value
    cdef double ridge = self.ridge[i] + self.ridge[j], roundoff
    if ridge > 0:
        roundoff = 1e-14 * (fabs(self.diagonal[i]) + fabs(self.diagonal[j]))
        if fabs(curvature) <= roundoff:
            return max(ridge, roundoff)
    return curvature


cdef inline double _moved_value(Pairs self, Py_ssize_t k, double t) noexcept nogil:
    """value[k] + t, exactly on the bound ahead if only a rounding away from it."""
    cdef double value = self.value[k] + t
    cdef double bound = self.upper[k] if t > 0 else self.lower[k]
    cdef double left = bound - value if t > 0 else value - bound
    return bound if left <= 4e-16 * (fabs(self.value[k]) + fabs(t)) else value


cdef inline void _set_value(Pairs self, Py_ssize_t k, double value) noexcept nogil:
    """Sets a value, and the bits that say whether it can rise and fall."""
    self._value[k] = value
    _set_bit(self.scan.step.rise, k, value < self.upper[k])
    _set_bit(self.scan.step.fall, k, value > self.lower[k])


cdef inline Py_ssize_t _begin_scan(Pairs self, Py_ssize_t group) noexcept nogil:
    """Points the next scan at a group, and returns its number of chunks."""
    self.scan.begin = self.starts[group]
    self.scan.end = self.starts[group + 1]
    return (self.scan.end - self.scan.begin + CHUNK - 1) // CHUNK


cdef inline void _run_scan(Pairs self, Work work, Py_ssize_t chunks) noexcept nogil:
    if chunks == 1:
        work(&self.scan, 0, 0)
    else:
        parallel_for(work, &self.scan, 0, chunks, 1, self.workers)


cdef inline void _update_gradient(
    Pairs self, const void* row_i, double change_i, const void* row_j, double change_j
) noexcept nogil:
    """Subtracts the two rows from the gradient, and finds the new extremes in the same pass."""
    cdef Py_ssize_t group, c, chunks
    cdef svm_extremes best
    cdef const svm_extremes* found = self.scan.found
    self.scan.step.row_i = row_i
    self.scan.step.change_i = change_i
    self.scan.step.row_j = row_j
    self.scan.step.change_j = change_j
    self.violation = -INFINITY
    for group in range(self.groups):
        chunks = _begin_scan(self, group)
        best = svm_extremes(-INFINITY, INFINITY, -1, -1)
        _run_scan(self, _update_chunk, chunks)
        for c in range(chunks):
            if found[c].top > best.top:
                best.top = found[c].top
                best.top_index = found[c].top_index
            if found[c].bottom < best.bottom:
                best.bottom = found[c].bottom
                best.bottom_index = found[c].bottom_index
        self.by_group[1, group] = best.top_index
        self.by_group[2, group] = best.bottom_index
        if best.top - best.bottom > self.violation:
            self.violation = best.top - best.bottom
            self.worst = group


cdef inline int _check_index(Pairs self, Py_ssize_t i) except -1 nogil:
    if not 0 <= i < self.size:
        with gil:
            raise IndexError(f"the selector asked for row {i}, but there are {self.size} variables")
    return 0


cdef inline double _entry(Pairs self, const void* kernel_row, Py_ssize_t k) noexcept nogil:
    return (<const double*>kernel_row)[k] if self.is_double else (<const float*>kernel_row)[k]


cdef inline const void* _padded_row(Pairs self, Py_ssize_t i) except NULL nogil:
    """Row i of K, with a zero for the extra variable if there is one."""
    if self.size == self.count:
        return self.kernel_row(i)
    if i == self.count:
        return &self.padded[2, 0]
    cdef int slot = 0 if self.padded_for[0] == i else 1 if self.padded_for[1] == i else self.spare
    if self.padded_for[slot] != i:
        memcpy(&self.padded[slot, 0], self.kernel_row(i), self.count * (8 if self.is_double else 4))
    self.padded_for[slot] = i
    self.spare = 1 - slot
    return &self.padded[slot, 0]


cdef class WorkingSetPairs(Pairs):
    """The pair loop on a working set.

    `block` is its kernel matrix, or `WorkingSetRows` that compute that as far as the steps need it.
    """

    def __init__(self, variables, index, gradient, block):
        diagonal = np.array(block.diagonal(), np.float64)
        super().__init__(variables, index, gradient, diagonal, is_double=block.itemsize == 8)
        if isinstance(block, WorkingSetRows):
            self.source = block
        else:
            self.matrix = block.view(np.uint8)

    cdef const void* kernel_row(self, Py_ssize_t i) except NULL nogil:
        return &self.matrix[i, 0] if self.source is None else self.source.get(i)


cdef class CachedPairs(Pairs):
    """The pair loop on all active variables, with rows from the cache.

    `load(sample)` puts a missing row in the cache, and returns whether time is up.
    """

    cdef RowCache cache
    cdef object load_row
    cdef const int64_t[::1] sample, place
    cdef bint in_order
    # The last two rows. Asking again for one of them counts as neither a hit nor a miss.
    cdef Py_ssize_t recent[2]
    cdef const void* recent_rows[2]
    cdef double[:, ::1] gathered
    cdef int stale

    def __init__(self, variables, active, diagonal, RowCache cache, load):
        self.cache = cache
        self.load_row = load
        self.place = active.place
        self.sample = sample = variables.sample[active.index]
        self.in_order = np.array_equal(sample, active.columns)
        self.gathered = np.empty((2, len(sample)))
        self.recent[0] = -1
        self.recent[1] = -1
        super().__init__(variables, active.index, active.gradient, diagonal[sample], is_double=not cache.single)

    cdef const void* kernel_row(self, Py_ssize_t i) except NULL nogil:
        cdef int slot = 0 if self.recent[0] == i else 1 if self.recent[1] == i else self.stale
        if self.recent[slot] != i:
            self.recent[slot] = -1
            self.recent_rows[slot] = self.fetch(i, &self.gathered[slot, 0])
            self.recent[slot] = i
        elif self.in_order:  # it lies in the cache, and must not be the next to go
            self.cache.find(self.sample[i])
            self.cache.hits -= 1
        self.stale = 1 - slot
        return self.recent_rows[slot]

    cdef const void* fetch(self, Py_ssize_t i, void* out) except NULL nogil:
        """Row i where it lies in the cache or, if variables and columns differ in order, gathered into `out`."""
        cdef const void* row = self.cache.find(self.sample[i])
        cdef Py_ssize_t k
        if row == NULL:
            with gil:
                self.paused = self.load_row(self.sample[i])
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
