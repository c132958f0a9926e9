"""Turns an earlier model's coefficients into a feasible start.

In each group, a variable takes its sample's old coefficient if its bounds allow that sign, and zero otherwise. Then

    value = clip(scale * value, lower, upper),

with one scale for the group, and whatever its fixed sum still lacks is added to as few variables as possible.

Invariant: the result is within the bounds and has the sums of the loss's own start. So a start decides only how long
the solver takes, and never the optimum.
"""

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int64_t

from svmkit.solver._variables cimport Variables

from svmkit.solver import _tuning

cdef double MIN_BOUNDED_FRACTION = _tuning.MIN_BOUNDED_FRACTION

ctypedef struct Group:
    double* value
    const double* lower
    const double* upper
    int64_t size


def start_from(Variables variables, const double[::1] coef):
    """Moves `variables.value` close to `coef`, which has an entry for each sample, keeping every group's sum."""
    if coef.shape[0] != variables.samples:
        raise ValueError("a start needs a coefficient for each sample")
    with nogil:
        move_near(variables, &coef[0])


cdef void move_near(Variables variables, const double* coef) noexcept nogil:
    """`start_from` without the check and the GIL. Coefficients that are all zero, or not finite, change nothing."""
    cdef int64_t k, number, first
    cdef double total, guess, scale
    cdef double size = 0
    cdef bint allows_sign
    cdef Group group
    for k in range(variables.samples):
        size += fabs(coef[k])
    if not 0 < size < INFINITY:
        return
    for number in range(variables.groups):
        group = _group(variables, number)
        first = variables._starts[number]
        total = 0
        for k in range(group.size):
            total += group.value[k]
            guess = coef[variables._sample[first + k]]
            allows_sign = group.upper[k] > 0 if guess > 0 else group.lower[k] < 0
            group.value[k] = guess if allows_sign else 0
        scale = _scale(group, total if number < variables.fixed_groups else 0)
        for k in range(group.size):
            _set_clipped(group, k, group.value[k] * scale)
        if number < variables.fixed_groups:
            _restore_sum(group, total)


def restore_sums(Variables variables, const double[::1] sums):
    """Gives each group of a fixed sum that sum again, from its free variables evenly as far as they can."""
    cdef int64_t k, number, free
    cdef double missing
    cdef Group group
    for number in range(variables.fixed_groups):
        group = _group(variables, number)
        missing = sums[number]
        free = 0
        for k in range(group.size):
            missing -= group.value[k]
            if group.lower[k] < group.value[k] < group.upper[k]:
                free += 1
        for k in range(group.size):
            if group.lower[k] < group.value[k] < group.upper[k]:
                _set_clipped(group, k, group.value[k] + missing / free)
        _restore_sum(group, sums[number])


cdef Group _group(Variables variables, int64_t number) noexcept nogil:
    cdef int64_t first = variables._starts[number]
    return Group(variables._value + first, variables._lower + first, variables._upper + first,
                 variables._starts[number + 1] - first)


cdef double _scale(Group group, double total) noexcept nogil:
    """The factor by which the old values best fit the new bounds and the new sum `total`.

    Scaling keeps the shape of a solution, and which of its variables are at a bound, where clipping would not.
    """
    cdef double limit
    cdef double min_limit = INFINITY
    cdef double max_limit_below_one = 0
    cdef double old_total = 0
    cdef int64_t k
    cdef int64_t nonzero = 0
    cdef int64_t together = 0
    for k in range(group.size):
        if group.value[k] != 0:
            old_total += group.value[k]
            nonzero += 1
            limit = _max_scale(group, k)
            min_limit = min(min_limit, limit)
            if limit < 1:
                max_limit_below_one = max(max_limit_below_one, limit)
    if total * old_total > 0:
        return total / old_total
    if min_limit < 1:  # C has fallen
        return max_limit_below_one
    # Those that meet their bounds together were there before C rose. If they are many, most will be there again.
    for k in range(group.size):
        if group.value[k] != 0 and _max_scale(group, k) <= min_limit * (1 + 1e-9):
            together += 1
    return min_limit if isfinite(min_limit) and together > max(2, MIN_BOUNDED_FRACTION * nonzero) else 1


cdef inline double _max_scale(Group group, int64_t k) noexcept nogil:
    """The scale at which variable k meets its bound."""
    return (group.upper[k] if group.value[k] > 0 else group.lower[k]) / group.value[k]


cdef inline void _set_clipped(Group group, int64_t k, double value) noexcept nogil:
    """Sets variable k to `value`, clipped to its bounds. A value that is a rounding short of a bound goes onto it."""
    cdef double slack = 1e-13 * fabs(value)
    if value + slack >= group.upper[k]:
        group.value[k] = group.upper[k]
    elif value - slack <= group.lower[k]:
        group.value[k] = group.lower[k]
    else:
        group.value[k] = value


cdef void _restore_sum(Group group, double total) noexcept nogil:
    """Restores the sum: from the free variables if they can, then the bounded, and last those that are zero."""
    cdef double missing = total
    cdef double size = 0
    cdef double value
    cdef int64_t k, turn, first_turn
    for k in range(group.size):
        missing = missing - group.value[k]
        size += fabs(group.value[k])
    for turn in range(3):
        for k in range(group.size):
            if fabs(missing) <= 1e-14 * size:
                return
            value = group.value[k]
            if value == 0:
                first_turn = 2
            elif group.lower[k] < value < group.upper[k]:
                first_turn = 0
            else:
                first_turn = 1
            if turn >= first_turn:
                _set_clipped(group, k, value + missing)
                missing -= group.value[k] - value
