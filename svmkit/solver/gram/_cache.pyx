"""A least-recently-used cache of kernel rows, within a budget in bytes."""

from svmkit._linalg.stored cimport Strided, gather_row, strided

import numpy as np


cdef class RowCache:
    """Rows of K over the active columns, in the slots of one matrix, `rows`. Its pages are touched as it fills."""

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
        self.owner = np.full(self.capacity, -1, np.int64)
        self.last_used = np.zeros(self.capacity, np.int64)

    def narrow(self, const int64_t[::1] kept, const unsigned char[::1] is_active):
        """Keeps the columns at the positions `kept`, and the rows of active samples. That makes room for more."""
        cdef int64_t[::1] owner = self.owner, last_used = self.last_used
        cdef Strided old = strided(self.rows)
        cdef int64_t slot, filled = 0, row_bytes = kept.shape[0] * self.slab.itemsize
        self.clear(kept.shape[0])
        with nogil:
            for slot in range(owner.shape[0]):
                if owner[slot] < 0 or not is_active[owner[slot]]:
                    continue
                # This is safe in place, as `kept` ascends and no row moves up in memory.
                gather_row(&old, slot, &kept[0], kept.shape[0], self.memory + filled * row_bytes)
                self.slot_of[owner[slot]] = filled
                self.owner[filled] = owner[slot]
                self.last_used[filled] = last_used[slot]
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
        """Gives the slots used longest ago to these samples, which must fit. The caller then fills `rows`."""
        cdef int64_t k, slot, count = samples.shape[0]
        last_used = np.asarray(self.last_used)
        chosen = last_used.argmin(keepdims=True) if count == 1 else last_used.argsort(kind="stable")[:count]
        cdef int64_t[::1] slots = chosen
        for k in range(count):
            slot = slots[k]
            if self.owner[slot] >= 0:
                self.slot_of[self.owner[slot]] = -1
            self.clock += 1
            self.slot_of[samples[k]] = slot
            self.owner[slot] = samples[k]
            self.last_used[slot] = self.clock
        return chosen

    def release(self, slots):
        """Makes these slots the first to be given away."""
        np.asarray(self.last_used)[slots] = 0

    def count_spare(self, int64_t max_age):
        """The slots that are empty or released, or whose row has not been used in the last `max_age` uses."""
        return np.count_nonzero(np.asarray(self.last_used) <= max(self.clock - max_age, 0))

    def contiguous(self, slots):
        """These slots as one array to write in, or None if they do not follow each other."""
        return self.rows[slots[0]:slots[0] + len(slots)] if (np.diff(slots) == 1).all() else None

    @property
    def filled(self):
        return np.count_nonzero(np.asarray(self.owner) >= 0)
