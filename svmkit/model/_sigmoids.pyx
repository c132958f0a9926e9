"""Platt's sigmoids, for many problems at once."""

from libc.math cimport INFINITY, exp, fabs, log, log1p, sqrt
from libc.stdint cimport int64_t

from svmkit._openmp cimport share_out

import numpy as np

from svmkit._threads import threads

cdef enum:
    THREADED_FROM = 2000  # values
    MOST_STEPS = 100

ctypedef struct Data:
    const int64_t* starts
    const double* values
    const double* y
    const double* weights
    const double* counts
    int64_t classes
    bint are_training_values
    double* slopes
    double* shifts

# One problem, with its values mapped to run from -1 to 1.
ctypedef struct Sample:
    const Data* data
    int64_t begin, end
    double middle, scale, weight, negative_target, positive_target

# The cost at a point (a, b), and its first and second derivatives.
ctypedef struct Point:
    double a, b, cost, by_a, by_b, by_aa, by_ab, by_bb


def fit_sigmoids(
    const int64_t[::1] starts, const double[::1] values, const double[::1] y, const double[::1] weights,
    const double[::1] counts, int64_t classes=2, bint are_training_values=False,
):
    """A and B of P(y = +1) = 1 / (1 + exp(A value + B)) as two rows, with a column for each stretch of the arrays.

    Maximum likelihood with Platt's (1999) softened targets, by damped Newton steps (Lin, Lin and Weng 2007).
    The softening goes by `counts`, how many samples each row stands for.

    Where training values separate the classes, the odds are even half way between them. The likelihood would move
    that point close to the smaller class, whose new samples then fall on the wrong side.
    """
    cdef int64_t count = starts.shape[0] - 1
    result = np.empty((2, count))
    cdef double[:, ::1] out = result
    cdef Data data = Data(
        &starts[0], &values[0], &y[0], &weights[0], &counts[0], classes, are_training_values, &out[0, 0], &out[1, 0]
    )
    cdef int workers = threads() if values.shape[0] >= THREADED_FROM else 1
    with nogil:
        share_out(_fit, &data, 0, count, 1 + count // 64, workers)
    return result


cdef inline double _unseen_error(double count, int64_t classes) noexcept nogil:
    """The chance that a class loses to one given rival, after `count` samples that did not.

    Platt's rule imagines one more error. It is shared among the rivals here, or the coupling would add it up over all
    of them, and leave a small class improbable everywhere.
    """
    return 1 / ((count + 1) * (classes - 1) + 1)


cdef void _fit(void* context, int64_t k, int thread) noexcept nogil:
    cdef const Data* data = <const Data*>context
    cdef double positives = 0, negatives = 0, least = INFINITY, most = -INFINITY, low = -INFINITY, high = INFINITY
    cdef double value, error
    cdef Sample sample = Sample(data, data.starts[k], data.starts[k + 1], 0, 0, 0, 0, 0)
    cdef Point point
    cdef int64_t row
    for row in range(sample.begin, sample.end):
        value = data.values[row]
        least, most, sample.weight = min(least, value), max(most, value), sample.weight + data.weights[row]
        if data.y[row] > 0:
            positives, high = positives + data.counts[row], min(high, value)
        else:
            negatives, low = negatives + data.counts[row], max(low, value)
    if data.are_training_values and high - low > 1e-9 * max(most, -least):
        error = _unseen_error(sqrt(positives * negatives), data.classes)
        data.slopes[k] = 2 * log(error / (1 - error)) / (high - low)
        data.shifts[k] = -data.slopes[k] * (high + low) / 2
        return
    # Centred, since the values of a strongly regularised model differ only in their last digits.
    sample.middle, sample.scale = (most + least) / 2, (most - least) / 2 if most > least else 1
    sample.positive_target = 1 - _unseen_error(positives, data.classes)
    sample.negative_target = _unseen_error(negatives, data.classes)
    point = _minimum(&sample, log((negatives + 1) / (positives + 1)))
    data.slopes[k] = point.a / sample.scale
    data.shifts[k] = point.b - data.slopes[k] * sample.middle


cdef Point _minimum(const Sample* sample, double prior) noexcept nogil:
    cdef Point point = _at(sample, 0, prior), trial
    cdef double a, b, gain, determinant
    cdef int _
    for _ in range(MOST_STEPS):
        determinant = point.by_aa * point.by_bb - point.by_ab * point.by_ab
        a = (point.by_bb * point.by_a - point.by_ab * point.by_b) / determinant
        b = (point.by_aa * point.by_b - point.by_ab * point.by_a) / determinant
        gain = point.by_a * a + point.by_b * b
        if not 0 <= gain < INFINITY:
            break
        while gain > 1e-14:
            trial = _at(sample, point.a - a, point.b - b)
            if trial.cost <= point.cost - 1e-4 * gain:
                break
            a, b, gain = a / 2, b / 2, gain / 2
        else:
            point.a, point.b = point.a - a, point.b - b
            break
        point = trial
    return point


cdef Point _at(const Sample* sample, double a, double b) noexcept nogil:
    cdef Point point = Point(a, b, 0, 0, 0, 1e-14, 0, 1e-14)
    cdef double x, z, small, p, share, target, curvature
    cdef int64_t row
    for row in range(sample.begin, sample.end):
        x, share = (sample.data.values[row] - sample.middle) / sample.scale, sample.data.weights[row] / sample.weight
        z, target = a * x + b, sample.positive_target if sample.data.y[row] > 0 else sample.negative_target
        small = exp(-fabs(z))
        p, curvature = (small if z > 0 else 1) / (1 + small), share * small / ((1 + small) * (1 + small))
        point.cost += share * (max(z, 0.0) + log1p(small) - (1 - target) * z)
        point.by_a, point.by_b = point.by_a + share * (target - p) * x, point.by_b + share * (target - p)
        point.by_aa, point.by_ab = point.by_aa + curvature * x * x, point.by_ab + curvature * x
        point.by_bb += curvature
    return point
