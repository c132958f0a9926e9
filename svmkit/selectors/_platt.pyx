"""Platt's heuristic (1998, section 2.2), and the simplified rule of the textbooks.

The first variable is the next one that violates the optimality conditions, in sweeps over all variables or over the
free ones. The second maximises |E_1 - E_2| among the free ones. Failing that, it is any that makes progress, from a
random start. Platt's error E is the threshold minus the gradient.

Invariant: an offered pair can move, and its gradients differ by at least tol / 2.
"""

from libc.math cimport fabs
from libc.stdint cimport uint64_t

from svmkit.selectors._helpers cimport is_free, random_below
from svmkit.selectors.native cimport Rule, State

import numpy as np

cdef enum:
    MAX_IDLE_SWEEPS = 30  # without a step, before the random rule offers no pair


cdef inline bint _makes_progress(State state, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """Whether a step on this pair is worth taking.

    Platt asks for a step above a fixed length. A slope above tol / 2 asks the same at any scale of C.
    """
    if state.gradient[i] < state.gradient[j]:
        i, j = j, i
    return (
        state.gradient[i] - state.gradient[j] >= state.tol / 2
        and state.value[i] < state.upper[i]
        and state.value[j] > state.lower[j]
    )


cdef class PlattRule(Rule):
    cdef uint64_t seed
    cdef double[::1] thresholds
    cdef Py_ssize_t cursor
    cdef bint sweeping_all, changed

    def __init__(self, seed):
        self.seed = seed
        self.thresholds = np.zeros(0)

    cdef int start(self, State state) except -1 nogil:
        cdef Py_ssize_t group, top, bottom
        if self.thresholds.shape[0] != state.groups:
            with gil:
                self.thresholds = np.zeros(state.groups)
        for group in range(state.groups):
            top = state.tops[group]
            bottom = state.bottoms[group]
            if top >= 0 and bottom >= 0:
                self.thresholds[group] = (state.gradient[top] + state.gradient[bottom]) / 2
        self.cursor = 0
        self.sweeping_all = True
        self.changed = False
        return 0

    cdef int select(self, State state, Py_ssize_t* i, Py_ssize_t* j) except -1 nogil:
        cdef bint finished
        if state.last_i >= 0:
            self.update_threshold(state, state.last_i, state.last_j)
        while True:
            while self.cursor < state.size:
                i[0] = self.cursor
                self.cursor += 1
                if (self.sweeping_all or is_free(state, i[0])) and self.violates(state, i[0]):
                    j[0] = self.second_choice(state, i[0])
                    if j[0] >= 0:
                        self.changed = True
                        return 1
            # One sweep over all, then sweeps over the free variables until one changes nothing.
            finished = self.sweeping_all and not self.changed
            self.sweeping_all = not self.changed
            self.cursor = 0
            self.changed = False
            if finished:
                return 0

    cdef void update_threshold(self, State state, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """Moves the threshold so that a free variable of the pair has no error (section 2.3)."""
        cdef double first = state.gradient[i]
        cdef double second = state.gradient[j]
        self.thresholds[state.group_of(i)] = (
            first if is_free(state, i) else second if is_free(state, j) else (first + second) / 2
        )

    cdef bint violates(self, State state, Py_ssize_t i) noexcept nogil:
        """Whether variable i violates the optimality conditions, judged by its group's threshold."""
        cdef double error = self.thresholds[state.group_of(i)] - state.gradient[i]
        if error < 0:
            return error <= -state.tol / 2 and state.value[i] < state.upper[i]
        return error >= state.tol / 2 and state.value[i] > state.lower[i]

    cdef Py_ssize_t second_choice(self, State state, Py_ssize_t i) noexcept nogil:
        """The partner for i, by Platt's hierarchy of second choices; -1 if there is none."""
        cdef Py_ssize_t group = state.group_of(i)
        cdef Py_ssize_t begin = state.starts[group]
        cdef Py_ssize_t end = state.starts[group + 1]
        cdef Py_ssize_t k
        cdef Py_ssize_t top = state.tops[group]
        cdef Py_ssize_t bottom = state.bottoms[group]
        cdef Py_ssize_t j = -1
        cdef double difference, largest = 0
        # If the extremes are no use then nor is any other, and the three searches below would be in vain.
        if top < 0 or bottom < 0 or not (_makes_progress(state, i, top) or _makes_progress(state, i, bottom)):
            return -1
        for k in range(begin, end):
            difference = fabs(state.gradient[k] - state.gradient[i]) * is_free(state, k)
            if difference > largest:
                largest = difference
                j = k
        if j >= 0 and _makes_progress(state, i, j):
            return j
        j = self.first_useful(state, i, begin, end, free_only=True)
        return j if j >= 0 else self.first_useful(state, i, begin, end, free_only=False)

    cdef Py_ssize_t first_useful(
        self, State state, Py_ssize_t i, Py_ssize_t begin, Py_ssize_t end, bint free_only
    ) noexcept nogil:
        """The first partner that makes progress, searching from a random place; -1 if there is none."""
        cdef Py_ssize_t j = begin + random_below(&self.seed, end - begin)
        for _ in range(end - begin):
            if (not free_only or is_free(state, j)) and _makes_progress(state, i, j):
                return j
            j = j + 1 if j + 1 < end else begin
        return -1


cdef class RandomRule(PlattRule):
    """The simplified SMO of the textbooks: Platt's test of each variable in turn, and any partner by chance."""

    cdef int select(self, State state, Py_ssize_t* i, Py_ssize_t* j) except -1 nogil:
        cdef Py_ssize_t tried, group
        cdef bint any_violates = False
        if state.last_i >= 0:
            self.update_threshold(state, state.last_i, state.last_j)
        for tried in range(MAX_IDLE_SWEEPS * state.size):
            i[0] = self.cursor
            self.cursor = self.cursor + 1 if self.cursor + 1 < state.size else 0
            if self.violates(state, i[0]):
                group = state.group_of(i[0])
                any_violates = True
                j[0] = state.starts[group] + random_below(&self.seed, state.starts[group + 1] - state.starts[group])
                if _makes_progress(state, i[0], j[0]):
                    return 1
            if tried >= state.size and not any_violates:
                break
        return 0
