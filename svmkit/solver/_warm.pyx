"""Turns an earlier model's coefficients into a feasible start."""

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int64_t

from svmkit.solver._variables cimport Variables

from svmkit.solver import _tuning

cdef double BOUNDED_SHARE = _tuning.BOUNDED_SHARE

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
    cdef int64_t k, number, first
    cdef double total, guess, size = 0
    cdef Group group
    for k in range(variables.samples):
        size += fabs(coef[k])
    if not 0 < size < INFINITY:
        return
    for number in range(variables.groups):
        group, first, total = _group(variables, number), variables._starts[number], 0
        for k in range(group.size):
            total, guess = total + group.value[k], coef[variables._sample[first + k]]
            group.value[k] = guess if (group.upper[k] > 0 if guess > 0 else group.lower[k] < 0) else 0
        guess = _scale(group, total if number < variables.fixed_groups else 0)
        for k in range(group.size):
            _put(group, k, group.value[k] * guess)
        if number < variables.fixed_groups:
            _balance(group, total)


def restore_sums(Variables variables, const double[::1] sums):
    """Gives each group of a fixed sum that sum again, from its free variables evenly as far as they can."""
    cdef int64_t k, number, free
    cdef double missing
    cdef Group group
    for number in range(variables.fixed_groups):
        group, missing, free = _group(variables, number), sums[number], 0
        for k in range(group.size):
            missing, free = missing - group.value[k], free + (group.lower[k] < group.value[k] < group.upper[k])
        for k in range(group.size):
            if group.lower[k] < group.value[k] < group.upper[k]:
                _put(group, k, group.value[k] + missing / free)
        _balance(group, sums[number])


cdef Group _group(Variables variables, int64_t number) noexcept nogil:
    cdef int64_t first = variables._starts[number]
    return Group(variables._value + first, variables._lower + first, variables._upper + first,
                 variables._starts[number + 1] - first)


cdef double _scale(Group group, double total) noexcept nogil:
    """Scaling keeps the shape of a solution, and which of its variables are at a bound, where clipping would not."""
    cdef double reach, first = INFINITY, last_short = 0, found = 0
    cdef int64_t k, used = 0, together = 0
    for k in range(group.size):
        if group.value[k]:
            reach, found, used = _reach(group, k), found + group.value[k], used + 1
            first, last_short = min(first, reach), max(last_short, reach if reach < 1 else 0)
    if total * found > 0:
        return total / found
    if first < 1:
        return last_short
    # Those that meet their bounds together were there before C rose. If they are many, most will be there again.
    for k in range(group.size):
        together += group.value[k] != 0 and _reach(group, k) <= first * (1 + 1e-9)
    return first if isfinite(first) and together > max(2, BOUNDED_SHARE * used) else 1


cdef inline double _reach(Group group, int64_t k) noexcept nogil:
    """The scale at which it meets its bound."""
    return (group.upper[k] if group.value[k] > 0 else group.lower[k]) / group.value[k]


cdef inline void _put(Group group, int64_t k, double value) noexcept nogil:
    """Also puts back on its bound a variable that is a rounding short of it."""
    cdef double slack = 1e-13 * fabs(value)
    group.value[k] = (
        group.upper[k] if value + slack >= group.upper[k] else group.lower[k] if value - slack <= group.lower[k]
        else value
    )


cdef void _balance(Group group, double total) noexcept nogil:
    """Restores the sum: from the free variables if they can, then the bounded, and last those that are zero."""
    cdef double missing = total, size = 0, value
    cdef int64_t k, turn
    for k in range(group.size):
        missing, size = missing - group.value[k], size + fabs(group.value[k])
    for turn in range(3):
        for k in range(group.size):
            if fabs(missing) <= 1e-14 * size:
                return
            value = group.value[k]
            if turn >= (2 if value == 0 else 0 if group.lower[k] < value < group.upper[k] else 1):
                _put(group, k, value + missing)
                missing -= group.value[k] - value
