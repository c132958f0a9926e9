"""The quadratic programme that every loss states and every method solves.

    maximise    linear' z - 1/2 b' K b - 1/2 sum of ridge[v] z[v]^2
    subject to  lower[v] <= z[v] <= upper[v]                 for each variable v,
                the sum of z over group g = sums[g]          for each of the first `fixed_groups` groups,

where z is `value`, K is the Gram matrix, and a sample's coefficient b is the sum of its variables. The variables carry
their signs: in C-SVC, z = y * alpha, `linear` is y, and one group sums to zero. The gradient is

    gradient[v] = linear[v] - (K b)[sample[v]] - ridge[v] z[v].

z is optimal when, in each group, no variable that can rise has a greater gradient than one that can fall. The largest
such difference is the violation (Keerthi et al. 2001; Fan, Chen and Lin 2005). In a group whose sum is not fixed,
both sides are also compared with zero. A group's offset is the multiplier of its equality constraint.

Invariant: z is feasible, but for the drift of the sums by rounding.
"""

from libc.math cimport INFINITY, fabs, isfinite, isinf, sqrt

import numpy as np

# A variable this close to a bound, relative to the largest, says nothing reliable about the offset.
cdef double BOUND_EPS = 1e-9


cdef class Variables:
    """The arrays of the quadratic programme, checked and sorted by group. Only `value` ever changes."""

    def __init__(self, problem, diagonal, whole_groups=(0, 0)):
        """Expands a loss's `Problem` to full arrays. `diagonal` is each sample's K(x, x).

        Group -1, whose sum is free, becomes the last. A part of a problem may lack some groups, so `whole_groups`
        gives it the whole problem's `fixed_groups` and `groups`.
        """
        cdef int64_t samples = len(diagonal)
        self.size = len(problem.linear)
        self.samples = samples
        reals = np.zeros((5, self.size))
        integers = np.zeros((2, self.size), np.int64)
        _fill(reals, 0, "linear", problem.linear)
        _fill(reals, 1, "lower", problem.lower)
        _fill(reals, 2, "upper", problem.upper)
        _fill(reals, 3, "ridge", problem.ridge)
        _fill(reals, 4, "start", problem.start)
        _fill(integers, 0, "sample", np.arange(samples) if problem.sample is None else problem.sample)
        _fill(integers, 1, "group", problem.group)
        self.fixed_groups = self.groups = 1
        if not (isinstance(problem.group, int) and problem.group == 0) or whole_groups[1]:
            if integers[1].min(initial=0) < -1 or integers[1].max(initial=0) >= self.size + 64:
                raise ValueError("the loss's problem needs groups numbered from 0, or -1 for one whose sum is free")
            has_free_group = (integers[1] < 0).any()
            self.fixed_groups = max(whole_groups[0], integers[1].max(initial=-1) + 1)
            self.groups = max(whole_groups[1], self.fixed_groups + (1 if has_free_group else 0))
            integers[1, integers[1] < 0] = self.fixed_groups
            order = integers[1].argsort(kind="stable")
            reals = reals.take(order, axis=1)
            integers = integers.take(order, axis=1)
        self.reals = reals
        self.value = reals[4]
        self.sample = integers[0]
        self.group = integers[1]
        cdef double[:, ::1] real = reals
        cdef int64_t[:, ::1] integer = integers
        self._linear = &real[0, 0]
        self._lower = &real[1, 0]
        self._upper = &real[2, 0]
        self._ridge = &real[3, 0]
        self._value = &real[4, 0]
        self._sample = &integer[0, 0]
        self._group = &integer[1, 0]
        self.check()
        if problem.diagonal:
            reals[0] += problem.diagonal * diagonal[self.sample]
            self.check()
        memory = np.zeros(self.groups + 1 + samples, np.int64)
        cdef int64_t[::1] counts = memory
        self.starts = memory[:self.groups + 1]
        self._starts = &counts[0]
        self.slot = &counts[self.groups + 1]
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
        """Refuses an invalid problem, and sets `has_one_per_sample`, `may_be_unbounded` and `has_ridge`."""
        if not self.size:
            raise ValueError("the loss's problem needs at least one variable")
        cdef int64_t v
        self.has_one_per_sample = self.size == self.samples
        for v in range(self.size):
            self.has_one_per_sample &= self._sample[v] == v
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
                self.may_be_unbounded = True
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
            candidates = np.flatnonzero(self.is_free(index[own]) & stays_free)
            if len(candidates):
                chosen = candidates[np.abs(diagonal[self.sample[index[own[candidates]]]]).argmin()]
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
            if is_free(self, v):
                free += 1
        return free

    def linear_range(self):
        """The least and the greatest linear term."""
        return self.linear_ends()

    cdef (double, double) linear_ends(self) noexcept nogil:
        cdef double low = INFINITY, high = -INFINITY
        cdef int64_t v
        for v in range(self.size):
            low = min(low, self._linear[v])
            high = max(high, self._linear[v])
        return low, high

    def coef(self):
        """A new array of each sample's coefficient b."""
        if self.has_one_per_sample:
            return self.value + 0.0  # which also turns -0.0 into 0.0
        return np.bincount(self.sample, self.value, self.samples)

    def sums_to_zero(self):
        """Whether the constraints hold the sum of all coefficients at zero."""
        cdef double total = 0, size = 0
        cdef int64_t v
        for v in range(self.size):
            total += self._value[v]
            size += fabs(self._value[v])
        return self.fixed_groups == self.groups and fabs(total) <= 1e-12 * size

    def changes_since(self, const int64_t[::1] index, const double[::1] before):
        """The samples of those variables that have moved, each one's net change, and whether it has a free variable."""
        return self.by_sample(&index[0], &before[0], index.shape[0])

    cdef tuple by_sample(self, const int64_t* index, const double* before, int64_t count):
        rows = np.empty(count, np.int64)
        changes = np.zeros(count)
        free = np.zeros(count, bool)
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
        """The largest violation of the optimality conditions, or NaN if the gradient is not finite.

        It covers the variables in `index`, by default all, and `gradient` has an entry for each of those.

        Given `errors`, it is the most that the violation can be if each gradient is wrong by up to its error.
        """
        # For each group: the greatest gradient that can rise, and the least that can fall.
        cdef double[:, ::1] ends = np.repeat([[-INFINITY, INFINITY]], self.groups, axis=0)
        cdef double zero_or_nan = 0, g, error
        cdef int64_t k, v, group
        ends[self.fixed_groups:, :] = 0
        for k in range(gradient.shape[0]):
            v = k if index is None else index[k]
            g = gradient[k]
            group = self._group[v]
            zero_or_nan += 0 * g
            error = 0 if errors is None else errors[k]
            if (g + error > ends[group, 0]) & (self._value[v] < self._upper[v]):
                ends[group, 0] = g + error
            if (g - error < ends[group, 1]) & (self._value[v] > self._lower[v]):
                ends[group, 1] = g - error
        return zero_or_nan + max([0.0] + [ends[group, 0] - ends[group, 1] for group in range(self.groups)])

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
        """The norm of the weight vector in feature space, sqrt(b' K b)."""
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
            if coef[v] != 0:
                support += 1
                free += self.slot[v]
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
        cdef double margin, total = 0, top = -INFINITY, bottom = INFINITY
        cdef int64_t v, free = 0
        cdef bint can_rise, can_fall
        for v in range(self._starts[group], self._starts[group + 1]):
            margin = BOUND_EPS * min(largest, self._upper[v] - self._lower[v])
            can_rise = self._upper[v] - self._value[v] > margin
            can_fall = self._value[v] - self._lower[v] > margin
            if can_rise and can_fall:
                total += gradient[v]
                free += 1
            elif can_rise:
                top = max(top, gradient[v])
            elif can_fall:
                bottom = min(bottom, gradient[v])
        if free:
            return total / free
        if isinf(top):
            return 0 if isinf(bottom) else bottom
        return top if isinf(bottom) else (top + bottom) / 2

    def duality_gap(self, const double[::1] gradient, const double[::1] offsets):
        return self.duality_gap_at(&gradient[0], &offsets[0])

    cdef double duality_gap_at(self, const double* gradient, const double* offsets) noexcept nogil:
        """Primal minus dual: what each variable could gain on its own with the model held fixed."""
        cdef double reduced_gradient, max_step, total = 0
        cdef int64_t v
        for v in range(self.size):
            reduced_gradient = gradient[v] - offsets[self._group[v]]
            max_step = self._upper[v] - self._value[v] if reduced_gradient > 0 else self._value[v] - self._lower[v]
            if self._ridge[v] > 0:
                max_step = min(max_step, fabs(reduced_gradient) / self._ridge[v])
            elif isinf(max_step):  # the primal is infinite until exactly feasible, so complementary slackness stands in
                max_step = fabs(self._value[v])
            total += max_step * (fabs(reduced_gradient) - self._ridge[v] * max_step / 2)
        return total


cdef _fill(arrays, row, name, values):
    """Copies one field of a `Problem`, a number or an array, into a row of zeros."""
    if not isinstance(values, (int, float)):
        values = np.asarray(values)
        if values.shape not in ((), arrays.shape[1:]):
            size = arrays.shape[1]
            raise ValueError(f"the loss's problem has {size} variables, but its {name} has shape {values.shape}")
    elif not values:
        return
    arrays[row] = values
