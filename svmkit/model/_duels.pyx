"""Finds the winner of a one-against-one vote from few of its duels, after Park and Fürnkranz (2007)."""

cimport cython
from libc.math cimport fabs, fabsf
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from svmkit._openmp cimport share_out

import numpy as np

from svmkit._threads import threads

cdef extern from * nogil:
    """
    #include <string.h>
    typedef float svm_four __attribute__((vector_size(16)));
    static inline svm_four svm_four_at(const float *at) {
        svm_four four;
        memcpy(&four, at, sizeof four);
        return four;
    }
    static inline double svm_dot(const float *a, const float *b, int64_t count) {
        svm_four even = {0}, odd = {0};
        double total = 0;
        int64_t k = 0;
        for (; k + 8 <= count; k += 8)
            even += svm_four_at(a + k) * svm_four_at(b + k), odd += svm_four_at(a + k + 4) * svm_four_at(b + k + 4);
        for (; k < count; k++) total += a[k] * b[k];
        even += odd;
        return total + ((even[0] + even[1]) + (even[2] + even[3]));
    }
    """
    double svm_dot(const float* a, const float* b, int64_t count)

cdef enum:
    TILE = 16  # samples whose kernel values are gathered together
    UNSURE = -1


cdef class Duels:
    """A model's pairs, in single precision. `dual` has LIBSVM's layout, and ties go by `precedence`."""

    cdef const float[:, ::1] dual
    cdef const double[::1] intercept
    cdef const int64_t[::1] starts, order
    cdef int64_t classes
    cdef double roundoff  # of a decision value, over the sum of its terms' sizes

    def __init__(self, dual, n_support, intercept, precedence):
        self.dual, self.intercept = dual.astype(np.float32), np.ascontiguousarray(intercept, np.float64)
        self.starts, self.order = np.concatenate([[0], np.cumsum(n_support)]), np.argsort(precedence)
        self.classes, self.roundoff = len(n_support), (max(n_support) / 8 + 8) * 2.0**-24

    def winners(self, values, spreads, errors):
        """As a `Choice` does, but from the kernel values, which have a row for each support vector."""
        cdef _Contest contest = _Contest(self, values, spreads, errors)
        with nogil:
            share_out(_play_tile, <void*>contest, 0, (contest.values.shape[1] + TILE - 1) // TILE, 1, contest.workers)
        chosen = np.asarray(contest.chosen)
        return chosen, chosen != UNSURE


cdef void _play_tile(void* contest, int64_t tile, int thread) noexcept nogil:
    (<_Contest>contest).play_tile(tile * TILE, thread)


@cython.final
cdef class _Contest:
    cdef Duels duels
    cdef const float[:, ::1] values
    cdef const double[:, :] spreads
    cdef const double[::1] errors
    cdef int64_t[::1] chosen
    cdef int workers
    # For each thread: a tile's values sample by sample, the last sample for which a pair has met, and each class's
    # losses and number of rivals dealt with.
    cdef float[:, :, ::1] lines
    cdef int32_t[:, ::1] met, losses, rivals

    def __init__(self, Duels duels, values, spreads, errors):
        self.duels, self.values, self.spreads, self.errors = duels, values, spreads, errors
        self.chosen, self.workers = np.empty(len(errors), np.int64), threads()
        self.lines = np.empty((self.workers, TILE, len(values) // 32 * 32 + 48), np.float32)
        self.met = np.full((self.workers, len(spreads)), -1, np.int32)
        self.losses, self.rivals = np.empty((2, self.workers, duels.classes + 16), np.int32)

    cdef void play_tile(self, int64_t first, int thread) noexcept nogil:
        cdef int64_t row, x, count = min(TILE, self.values.shape[1] - first), step = self.lines.shape[2]
        cdef float* lines = &self.lines[thread, 0, 0]
        cdef const float* source
        cdef float largest[TILE]
        memset(largest, 0, sizeof(largest))
        for row in range(self.values.shape[0]):
            source = &self.values[row, first]
            for x in range(count):
                largest[x] = max(largest[x], fabsf(source[x]))
            for x in range(count):
                lines[x * step + row] = source[x]
        for x in range(count):
            self.chosen[first + x] = self.play(first + x, lines + x * step, largest[x], thread)

    cdef int64_t play(self, int64_t x, const float* line, double largest, int thread) noexcept nogil:
        """Allows ever more losses, until some class meets all its rivals within that many."""
        cdef int64_t classes = self.duels.classes, allowed, turn, own, other, first, second, pair
        cdef double value, error = self.errors[x] + largest * self.duels.roundoff
        cdef int32_t* losses = &self.losses[thread, 0]
        cdef int32_t* rivals = &self.rivals[thread, 0]
        memset(losses, 0, classes * sizeof(int32_t))
        memset(rivals, 0, classes * sizeof(int32_t))
        for allowed in range(classes):
            for turn in range(classes):
                own = self.duels.order[turn]
                while losses[own] <= allowed:
                    if rivals[own] == classes - 1:
                        return own
                    rivals[own] += 1
                    other = turn + rivals[own]
                    other = self.duels.order[other - classes * (other >= classes)]
                    first, second = min(own, other), max(own, other)
                    pair = first * (2 * classes - first - 3) // 2 + second - 1
                    if self.met[thread, pair] != x:
                        self.met[thread, pair] = x
                        value = self.side(first, second - 1, line) + self.side(second, first, line)
                        value += self.duels.intercept[pair]
                        if not fabs(value) > self.spreads[pair, 0] + self.spreads[pair, 1] * error + 1e-30:
                            return UNSURE
                        losses[second if value > 0 else first] += 1
        return UNSURE

    cdef inline double side(self, int64_t own, int64_t row, const float* line) noexcept nogil:
        cdef int64_t begin = self.duels.starts[own]
        return svm_dot(&self.duels.dual[row, begin], line + begin, self.duels.starts[own + 1] - begin)
