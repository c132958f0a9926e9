"""Selects the variables of a working set, or of a Newton step.

A working set takes, from each group, the largest gradients that can rise and the smallest that can fall (Joachims
1999). It also takes free variables of the last working set, and violators sampled from all over. Where many variables
are free, most of it goes to one violator's nearest neighbours.

Invariant: it holds the most violating variables of the worst group, so its subproblem can make progress. The draws
follow a fixed sequence, so a fit can be repeated.
"""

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
cdef int64_t MAX_DRAWS_PER_SAMPLE = _tuning.MAX_DRAWS_PER_SAMPLE
cdef double MIN_SAMPLED_FRACTION = _tuning.MIN_SAMPLED_FRACTION
cdef double MAX_SAMPLED_FRACTION = _tuning.MAX_SAMPLED_FRACTION
NO_WORKING_SET = np.zeros(1, np.int64)


cdef int64_t _greatest_of(Keys keys, int64_t first, int64_t end, int64_t count, Candidate* candidates) noexcept nogil:
    """Finds up to `count` of the greatest keys, and returns how many.

    A sample of the keys first gives a threshold that few more than `count` will pass, which spares most of the sorting.
    """
    cdef int64_t found = 0
    cdef int64_t sampled = 3 * count // (2 * STRIDE) + 4
    if end - first > 4 * count > 4 * STRIDE:
        if greatest(keys, first, end, STRIDE, -INFINITY, sampled, candidates) == sampled:
            found = greatest(keys, first, end, 1, keep_greatest(candidates, sampled, sampled), count, candidates)
    return greatest(keys, first, end, 1, -INFINITY, count, candidates) if found < count else found


@cython.final
cdef class WorkingSetSelection:
    """Selects from an `ActiveSet`, whose `marks` say meanwhile which variables are taken."""

    cdef ActiveSet active
    cdef int64_t[::1] previous  # the last working set, with its newest variables first
    cdef int64_t previous_size
    cdef double sampled_fraction  # of the new violators
    cdef uint32_t draw  # the last one, in units of 2^-32
    cdef double[::1] excess, zeros  # of each active variable

    def __init__(self, ActiveSet active):
        self.active = active
        self.previous = NO_WORKING_SET
        self.excess = np.empty(active.variables.size)
        self.zeros = np.zeros(active.variables.size)

    def draw_centre(self, int64_t min_free):
        """The column of a violator, drawn in proportion to its squared violation; -1 if too few variables are free.

        Here a violation is measured from the mean gradient of the group's free variables.
        """
        cdef int64_t group, k, free = 0, free_in_group
        cdef double total = 0, mean, g
        cdef const double* gradient = self.active._gradient
        cdef const double* rise = self.active.rise
        cdef const double* fall = self.active.fall
        cdef double* excess = &self.excess[0]
        for k in range(self.active.count):
            free += rise[k] == fall[k]
        if free < min_free:
            return -1
        for group in range(self.active._tops.shape[0]):
            mean = 0
            free_in_group = 0
            for k in range(self.active.starts[group], self.active.starts[group + 1]):
                mean += gradient[k] * (rise[k] == fall[k])  # without a branch, which would be unpredictable
                free_in_group += rise[k] == fall[k]
            if free_in_group:
                mean /= free_in_group
            else:
                mean = (self.active._tops[group] + self.active._bottoms[group]) / 2
            for k in range(self.active.starts[group], self.active.starts[group + 1]):
                excess[k] = max(gradient[k] + rise[k] - mean, mean - gradient[k] - fall[k])
                g = max(excess[k], 0)
                total += g * g
        self.draw += GOLDEN
        total *= self.draw / 2.0**32
        for k in range(self.active.count):
            g = max(excess[k], 0)
            total -= g * g
            if total < 0:
                return self.active._place[k]
        return -1

    def select_neighbours(self, const double[::1] closeness, int64_t size, double min_violation):
        """A working set, mostly the closest free variables and violators. It must follow `draw_centre`.

        What pair steps are slow to settle are differences between neighbours, which only such a working set can hold.
        """
        cdef int64_t k, count = <int64_t>(_tuning.NEIGHBOUR_FRACTION * size)
        others = self.select_violators(size - count, min_violation)
        cdef const int64_t[::1] taken = others
        cdef double* key = &self.excess[0]
        result = np.empty(size, np.int64)
        cdef int64_t[::1] out = result
        cdef double[::1] memory = np.empty(4 * size + 4)
        for k in range(self.active.count):
            key[k] = closeness[self.active._place[k]] if key[k] >= 0 else -INFINITY
        for k in range(taken.shape[0]):
            out[k] = taken[k]
            key[self.active.position[taken[k]]] = -INFINITY
        cdef Candidate* candidates = <Candidate*>&memory[0]
        count = _greatest_of(Keys(key, &self.zeros[0], self.active.marks, 1), 0, self.active.count, count, candidates)
        for k in range(count):
            out[taken.shape[0] + k] = self.active._index[candidates[k].position]
        result = result[:taken.shape[0] + count]
        result.sort()
        return result

    def select_violators(self, int64_t size, double min_violation):
        """A working set with violators from both ends of each group whose violation is at least `min_violation`."""
        result = np.empty(size, np.int64)
        if self.previous.shape[0] < size:
            self.previous = np.resize(self.previous, size)
        cdef int64_t[::1] out = result
        cdef double[::1] memory = np.empty(4 * size + 4)
        cdef Candidate* candidates = <Candidate*>&memory[0]
        cdef int64_t k, v, group, quota, end
        cdef int64_t kept = 0
        cdef int64_t found = 0
        cdef int64_t violating_groups = 0
        cdef int64_t groups = self.active._tops.shape[0]
        cdef double worst = -INFINITY
        cdef bint is_its_turn
        # The more of the last moves ended on a bound, the more violators are sampled.
        if self.active.bounded_fraction < 0:
            self.sampled_fraction = 0
        else:
            self.sampled_fraction = min(max(self.active.bounded_fraction, MIN_SAMPLED_FRACTION), MAX_SAMPLED_FRACTION)
        with nogil:
            # 1. Keep the last working set's newest free variables, in up to half of the places.
            for k in range(self.previous_size):
                v = self.previous[k]
                if kept < (size - 2) // 2 and self.active.position[v] >= 0 and is_free(self.active.variables, v):
                    self.previous[kept] = v
                    self.active.marks[self.active.position[v]] = 1
                    kept += 1

            # 2. Divide the other places among the groups.
            for group in range(groups):
                violating_groups += self.violation_of(group) >= min_violation
                worst = max(worst, self.violation_of(group))
            quota = max((size - kept) // max(violating_groups, 1), 2)

            # 3. Fill them. A first pass serves the worst group, in case there is no room for all.
            for k in range(2 * groups):
                group = k % groups
                end = found + quota
                is_its_turn = (self.violation_of(group) == worst) == (k < groups)
                if is_its_turn and end <= size - kept and self.violation_of(group) >= min_violation:
                    found += self.add_violators(group, 1, self.active.rise, quota // 2, candidates, &out[found])
                    found += self.add_violators(group, -1, self.active.fall, end - found, candidates, &out[found])

            # 4. Remember the working set, and clear its marks.
            for k in range(kept):
                out[found + k] = self.previous[k]
            self.previous_size = found + kept
            for k in range(self.previous_size):
                self.previous[k] = out[k]
                self.active.marks[self.active.position[out[k]]] = 0
        result = result[:self.previous_size]
        result.sort()
        return result

    cdef inline double violation_of(self, int64_t group) noexcept nogil:
        return self.active._tops[group] - self.active._bottoms[group]

    cdef int64_t add_violators(
        self, int64_t group, double sign, const double* barrier, int64_t count, Candidate* candidates, int64_t* out
    ) noexcept nogil:
        """Writes up to `count` violators to `out`, some sampled and the rest the worst. Returns how many.

        `sign` is 1 for those that should rise, and -1 for those that should fall.
        The worst tend to be neighbours, which a few steps settle together while making others violate. A sample of
        violators is a small copy of the whole problem, so those that it sends to a bound tend to stay there.
        """
        cdef int64_t k
        cdef int64_t found = 0
        cdef int64_t first = self.active.starts[group]
        cdef int64_t size = self.active.starts[group + 1] - first
        cdef int64_t wanted = <int64_t>(self.sampled_fraction * count)
        cdef double middle = (self.active._tops[group] + self.active._bottoms[group]) / 2
        for _ in range(min(MAX_DRAWS_PER_SAMPLE * wanted, size)):
            self.draw += GOLDEN
            k = first + (self.draw * size >> 32)
            if sign * (self.active._gradient[k] + barrier[k] - middle) > 0 and not self.active.marks[k]:
                self.active.marks[k] = 1
                out[found] = self.active._index[k]
                found += 1
                if found == wanted:
                    break
        return found + self.add_worst(group, sign, barrier, count - found, candidates, out + found)

    cdef int64_t add_worst(
        self, int64_t group, double sign, const double* barrier, int64_t count, Candidate* candidates, int64_t* out
    ) noexcept nogil:
        """Writes up to `count` of the worst violators that are not yet taken to `out`. Returns how many."""
        cdef Keys keys = Keys(self.active._gradient, barrier, self.active.marks, sign)
        cdef int64_t k
        cdef int64_t first = self.active.starts[group]
        cdef int64_t end = self.active.starts[group + 1]
        cdef int64_t found = _greatest_of(keys, first, end, count, candidates)
        for k in range(found):
            self.active.marks[candidates[k].position] = 1
            out[k] = self.active._index[candidates[k].position]
        return found

    def select_free(self, int64_t max_size):
        """The free variables or, of too many, those whose gradients are furthest from their group's mean."""
        free = np.flatnonzero(self.active.variables.is_free(self.active.index))
        if len(free) > max_size:
            group = self.active.variables.group[self.active.index[free]]
            gradient = self.active.gradient[free]
            means = np.bincount(group, gradient) / np.maximum(np.bincount(group), 1)
            free = np.sort(free[np.argsort(-np.abs(gradient - means[group]))[:max_size]])
        return self.active.index[free]
