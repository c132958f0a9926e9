"""Runs a selector that is written in Python."""

from libc.string cimport memcpy

from svmkit.selectors.native cimport Rule, State

import operator
import weakref

import numpy as np


cdef class PairsView:
    """`svmkit.selectors.View`, for selectors written in Python."""

    cdef State pairs
    cdef readonly object gradient, value, lower, upper, diagonal, group
    # The compiled rules that `Selector.select` has run in this problem, by their selector's id, and those of them
    # that have been started on this view.
    cdef dict rules
    cdef set with_warm_starts

    def __init__(self, State pairs, dict rules):
        self.pairs = pairs
        self.rules = rules
        self.with_warm_starts = set()
        self.gradient, self.value, self.lower, self.upper, self.diagonal = (
            np.asarray(memoryview(array).toreadonly()) for array in (<object>pairs).arrays
        )
        self.group = np.repeat(np.arange(pairs.groups), np.diff([pairs.starts[k] for k in range(pairs.groups + 1)]))

    @property
    def can_rise(self):
        return self.value < self.upper

    @property
    def can_fall(self):
        return self.value > self.lower

    @property
    def worst_pair(self):
        return self.pairs.tops[self.pairs.worst], self.pairs.bottoms[self.pairs.worst]

    @property
    def last_pair(self):
        return None if self.pairs.last_i < 0 else (self.pairs.last_i, self.pairs.last_j)

    @property
    def tol(self):
        return self.pairs.tol

    def row(self, i):
        result = np.empty(self.pairs.size)
        cdef double[::1] out = result
        memcpy(&out[0], self.pairs.row(operator.index(i)), self.pairs.size * sizeof(double))
        return result

    def _ask_rule(self, selector, new_rule):
        """The pair that the selector's compiled rule chooses. The rule keeps its state for the whole problem."""
        cdef Rule rule
        cdef Py_ssize_t i = -1
        cdef Py_ssize_t j = -1
        key = id(selector)
        if key not in self.rules or self.rules[key][0]() is not selector:
            self.rules[key] = weakref.ref(selector), new_rule()
            self.with_warm_starts.discard(key)
        rule = self.rules[key][1]
        if key not in self.with_warm_starts:
            rule.start(self.pairs)
            self.with_warm_starts.add(key)
        return (i, j) if rule.select(self.pairs, &i, &j) else None


cdef class PythonRule(Rule):
    """Runs a selector's `start` and `select`, holding the GIL."""

    cdef object selector, view
    cdef dict rules

    def __init__(self, selector):
        self.selector = selector
        self.rules = {}

    cdef int start(self, State state) except -1 nogil:
        with gil:
            self.view = PairsView(state, self.rules)
            self.selector.start(self.view)
        return 0

    cdef int select(self, State state, Py_ssize_t* i, Py_ssize_t* j) except -1 nogil:
        with gil:
            pair = self.selector.select(self.view)
            if pair is None:
                return 0
            try:
                i[0], j[0] = map(operator.index, pair)
            except (TypeError, ValueError):
                raise TypeError(f"{self.selector!r} must select two indices or None, not {pair!r}") from None
        return 1
