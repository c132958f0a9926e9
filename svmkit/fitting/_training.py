"""Solves the problems of one fit: on shared data, in parallel where that pays, and within common limits."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from svmkit._parallel.threads import OutOfTime, interrupted_at, parallel_map, threads
from svmkit._utils.types import Floats, Indices
from svmkit.fitting._backend import Backend
from svmkit.fitting._batches import outcomes_of, variables_of
from svmkit.fitting._method import (
    MAX_POLISHED_PROBLEMS,
    PROBED_ROWS,
    Method,
    Shape,
    choose_method,
    threads_for_problems,
)
from svmkit.fitting._outcomes import Outcome, Outcomes
from svmkit.fitting._plan import Plan, TrainingSet
from svmkit.fitting._progress import Watcher
from svmkit.fitting._repeats import Merged
from svmkit.fitting._single_precision import ErrorSampler
from svmkit.fitting._subproblems import Subproblem, Subproblems, select, sizes_of
from svmkit.losses import Loss, Problem
from svmkit.selectors import SecondOrder
from svmkit.solver import (
    SMO,
    Batch,
    FeatureGradient,
    FeatureSteps,
    GramMatrix,
    KernelData,
    Limits,
    Reports,
    Settings,
    Solution,
    Variables,
    as_solution_of,
    estimate_solution,
    relax,
    solve,
    start_from,
)

#: After `max_time`, work that is under way has so many seconds, and that fraction of `max_time`, to end by itself.
_GRACE_SECONDS = 0.3
_GRACE_FRACTION = 0.1
#: To give up on one problem outside a batch.
_SECONDS_TO_GIVE_UP = 3e-4
#: A probe only counts support vectors.
_PROBE_TOL = 0.1
#: Pair steps that take as long as one step of a linear method, however few the rows.
_MIN_STEPS_IN_A_PASS = 1000


class Trainer:
    """The only caller of the solver."""

    def __init__(self, plan: Plan, training: TrainingSet, backend: Backend, watcher: Watcher) -> None:
        self.plan = plan
        self.training = training
        self.backend = backend
        self.settings = plan.settings
        self._watcher = watcher
        max_time = np.inf if plan.settings.max_time is None else plan.settings.max_time
        self._deadline = time.perf_counter() + max_time
        #: When work that is still under way is given up. A cluster has its own way with workers that are late.
        self.interruption = self._deadline + _GRACE_SECONDS + _GRACE_FRACTION * max_time if backend.store else np.inf
        #: The reports of each call of `solve`.
        self.solved: list[Reports] = []
        self._numbered = 0
        self._error_sampler = ErrorSampler(backend)

    @property
    def data(self) -> KernelData:
        """The training set's samples, with their Gram matrix as the kernel if that has been computed."""
        return self.backend.store.data if self.backend.store else self.training.data

    @property
    def reports(self) -> Reports:
        """The reports of every problem solved, inner ones included."""
        return Reports.joined(self.solved)

    def expect(self, count: int) -> Indices:
        """Numbers so many more problems, for the progress display."""
        self._numbered = self._watcher.problems = self._numbered + count
        return np.arange(self._numbered - count, self._numbered)

    def choose(self, shape: Shape) -> Method:
        """Chooses the method for many problems, and computes the Gram matrix if that is part of it."""
        method = choose_method(shape, self.backend, self.plan)
        if method.precomputes_gram and self.backend.store:
            # Half of the time is left for steps, in case the matrix takes too long.
            with suppress(OutOfTime), interrupted_at((time.perf_counter() + self._deadline) / 2):
                self.backend.store.precompute(single=method.single)
        return method

    def probe(self, problem: Subproblem) -> float:
        """The fraction of a few of the problem's rows that are support vectors, if it is solved on those alone."""
        # Golden-ratio steps fall evenly, whatever pattern the rows repeat.
        places = np.unique((np.arange(PROBED_ROWS) * (5**0.5 - 1) / 2 % 1 * len(problem.rows)).astype(np.int64))
        sample = Subproblem(problem.rows[places], problem.y[places], problem.weights[places])
        try:
            with np.errstate(over="ignore"):
                dual = self._state(problem.loss or self.plan.loss, sample)
            matrix = GramMatrix(self.data[sample.rows])
            variables = Variables(dual, self.data.diagonal[sample.rows])
            if not self._fill(matrix, 1):
                return 0.0
            starts, kind = np.array([0, len(places)]), np.zeros(1, np.int64)
            batch = Batch(matrix.blocks, starts, np.arange(len(places)), [variables], kind, None)
            settings = replace(self.settings, tol=_PROBE_TOL, max_iter=-1)
            batch.solve(
                SecondOrder(), settings, deadline=np.inf, workers=1, may_polish=False, watch=None, finished=None
            )
        except ValueError:  # the loss cannot state so small a problem, or it has no optimum
            return 0.0
        return np.count_nonzero(batch.coef) / len(places)

    def share_gram(
        self, kind: Literal["outputs", "folds", "refits"], count: int, support: Callable[[], float] | None = None
    ) -> KernelData | None:
        """Prepares for problems on nearly all the rows. Returns the `gram` for `solve` if they are to be a batch.

        `support` finds the fraction of rows that are support vectors, if the choice depends on that.
        """
        method = self.choose(Shape(kind, len(self.data), count))
        if method.depends_on_support and support:
            method = self.choose(Shape(kind, len(self.data), count, support=support()))
        return self.backend.store.for_batches() if method.is_batch and self.backend.store else None

    def solve(
        self, problems: Sequence[Subproblem], gram: KernelData | None = None, numbers: Indices | None = None
    ) -> Outcomes:
        """Solves the problems: as a batch if `gram` is the training set with a `GramMatrix`, or else one by one."""
        numbers = self.expect(len(problems)) if numbers is None else numbers
        outcomes = None if gram is None else self._as_batch(Subproblems.of(problems), gram, numbers)
        if outcomes is None:
            outcomes = self._one_by_one(problems, numbers, np.zeros(len(problems), np.int64))
        self.solved.append(outcomes.reports)
        return outcomes

    def decide(self, outcome: Outcome, rows: Indices) -> Floats:
        """The decision values of a solved problem on rows of the training set."""
        values = outcome.intercept + outcome.diagonal * self.data.diagonal[rows]
        return values + self._products(outcome.rows, outcome.coef, rows)

    def decide_each(self, outcomes: Outcomes, starts: Indices, rows: Indices, gram: KernelData | None) -> Floats:
        """Like `decide` for many problems. Problem k gets rows[starts[k]:starts[k + 1]]."""
        if gram is not None and not outcomes.diagonal.any():
            matrix = _matrix_of(gram)
            if not len(outcomes.rows) or self._fill(matrix, len(outcomes)):
                support, new = gram.samples[outcomes.rows], gram.samples[rows]
                products = matrix.blocks.products(outcomes.starts, support, outcomes.coef, starts, new)
                return products + outcomes.intercept.repeat(np.diff(starts))
        return np.concatenate([*map(self.decide, outcomes, np.split(rows, starts[1:-1]))])

    def _products(self, support: Indices, coef: Floats, rows: Indices) -> Floats:
        return self.backend.products(support, coef, rows) if len(support) else np.zeros(len(rows))

    def _state(self, loss: Loss, problem: Subproblem) -> Problem:
        """The loss's dual problem, with a free sum if the model has no intercept."""
        dual = loss.problem(problem.y, problem.weights)
        if dual.diagonal and self.training.kernel.is_precomputed:
            raise ValueError(f"the loss {loss!r} needs K(x, x) of each new sample, which a precomputed kernel lacks")
        if self.plan.fit_intercept:
            return dual
        start = np.broadcast_to(dual.start, np.shape(dual.linear))
        if np.ptp(dual.group) or (np.max(dual.group) >= 0 and abs(start.sum()) > 1e-12 * np.abs(start).sum()):
            raise ValueError(
                f"fit_intercept=False needs a loss whose variables are one group that sums to zero, unlike {loss!r}"
            )
        return replace(dual, group=-1)

    # Many problems at once

    def _as_batch(self, problems: Subproblems, gram: KernelData, numbers: Indices) -> Outcomes | None:
        """Solves what a batch can, and the rest one by one. Returns None if a batch cannot take them at all."""
        matrix, watcher = _matrix_of(gram), self._watcher
        variables, kinds = variables_of(problems, self.plan.loss, self._state)
        if not variables:
            return None
        has_guess = problems.guess is not None and problems.guess.any()
        is_zero = not has_guess and not any(each.value.any() for each in variables)

        def needs_values() -> bool:
            return not (is_zero and (watcher.stopped or time.perf_counter() >= self._deadline))

        if needs_values() and not self._fill(matrix, len(problems)) and needs_values():
            return None
        batch = Batch(matrix.blocks, problems.starts, gram.samples[problems.rows], variables, kinds, problems.guess)
        unfinished = batch.solve(
            self.plan.selector,
            self.settings,
            deadline=self._deadline,
            workers=threads(),
            may_polish=len(problems) <= MAX_POLISHED_PROBLEMS and not matrix.single,
            watch=(lambda k, *state: watcher.watch(int(numbers[k]), *state)) if watcher.wanted else None,
            finished=lambda k: watcher.finished(numbers[k]),
        )
        if matrix.single:
            unfinished = np.union1d(unfinished, self._error_sampler.uncertain(batch, problems, gram))
        _charge(batch.reports, matrix)
        outcomes = outcomes_of(problems, self.plan.loss, batch, unfinished)
        if not len(unfinished):
            return outcomes

        so_far = batch.reports[unfinished]
        rest = self._one_by_one(
            select(replace(problems, guess=batch.coef), unfinished),
            numbers[unfinished],
            iterations=so_far.column("iterations").astype(np.int64),
            reserved_megabytes=0 if matrix is self.data.kernel else matrix.megabytes,
        )
        for name in "kernel_evaluations", "seconds", "fallbacks":
            rest.reports.column(name)[:] += so_far.column(name)
        return Outcomes.joined([(np.arange(len(problems)), outcomes), (unfinished, rest)])

    def _fill(self, matrix: GramMatrix, problems: int) -> bool:
        """Whether the matrix could be filled. It may take as long as giving up on its problems one by one would."""
        try:
            with interrupted_at(max(self.interruption, time.perf_counter() + _SECONDS_TO_GIVE_UP * problems)):
                return matrix.fill()
        except OutOfTime:
            return False

    # One problem at a time

    def _one_by_one(
        self, problems: Sequence[Subproblem], numbers: Indices, iterations: Indices, reserved_megabytes: float = 0
    ) -> Outcomes:
        """Runs the main loop on each. `iterations` have gone into the guesses already."""
        settings, store, workers = self.settings, self.backend.store, 1
        if store:
            workers = threads_for_problems(sizes_of(problems).tolist(), threads())
            megabytes = max(store.megabytes - reserved_megabytes, store.megabytes / 8) / workers
            settings = settings if megabytes == settings.cache_size else replace(settings, cache_size=megabytes)

        def solve_one(k: int) -> tuple[Outcome, float, float]:
            return self._solve(problems[k], int(numbers[k]), int(iterations[k]), settings)

        found, scales, slack = zip(*parallel_map(solve_one, range(len(problems)), workers), strict=True)
        outcomes = Outcomes.of(found)
        if isinstance(self.data.kernel, GramMatrix):  # the main loop has counted the values that it read
            _charge(outcomes.reports, self.data.kernel)
        outcomes.rescale(np.array(scales), np.array(slack) if self.plan.loss.task == "novelty" else None)
        return outcomes

    def _solve(
        self, problem: Subproblem, number: int, iterations: int, settings: Settings
    ) -> tuple[Outcome, float, float]:
        """The outcome, with the scale and the slack for `Outcomes.rescale`."""
        loss = problem.loss or self.plan.loss
        watch = partial(self._watcher.watch, number) if self._watcher.wanted else None
        limits = Limits(time.perf_counter(), self._deadline, watch, earlier_iterations=iterations)
        diagonal = self.data.diagonal[problem.rows]
        with np.errstate(over="ignore"):
            dual = self._state(loss, problem)
            variables = Variables(dual, diagonal)
        diagonal_factor = dual.diagonal
        del dual  # the variables have a copy of its arrays
        if problem.guess is not None:
            start_from(variables, problem.guess)

        solution = None
        if settings.newton and (relaxed := relax(variables, diagonal, settings.tol)):
            solution = as_solution_of(variables, self._optimise(problem, number, relaxed, settings, limits))
        solution = solution or self._optimise(problem, number, variables, settings, limits)
        if problem.guess is not None and not iterations and solution.report.stop in ("precision", "stalled"):
            # A start with large coefficients has roundings that the loss's own start may never meet.
            return self._solve(replace(problem, guess=None, product=None), number, iterations, settings)

        self._watcher.finished(number)
        scale, intercept = loss.finish(solution.offsets)
        support = solution.coef.nonzero()[0]
        outcome = Outcome(problem.rows[support], solution.coef[support], intercept, -diagonal_factor, solution.report)
        return outcome, scale, solution.slack

    def _optimise(
        self, problem: Subproblem, number: int, variables: Variables, settings: Settings, limits: Limits
    ) -> Solution:
        """Runs the chosen method. SMO goes on from where a linear method got stuck."""
        method = choose_method(Shape("one", variables.samples, groups=variables.groups), self.backend, self.plan)
        merged = None
        try:
            with interrupted_at(self.interruption):
                if solution := self._by_linear_method(problem, variables, settings, limits, method):
                    return solution
                # A problem with a known product is a few steps from its optimum, and is taken as it is.
                if not method.merges_repeats or problem.product is not None or self.training.repeats is None:
                    return self._by_smo(problem, number, variables, settings, limits, method)
                merged = Merged(variables, self.training.repeats[problem.rows], self.data.diagonal[problem.rows])
                kept = merged.samples
                smaller = Subproblem(problem.rows[kept], problem.y[kept], problem.weights[kept])
                return merged.expand(self._by_smo(smaller, number, merged.variables, settings, limits, method))
        except OutOfTime:
            if merged:
                merged.expand_values()

            def products(coef: Floats, samples: Indices) -> Floats:
                support = coef.nonzero()[0]
                return self._products(problem.rows[support], coef[support], problem.rows[samples])

            return estimate_solution(variables, products, limits, method.name)

    def _by_linear_method(
        self, problem: Subproblem, variables: Variables, settings: Settings, limits: Limits, method: Method
    ) -> Solution | None:
        """None if SMO is to solve the problem, or to go on from where this leaves the variables."""
        if method.route is None or (feature_map := self.backend.feature_map()) is None:
            return None
        feature_map = feature_map.centred if variables.sums_to_zero() else feature_map
        gradient = FeatureGradient(variables, feature_map, problem.rows)
        solution = solve(gradient, FeatureSteps(gradient, method.route, settings), settings, limits)
        if solution.report.stop == "precision" and solution.report.violation == gradient.violation:
            limits.earlier_iterations = solution.report.iterations  # it got stuck above the level of rounding
            return None
        solution.offsets -= gradient.shift
        return solution

    def _by_smo(
        self, problem: Subproblem, number: int, variables: Variables, settings: Settings, limits: Limits, method: Method
    ) -> Solution:
        gradient = self.backend.gradient(problem, number, variables, settings, method)
        limits.steps_per_iteration = max(variables.size, _MIN_STEPS_IN_A_PASS) if self.plan.counts_passes else 1
        smo = SMO(gradient, self.plan.selector, settings, limits, near_optimal=problem.product is not None)
        solution = solve(gradient, smo, settings, limits)
        solution.offsets -= self.backend.finish(gradient, problem, number)
        return solution


def _charge(reports: Reports, matrix: GramMatrix) -> None:
    """Shares the kernel values that the matrix has computed evenly among the problems that it served."""
    charged = np.arange(len(reports) + 1) * matrix.evaluations // len(reports)
    reports.column("kernel_evaluations")[:] = charged[1:] - charged[:-1]
    matrix.evaluations = 0


def _matrix_of(gram: KernelData) -> GramMatrix:
    assert isinstance(gram.kernel, GramMatrix)
    return gram.kernel
