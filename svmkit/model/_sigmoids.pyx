"""Platt's sigmoid, P(y = +1 | f) = 1 / (1 + exp(A f + B)) of a decision value f, for many problems at once.

A and B minimise the cross-entropy -sum w_i (t_i log p_i + (1 - t_i) log(1 - p_i)). The targets t_i are softened: with
two classes, (N+ + 1) / (N+ + 2) for the N+ positive samples and 1 / (N- + 2) for the N- negative ones (Platt 1999).
The cost is convex, and is minimised by Newton's method with backtracking (Lin, Lin and Weng 2007).

A is always negative, so a greater decision value never gets a smaller probability.
"""

from libc.math cimport INFINITY, exp, fabs, log, log1p
from libc.stdint cimport int64_t

from svmkit._parallel.openmp cimport parallel_for

import numpy as np

from svmkit._parallel.threads import threads

#: A class with fewer distinct samples is small.
MIN_LARGE_CLASS = 5

cdef int64_t min_large_class = MIN_LARGE_CLASS
cdef double tie_breaking_slope = -1e-9

cdef enum:
    MIN_THREADED = 2000  # values
    MAX_STEPS = 100
    MAX_VALUE = 5  # times the typical size of a decision value

# The arguments and results of `fit_sigmoids`.
ctypedef struct Batch:
    const int64_t* starts
    const double* values
    const double* y
    const double* weights
    const double* counts
    int64_t classes
    const int64_t* distinct
    double* slopes
    double* shifts

# One problem, with its values mapped to run from -1 to 1.
ctypedef struct Problem:
    const Batch* data
    int64_t begin, end
    double limit, middle, scale, weight, negative_target, positive_target

# The cost at a point (a, b), and its first and second derivatives.
ctypedef struct Point:
    double a, b, cost, by_a, by_b, by_aa, by_ab, by_bb


def fit_sigmoids(
    const int64_t[::1] starts, const double[::1] values, const double[::1] y, const double[::1] weights,
    const double[::1] counts, const int64_t[:, ::1] distinct=None, int64_t classes=2,
):
    """A and B as two rows, with a column for each problem. Problem k has the entries starts[k]:starts[k + 1].

    The targets are softened according to `counts`, how many samples each row stands for.

    `distinct` has a row for each problem, with the number of distinct samples in its negative and its positive class.
    Without it, no class is treated as small.

    Values that fall towards the positive class say nothing about it. Then B gives the base rate,
    and A is just large enough that the decision value settles a tie between classes of equal weight.
    """
    cdef int64_t count = starts.shape[0] - 1
    if distinct is None:
        distinct = np.full((count, 2), MIN_LARGE_CLASS, np.int64)
    result = np.empty((2, count))
    cdef double[:, ::1] out = result
    cdef Batch data = Batch(
        starts=&starts[0], values=&values[0], y=&y[0], weights=&weights[0], counts=&counts[0], classes=classes,
        distinct=&distinct[0, 0], slopes=&out[0, 0], shifts=&out[1, 0],
    )
    cdef int workers = threads() if values.shape[0] >= MIN_THREADED else 1
    with nogil:
        parallel_for(_fit, &data, 0, count, 1 + count // 64, workers)
    return result


cdef inline double _unseen_error(double count, int64_t classes) noexcept nogil:
    """The chance that a class loses to one given rival, after `count` samples that did not.

    Platt's rule imagines one more error. It is shared among the rivals here, or the coupling would add it up over all
    of them, and leave a small class improbable everywhere.
    """
    return 1 / ((count + 1) * (classes - 1) + 1)


cdef double _limit(const Batch* data, int64_t begin, int64_t end) noexcept nogil:
    """The size at which values are clipped, since a single far-off sample would flatten the whole sigmoid.

    The typical size is a geometric mean, in which a value within the margin counts as 1.
    """
    cdef double total = 0
    cdef int64_t row
    for row in range(begin, end):
        if fabs(data.values[row]) > 1:
            total += log(fabs(data.values[row]))
    return MAX_VALUE * exp(total / (end - begin))


cdef inline double _value(const Problem* problem, int64_t row) noexcept nogil:
    return min(max(problem.data.values[row], -problem.limit), problem.limit)


cdef void _fit(void* context, int64_t k, int thread) noexcept nogil:
    cdef const Batch* data = <const Batch*>context
    cdef double positives = 0, negatives = 0, positive_weight = 0, negative_weight = 0
    cdef double least = INFINITY, most = -INFINITY, highest_negative = -INFINITY, lowest_positive = INFINITY
    cdef double value, rate
    cdef Problem problem = Problem(
        data=data, begin=data.starts[k], end=data.starts[k + 1],
        limit=0, middle=0, scale=0, weight=0, negative_target=0, positive_target=0,
    )
    cdef const int64_t* distinct = data.distinct + 2 * k
    cdef Point point
    cdef int64_t row
    problem.limit = _limit(data, problem.begin, problem.end)
    for row in range(problem.begin, problem.end):
        value = _value(&problem, row)
        least = min(least, value)
        most = max(most, value)
        if data.y[row] > 0:
            positives += data.counts[row]
            positive_weight += data.weights[row]
            lowest_positive = min(lowest_positive, value)
        else:
            negatives += data.counts[row]
            negative_weight += data.weights[row]
            highest_negative = max(highest_negative, value)
    problem.weight = positive_weight + negative_weight
    problem.positive_target = 1 - _unseen_error(positives, data.classes)
    problem.negative_target = _unseen_error(negatives, data.classes)
    rate = (positive_weight * problem.positive_target + negative_weight * problem.negative_target) / problem.weight
    data.slopes[k] = tie_breaking_slope
    data.shifts[k] = log((1 - rate) / rate)
    if not most - least > 1e-13 * max(most, -least):  # they differ by rounding alone
        return
    # Centred, since the values of a strongly regularised model differ only in their last digits.
    problem.middle = (most + least) / 2
    problem.scale = (most - least) / 2
    point = _minimise(&problem, data.shifts[k])
    if not point.a < 0:
        return
    data.slopes[k] = point.a / problem.scale
    data.shifts[k] = point.b - data.slopes[k] * problem.middle
    if min(distinct[0], distinct[1]) < min_large_class and lowest_positive > highest_negative:
        _favour_small_class(&problem, k, highest_negative, lowest_positive)


cdef void _favour_small_class(const Problem* problem, int64_t k, double low, double high) noexcept nogil:
    """Moves the even odds of sigmoid k, whose classes have no value between `low` and `high`.

    The likelihood puts them so close to a small class that its new samples fall on the wrong side. They go to the
    middle of the gap, or on towards a large class if the model's own boundary of 0 lies that way. The slope then
    grows, by a factor of at most two, until the large class's mean value has the odds of Platt's target.
    """
    cdef const Batch* data = problem.data
    cdef bint large_is_positive = data.distinct[2 * k + 1] > data.distinct[2 * k]
    cdef double total = 0, count = 0, boundary = (low + high) / 2, slope = data.slopes[k], mean
    cdef int64_t row
    if max(data.distinct[2 * k], data.distinct[2 * k + 1]) >= min_large_class:
        if large_is_positive:
            boundary = min(max(0.0, boundary), (boundary + 3 * high) / 4)
        else:
            boundary = max(min(0.0, boundary), (boundary + 3 * low) / 4)
        for row in range(problem.begin, problem.end):
            if (data.y[row] > 0) == large_is_positive:
                total += data.counts[row] * _value(problem, row)
                count += data.counts[row]
        mean = total / count
        data.slopes[k] = min(slope, max(2 * slope, -log(count + 1) / fabs(mean - boundary)))
    data.shifts[k] = -data.slopes[k] * boundary


cdef Point _minimise(const Problem* problem, double prior) noexcept nogil:
    """Minimises the cost by Newton's method, from a flat sigmoid whose B is `prior`."""
    cdef Point point = _evaluate(problem, 0, prior), trial
    cdef double a, b, gain, determinant
    cdef int _
    for _ in range(MAX_STEPS):
        determinant = point.by_aa * point.by_bb - point.by_ab * point.by_ab
        a = (point.by_bb * point.by_a - point.by_ab * point.by_b) / determinant
        b = (point.by_aa * point.by_b - point.by_ab * point.by_a) / determinant
        gain = point.by_a * a + point.by_b * b
        if not 0 <= gain < INFINITY:
            break
        while gain > 1e-14:
            trial = _evaluate(problem, point.a - a, point.b - b)
            if trial.cost <= point.cost - 1e-4 * gain:
                break
            a /= 2
            b /= 2
            gain /= 2
        else:
            point.a -= a
            point.b -= b
            break
        point = trial
    return point


cdef Point _evaluate(const Problem* problem, double a, double b) noexcept nogil:
    cdef Point point = Point(a=a, b=b, cost=0, by_a=0, by_b=0, by_aa=1e-14, by_ab=0, by_bb=1e-14)
    cdef double x, z, small, p, fraction, target, curvature
    cdef int64_t row
    for row in range(problem.begin, problem.end):
        x = (_value(problem, row) - problem.middle) / problem.scale
        fraction = problem.data.weights[row] / problem.weight
        z = a * x + b
        target = problem.positive_target if problem.data.y[row] > 0 else problem.negative_target
        small = exp(-fabs(z))
        p = (small if z > 0 else 1) / (1 + small)
        curvature = fraction * small / ((1 + small) * (1 + small))
        point.cost += fraction * (max(z, 0.0) + log1p(small) - (1 - target) * z)
        point.by_a += fraction * (target - p) * x
        point.by_b += fraction * (target - p)
        point.by_aa += curvature * x * x
        point.by_ab += curvature * x
        point.by_bb += curvature
    return point
