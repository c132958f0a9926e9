"""A least-recently-used cache of kernel rows, within a budget in bytes."""

from libc.stdint cimport int32_t

from svmkit._parallel.openmp cimport parallel_for
from svmkit._linalg.simd._dispatch cimport routines, svm_tiles

import numpy as np

from svmkit._parallel.threads import threads
from svmkit.solver.gram import _tuning

cdef enum:
    SPAN = 2048  # columns whose sums stay in the L1 cache while every row passes over them

ctypedef fused entry:
    int32_t
    int64_t


cdef void _squeeze(const entry* source, const int64_t* kept, int64_t count, entry* target) noexcept nogil:
    """Safe in place, as `kept` ascends and `target` is not after `source`."""
    cdef int64_t k
    for k in range(count):
        target[k] = source[kept[k]]


ctypedef struct Sum:
    const svm_tiles* tiles
    const void* rows
    int64_t width
    const int64_t* slots
    const double* coef
    int64_t count
    double* out


cdef void _add_span(void* context, int64_t span, int thread) noexcept nogil:
    cdef Sum* job = <Sum*>context
    job.tiles.combine(job.rows, job.width, job.slots, job.coef, job.count, span * SPAN,
                      min((span + 1) * SPAN, job.width), job.out)


ctypedef struct Gather:
    const char* rows
    int64_t width
    bint single
    const int64_t* slots
    const int64_t* columns
    int64_t count
    char* out


cdef void _gather_row(void* context, int64_t k, int thread) noexcept nogil:
    cdef Gather* job = <Gather*>context
    cdef int64_t start = job.slots[k] * job.width
    if start >= 0 and job.single:
        _squeeze(<int32_t*>job.rows + start, job.columns, job.count, <int32_t*>job.out + k * job.count)
    elif start >= 0:
        _squeeze(<int64_t*>job.rows + start, job.columns, job.count, <int64_t*>job.out + k * job.count)


cdef class RowCache:
    """Every row has the same columns, so the memory is one slab of equal slots. Pages are touched as it fills."""

    def __init__(self, samples, width, budget, single):
        """Takes no more than the square matrix of the `samples` needs, and always has room for a pair."""
        self.single = single
        itemsize = 4 if single else 8
        self.budget = max(int(min(budget / itemsize, samples * samples)), 2 * samples)
        self.slab = np.empty(self.budget, np.float32 if single else np.float64)
        cdef unsigned char[::1] raw = self.slab.view(np.uint8)
        self.memory = <char*>&raw[0]
        self.slot_of = np.empty(samples, np.int64)
        self.clear(width)

    def clear(self, int64_t width):
        self.width = max(width, 1)
        self.capacity = min(self.budget // self.width, self.slot_of.shape[0])
        self.rows = self.slab[:self.capacity * self.width].reshape(self.capacity, self.width)
        self.slot_of[:] = -1
        self.owner, self.last_used = np.full(self.capacity, -1), np.zeros(self.capacity, np.int64)

    def narrow(self, const int64_t[::1] kept, const unsigned char[::1] is_active):
        """Keeps the columns at the positions `kept`, and the rows of active samples. That makes room for more."""
        cdef int64_t[::1] owner = self.owner, last_used = self.last_used
        cdef int64_t slot, filled = 0, old = self.width, new = kept.shape[0]
        self.clear(new)
        with nogil:
            for slot in range(owner.shape[0]):
                if owner[slot] < 0 or not is_active[owner[slot]]:
                    continue
                if self.single:
                    _squeeze(<int32_t*>self.memory + slot * old, &kept[0], new, <int32_t*>self.memory + filled * new)
                else:
                    _squeeze(<int64_t*>self.memory + slot * old, &kept[0], new, <int64_t*>self.memory + filled * new)
                self.slot_of[owner[slot]] = filled
                self.owner[filled], self.last_used[filled] = owner[slot], last_used[slot]
                filled += 1

    cdef const void* find(self, int64_t sample) noexcept nogil:
        cdef int64_t slot = self.slot_of[sample]
        if slot < 0:
            self.misses += 1
            return NULL
        self.hits += 1
        self.clock += 1
        self.last_used[slot] = self.clock
        return self.memory + slot * self.width * (4 if self.single else 8)

    def look_up(self, const int64_t[::1] samples):
        """Each sample's slot, or -1, counted as a use."""
        for k in range(samples.shape[0]):
            self.find(samples[k])
        return self.slots(samples)

    def slots(self, samples):
        return np.asarray(self.slot_of)[samples]

    def admit(self, const int64_t[::1] samples):
        """Gives the slots used longest ago to these samples, which must fit. The caller then calls `store`."""
        cdef int64_t k, slot, count = samples.shape[0]
        last_used = np.asarray(self.last_used)
        chosen = last_used.argmin(keepdims=True) if count == 1 else last_used.argsort(kind="stable")[:count]
        cdef int64_t[::1] slots = chosen
        for k in range(count):
            slot = slots[k]
            if self.owner[slot] >= 0:
                self.slot_of[self.owner[slot]] = -1
            self.clock += 1
            self.slot_of[samples[k]], self.owner[slot], self.last_used[slot] = slot, samples[k], self.clock
        return chosen

    def store(self, slots, first, values):
        self.rows[slots, first:first + values.shape[1]] = values

    def stretch(self, slots):
        """These slots as one array to write in, or None if they do not follow each other."""
        return self.rows[slots[0]:slots[0] + len(slots)] if (np.diff(slots) == 1).all() else None

    @property
    def filled(self):
        return np.count_nonzero(np.asarray(self.owner) >= 0)

    def gather(self, const int64_t[::1] slots, const int64_t[::1] columns):
        """The row for a slot of -1 is left for the caller to fill."""
        result = np.empty((slots.shape[0], columns.shape[0]), self.slab.dtype)
        cdef unsigned char[::1] raw = result.reshape(-1).view(np.uint8)
        cdef Gather job = Gather(self.memory, self.width, self.single, &slots[0], &columns[0], columns.shape[0],
                                 <char*>&raw[0])
        cdef int workers = threads() if slots.shape[0] * columns.shape[0] > _tuning.THREADED_READS else 1
        with nogil:
            parallel_for(_gather_row, &job, 0, slots.shape[0], 16, workers)
        return result

    def combine(self, const int64_t[::1] slots, const double[::1] coef, double[::1] out):
        """out += coef @ the rows in `slots`"""
        cdef Sum job = Sum(&routines().tiles[not self.single], self.memory, self.width, &slots[0], &coef[0],
                           slots.shape[0], &out[0])
        cdef int workers = threads() if job.count * self.width > _tuning.THREADED_READS else 1
        with nogil:
            parallel_for(_add_span, &job, 0, (self.width + SPAN - 1) // SPAN, 1, workers)
