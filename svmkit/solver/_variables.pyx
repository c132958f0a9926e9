"""A loss's problem in the form that the solver works on, and what follows from it and a gradient."""

from libc.math cimport INFINITY, fabs, isfinite, isinf, sqrt

import numpy as np

# A variable this close to a bound, relative to the largest, says nothing reliable about the offset.
cdef double BOUND_EPS = 1e-9


cdef class Variables:
    """Full, checked arrays, sorted by group. Only `value` ever changes."""

    def __init__(self, problem, diagonal, whole_groups=(0, 0)):
        """`diagonal` is each sample's K(x, x). Group -1 becomes the last, after the `fixed_groups`.

        A part of a problem may lack some groups, so it is given the whole's `fixed_groups` and `groups`.
        """
        cdef int64_t samples = len(diagonal)
        self.size, self.samples = len(problem.linear), samples
        reals, wholes = np.zeros((5, self.size)), np.zeros((2, self.size), np.int64)
        _fill(reals, 0, "linear", problem.linear)
        _fill(reals, 1, "lower", problem.lower)
        _fill(reals, 2, "upper", problem.upper)
        _fill(reals, 3, "ridge", problem.ridge)
        _fill(reals, 4, "start", problem.start)
        _fill(wholes, 0, "sample", np.arange(samples) if problem.sample is None else problem.sample)
        _fill(wholes, 1, "group", problem.group)
        self.fixed_groups = self.groups = 1
        if not (isinstance(problem.group, int) and problem.group == 0) or whole_groups[1]:
            if wholes[1].min(initial=0) < -1 or wholes[1].max(initial=0) >= self.size + 64:
                raise ValueError("the loss's problem needs groups numbered from 0, or -1 for one whose sum is free")
            self.fixed_groups = max(whole_groups[0], wholes[1].max(initial=-1) + 1)
            self.groups = max(whole_groups[1], self.fixed_groups + (wholes[1] < 0).any())
            wholes[1, wholes[1] < 0] = self.fixed_groups
            order = wholes[1].argsort(kind="stable")
            reals, wholes = reals.take(order, axis=1), wholes.take(order, axis=1)
        self.reals, self.value, self.sample, self.group = reals, reals[4], wholes[0], wholes[1]
        cdef double[:, ::1] real = reals
        cdef int64_t[:, ::1] whole = wholes
        self._linear, self._lower, self._upper = &real[0, 0], &real[1, 0], &real[2, 0]
        self._ridge, self._value, self._sample, self._group = &real[3, 0], &real[4, 0], &whole[0, 0], &whole[1, 0]
        self.check()
        if problem.diagonal:
            reals[0] += problem.diagonal * diagonal[self.sample]
            self.check()
        memory = np.zeros(self.groups + 1 + samples, np.int64)
        cdef int64_t[::1] counts = memory
        self.starts, self._starts, self.slot = memory[:self.groups + 1], &counts[0], &counts[self.groups + 1]
        cdef int64_t v
        for v in range(self.size):
            counts[self._group[v] + 1] = v + 1
        for v in range(self.groups):
            counts[v + 1] = max(counts[v], counts[v + 1])
        self.sums = np.array([self.excess(v, 0) for v in range(self.groups)])

    @property
    def linear(self):
        return self.reals[0]

    @property
    def lower(self):
        return self.reals[1]

    @property
    def upper(self):
        return self.reals[2]

    @property
    def ridge(self):
        return self.reals[3]

    cdef int check(self) except -1:
        if not self.size:
            raise ValueError("the loss's problem needs at least one variable")
        cdef int64_t v
        self.is_one_each = self.size == self.samples
        for v in range(self.size):
            self.is_one_each &= self._sample[v] == v
            if not 0 <= self._sample[v] < self.samples:
                raise ValueError(f"the loss's problem points at a sample outside 0 to {self.samples - 1}")
            if not (isfinite(self._linear[v] + self._ridge[v] + self._value[v]) and self._ridge[v] >= 0):
                raise ValueError(
                    "the loss's problem needs a finite linear term, start and ridge, and no negative ridge; "
                    "check that the targets, C and the weights are not extreme"
                )
            if not self._lower[v] <= self._value[v] <= self._upper[v]:
                raise ValueError("the loss's problem starts outside its bounds")
            if isinf(self._upper[v] - self._lower[v]) and self._ridge[v] == 0:  # nothing holds it
                self.can_run_away = True
            self.has_ridge |= self._ridge[v] != 0
        return 0

    cdef double excess(self, int64_t group, double wanted) noexcept nogil:
        """The group's sum minus the wanted one, by compensated summation (Neumaier 1974)."""
        cdef double total = -wanted, lost = 0, term, rounded
        cdef int64_t v
        for v in range(self._starts[group], self._starts[group + 1]):
            term = self._value[v]
            rounded = total + term
            lost += (total - rounded) + term if fabs(total) >= fabs(term) else (term - rounded) + total
            total = rounded
        return total + lost

    def largest_drift(self):
        """How far the roundings of many steps have taken a group's sum from its fixed value."""
        cdef const double[::1] sums = self.sums
        cdef double largest = 0
        cdef int64_t group
        for group in range(self.fixed_groups):
            largest = max(largest, fabs(self.excess(group, sums[group])))
        return largest

    def without_drift(self, index, diagonal):
        """Values for these variables that restore the sums.

        In each group, the drift goes to the free variable with the least K(x, x), which changes the model least.
        """
        values = self.value[index]
        starts = self.starts_in(index)
        for group in range(self.fixed_groups):
            own = np.arange(starts[group], starts[group + 1])
            corrected = values[own] - self.excess(group, self.sums[group])
            stays_free = (self.lower[index[own]] < corrected) & (corrected < self.upper[index[own]])
            able = np.flatnonzero(self.is_free(index[own]) & stays_free)
            if len(able):
                chosen = able[np.abs(diagonal[self.sample[index[own[able]]]]).argmin()]
                values[own[chosen]] = corrected[chosen]
        return values

    def starts_in(self, index):
        """Where each group of a fixed sum begins among these variables, which are sorted, and where the last ends."""
        return index.searchsorted(self.starts[:self.fixed_groups + 1])

    def is_free(self, index):
        value = self.value[index]
        return (self.lower[index] < value) & (value < self.upper[index])

    def count_free(self):
        cdef int64_t v, free = 0
        for v in range(self.size):
            free += is_free(self, v)
        return free

    def linear_range(self):
        return self.linear_ends()

    cdef (double, double) linear_ends(self) noexcept nogil:
        cdef double low = INFINITY, high = -INFINITY
        cdef int64_t v
        for v in range(self.size):
            low, high = min(low, self._linear[v]), max(high, self._linear[v])
        return low, high

    def coef(self):
        return self.value + 0.0 if self.is_one_each else np.bincount(self.sample, self.value, self.samples)

    def sums_to_zero(self):
        cdef double total = 0, size = 0
        cdef int64_t v
        for v in range(self.size):
            total, size = total + self._value[v], size + fabs(self._value[v])
        return self.fixed_groups == self.groups and fabs(total) <= 1e-12 * size

    def changes_since(self, const int64_t[::1] index, const double[::1] before):
        """The samples of those variables that have moved, each one's net change, and whether it has a free variable."""
        return self.by_sample(&index[0], &before[0], index.shape[0])

    cdef tuple by_sample(self, const int64_t* index, const double* before, int64_t count):
        rows, changes, free = np.empty(count, np.int64), np.zeros(count), np.zeros(count, bool)
        cdef int64_t[::1] _rows = rows
        cdef double[::1] _changes = changes
        cdef unsigned char[::1] _free = free
        cdef int64_t k, v, sample, found = 0
        for k in range(count):
            v = index[k]
            if self._value[v] != before[k]:
                sample = self._sample[v]
                if not self.slot[sample]:
                    _rows[found] = sample
                    found += 1
                    self.slot[sample] = found
                _changes[self.slot[sample] - 1] += self._value[v] - before[k]
                _free[self.slot[sample] - 1] |= is_free(self, v)
        for k in range(found):
            self.slot[_rows[k]] = 0
        return rows[:found], changes[:found], free[:found]

    def violation(self, const double[::1] gradient, const int64_t[::1] index=None, const double[::1] errors=None):
        """Among the variables in `index`, by default all, whose gradient is given. NaN if that is not finite.

        Given `errors`, it is the most that the violation can be if each gradient is wrong by up to its error.
        """
        cdef double[:, ::1] ends = np.repeat([[-INFINITY, INFINITY]], self.groups, axis=0)
        cdef double spoilt = 0, g, error
        cdef int64_t k, v, group
        ends[self.fixed_groups:, :] = 0
        for k in range(gradient.shape[0]):
            v, g = k if index is None else index[k], gradient[k]
            group, spoilt = self._group[v], spoilt + 0 * g
            error = 0 if errors is None else errors[k]
            if (g + error > ends[group, 0]) & (self._value[v] < self._upper[v]):
                ends[group, 0] = g + error
            if (g - error < ends[group, 1]) & (self._value[v] > self._lower[v]):
                ends[group, 1] = g - error
        return spoilt + max([0.0] + [ends[group, 0] - ends[group, 1] for group in range(self.groups)])

    def objective(self, const double[::1] gradient):
        return self.objective_at(&gradient[0])

    cdef double objective_at(self, const double* gradient) noexcept nogil:
        cdef double total = 0
        cdef int64_t v
        for v in range(self.size):
            total += self._value[v] * (self._linear[v] + gradient[v])
        return total / 2

    def weight_norm(self, const double[::1] gradient):
        return self.weight_norm_at(&gradient[0])

    cdef double weight_norm_at(self, const double* gradient) noexcept nogil:
        """The root of b'Kb."""
        cdef double total = 0
        cdef int64_t v
        for v in range(self.size):
            total += self._value[v] * (self._linear[v] - self._ridge[v] * self._value[v] - gradient[v])
        return sqrt(max(total, 0))

    def support_counts(self, const double[::1] coef):
        return self.support_counts_at(&coef[0])

    cdef (int64_t, int64_t) support_counts_at(self, const double* coef) noexcept nogil:
        """How many samples with a coefficient have a free variable, and how many have none."""
        cdef int64_t v, free = 0, support = 0
        for v in range(self.size):
            self.slot[self._sample[v]] |= is_free(self, v)
        for v in range(self.samples):
            support, free = support + (coef[v] != 0), free + (self.slot[v] & (coef[v] != 0))
            self.slot[v] = 0
        return free, support - free

    def offsets(self, const double[::1] gradient):
        result = np.empty(self.groups)
        cdef double[::1] out = result
        self.offsets_at(&gradient[0], &out[0])
        return result

    cdef void offsets_at(self, const double* gradient, double* out) noexcept nogil:
        """Each group's multiplier: the mean gradient of its free variables, or else the middle of what is allowed."""
        cdef double largest = 0
        cdef int64_t v
        for v in range(self.size):
            largest = max(largest, fabs(self._value[v]))
        for v in range(self.groups):
            out[v] = self.offset(v, gradient, largest) if v < self.fixed_groups else 0

    cdef double offset(self, int64_t group, const double* gradient, double largest) noexcept nogil:
        cdef double dust, total = 0, top = -INFINITY, bottom = INFINITY
        cdef int64_t v, free = 0
        cdef bint can_rise, can_fall
        for v in range(self._starts[group], self._starts[group + 1]):
            dust = BOUND_EPS * min(largest, self._upper[v] - self._lower[v])
            can_rise, can_fall = self._upper[v] - self._value[v] > dust, self._value[v] - self._lower[v] > dust
            if can_rise and can_fall:
                total, free = total + gradient[v], free + 1
            elif can_rise:
                top = max(top, gradient[v])
            elif can_fall:
                bottom = min(bottom, gradient[v])
        if free:
            return total / free
        return (0 if isinf(bottom) else bottom) if isinf(top) else top if isinf(bottom) else (top + bottom) / 2

    def duality_gap(self, const double[::1] gradient, const double[::1] offsets):
        return self.duality_gap_at(&gradient[0], &offsets[0])

    cdef double duality_gap_at(self, const double* gradient, const double* offsets) noexcept nogil:
        """Primal minus dual: what each variable could gain on its own with the model held fixed."""
        cdef double slope, reach, total = 0
        cdef int64_t v
        for v in range(self.size):
            slope = gradient[v] - offsets[self._group[v]]
            reach = self._upper[v] - self._value[v] if slope > 0 else self._value[v] - self._lower[v]
            if self._ridge[v] > 0:
                reach = min(reach, fabs(slope) / self._ridge[v])
            elif isinf(reach):  # the primal is infinite until exactly feasible, so complementary slackness stands in
                reach = fabs(self._value[v])
            total += reach * (fabs(slope) - self._ridge[v] * reach / 2)
        return total


cdef _fill(table, row, name, values):
    if not isinstance(values, (int, float)):
        values = np.asarray(values)
        if values.shape not in ((), table.shape[1:]):
            size = table.shape[1]
            raise ValueError(f"the loss's problem has {size} variables, but its {name} has shape {values.shape}")
    elif not values:
        return
    table[row] = values
