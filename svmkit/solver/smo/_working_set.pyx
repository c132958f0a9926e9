"""Chooses the variables for a block or a Newton step."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t

from svmkit.solver.smo._active cimport ActiveSet
from svmkit.solver.smo._greatest cimport Candidate, Keys, greatest, keep_greatest
from svmkit.solver._variables cimport is_free

import numpy as np

from svmkit.solver.smo import _tuning

cdef int64_t STRIDE = 13  # of a sample; a prime, since rows may repeat a pattern
cdef uint32_t GOLDEN = 0x9E3779B9  # 2^32 over the golden ratio, whose multiples fall evenly however many are taken
cdef int64_t TRIES = _tuning.MAX_DRAWS_PER_SAMPLE
cdef double LEAST_SPREAD = _tuning.MIN_SAMPLED_FRACTION, MOST_SPREAD = _tuning.MAX_SAMPLED_FRACTION
NO_BLOCK = np.zeros(1, np.int64)


cdef int64_t _greatest_of(Keys keys, int64_t first, int64_t end, int64_t count, Candidate* candidates) noexcept nogil:
    """A sample first sets a bar that few more than `count` will pass, which spares most of the sorting."""
    cdef int64_t found = 0, sampled = 3 * count // (2 * STRIDE) + 4
    if end - first > 4 * count > 4 * STRIDE:
        if greatest(keys, first, end, STRIDE, -INFINITY, sampled, candidates) == sampled:
            found = greatest(keys, first, end, 1, keep_greatest(candidates, sampled, sampled), count, candidates)
    return greatest(keys, first, end, 1, -INFINITY, count, candidates) if found < count else found


@cython.final
cdef class Chooser:
    cdef ActiveSet set
    cdef int64_t[::1] last_block  # with the latest arrivals first
    cdef int64_t kept
    cdef double spread  # the share of new violators that come from all over: that of the last moves that hit a bound
    cdef uint32_t turn
    cdef double[::1] excess, zeros  # of each active variable

    def __init__(self, ActiveSet active):
        self.set, self.last_block = active, NO_BLOCK
        self.excess, self.zeros = np.empty(active.variables.size), np.zeros(active.variables.size)

    def seed(self, int64_t least_free):
        """The column of a violator, drawn in proportion to its squared violation; -1 if too few variables are free.

        Here a violation is measured from the mean gradient of the group's free variables.
        """
        cdef int64_t group, k, free = 0, own
        cdef double total = 0, mean, g
        cdef const double* gradient = self.set._gradient
        cdef const double* rise = self.set.rise
        cdef const double* fall = self.set.fall
        cdef double* excess = &self.excess[0]
        for k in range(self.set.count):
            free += rise[k] == fall[k]
        if free < least_free:
            return -1
        for group in range(self.set._tops.shape[0]):
            mean, own = 0, 0
            for k in range(self.set.starts[group], self.set.starts[group + 1]):
                mean, own = mean + gradient[k] * (rise[k] == fall[k]), own + (rise[k] == fall[k])
            mean = mean / own if own else (self.set._tops[group] + self.set._bottoms[group]) / 2
            for k in range(self.set.starts[group], self.set.starts[group + 1]):
                excess[k] = max(gradient[k] + rise[k] - mean, mean - gradient[k] - fall[k])
                g = max(excess[k], 0)
                total += g * g
        self.turn += GOLDEN
        total *= self.turn / 2.0**32
        for k in range(self.set.count):
            g = max(excess[k], 0)
            total -= g * g
            if total < 0:
                return self.set._place[k]
        return -1

    def around(self, const double[::1] closeness, int64_t size, double worth):
        """Mostly the free variables and violators of the closest columns. It must follow `seed`.

        What pair steps are slow to settle are differences between neighbours, which only such a block can hold.
        """
        cdef int64_t k, count = <int64_t>(_tuning.NEIGHBOUR_FRACTION * size)
        others = self.block(size - count, worth)
        cdef const int64_t[::1] taken = others
        cdef double* key = &self.excess[0]
        result = np.empty(size, np.int64)
        cdef int64_t[::1] out = result
        cdef double[::1] memory = np.empty(4 * size + 4)
        for k in range(self.set.count):
            key[k] = closeness[self.set._place[k]] if key[k] >= 0 else -INFINITY
        for k in range(taken.shape[0]):
            out[k], key[self.set.position[taken[k]]] = taken[k], -INFINITY
        cdef Candidate* candidates = <Candidate*>&memory[0]
        count = _greatest_of(Keys(key, &self.zeros[0], self.set.marks, 1), 0, self.set.count, count, candidates)
        for k in range(count):
            out[taken.shape[0] + k] = self.set._index[candidates[k].position]
        result = result[:taken.shape[0] + count]
        result.sort()
        return result

    def block(self, int64_t size, double worth):
        """A block: the latest arrivals among the last one's free variables, and violators from each end
        of every group whose violation is at least `worth`.
        """
        result = np.empty(size, np.int64)
        if self.last_block.shape[0] < size:
            self.last_block = np.resize(self.last_block, size)
        cdef int64_t[::1] out = result
        cdef double[::1] memory = np.empty(4 * size + 4)
        cdef Candidate* candidates = <Candidate*>&memory[0]
        cdef int64_t k, v, group, share, kept = 0, found = 0, groups = 0, groups_in_all = self.set._tops.shape[0]
        cdef double worst = -INFINITY
        self.spread = 0 if self.set.landed < 0 else min(max(self.set.landed, LEAST_SPREAD), MOST_SPREAD)
        with nogil:
            for k in range(self.kept):
                v = self.last_block[k]
                if kept < (size - 2) // 2 and self.set.position[v] >= 0 and is_free(self.set.variables, v):
                    self.last_block[kept], self.set.marks[self.set.position[v]] = v, 1
                    kept += 1
            for group in range(groups_in_all):
                groups += self.violation_of(group) >= worth
                worst = max(worst, self.violation_of(group))
            share = max((size - kept) // max(groups, 1), 2)
            for k in range(2 * groups_in_all):  # the worst group first, in case there is no room for all
                group, v = k % groups_in_all, found
                if (self.violation_of(group) == worst) == (k < groups_in_all) and found + share <= size - kept:
                    if self.violation_of(group) >= worth:
                        found += self.violators(group, 1, self.set.rise, share // 2, candidates, &out[found])
                        found += self.violators(group, -1, self.set.fall, v + share - found, candidates, &out[found])
            for k in range(kept):
                out[found + k] = self.last_block[k]
            self.kept = found + kept
            for k in range(self.kept):
                self.last_block[k], self.set.marks[self.set.position[out[k]]] = out[k], 0
        result = result[:self.kept]
        result.sort()
        return result

    cdef inline double violation_of(self, int64_t group) noexcept nogil:
        return self.set._tops[group] - self.set._bottoms[group]

    cdef int64_t violators(
        self, int64_t group, double sign, const double* barrier, int64_t count, Candidate* candidates, int64_t* out
    ) noexcept nogil:
        """Some from all over, and the worst for the rest.

        The worst tend to be neighbours, which a few steps settle together while pushing others out. A spread of
        violators is a small copy of the whole problem, so those that it sends to a bound tend to stay there.
        """
        cdef int64_t k, found = 0, first = self.set.starts[group], size = self.set.starts[group + 1] - first
        cdef int64_t wanted = <int64_t>(self.spread * count)
        cdef double middle = (self.set._tops[group] + self.set._bottoms[group]) / 2
        for _ in range(min(TRIES * wanted, size)):
            self.turn += GOLDEN
            k = first + (self.turn * size >> 32)
            if sign * (self.set._gradient[k] + barrier[k] - middle) > 0 and not self.set.marks[k]:
                self.set.marks[k], out[found] = 1, self.set._index[k]
                found += 1
                if found == wanted:
                    break
        return found + self.worst(group, sign, barrier, count - found, candidates, out + found)

    cdef int64_t worst(
        self, int64_t group, double sign, const double* barrier, int64_t count, Candidate* candidates, int64_t* out
    ) noexcept nogil:
        cdef Keys keys = Keys(self.set._gradient, barrier, self.set.marks, sign)
        cdef int64_t k, first = self.set.starts[group], end = self.set.starts[group + 1]
        cdef int64_t found = _greatest_of(keys, first, end, count, candidates)
        for k in range(found):
            self.set.marks[candidates[k].position], out[k] = 1, self.set._index[candidates[k].position]
        return found

    def free(self, int64_t most):
        """The free variables or, of too many, those whose gradients are most extreme."""
        free = np.flatnonzero(self.set.variables.is_free(self.set.index))
        if len(free) > most:
            group, slopes = self.set.variables.group[self.set.index[free]], self.set.gradient[free]
            means = np.bincount(group, slopes) / np.maximum(np.bincount(group), 1)
            free = np.sort(free[np.argsort(-np.abs(slopes - means[group]))[:most]])
        return self.set.index[free]
