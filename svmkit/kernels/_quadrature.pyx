"""The Shapley values of products, by Gauss-Legendre quadrature."""

import numpy as np


def integrate(const double[:, ::1] own, const double[:, :, ::1] background, const double[::1] nodes,
              const double[::1] weights):
    """For each product, each player's value, summed over the background.

    A product has a factor for each player: `own[s]` at the explained sample, and `background[b, s]` at another.
    With those as a and c, player j gets (a_j - c_j) times the integral over t from 0 to 1 of the product over the other
    players of (c + t (a - c)). Products from both ends give that without a division, so a factor may be zero.
    """
    cdef Py_ssize_t players = own.shape[1], count = len(nodes), s, b, j, q
    result = np.zeros((len(own), players))
    cdef double[:, ::1] out = result, before = np.empty((players + 1, count))
    cdef double[::1] after = np.empty(count)
    cdef const double* a
    cdef const double* c
    before[0, :] = weights
    with nogil:
        for s in range(own.shape[0]):
            for b in range(background.shape[0]):
                a, c = &own[s, 0], &background[b, s, 0]
                for j in range(players - 1):
                    multiply(&before[j, 0], c[j], a[j] - c[j], &nodes[0], count, &before[j + 1, 0])
                for q in range(count):
                    after[q] = 1
                for j in range(players - 1, -1, -1):
                    out[s, j] += (a[j] - c[j]) * dot(&before[j, 0], &after[0], count)
                    multiply(&after[0], c[j], a[j] - c[j], &nodes[0], count, &after[0])
    return result


cdef inline void multiply(const double* values, double start, double slope, const double* nodes, Py_ssize_t count,
                          double* out) noexcept nogil:
    cdef Py_ssize_t q
    for q in range(count):
        out[q] = values[q] * (start + slope * nodes[q])


cdef inline double dot(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    """`count` is a multiple of four."""
    cdef double sums[4]
    cdef Py_ssize_t q, lane
    sums[0] = sums[1] = sums[2] = sums[3] = 0
    for q in range(0, count, 4):
        for lane in range(4):
            sums[lane] += a[q + lane] * b[q + lane]
    return (sums[0] + sums[2]) + (sums[1] + sums[3])
