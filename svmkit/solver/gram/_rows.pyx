"""A working set's kernel matrix, computed only as far as the pair steps need it."""

from libc.stdint cimport uintptr_t

from svmkit._linalg.simd._dispatch cimport SVM_LINE

import numpy as np

from svmkit.solver.gram import _tuning


cdef inline int64_t _in_lines(int64_t size) noexcept nogil:
    return (size + SVM_LINE - 1) // SVM_LINE * SVM_LINE


cdef class WorkingSetRows:
    """A square matrix whose rows the kernel fills in as they are asked for. The latest ones are kept."""

    def __init__(self, Rows source not None, diagonal, int64_t room=_tuning.WORKING_SET_BYTES):
        """`room` is in bytes."""
        if not source.height == source.width == len(diagonal):
            raise ValueError(f"compiled_rows gave {source.height} by {source.width} for {len(diagonal)} samples")
        self.source = source
        self.itemsize = 4 if source.single else 8
        self.own = diagonal
        cdef int64_t size = len(diagonal), row_bytes = _in_lines(size * self.itemsize)
        self.room = min(size * row_bytes, max(room, 2 * row_bytes))
        cdef unsigned char[::1] raw = np.empty(self.room + 64, np.uint8)
        cdef int64_t[::1] places = np.empty(2 * size, np.int64)
        self.kept = raw, places
        self.memory = <char*>((<uintptr_t>&raw[0] + 63) & ~(<uintptr_t>63))
        self.slot_of = &places[0]
        self.owner = &places[size]
        self.restart(size)

    cdef void restart(self, int64_t size) noexcept nogil:
        """Forgets all rows, as the source now stands for another matrix. It is no larger than the first."""
        cdef int64_t k
        self.size = size
        self.row_bytes = _in_lines(size * self.itemsize)
        self.next_slot = 0
        self.last_slot = -1
        self.capacity = min(size, self.room // self.row_bytes)
        for k in range(size):
            self.slot_of[k] = self.owner[k] = -1

    def diagonal(self):
        return self.own

    cdef const void* get(self, int64_t i) except NULL nogil:
        """Row i, which stays valid until two other rows have been asked for."""
        cdef int64_t slot = self.slot_of[i]
        cdef int code
        if slot < 0:
            slot = (self.next_slot + (self.next_slot == self.last_slot)) % self.capacity
            if self.owner[slot] >= 0:
                self.slot_of[self.owner[slot]] = -1
            self.slot_of[i] = slot
            self.owner[slot] = i
            self.next_slot = (slot + 1) % self.capacity
            code = self.source.fill(i, self.memory + slot * self.row_bytes)
            if code:
                with gil:
                    self.source.fail(code)
            self.evaluations += self.size
        self.last_slot = slot
        return self.memory + slot * self.row_bytes
