"""The variables that are not shrunk, in compact arrays, and the scans over them."""

cimport cython
from libc.math cimport INFINITY, fabs, isnan, sqrt
from libc.stdint cimport int64_t

from svmkit._linalg.simd._dispatch cimport routines, svm_extremes
from svmkit.solver._variables cimport Variables, is_free

import numpy as np


@cython.final
cdef class ActiveSet:
    """`index` lists the variables in ascending order, and `place` their samples' positions in `columns`.

    `product` is K b for `columns`. `products` is K b for every sample as of when it was last shrunk or stored.
    """

    def __init__(self, Variables variables, products):
        cdef int64_t room = max(variables.size, variables.samples)
        self.variables, self.landed = variables, -1
        self._products = self.products = products
        self.reals, self.wholes = np.empty((5, room)), np.zeros((5, room), np.int64)
        cdef double[:, ::1] real = self.reals
        cdef int64_t[:, ::1] whole = self.wholes
        self._gradient, self._product = &real[0, 0], &real[1, 0]
        self.base, self.rise, self.fall = &real[2, 0], &real[3, 0], &real[4, 0]
        self._index, self._place, self._columns = &whole[0, 0], &whole[1, 0], &whole[2, 0]
        self.position, self.marks = &whole[3, 0], &whole[4, 0]
        self._tops = self.tops = np.empty(variables.groups)
        self._bottoms = self.bottoms = np.empty(variables.groups)
        self.starts = np.empty(variables.groups + 1, np.int64)
        self.unshrink()

    def store(self):
        """Brings the active samples' `products` up to date."""
        cdef int64_t c
        for c in range(self.width):
            self._products[self._columns[c]] = self._product[c]

    def unshrink(self):
        """Makes every variable active, with `products` as they stand. `scan` must follow."""
        cdef int64_t k
        cdef bint was_whole = self.count == self.variables.size and self.width == self.variables.samples
        self.count, self.width = self.variables.size, self.variables.samples
        for k in range(self.count):
            self._index[k] = self.position[k] = k
            self._place[k] = self.variables._sample[k]
            self.refresh(k)
        for k in range(self.width):
            self._columns[k], self._product[k] = k, self._products[k]
        for k in range(self.starts.shape[0]):
            self.starts[k] = self.variables._starts[k]
        if not was_whole:
            self.publish()

    @property
    def place(self):
        return self.wholes[1, :self.count]

    cdef publish(self):
        self.index = self.wholes[0, :self.count]
        self.gradient, self.product = self.reals[0, :self.count], self.reals[1, :self.width]
        self.columns = self.wholes[2, :self.width].copy()

    cdef void refresh(self, int64_t v) noexcept nogil:
        cdef int64_t k = self.position[v]
        cdef double value = self.variables._value[v]
        self.base[k] = self.variables._linear[v] - self.variables._ridge[v] * value
        self.rise[k] = 0 if value < self.variables._upper[v] else -INFINITY
        self.fall[k] = 0 if value > self.variables._lower[v] else INFINITY

    cdef bint in_play(self, int64_t k, int64_t group) noexcept nogil:
        """Whether it could form a violating pair. The rest may be shrunk (Joachims 1999; LIBSVM's rule)."""
        cdef double g = self._gradient[k]
        return (g + self.rise[k] >= self._bottoms[group]) | (g + self.fall[k] <= self._tops[group])

    def shrink(self, double share, double reach=INFINITY):
        """Sets aside what is out of play, if under `share` would stay. Returns the samples that left, or None.

        So it does with a variable that its gradient holds to a bound by over `reach` standard deviations of the
        free variables' gradients.
        """
        cdef unsigned char[::1] stays = np.empty(self.count, np.uint8)
        cdef int64_t group, k, staying = 0
        cdef double g, mean = 0, limit = INFINITY
        for group in range(self._tops.shape[0]):
            if reach < INFINITY:
                limit = reach * self.free_deviation(group, &mean)
            for k in range(self.starts[group], self.starts[group + 1]):
                g = self._gradient[k] - mean
                stays[k] = self.in_play(k, group) & (
                    (g + self.rise[k] >= -limit) | (g + self.fall[k] <= limit) | (self.rise[k] == self.fall[k])
                )
                staying += stays[k]
        return self.keep(stays) if 0 < staying < share * self.count else None

    cdef double free_deviation(self, int64_t group, double* mean) noexcept:
        """The standard deviation of a group's free variables' gradients, which is infinite for under two."""
        cdef int64_t k, count = 0
        cdef double step, squares = 0
        mean[0] = 0
        for k in range(self.starts[group], self.starts[group + 1]):
            if self.rise[k] == self.fall[k]:
                count, step = count + 1, self._gradient[k] - mean[0]
                mean[0] += step / count
                squares += step * (self._gradient[k] - mean[0])
        return sqrt(squares / count) if count > 1 else INFINITY

    cdef keep(self, const unsigned char[::1] stays):
        """Sets aside all the others, and returns the samples that left."""
        cdef int64_t group, k, c, v, gone = 0, first = 0
        result = np.empty(self.width, np.int64)
        cdef int64_t[::1] left = result
        with nogil:
            self.count = 0
            for group in range(self._tops.shape[0]):
                for k in range(first, self.starts[group + 1]):
                    v = self._index[k]
                    self.position[v] = -1
                    if stays[k]:
                        c, self.marks[self._place[k]] = self.count, 1
                        self._index[c], self._place[c], self.position[v] = v, self._place[k], c
                        self._gradient[c], self.base[c] = self._gradient[k], self.base[k]
                        self.rise[c], self.fall[c] = self.rise[k], self.fall[k]
                        self.count += 1
                first, self.starts[group + 1] = self.starts[group + 1], self.count
            for c in range(self.width):
                if self.marks[c]:
                    self._columns[c - gone], self._product[c - gone] = self._columns[c], self._product[c]
                    self.marks[c] = c - gone
                else:
                    left[gone], self._products[self._columns[c]] = self._columns[c], self._product[c]
                    gone += 1
            for k in range(self.count):
                self._place[k] = self.marks[self._place[k]]
            for c in range(self.width):
                self.marks[c] = 0
            self.width -= gone
        self.publish()
        return result[:gone].copy()

    def of(self, const int64_t[::1] index):
        result = np.empty(index.shape[0])
        cdef double[::1] out = result
        cdef int64_t k
        for k in range(index.shape[0]):
            out[k] = self._gradient[self.position[index[k]]]
        return result

    def move(self, const int64_t[::1] index, const double[::1] values):
        """Gives active variables new values, and returns what `Variables.changes_since` does."""
        cdef double[::1] before = np.empty(index.shape[0])
        cdef int64_t k, moved = 0, landed = 0
        for k in range(index.shape[0]):
            before[k], self.variables._value[index[k]] = self.variables._value[index[k]], values[k]
            self.refresh(index[k])
            moved += values[k] != before[k]
            landed += values[k] != before[k] and not is_free(self.variables, index[k])
        self.landed = landed / (moved + 1.0)
        return self.variables.by_sample(&index[0], &before[0], index.shape[0])

    def adopt(self, const double[::1] gradient):
        """Sets `product` from the gradient of every active variable."""
        cdef int64_t k
        for k in range(self.count):
            self._product[self._place[k]] = self.base[k] - gradient[k]

    def scan(self):
        """Fills in the gradient and each group's extremes. Returns the violation, or NaN after an overflow."""
        cdef int64_t group, k
        cdef double violation = 0
        cdef svm_extremes found
        cdef double* gradient = self._gradient
        cdef const double* base = self.base
        cdef const double* product = self._product
        cdef const int64_t* place = self._place
        for k in range(self.count):
            gradient[k] = base[k] - product[place[k]]
        for group in range(self._tops.shape[0]):
            routines().extremes(gradient, self.rise, self.fall, self.starts[group], self.starts[group + 1], &found)
            if isnan(found.top):
                return found.top
            if group == self.variables.fixed_groups:  # its sum is free, as if it had a partner whose gradient is zero
                found.top, found.bottom = max(found.top, 0), min(found.bottom, 0)
            self._tops[group], self._bottoms[group] = found.top, found.bottom
            violation = max(violation, found.top - found.bottom)
        return violation

    def uncertain(self, const double[::1] bound, double margin):
        """The samples that could change an extreme by over `margin`, given the `bound` on each one's error.

        Free variables set the intercept, so they count wherever they lie.
        """
        result = np.zeros(self.variables.samples, bool)
        cdef unsigned char[::1] out = result
        cdef int64_t group, k, sample
        cdef double error, g
        for group in range(self._tops.shape[0]):
            for k in range(self.starts[group], self.starts[group + 1]):
                sample, g = self._columns[self._place[k]], self._gradient[k]
                error = bound[sample] - margin
                out[sample] |= (error > 0) & (
                    (g + self.rise[k] + error > self._tops[group]) | (g + self.fall[k] - error < self._bottoms[group])
                    | (self.rise[k] == self.fall[k])
                )
        return result.nonzero()[0]

    def product_range(self):
        """The least and the greatest K b, of shrunk samples as they left."""
        cdef double low = INFINITY, high = -INFINITY
        cdef int64_t k
        self.store()
        for k in range(self.variables.samples):
            low, high = min(low, self._products[k]), max(high, self._products[k])
        return low, high

    def largest_in_play(self, const double[::1] diagonal):
        """The largest linear term and K(x, x), in size, among the variables that make the violation."""
        cdef double linear = 0, own = 0
        cdef int64_t group, k
        for group in range(self._tops.shape[0]):
            for k in range(self.starts[group], self.starts[group + 1]):
                if self.in_play(k, group):
                    linear = max(linear, fabs(self.variables._linear[self._index[k]]))
                    own = max(own, fabs(diagonal[self._columns[self._place[k]]]))
        return linear, own
