"""A block of the kernel matrix, made only as far as the pair steps need it."""

from libc.stdint cimport uintptr_t

from svmkit.simd._dispatch cimport SVM_LINE

import numpy as np

from svmkit.solver import _tuning


cdef class BlockRows:
    """A square matrix whose rows the kernel fills in as they are asked for. The latest ones are kept."""

    def __init__(self, Rows source not None, diagonal):
        if not source.height == source.width == len(diagonal):
            raise ValueError(f"compiled_rows gave {source.height} by {source.width} for {len(diagonal)} samples")
        self.source, self.itemsize = source, 4 if source.single else 8
        self.own, self.size, self.last_slot = diagonal, len(diagonal), -1
        self.row_bytes = (self.size * self.itemsize + SVM_LINE - 1) // SVM_LINE * SVM_LINE
        self.capacity = min(self.size, max(_tuning.BLOCK_ROWS_BYTES // self.row_bytes, 2))
        cdef unsigned char[::1] raw = np.empty(self.capacity * self.row_bytes + 64, np.uint8)
        cdef int64_t[::1] places = np.empty(self.size + self.capacity, np.int64)
        places[:] = -1
        self.kept, self.memory = (raw, places), <char*>((<uintptr_t>&raw[0] + 63) & ~(<uintptr_t>63))
        self.slot_of, self.owner = &places[0], &places[self.size]

    def diagonal(self):
        return self.own

    cdef const void* get(self, int64_t i) except NULL nogil:
        """It stays valid until two other rows have been asked for."""
        cdef int64_t slot = self.slot_of[i]
        cdef int code
        if slot < 0:
            slot = (self.next_slot + (self.next_slot == self.last_slot)) % self.capacity
            if self.owner[slot] >= 0:
                self.slot_of[self.owner[slot]] = -1
            self.slot_of[i], self.owner[slot], self.next_slot = slot, i, (slot + 1) % self.capacity
            code = self.source.fill(i, self.memory + slot * self.row_bytes)
            if code:
                with gil:
                    self.source.fail(code)
            self.evaluations += self.size
        self.last_slot = slot
        return self.memory + slot * self.row_bytes
