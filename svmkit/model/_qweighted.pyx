"""Finds the winner of a one-against-one vote from few of its duels, after Park and Fürnkranz (2007)."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from svmkit._parallel.openmp cimport parallel_for

import numpy as np

from svmkit._parallel.threads import threads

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
    static inline void svm_fetch(const float *at, int64_t count) {
        for (int64_t k = 0; k < count && k < 256; k += 16) __builtin_prefetch(at + k);
    }
    """
    void svm_fetch(const float* at, int64_t count)
    double svm_dot(const float* a, const float* b, int64_t count)

cdef enum:
    TILE = 16  # samples whose kernel values are gathered together
    UNSURE = -1

# Of one class: its sure losses, the rivals that it has dealt with, and whether any of its duels was too close to call.
ctypedef struct Standing:
    int32_t losses, rivals, is_in_doubt

ctypedef struct Match:
    int64_t sample
    const float* line  # its kernel values
    double error  # for each unit of a pair's coefficients
    Standing* standings
    int32_t* met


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
            parallel_for(
                _play_tile, <void*>contest, 0, (contest.values.shape[1] + TILE - 1) // TILE, 1, contest.workers
            )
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
    # For each thread: a tile's values sample by sample, the last sample for which a pair has met, and the standings.
    cdef float[:, :, ::1] lines
    cdef int32_t[:, ::1] met
    cdef int32_t[:, :, ::1] standings

    def __init__(self, Duels duels, values, spreads, errors):
        self.duels, self.values, self.spreads, self.errors = duels, values, spreads, errors
        self.chosen, self.workers = np.empty(len(errors), np.int64), threads()
        self.lines = np.empty((self.workers, TILE, len(values) // 32 * 32 + 48), np.float32)
        self.met = np.full((self.workers, len(spreads)), -1, np.int32)
        self.standings = np.empty((self.workers, duels.classes + 8, 3), np.int32)

    cdef void play_tile(self, int64_t first, int thread) noexcept nogil:
        cdef int64_t row, x, count = min(TILE, self.values.shape[1] - first), step = self.lines.shape[2]
        cdef float* lines = &self.lines[thread, 0, 0]
        cdef const float* source
        cdef Match match
        for row in range(self.values.shape[0]):
            source = &self.values[row, first]
            svm_fetch(source + 8 * self.values.shape[1], 1)
            for x in range(count):
                lines[x * step + row] = source[x]
        match.standings, match.met = <Standing*>&self.standings[thread, 0, 0], &self.met[thread, 0]
        for x in range(count):
            match.sample, match.line = first + x, lines + x * step
            self.chosen[first + x] = self.play(&match)

    cdef int64_t play(self, Match* match) noexcept nogil:
        """Allows ever more losses, until some class meets all its rivals within that many.

        The class that is most like the sample goes first, since it settles the matter if it loses to none.
        """
        cdef int64_t classes = self.duels.classes, allowed, turn, own, begin, count, favourite = 0
        cdef double likeness, best = -INFINITY, largest = 0
        for turn in range(classes):
            own = self.duels.order[turn]
            begin, count = self.duels.starts[own], self.duels.starts[own + 1] - self.duels.starts[own]
            likeness = svm_dot(match.line + begin, match.line + begin, count)
            largest = max(largest, likeness)
            if likeness > best * count:
                best, favourite = likeness / count, turn
        # No kernel value is larger than the root of its class's sum of squares.
        match.error = self.errors[match.sample] + (sqrt(largest) + 1e-18) * self.duels.roundoff
        memset(match.standings, 0, classes * sizeof(Standing))
        if self.meets_all(match, favourite, 0):
            return self.verdict(match, favourite)
        for allowed in range(classes):
            for turn in range(classes):
                if self.meets_all(match, turn, allowed):
                    return self.verdict(match, turn)
        return UNSURE

    cdef inline int64_t verdict(self, const Match* match, int64_t turn) noexcept nogil:
        """A duel that is too close to call counts against neither class, which matters only if it is the winner's."""
        return UNSURE if match.standings[self.duels.order[turn]].is_in_doubt else self.duels.order[turn]

    cdef bint meets_all(self, Match* match, int64_t turn, int64_t allowed) noexcept nogil:
        cdef int64_t classes = self.duels.classes, own = self.duels.order[turn], other, first, second, pair
        cdef Standing* standings = match.standings
        cdef double value
        while standings[own].losses <= allowed:
            if standings[own].rivals == classes - 1:
                return True
            standings[own].rivals += 1
            other = self.duels.order[(turn + standings[own].rivals + 2) % classes]
            if other != own:
                self.fetch(own, other)
                self.fetch(other, own)
            other = self.duels.order[(turn + standings[own].rivals) % classes]
            first, second = min(own, other), max(own, other)
            pair = first * (2 * classes - first - 3) // 2 + second - 1
            if match.met[pair] != match.sample:
                match.met[pair] = match.sample
                value = self.side(first, second, match.line) + self.side(second, first, match.line)
                value += self.duels.intercept[pair]
                if fabs(value) > self.spreads[pair, 0] + self.spreads[pair, 1] * match.error + 1e-30:
                    standings[second if value > 0 else first].losses += 1
                else:
                    standings[first].is_in_doubt = standings[second].is_in_doubt = True
        return False

    cdef inline double side(self, int64_t own, int64_t other, const float* line) noexcept nogil:
        cdef int64_t begin = self.duels.starts[own], count = self.duels.starts[own + 1] - begin
        return svm_dot(&self.duels.dual[other - (other > own), begin], line + begin, count)

    cdef inline void fetch(self, int64_t own, int64_t other) noexcept nogil:
        cdef int64_t begin = self.duels.starts[own]
        svm_fetch(&self.duels.dual[other - (other > own), begin], self.duels.starts[own + 1] - begin)
