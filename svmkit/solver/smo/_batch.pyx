"""Runs SMO on many small problems that read one Gram matrix: one problem to a thread, and without the GIL.

Each problem is a single working set. Invariant: a problem is reported only after its gradient has been computed
afresh from the matrix. One that takes many steps, or whose optimum the matrix's rounding may hide, is left unfinished,
and the main loop goes on from its variables.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t, uintptr_t
from libc.string cimport memcpy, memset

from svmkit._parallel.openmp cimport parallel_for, wall_seconds
from svmkit.selectors.native cimport Rule
from svmkit.solver._error_bound cimport roundoff_of_products
from svmkit.solver._stopping cimport StoppingTest
from svmkit.solver._summary cimport Record, fill_record
from svmkit.solver._variables cimport Variables
from svmkit.solver._warm cimport move_near
from svmkit.solver.gram._blocks cimport Blocks, ProblemRows
from svmkit.solver.gram._rows cimport WorkingSetRows
from svmkit.solver.smo._pairs cimport WorkingSetPairs

import time

import numpy as np

from svmkit._parallel.threads import checkpoint
from svmkit.solver import _stopping
from svmkit.solver import _tuning as main_loop_tuning
from svmkit.solver._reports import COLUMNS, METHODS, STOPS, Reports
from svmkit.solver.smo import _tuning

cdef extern from * nogil:
    """
    #define svm_fetch_and_increment(counter) __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED)
    """
    int64_t svm_fetch_and_increment(int64_t* counter)

cdef int BATCH_SMO = METHODS.index("batch-smo")
cdef int RUNNING = -2
cdef int UNFINISHED = -1
cdef int CONVERGED = STOPS.index("converged")
cdef int CALLBACK = STOPS.index("callback")
cdef int MAX_ITER = STOPS.index("max_iter")
cdef int MAX_TIME = STOPS.index("max_time")

cdef double MARGIN = _stopping.MARGIN
# The roundoff, over the requested tolerance, from which the main loop does better, as it centres the samples.
cdef double MAX_ROUNDOFF_RATIO = 1000
cdef int64_t MAX_FAILED_CHECKS = main_loop_tuning.MAX_FAILED_CHECKS
cdef int64_t ROUND_STEPS = _tuning.MAX_ROUND_STEPS
cdef int64_t MIN_STEPS = _tuning.MIN_BATCH_STEPS
cdef int64_t STEPS_PER_VARIABLE = _tuning.BATCH_STEPS_PER_VARIABLE
cdef int64_t MAX_WORK = _tuning.MAX_BATCH_WORK


@cython.final
cdef class Batch:
    """Problem k has the variables kinds[kind[k]], on the matrix's samples rows[starts[k]:starts[k + 1]].

    Without `kind` there is one joint set of variables, in one group and laid out as `rows` is.
    """

    #: Each row's coefficient, laid out as `rows` is.
    cdef readonly object coef
    #: For each problem: its offsets, its report, and how far a gradient may be on the wrong side of its offset.
    cdef readonly object offsets, reports, slack
    #: For each problem: the worst-case error of its gradient from single precision, and the most that it can afford.
    #: If the first is larger, the problem has converged only if the error is measured and found to be smaller.
    cdef readonly object worst_errors, allowed_errors
    cdef double[::1] _coef, _slack, _worst_errors, _allowed_errors
    cdef double[:, ::1] _offsets, records
    cdef const int64_t[::1] starts, rows, kind
    cdef const double[::1] guess
    cdef uintptr_t[::1] kind_addresses
    cdef list kinds, workers
    cdef Blocks blocks
    cdef object selector, watch, finished, error
    cdef int64_t count, next_problem, max_iter
    # In `wall_seconds`: the end of the fit, and the next look for Ctrl-C.
    cdef double deadline, pause
    cdef bint is_warm, is_joint

    def __init__(self, Blocks blocks, starts, rows, list kinds, kind, guess):
        cdef Variables variables
        self.blocks = blocks
        self.starts = starts
        self.rows = rows
        self.kinds = kinds
        self.kind = kind
        self.guess = guess
        self.count = len(starts) - 1
        self.is_warm = guess is not None
        self.is_joint = kind is None
        self.kind_addresses = np.array([<uintptr_t><void*>variables for variables in kinds], np.uintp)
        self._coef = self.coef = np.empty(len(rows))
        self._slack = self.slack = np.empty(self.count)
        self._worst_errors = self.worst_errors = np.zeros(self.count)
        self._allowed_errors = self.allowed_errors = np.zeros(self.count)
        self._offsets = self.offsets = np.zeros((self.count, max([variables.groups for variables in kinds])))
        self.records = matrix = np.zeros((self.count, len(COLUMNS)))
        self.reports = Reports(matrix)

    def groups(self, int64_t k):
        """The number of groups in problem k."""
        return self.kinds[0 if self.is_joint else self.kind[k]].groups

    def solve(self, selector, settings, *, double deadline, int workers, bint may_polish, watch, finished):
        """Returns the problems that are unfinished. `watch` is that of `Limits`, but takes a problem's number first."""
        self.selector = selector
        self.watch = watch
        self.finished = finished
        self.max_iter = min(settings.max_iter, 2**62) if settings.max_iter >= 0 else 2**62
        self.deadline = wall_seconds() + (deadline - time.perf_counter())
        workers = 1 if watch else min(workers, self.count)
        self.workers = [_Worker(self, StoppingTest(settings, None, may_polish)) for _ in range(workers)]
        try:
            while self.next_problem < self.count:
                checkpoint()  # as Python code, it also lets signals be handled
                self.pause = wall_seconds() + _tuning.BATCH_SECONDS
                with nogil:
                    parallel_for(_work, <void*>self, 0, workers, 1, workers)
                if self.error is not None:
                    raise self.error
        finally:
            self.workers = self.error = None
        return np.flatnonzero(self.reports.column("stop") == UNFINISHED)


cdef void _work(void* context, int64_t item, int thread) noexcept with gil:
    cdef Batch batch = <Batch>context
    cdef _Worker worker = batch.workers[item]
    try:
        with nogil:
            worker.run()
    except BaseException as error:
        batch.error = batch.error or error
        batch.pause = -INFINITY


@cython.final
cdef class _Worker:
    """One thread's memory, which serves one problem after another."""

    cdef Batch batch
    cdef Variables variables
    cdef ProblemRows source
    cdef WorkingSetRows rows
    cdef WorkingSetPairs pairs
    cdef StoppingTest test
    cdef Rule rule
    cdef bint rule_has_state, is_watched
    # For each variable: its value, its gradient without K b, and its K(x, x).
    cdef double[::1] value, base, diagonal
    cdef double[::1] sample_diagonal, sample_errors
    cdef int64_t[::1] index, slot
    cdef double* coef
    cdef int64_t joint_starts[2]
    # The most by which the last check's gradient may hide a violation, but for single precision; and the worst
    # case of what that adds to one gradient.
    cdef double error_bound, single_error

    def __init__(self, Batch batch, StoppingTest test):
        cdef Variables each
        size = max([max(each.size, each.samples) for each in batch.kinds])
        size = np.diff(batch.starts).max() if batch.is_joint else size
        has_free_sum = any([each.groups > each.fixed_groups for each in batch.kinds])
        self.batch = batch
        self.test = test
        self.is_watched = batch.watch is not None
        self.value, self.base, self.diagonal, self.sample_diagonal, self.sample_errors = np.empty((5, size + 8))
        self.index = np.arange(size)
        self.slot = np.zeros(size + 8, np.int64)
        self.variables = Variables.__new__(Variables)
        self.variables._value = &self.value[0]
        self.variables.slot = &self.slot[0]
        self.source = ProblemRows(batch.blocks, size)
        self.rows = WorkingSetRows(self.source, self.index, _tuning.BATCH_ROWS_BYTES)
        self.pairs = WorkingSetPairs.__new__(WorkingSetPairs)
        self.pairs.source = self.rows
        self.pairs.allocate(size, batch._offsets.shape[1], has_free_sum, not batch.blocks.single)
        self.rule = batch.selector.compiled()
        self.rule_has_state = type(self.rule).__basicsize__ != Rule.__basicsize__

    cdef int run(self) except -1 nogil:
        """Takes problems from the batch until there are none, or it is time to pause."""
        cdef int64_t k, kind
        cdef double began = wall_seconds(), ended
        while True:
            k = svm_fetch_and_increment(&self.batch.next_problem)
            if k >= self.batch.count:
                return 0
            kind = 0 if self.batch.is_joint else self.batch.kind[k]
            self.borrow_terms(k, <Variables><void*>self.batch.kind_addresses[kind])
            self.begin(k)
            self.solve(k, began)
            ended = wall_seconds()
            (<Record*>&self.batch.records[k, 0]).seconds = max(ended - began, 1e-9)
            began = ended
            if ended > self.batch.pause:
                return 0

    cdef void borrow_terms(self, int64_t k, Variables kind) noexcept nogil:
        """Points the worker's variables at problem k's terms, and copies its start."""
        cdef int64_t first = 0
        self.variables.size = kind.size
        self.variables.samples = kind.samples
        self.variables._starts = kind._starts
        if self.batch.is_joint:
            first = self.batch.starts[k]
            self.variables.size = self.variables.samples = self.batch.starts[k + 1] - first
            self.joint_starts[0] = 0
            self.joint_starts[1] = self.variables.size
            self.variables._starts = self.joint_starts
        self.variables.groups = kind.groups
        self.variables.fixed_groups = kind.fixed_groups
        self.variables._linear = kind._linear + first
        self.variables._ridge = kind._ridge + first
        self.variables._lower = kind._lower + first
        self.variables._upper = kind._upper + first
        self.variables._sample = kind._sample
        self.variables._group = kind._group
        memcpy(&self.value[0], kind._value + first, self.variables.size * sizeof(double))

    cdef int begin(self, int64_t k) except -1 nogil:
        cdef const int64_t* rows = &self.batch.rows[self.batch.starts[k]]
        cdef int64_t v, size = self.variables.size
        if self.batch.is_warm:
            move_near(self.variables, &self.batch.guess[self.batch.starts[k]])
        for v in range(self.variables.samples):
            self.sample_diagonal[v] = self.batch.blocks.diagonal[rows[v]]
            self.sample_errors[v] = self.batch.blocks.errors[rows[v]] if self.batch.blocks.single else 0
        for v in range(size):
            self.diagonal[v] = self.sample_diagonal[self.variables._sample[v]]
        self.source.select(rows, self.variables._sample, size)
        self.rows.restart(size)
        self.test.begin(self.variables)
        self.coef = &self.batch._coef[self.batch.starts[k]]
        self.pairs.fallbacks = 0
        if self.rule_has_state:
            with gil:
                self.rule = self.batch.selector.compiled()
        return 0

    cdef int solve(self, int64_t k, double began) except -1 nogil:
        cdef int64_t size = self.variables.size, steps = 0, taken = 1, checks = 0
        cdef int64_t max_steps = min(max(MIN_STEPS, STEPS_PER_VARIABLE * size), MAX_WORK // size)
        cdef double tol, violation
        cdef bint is_checked = True, gives_up
        cdef int stop
        self.check()
        while True:
            tol = self.test.stop_at()
            stop = self.reason_to_stop(k, steps, tol, began)
            gives_up = not taken or steps >= max_steps
            if self.pairs.violation < tol or stop != RUNNING or gives_up:
                if not is_checked:
                    self.keep_values()
                    self.check()
                checks += 1
                tol = self.test.stop_at()
                violation = self.pairs.violation
                if not self.is_precise_enough():
                    stop = UNFINISHED
                elif (violation < tol or stop != RUNNING) and self.test.passes(violation, violation + self.error_bound):
                    stop = CONVERGED
                elif stop == RUNNING and (gives_up or checks > MAX_FAILED_CHECKS):
                    stop = UNFINISHED
                if stop != RUNNING:
                    return self.report(k, stop, steps, tol)
            taken = self.pairs.advance(self.rule, tol, min(ROUND_STEPS, self.batch.max_iter - steps))
            steps += taken
            is_checked = False

    cdef inline bint is_precise_enough(self) noexcept nogil:
        cdef double allowed = self.test.scaled(self.test.tol)
        cdef double max_roundoff = min(MARGIN * allowed, MAX_ROUNDOFF_RATIO * self.test.scaled(self.test.requested_tol))
        return self.test.roundoff < max_roundoff and self.error_bound < allowed / 2 and not self.test.is_flat

    cdef int reason_to_stop(self, int64_t k, int64_t steps, double tol, double began) except -3 nogil:
        cdef int64_t free, bounded
        if self.is_watched:
            self.keep_values()
            self.sum_by_sample()
            free, bounded = self.variables.support_counts_at(self.coef)
            with gil:
                violation = max(self.pairs.violation, 0.0)
                if self.batch.watch(k, steps, violation, tol, free + bounded, wall_seconds() - began):
                    return CALLBACK
        if steps >= self.batch.max_iter:
            return MAX_ITER
        return MAX_TIME if self.batch.deadline < INFINITY and wall_seconds() >= self.batch.deadline else RUNNING

    cdef inline void keep_values(self) noexcept nogil:
        memcpy(&self.value[0], self.pairs.value, self.variables.size * sizeof(double))

    cdef void sum_by_sample(self) noexcept nogil:
        cdef int64_t v
        memset(self.coef, 0, self.variables.samples * sizeof(double))
        for v in range(self.variables.size):
            self.coef[self.variables._sample[v]] += self.value[v]

    cdef int check(self) except -1 nogil:
        """Computes the gradient afresh from the matrix, and from that the tolerance and the error bound."""
        cdef int64_t v, waiting = -1, size = self.variables.size
        cdef double low = INFINITY, high = -INFINITY, linear = 0, own = 0, product
        for v in range(size):
            self.base[v] = self.variables._linear[v] - self.variables._ridge[v] * self.value[v]
        self.pairs.load(self.variables, &self.index[0], &self.base[0], &self.diagonal[0], size)
        for v in range(size):  # rows are subtracted two at a time, as in a step
            if self.value[v]:
                if waiting >= 0:
                    self.pairs.subtract(waiting, self.value[waiting], v, self.value[v])
                waiting = v if waiting < 0 else -1
        if waiting >= 0:
            self.pairs.subtract(waiting, self.value[waiting], waiting, 0)
        for v in range(size):
            product = self.base[v] - self.pairs.gradient[v]
            low = min(low, product)
            high = max(high, product)
            own = max(own, fabs(self.diagonal[v]))
            linear = max(linear, fabs(self.variables._linear[v])) + 0 * product  # a NaN goes on to the roundoff
        self.sum_by_sample()
        self.test.set_range(high - low, self.coef, &self.sample_diagonal[0], self.variables.samples)
        self.test.set_roundoff(self.variables, &self.diagonal[0], linear, own)
        self.single_error = _worst_error(self.coef, &self.sample_errors[0], self.variables.samples)
        self.error_bound = 2 * sqrt(own) * roundoff_of_products(&self.value[0], &self.diagonal[0], size)
        return 0

    cdef int report(self, int64_t k, int stop, int64_t steps, double tol) except -1 nogil:
        cdef Record* record = <Record*>&self.batch.records[k, 0]
        fill_record(self.variables, self.pairs.gradient, self.coef, &self.batch._offsets[k, 0], record)
        record.violation = max(self.pairs.violation, 0.0)
        record.iterations = steps
        record.stop = stop
        record.fallbacks = self.pairs.fallbacks
        record.method = BATCH_SMO
        # Errors at both extremes of the gradient add up in the violation.
        cdef double allowed_error = max(self.test.promise() - record.violation - self.error_bound, 0) / 2
        cdef double error = self.error_bound + min(self.single_error, allowed_error)
        self.batch._slack[k] = min(record.violation, tol) + tol * MARGIN + error
        self.batch._worst_errors[k] = self.single_error
        self.batch._allowed_errors[k] = allowed_error if stop == CONVERGED else INFINITY
        if self.is_watched and stop != UNFINISHED:
            with gil:
                self.batch.finished(k)
        return 0


cdef double _worst_error(const double* coef, const double* errors, int64_t samples) noexcept nogil:
    """The most by which an entry of K coef is wrong, if K(x, y) is wrong by at most errors[x] + errors[y]."""
    cdef double size = 0, weighted = 0, largest = 0
    cdef int64_t k
    for k in range(samples):
        size += fabs(coef[k])
        weighted += fabs(coef[k]) * errors[k]
        largest = max(largest, errors[k])
    return weighted + size * largest
