"""QWeighted voting: the winner of a one-against-one vote, from few of its pairs (Park and Fürnkranz 2007).

Of k classes, class c gets k - 1 - losses(c) votes, so the winner is the class with the fewest losses. The losses
among the pairs evaluated so far are a lower bound on losses(c). So a class that has met all its rivals, and has
no more losses than any other class's bound, is the winner. That usually takes about k of the k (k - 1) / 2 pairs.

Decision values are computed in single precision. A pair counts as a loss only if its value exceeds its error bound.
A sample whose winner has an uncertain pair is left for the caller to compute exactly.
"""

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
    static inline void svm_prefetch(const float *at, int64_t count) {
        for (int64_t k = 0; k < count && k < 256; k += 16) __builtin_prefetch(at + k);
    }
    """
    void svm_prefetch(const float* at, int64_t count)
    double svm_dot(const float* a, const float* b, int64_t count)

cdef enum:
    TILE = 16  # samples whose kernel values are gathered together
    UNSURE = -1

# Of one class: its sure losses, the rivals that it has dealt with, and whether any of its pairs is uncertain.
ctypedef struct Standing:
    int32_t losses, rivals, is_uncertain

# The vote on one sample.
ctypedef struct Vote:
    int64_t sample
    const float* kernel_row  # its kernel values
    double error  # for each unit of a pair's coefficients
    Standing* standings
    int32_t* met  # for each pair, the last sample for which it was evaluated


cdef class QWeighted:
    """Predicts with a model's pairs, in single precision. `dual` has LIBSVM's layout, and ties go by `precedence`."""

    cdef const float[:, ::1] dual
    cdef const double[::1] intercept
    cdef const int64_t[::1] starts, order
    cdef int64_t classes
    cdef double roundoff  # of a decision value, over the sum of its terms' sizes

    def __init__(self, dual, n_support, intercept, precedence):
        self.dual = dual.astype(np.float32)
        self.intercept = np.ascontiguousarray(intercept, np.float64)
        self.starts = np.concatenate([[0], np.cumsum(n_support)])
        self.order = np.argsort(precedence)
        self.classes = len(n_support)
        self.roundoff = (max(n_support) / 8 + 8) * 2.0**-24

    def winners(self, values, error_bounds, errors):
        """Each sample's winner, and whether it is sure. `values` are kernel values, a row for each support vector."""
        cdef _Votes votes = _Votes(self, values, error_bounds, errors)
        cdef int64_t tiles = (votes.values.shape[1] + TILE - 1) // TILE
        with nogil:
            parallel_for(_vote_on_tile, <void*>votes, 0, tiles, 1, votes.workers)
        chosen = np.asarray(votes.chosen)
        return chosen, chosen != UNSURE


cdef void _vote_on_tile(void* votes, int64_t tile, int thread) noexcept nogil:
    (<_Votes>votes).vote_on_tile(tile * TILE, thread)


@cython.final
cdef class _Votes:
    cdef QWeighted model
    cdef const float[:, ::1] values
    cdef const double[:, :] error_bounds
    cdef const double[::1] errors
    cdef int64_t[::1] chosen
    cdef int workers
    # For each thread: a tile's values sample by sample, the last sample for which a pair has met, and the standings.
    cdef float[:, :, ::1] kernel_rows
    cdef int32_t[:, ::1] met
    cdef int32_t[:, :, ::1] standings

    def __init__(self, QWeighted model, values, error_bounds, errors):
        self.model = model
        self.values = values
        self.error_bounds = error_bounds
        self.errors = errors
        self.chosen = np.empty(len(errors), np.int64)
        self.workers = threads()
        self.kernel_rows = np.empty((self.workers, TILE, len(values) // 32 * 32 + 48), np.float32)
        self.met = np.full((self.workers, len(error_bounds)), -1, np.int32)
        self.standings = np.empty((self.workers, model.classes + 8, 3), np.int32)

    cdef void vote_on_tile(self, int64_t first, int thread) noexcept nogil:
        cdef int64_t row, x, count = min(TILE, self.values.shape[1] - first), step = self.kernel_rows.shape[2]
        cdef float* kernel_rows = &self.kernel_rows[thread, 0, 0]
        cdef const float* source
        cdef Vote vote
        for row in range(self.values.shape[0]):
            source = &self.values[row, first]
            svm_prefetch(source + 8 * self.values.shape[1], 1)
            for x in range(count):
                kernel_rows[x * step + row] = source[x]
        vote.standings = <Standing*>&self.standings[thread, 0, 0]
        vote.met = &self.met[thread, 0]
        for x in range(count):
            vote.sample = first + x
            vote.kernel_row = kernel_rows + x * step
            self.chosen[first + x] = self.find_winner(&vote)

    cdef int64_t find_winner(self, Vote* vote) noexcept nogil:
        """Finds the winner by allowing ever more losses, until some class meets all its rivals within that many.

        The class that is most like the sample goes first, since it settles the matter if it loses to none.
        """
        cdef int64_t classes = self.model.classes, allowed, turn, own, begin, count, favourite = 0
        cdef double likeness, best = -INFINITY, largest = 0
        for turn in range(classes):
            own = self.model.order[turn]
            begin = self.model.starts[own]
            count = self.model.starts[own + 1] - begin
            likeness = svm_dot(vote.kernel_row + begin, vote.kernel_row + begin, count)
            largest = max(largest, likeness)
            if likeness > best * count:
                best = likeness / count
                favourite = turn
        # No kernel value is larger than the root of its class's sum of squares.
        vote.error = self.errors[vote.sample] + (sqrt(largest) + 1e-18) * self.model.roundoff
        memset(vote.standings, 0, classes * sizeof(Standing))
        if self.meets_all(vote, favourite, 0):
            return self.sure_winner(vote, favourite)
        for allowed in range(classes):
            for turn in range(classes):
                if self.meets_all(vote, turn, allowed):
                    return self.sure_winner(vote, turn)
        return UNSURE

    cdef inline int64_t sure_winner(self, const Vote* vote, int64_t turn) noexcept nogil:
        """The winning class, or UNSURE if one of its pairs is uncertain. Such a pair is a loss for neither class."""
        return UNSURE if vote.standings[self.model.order[turn]].is_uncertain else self.model.order[turn]

    cdef bint meets_all(self, Vote* vote, int64_t turn, int64_t allowed) noexcept nogil:
        """Evaluates a class's pairs while it has at most `allowed` losses. Returns whether it met all its rivals."""
        cdef int64_t classes = self.model.classes, own = self.model.order[turn], other, first, second, pair
        cdef Standing* standings = vote.standings
        cdef double value
        while standings[own].losses <= allowed:
            if standings[own].rivals == classes - 1:
                return True
            standings[own].rivals += 1
            other = self.model.order[(turn + standings[own].rivals + 2) % classes]
            if other != own:
                self.prefetch(own, other)
                self.prefetch(other, own)
            other = self.model.order[(turn + standings[own].rivals) % classes]
            first = min(own, other)
            second = max(own, other)
            pair = first * (2 * classes - first - 3) // 2 + second - 1
            if vote.met[pair] != vote.sample:
                vote.met[pair] = vote.sample
                value = self.class_sum(first, second, vote.kernel_row) + self.class_sum(second, first, vote.kernel_row)
                value += self.model.intercept[pair]
                if fabs(value) > self.error_bounds[pair, 0] + self.error_bounds[pair, 1] * vote.error + 1e-30:
                    standings[second if value > 0 else first].losses += 1
                else:
                    standings[first].is_uncertain = True
                    standings[second].is_uncertain = True
        return False

    cdef inline double class_sum(self, int64_t own, int64_t other, const float* kernel_row) noexcept nogil:
        """The terms of a pair's decision value that come from the support vectors of its class `own`."""
        cdef int64_t begin = self.model.starts[own], count = self.model.starts[own + 1] - begin
        return svm_dot(&self.model.dual[other - (other > own), begin], kernel_row + begin, count)

    cdef inline void prefetch(self, int64_t own, int64_t other) noexcept nogil:
        cdef int64_t begin = self.model.starts[own]
        svm_prefetch(&self.model.dual[other - (other > own), begin], self.model.starts[own + 1] - begin)
