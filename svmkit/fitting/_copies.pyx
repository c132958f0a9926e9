"""Finds the rows of a matrix that are equal bit for bit.

Each row is hashed as a sum of its 32-bit words times odd factors, and looked up in a hash table with linear probing.
Rows with equal hashes are then compared in full, so a collision costs time and never gives a wrong answer.
"""

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcmp

import numpy as np

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio (Knuth's multiplicative hashing)


def first_copies(const uint32_t[::1] words, const int64_t[::1] starts):
    """For each row, the first that equals it. Row k is words[starts[k]:starts[k + 1]]."""
    cdef int64_t rows = starts.shape[0] - 1
    cdef int64_t row, other, k
    cdef int bits = int(2 * rows).bit_length()  # the hash table is at most half full
    cdef int64_t length = 0
    for row in range(rows):
        length = max(length, starts[row + 1] - starts[row])
    cdef uint32_t[::1] factors = np.empty(length + 1, np.uint32)
    cdef int64_t[::1] table = np.empty(1 << <int64_t>bits, np.int64)
    table[:] = -1
    cdef uint64_t[::1] hashes = np.empty(rows, np.uint64)
    result = np.empty(rows, np.int64)
    cdef int64_t[::1] first = result
    cdef const uint32_t* row_words
    cdef const uint32_t* factor = &factors[0]
    cdef uint64_t total, place
    with nogil:
        for k in range(factors.shape[0]):
            total = (k + 1) * GOLDEN
            factors[k] = (total ^ total >> 32) * GOLDEN >> 32 | 1
        for row in range(rows):
            row_words = &words[starts[row]]
            length = starts[row + 1] - starts[row]
            total = 0
            for k in range(length):
                total += <uint64_t>row_words[k] * factor[k]
            hashes[row] = (total ^ total >> 32) * GOLDEN
        for row in range(rows):
            row_words = &words[starts[row]]
            length = starts[row + 1] - starts[row]
            place = hashes[row] >> (64 - bits)
            while table[place] >= 0:
                other = table[place]
                if hashes[other] == hashes[row] and starts[other + 1] - starts[other] == length:
                    if length == 0 or memcmp(row_words, &words[starts[other]], length * sizeof(uint32_t)) == 0:
                        break
                place = (place + 1) & (table.shape[0] - 1)
            if table[place] < 0:
                table[place] = row
            first[row] = table[place]
    return result
