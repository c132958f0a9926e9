"""The variables that are not shrunk, in compact arrays, and the scans over them."""

cimport cython
from libc.math cimport INFINITY, fabs, isnan, sqrt
from libc.stdint cimport int64_t

from svmkit._linalg.simd._dispatch cimport routines, svm_extremes
from svmkit.solver._variables cimport Variables, is_free

import numpy as np


@cython.final
cdef class ActiveSet:
    """The active variables: those that are not shrunk.

    `index` lists them in ascending order, `columns` their samples, and `place` each one's position in `columns`.
    `product` is K b for `columns`. `products` is K b for every sample as of when it was last shrunk or stored.
    `tops` and `bottoms` are each group's largest gradient that can rise and smallest that can fall: m and M in Fan,
    Chen and Lin (2005).
    """

    def __init__(self, Variables variables, products):
        cdef int64_t room = max(variables.size, variables.samples)
        self.variables = variables
        self.bounded_fraction = -1
        self._products = self.products = products
        self.float_storage = np.empty((5, room))
        self.index_storage = np.zeros((5, room), np.int64)
        cdef double[:, ::1] floats = self.float_storage
        cdef int64_t[:, ::1] indices = self.index_storage
        self._gradient = &floats[0, 0]
        self._product = &floats[1, 0]
        self.base = &floats[2, 0]
        self.rise = &floats[3, 0]
        self.fall = &floats[4, 0]
        self._index = &indices[0, 0]
        self._place = &indices[1, 0]
        self._columns = &indices[2, 0]
        self.position = &indices[3, 0]
        self.marks = &indices[4, 0]
        self._tops = self.tops = np.empty(variables.groups)
        self._bottoms = self.bottoms = np.empty(variables.groups)
        self.starts = np.empty(variables.groups + 1, np.int64)
        self.unshrink()

    def store_products(self):
        """Brings the active samples' `products` up to date."""
        cdef int64_t c
        for c in range(self.width):
            self._products[self._columns[c]] = self._product[c]

    def unshrink(self):
        """Makes every variable active, with `products` as they stand. `scan` must follow."""
        cdef int64_t k
        cdef bint was_whole = self.count == self.variables.size and self.width == self.variables.samples
        self.count = self.variables.size
        self.width = self.variables.samples
        for k in range(self.count):
            self._index[k] = self.position[k] = k
            self._place[k] = self.variables._sample[k]
            self.refresh(k)
        for k in range(self.width):
            self._columns[k] = k
            self._product[k] = self._products[k]
        for k in range(self.starts.shape[0]):
            self.starts[k] = self.variables._starts[k]
        if not was_whole:
            self.update_views()

    @property
    def place(self):
        return self.index_storage[1, :self.count]

    cdef update_views(self):
        """Makes the arrays that Python sees as long as the active set now is."""
        self.index = self.index_storage[0, :self.count]
        self.gradient = self.float_storage[0, :self.count]
        self.product = self.float_storage[1, :self.width]
        self.columns = self.index_storage[2, :self.width].copy()

    cdef void refresh(self, int64_t v) noexcept nogil:
        """Brings `base`, `rise` and `fall` in line with the value of variable v."""
        cdef int64_t k = self.position[v]
        cdef double value = self.variables._value[v]
        self.base[k] = self.variables._linear[v] - self.variables._ridge[v] * value
        self.rise[k] = 0 if value < self.variables._upper[v] else -INFINITY
        self.fall[k] = 0 if value > self.variables._lower[v] else INFINITY

    cdef bint in_play(self, int64_t k, int64_t group) noexcept nogil:
        """Whether the k-th active variable could form a violating pair. If not, it may be shrunk."""
        cdef double g = self._gradient[k]
        return (g + self.rise[k] >= self._bottoms[group]) | (g + self.fall[k] <= self._tops[group])

    def shrink(self, double max_kept_fraction, double max_deviations=INFINITY):
        """Sets aside the variables that can form no violating pair. Returns the samples that left.

        It also sets aside a variable whose gradient holds it to a bound by over `max_deviations` standard deviations of
        the free variables' gradients. If `max_kept_fraction` or more would stay, it does nothing and returns None.
        """
        cdef unsigned char[::1] stays = np.empty(self.count, np.uint8)
        cdef int64_t group, k, staying = 0
        cdef double g
        cdef double mean = 0
        cdef double limit = INFINITY
        for group in range(self._tops.shape[0]):
            if max_deviations < INFINITY:
                limit = max_deviations * self.free_deviation(group, &mean)
            for k in range(self.starts[group], self.starts[group + 1]):
                g = self._gradient[k] - mean
                stays[k] = self.in_play(k, group) & (
                    (g + self.rise[k] >= -limit) | (g + self.fall[k] <= limit) | (self.rise[k] == self.fall[k])
                )
                staying += stays[k]
        return self.keep(stays) if 0 < staying < max_kept_fraction * self.count else None

    cdef double free_deviation(self, int64_t group, double* mean) noexcept:
        """The standard deviation of a group's free variables' gradients, which is infinite for under two."""
        cdef int64_t k, count = 0
        cdef double step, squares = 0
        mean[0] = 0
        for k in range(self.starts[group], self.starts[group + 1]):
            if self.rise[k] == self.fall[k]:
                count += 1
                step = self._gradient[k] - mean[0]
                mean[0] += step / count
                squares += step * (self._gradient[k] - mean[0])
        return sqrt(squares / count) if count > 1 else INFINITY

    cdef keep(self, const unsigned char[::1] stays):
        """Compacts the arrays to the variables that stay, and returns the samples that left."""
        cdef int64_t group, k, c, v
        cdef int64_t gone = 0
        cdef int64_t first = 0
        result = np.empty(self.width, np.int64)
        cdef int64_t[::1] left = result
        with nogil:
            # 1. Compact the variables, and mark the samples that keep one.
            self.count = 0
            for group in range(self._tops.shape[0]):
                for k in range(first, self.starts[group + 1]):
                    v = self._index[k]
                    self.position[v] = -1
                    if stays[k]:
                        c = self.count
                        self.marks[self._place[k]] = 1
                        self._index[c] = v
                        self._place[c] = self._place[k]
                        self.position[v] = c
                        self._gradient[c] = self._gradient[k]
                        self.base[c] = self.base[k]
                        self.rise[c] = self.rise[k]
                        self.fall[c] = self.fall[k]
                        self.count += 1
                first = self.starts[group + 1]
                self.starts[group + 1] = self.count
            # 2. Compact the samples. Each mark becomes its sample's new position.
            for c in range(self.width):
                if self.marks[c]:
                    self._columns[c - gone] = self._columns[c]
                    self._product[c - gone] = self._product[c]
                    self.marks[c] = c - gone
                else:
                    left[gone] = self._columns[c]
                    self._products[self._columns[c]] = self._product[c]
                    gone += 1
            # 3. Point the variables at those positions.
            for k in range(self.count):
                self._place[k] = self.marks[self._place[k]]
            for c in range(self.width):
                self.marks[c] = 0
            self.width -= gone
        self.update_views()
        return result[:gone].copy()

    def gradient_of(self, const int64_t[::1] index):
        """The gradient of these active variables."""
        result = np.empty(index.shape[0])
        cdef double[::1] out = result
        cdef int64_t k
        for k in range(index.shape[0]):
            out[k] = self._gradient[self.position[index[k]]]
        return result

    def move(self, const int64_t[::1] index, const double[::1] values):
        """Gives active variables new values, and returns what `Variables.changes_since` does."""
        cdef double[::1] before = np.empty(index.shape[0])
        cdef int64_t k
        cdef int64_t moved = 0
        cdef int64_t bounded = 0
        for k in range(index.shape[0]):
            before[k] = self.variables._value[index[k]]
            self.variables._value[index[k]] = values[k]
            self.refresh(index[k])
            moved += values[k] != before[k]
            bounded += values[k] != before[k] and not is_free(self.variables, index[k])
        self.bounded_fraction = bounded / (moved + 1.0)
        return self.variables.by_sample(&index[0], &before[0], index.shape[0])

    def set_gradient(self, const double[::1] gradient):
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
                found.top = max(found.top, 0)
                found.bottom = min(found.bottom, 0)
            self._tops[group] = found.top
            self._bottoms[group] = found.bottom
            violation = max(violation, found.top - found.bottom)
        return violation

    def uncertain(self, const double[::1] error_bound, double margin):
        """The samples that could change an extreme by over `margin`, given each one's `error_bound`.

        Free variables set the intercept, so they count wherever they lie.
        """
        result = np.zeros(self.variables.samples, bool)
        cdef unsigned char[::1] out = result
        cdef int64_t group, k, sample
        cdef double error, g
        for group in range(self._tops.shape[0]):
            for k in range(self.starts[group], self.starts[group + 1]):
                sample = self._columns[self._place[k]]
                g = self._gradient[k]
                error = error_bound[sample] - margin
                out[sample] |= (error > 0) & (
                    (g + self.rise[k] + error > self._tops[group]) | (g + self.fall[k] - error < self._bottoms[group])
                    | (self.rise[k] == self.fall[k])
                )
        return result.nonzero()[0]

    def product_range(self):
        """The least and the greatest K b, of shrunk samples as they left."""
        cdef double low = INFINITY
        cdef double high = -INFINITY
        cdef int64_t k
        self.store_products()
        for k in range(self.variables.samples):
            low = min(low, self._products[k])
            high = max(high, self._products[k])
        return low, high

    def largest_in_play(self, const double[::1] diagonal):
        """The largest linear term and K(x, x), in size, among the variables that make the violation."""
        cdef double linear = 0
        cdef double largest_diagonal = 0
        cdef int64_t group, k
        for group in range(self._tops.shape[0]):
            for k in range(self.starts[group], self.starts[group + 1]):
                if self.in_play(k, group):
                    linear = max(linear, fabs(self.variables._linear[self._index[k]]))
                    largest_diagonal = max(largest_diagonal, fabs(diagonal[self._columns[self._place[k]]]))
        return linear, largest_diagonal
