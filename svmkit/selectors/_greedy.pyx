"""The rules that take the best pair by some measure.

With g the gradient, a_ij = K_ii + K_jj - 2 K_ij the curvature, and i the largest gradient that can rise:

    maximal violating pair   j has the smallest gradient that can fall                Keerthi et al. (2001)
    second order             j can fall, and maximises (g_i - g_j)^2 / a_ij           Fan, Chen and Lin (2005), WSS 2
    maximum gain             one of the last pair, and its best partner once clipped  Glasmachers and Igel (2006)

Invariant: both variables come from the group with the largest violation.
"""

from svmkit.selectors._helpers cimport is_free
from svmkit.selectors.native cimport Rule, State, best_step


cdef class MaximalViolatingPairRule(Rule):
    cdef int select(self, State state, Py_ssize_t* i, Py_ssize_t* j) except -1 nogil:
        i[0] = state.tops[state.worst]
        j[0] = state.bottoms[state.worst]
        return 1


cdef class SecondOrderRule(Rule):
    cdef int select(self, State state, Py_ssize_t* i, Py_ssize_t* j) except -1 nogil:
        i[0] = state.tops[state.worst]
        j[0] = state.partner(i[0])
        return j[0] >= 0


cdef class MaxGainRule(Rule):
    """The hybrid rule of Glasmachers and Igel (2006). Rows of the last pair are at hand, so only one is new."""

    cdef int select(self, State state, Py_ssize_t* i, Py_ssize_t* j) except -1 nogil:
        cdef double best = 0
        i[0] = state.tops[state.worst]
        j[0] = state.bottoms[state.worst]
        # From a pair that is wholly at its bounds, or in a better group, there may be no way on.
        if state.last_i >= 0 and state.group_of(state.last_i) == state.worst:
            if is_free(state, state.last_i) or is_free(state, state.last_j):
                _improve(state, state.last_i, &best, i, j)
                _improve(state, state.last_j, &best, i, j)
        return 1


cdef int _improve(State state, Py_ssize_t kept, double* best, Py_ssize_t* i, Py_ssize_t* j) except -1 nogil:
    """Sets i and j to the best pair that includes `kept`, if that gains more than `best`."""
    cdef const double* row = state.row(kept)
    cdef Py_ssize_t k
    cdef double curvature, slope, t, gain, min_slope = state.tol / 4
    for k in range(state.starts[state.worst], state.starts[state.worst + 1]):
        slope = state.gradient[kept] - state.gradient[k]
        curvature = state.diagonal[kept] + state.diagonal[k] - 2 * row[k]
        # Clipping only lessens the gain, so most are ruled out without a division.
        if slope * slope > 2 * best[0] * curvature and abs(slope) >= min_slope:
            t = best_step(state, kept, k, curvature)
            gain = t * (slope - curvature * t / 2)
            if gain > best[0]:
                best[0] = gain
                i[0] = kept
                j[0] = k
    return 0
