"""Runs the pair loop on many problems that read one table: side by side, and without the GIL.

It finishes only what pair steps finish soon and beyond doubt. The rest it leaves for the main loop to go on with.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t, uintptr_t
from libc.string cimport memcpy, memset

from svmkit._parallel.openmp cimport parallel_for, wall_seconds
from svmkit.selectors.native cimport Rule
from svmkit.solver._error_bound cimport roundoff_of_products, size_of_terms
from svmkit.solver.smo._pairs cimport BlockPairs
from svmkit.solver.gram._rows cimport BlockRows
from svmkit.solver.gram._blocks cimport Table, TableRows
from svmkit.solver._tolerance cimport Tolerance
from svmkit.solver._variables cimport Variables
from svmkit.solver._warm cimport move_near

import time

import numpy as np

from svmkit._parallel.threads import checkpoint
from svmkit.solver import _tolerance
from svmkit.solver._tuning import FAILED_CHECKS as _F, POLISH_UP_TO, POLISHED as _P
from svmkit.solver.smo import _tuning
from svmkit.solver._reports import COLUMNS, METHODS, STOPS, Reports
from svmkit.solver._settings import AbsoluteTol

cdef extern from * nogil:
    """
    #define svm_next(counter) __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED)
    """
    int64_t svm_next(int64_t* counter)

# A row of `Reports`.
ctypedef struct Record:
    double objective, violation, duality_gap, weight_norm, iterations, kernel_evaluations, cache_hit_rate, seconds
    double stop, fallbacks, newton_steps, free_support_vectors, bounded_support_vectors, method

cdef int BATCH_SMO = METHODS.index("batch-smo")
cdef int GOING_ON = -2, LEFT = -1
cdef int CONVERGED = STOPS.index("converged"), CALLBACK = STOPS.index("callback")
cdef int MAX_ITER = STOPS.index("max_iter"), MAX_TIME = STOPS.index("max_time")
cdef double MARGIN = _tolerance.MARGIN, POLISHED = _P
cdef double NOISY = 1000  # times the aim, from which the main loop does better, as it centres the samples
cdef int64_t ROUND = _tuning.WHOLE_BLOCK_STEPS, FAILED_CHECKS = _F
cdef int64_t LEAST_STEPS = _tuning.BATCH_STEPS[0], STEPS_EACH = _tuning.BATCH_STEPS[1], MOST_WORK = _tuning.BATCH_WORK


@cython.final
cdef class Batch:
    """Problem k has the variables kinds[kind[k]], on the table's samples rows[starts[k]:starts[k + 1]].

    Without `kind` there is one set of variables, in one group and laid out as `rows` is. Each problem has its stretch.
    """

    #: Laid out as `rows` is; a row for each problem; and how far each gradient may be on the wrong side of its offset.
    cdef readonly object coef, offsets, reports, slack
    cdef double[::1] _coef, _slack
    cdef double[:, ::1] _offsets, records
    cdef const int64_t[::1] starts, rows, kind
    cdef const double[::1] guess
    cdef uintptr_t[::1] addresses
    cdef list kinds, workers
    cdef Table table
    cdef object selector, watch, finished, error
    cdef int64_t count, following, max_iter, polish_up_to
    cdef double tol, deadline, pause
    cdef bint is_warm, is_joint, is_absolute

    def __init__(self, Table table, starts, rows, list kinds, kind, guess):
        cdef Variables variables
        self.table, self.starts, self.rows, self.kinds, self.kind = table, starts, rows, kinds, kind
        self.count, self.is_warm, self.is_joint = len(starts) - 1, guess is not None, kind is None
        self.guess, self.addresses = guess, np.array([<uintptr_t><void*>variables for variables in kinds], np.uintp)
        self._coef = self.coef = np.empty(len(rows))
        self._slack = self.slack = np.empty(self.count)
        self._offsets = self.offsets = np.zeros((self.count, max([variables.groups for variables in kinds])))
        self.records = matrix = np.zeros((self.count, len(COLUMNS)))
        self.reports = Reports(matrix)

    def groups(self, int64_t k):
        return self.kinds[0 if self.is_joint else self.kind[k]].groups

    def solve(self, selector, settings, double deadline, int workers, bint polish, watch=None, finished=None):
        """Returns the problems that are left. `watch` is that of `Limits`, and both take the problem's number first."""
        self.selector, self.watch, self.finished = selector, watch, finished
        self.tol, self.max_iter = settings.tol, min(settings.max_iter, 2**62) if settings.max_iter >= 0 else 2**62
        self.is_absolute = isinstance(settings.tol, AbsoluteTol)
        self.polish_up_to = POLISH_UP_TO if polish and settings.newton else 0
        self.deadline = wall_seconds() + (deadline - time.perf_counter())
        workers = 1 if watch else min(workers, self.count)
        self.workers = [_Worker(self) for _ in range(workers)]
        try:
            while self.following < self.count:
                checkpoint()  # as Python code, it also lets signals be handled
                self.pause = wall_seconds() + _tuning.BATCH_SECONDS
                with nogil:
                    parallel_for(_work, <void*>self, 0, workers, 1, workers)
                if self.error is not None:
                    raise self.error
        finally:
            self.workers = self.error = None
        return np.flatnonzero(self.reports.column("stop") == LEFT)


cdef void _work(void* context, int64_t item, int thread) noexcept with gil:
    cdef Batch batch = <Batch>context
    cdef _Worker worker = batch.workers[item]
    try:
        with nogil:
            worker.run()
    except BaseException as error:
        batch.error, batch.pause = batch.error or error, -INFINITY


@cython.final
cdef class _Worker:
    """One thread's memory, which serves one problem after another."""

    cdef Batch batch
    cdef Variables variables
    cdef TableRows source
    cdef BlockRows rows
    cdef BlockPairs pairs
    cdef Tolerance tolerance
    cdef Rule rule
    cdef bint has_state, is_watched
    # For each variable, but `own`, which is K(x, x) for each sample.
    cdef double[::1] value, slopes, diagonal, sizes, own
    cdef int64_t[::1] index, slot
    cdef double* coef
    cdef int64_t ends[2]
    # Of the last check: the most by which the table's precision may hide a violation, and what rounding hides.
    cdef double doubt, noise

    def __init__(self, Batch batch):
        cdef Variables each
        size = max([max(each.size, each.samples) for each in batch.kinds])
        size = np.diff(batch.starts).max() if batch.is_joint else size
        self.batch, self.variables, self.is_watched = batch, Variables.__new__(Variables), batch.watch is not None
        self.value, self.slopes, self.diagonal, self.sizes, self.own = np.empty((5, size + 8))
        self.index, self.slot = np.arange(size), np.zeros(size + 8, np.int64)
        self.variables._value, self.variables.slot = &self.value[0], &self.slot[0]
        self.source = TableRows(batch.table, size)
        self.rows = BlockRows(self.source, self.index, _tuning.BATCH_ROWS_BYTES)
        self.pairs = BlockPairs.__new__(BlockPairs)
        self.pairs.source = self.rows
        has_free_sum = any([each.groups > each.fixed_groups for each in batch.kinds])
        self.pairs.allocate(size, batch._offsets.shape[1], has_free_sum, not batch.table.single)
        self.tolerance, self.rule = Tolerance.__new__(Tolerance), batch.selector.compiled()
        self.tolerance.tol = batch.tol
        self.tolerance.is_absolute = batch.is_absolute
        self.has_state = type(self.rule).__basicsize__ != Rule.__basicsize__

    cdef int run(self) except -1 nogil:
        cdef int64_t k
        cdef double began = wall_seconds(), ended
        while True:
            k = svm_next(&self.batch.following)
            if k >= self.batch.count:
                return 0
            self.share(k, <Variables><void*>self.batch.addresses[0 if self.batch.is_joint else self.batch.kind[k]])
            self.begin(k)
            self.solve(k, began)
            ended = wall_seconds()
            (<Record*>&self.batch.records[k, 0]).seconds, began = max(ended - began, 1e-9), ended
            if ended > self.batch.pause:
                return 0

    cdef void share(self, int64_t k, Variables kind) noexcept nogil:
        """Gives the worker's variables the other's terms, and a copy of its start."""
        cdef int64_t first = self.batch.starts[k] if self.batch.is_joint else 0
        self.variables.size, self.variables.samples, self.variables._starts = kind.size, kind.samples, kind._starts
        if self.batch.is_joint:
            self.ends[1] = self.variables.size = self.variables.samples = self.batch.starts[k + 1] - first
            self.ends[0], self.variables._starts = 0, self.ends
        self.variables.groups, self.variables.fixed_groups = kind.groups, kind.fixed_groups
        self.variables._linear, self.variables._ridge = kind._linear + first, kind._ridge + first
        self.variables._lower, self.variables._upper = kind._lower + first, kind._upper + first
        self.variables._sample, self.variables._group = kind._sample, kind._group
        memcpy(&self.value[0], kind._value + first, self.variables.size * sizeof(double))

    cdef int begin(self, int64_t k) except -1 nogil:
        cdef const int64_t* rows = &self.batch.rows[self.batch.starts[k]]
        cdef int64_t v, size = self.variables.size
        if self.batch.is_warm:
            move_near(self.variables, &self.batch.guess[self.batch.starts[k]])
        for v in range(self.variables.samples):
            self.own[v] = self.batch.table.diagonal[rows[v]]
        for v in range(size):
            self.diagonal[v] = self.own[self.variables._sample[v]]
        self.source.aim(rows, self.variables._sample, size)
        self.rows.restart(size)
        self.tolerance.begin(self.variables)
        self.coef, self.pairs.fallbacks = &self.batch._coef[self.batch.starts[k]], 0
        if self.has_state:
            with gil:
                self.rule = self.batch.selector.compiled()
        return 0

    cdef int solve(self, int64_t k, double began) except -1 nogil:
        cdef int64_t size = self.variables.size, steps = 0, taken = 1, checks = 0
        cdef int64_t budget = min(max(LEAST_STEPS, STEPS_EACH * size), MOST_WORK // size)
        cdef double aim = self.batch.tol, goal, allowed
        cdef bint is_checked = True, is_clear
        cdef int stop
        if self.variables.samples <= self.batch.polish_up_to:
            aim = min(aim, POLISHED)
        self.check()
        while True:
            goal = self.goal(aim)
            stop = self.reason_to_stop(k, steps, goal, began)
            if self.pairs.violation < goal or stop != GOING_ON or not taken or steps >= budget:
                if not is_checked:
                    self.keep_values()
                    self.check()
                goal, allowed, checks = self.goal(aim), self.tolerance.scaled(self.batch.tol), checks + 1
                is_clear = self.noise < min(MARGIN * allowed, NOISY * self.tolerance.scaled(aim))
                if not (is_clear and self.doubt < allowed / 2) or self.tolerance.is_flat:
                    stop = LEFT
                elif self.pairs.violation < goal:
                    stop = CONVERGED
                elif stop != GOING_ON:
                    stop = CONVERGED if self.pairs.violation + self.doubt < allowed else stop
                elif not taken or steps >= budget or checks > FAILED_CHECKS:
                    stop = LEFT
                if stop != GOING_ON:
                    return self.report(k, stop, steps, goal)
            taken = self.pairs.advance(self.rule, goal, min(ROUND, self.batch.max_iter - steps))
            steps, is_checked = steps + taken, False

    cdef inline double goal(self, double aim) noexcept nogil:
        """In single precision it leaves room for the doubt that the next check will find."""
        cdef double goal = max(self.tolerance.scaled(aim), self.noise)
        return goal - max(self.doubt, MARGIN * goal) if self.batch.table.single else goal

    cdef int reason_to_stop(self, int64_t k, int64_t steps, double goal, double began) except -3 nogil:
        cdef int64_t free, bounded
        if self.is_watched:
            self.keep_values()
            self.sum_by_sample()
            free, bounded = self.variables.support_counts_at(self.coef)
            with gil:
                violation = max(self.pairs.violation, 0.0)
                if self.batch.watch(k, steps, violation, goal, free + bounded, wall_seconds() - began):
                    return CALLBACK
        if steps >= self.batch.max_iter:
            return MAX_ITER
        return MAX_TIME if self.batch.deadline < INFINITY and wall_seconds() >= self.batch.deadline else GOING_ON

    cdef inline void keep_values(self) noexcept nogil:
        memcpy(&self.value[0], self.pairs.value, self.variables.size * sizeof(double))

    cdef void sum_by_sample(self) noexcept nogil:
        cdef int64_t v
        memset(self.coef, 0, self.variables.samples * sizeof(double))
        for v in range(self.variables.size):
            self.coef[self.variables._sample[v]] += self.value[v]

    cdef int check(self) except -1 nogil:
        """Computes the gradient afresh from the table, and from that the tolerance."""
        cdef int64_t v, waiting = -1, size = self.variables.size
        cdef double low = INFINITY, high = -INFINITY, linear = 0, own = 0, largest = 0, product
        for v in range(size):
            self.slopes[v], self.sizes[v] = self.variables._linear[v] - self.variables._ridge[v] * self.value[v], 0
        self.pairs.load(self.variables, &self.index[0], &self.slopes[0], &self.diagonal[0], size)
        for v in range(size):
            if self.value[v]:
                if self.batch.table.single:
                    _add_sizes(<const float*>self.rows.get(v), fabs(self.value[v]), size, &self.sizes[0])
                if waiting >= 0:
                    self.pairs.subtract(waiting, self.value[waiting], v, self.value[v])
                waiting = v if waiting < 0 else -1
        if waiting >= 0:
            self.pairs.subtract(waiting, self.value[waiting], waiting, 0)
        for v in range(size):
            product = self.slopes[v] - self.pairs.gradient[v]
            low, high, largest = min(low, product), max(high, product), max(largest, self.sizes[v])
            linear, own = max(linear, fabs(self.variables._linear[v])), max(own, fabs(self.diagonal[v]))
            linear += 0 * product  # which carries a NaN into the noise
        self.sum_by_sample()
        self.tolerance.follow(high - low, self.coef, &self.own[0], self.variables.samples)
        self.noise = (linear + size_of_terms(&self.value[0], &self.diagonal[0], size, own)) * 2.0**-52
        self.doubt = 2 * largest * 2.0**-24
        self.doubt += 2 * sqrt(own) * roundoff_of_products(&self.value[0], &self.diagonal[0], size)
        return 0

    cdef int report(self, int64_t k, int stop, int64_t steps, double goal) except -1 nogil:
        cdef Record* record = <Record*>&self.batch.records[k, 0]
        cdef const double* gradient = self.pairs.gradient
        cdef double* offsets = &self.batch._offsets[k, 0]
        cdef int64_t free, bounded
        self.variables.offsets_at(gradient, offsets)
        free, bounded = self.variables.support_counts_at(self.coef)
        record.objective = self.variables.objective_at(gradient)
        record.method = BATCH_SMO
        record.violation = max(self.pairs.violation, 0.0)
        record.duality_gap = self.variables.duality_gap_at(gradient, offsets)
        record.weight_norm = self.variables.weight_norm_at(gradient)
        record.iterations, record.stop, record.fallbacks = steps, stop, self.pairs.fallbacks
        record.free_support_vectors, record.bounded_support_vectors = free, bounded
        self.batch._slack[k] = min(record.violation, goal) + goal * MARGIN + self.doubt
        if self.is_watched and stop != LEFT:
            with gil:
                self.batch.finished(k)
        return 0


cdef void _add_sizes(const float* row, double factor, int64_t size, double* out) noexcept nogil:
    cdef int64_t k
    for k in range(size):
        out[k] += factor * fabs(row[k])
