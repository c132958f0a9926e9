"""Solves the problems of one fit: on shared data, side by side where that pays, and within common limits."""

import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._parallel.threads import OutOfTime, interrupted_at, parallel_map, threads
from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.fitting._batches import outcomes_of, variables_of
from svmkit.fitting._method import choose_route
from svmkit.fitting._outcomes import Outcome, Outcomes
from svmkit.fitting._plan import Plan, TrainingSet
from svmkit.fitting._progress import Watcher
from svmkit.fitting._repeats import MERGED_FROM, Merged
from svmkit.fitting._table import Blocks, gram_matrix, tabulated
from svmkit.fitting._tasks import Subproblem, Subproblems, select, sizes_of
from svmkit.kernels import take, weighted_sums
from svmkit.losses import Loss, Problem
from svmkit.solver import (
    SMO,
    Batch,
    CachedGradient,
    FeatureGradient,
    FeatureMap,
    FeatureSteps,
    Gradient,
    KernelData,
    Limits,
    LocalGradient,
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

_SIDE_BY_SIDE_FROM = 400  # samples in a problem; for fewer, most of the time goes in Python, holding the GIL
_TABLED_UP_TO = 640  # samples, for which one table of all values always pays
_POLISHED_UP_TO = 64  # problems in a batch, as more make its cost noticeable
#: After `max_time`, work that is under way has so many seconds, and that fraction of `max_time`, to end by itself.
_GRACE_SECONDS, _GRACE_FRACTION = 0.3, 0.1
_SECONDS_TO_GIVE_UP = 3e-4  # on one problem outside a batch
_LEAST_PASS = 1000  # pair steps, which take as long as one step in feature space however few the rows


class Trainer:
    def __init__(self, plan: Plan, training: TrainingSet, watcher: Watcher) -> None:
        self.plan, self.training, self._watcher, settings = plan, training, watcher, plan.settings
        #: `precompute_gram` replaces these two.
        self.data, self.settings = training.data, settings
        self._deadline = time.perf_counter() + (np.inf if settings.max_time is None else settings.max_time)
        #: When work that is still under way is given up.
        self.interruption = self._deadline + _GRACE_SECONDS + _GRACE_FRACTION * (settings.max_time or 0)
        #: The reports of each call of `solve`.
        self.solved: list[Reports] = []
        self._numbered = 0
        self._tabulating = threading.Lock()

    @property
    def reports(self) -> Reports:
        """Of every problem solved, inner ones included."""
        return Reports.joined(self.solved)

    def expect(self, count: int) -> Indices:
        """Numbers for so many more problems."""
        self._numbered = self._watcher.problems = self._numbered + count
        return np.arange(self._numbered - count, self._numbered)

    def solve(
        self, tasks: Sequence[Subproblem], table: Blocks | None = None, numbers: Indices | None = None
    ) -> Outcomes:
        """With a `table` of their kernel values, the tasks run as a batch."""
        numbers = self.expect(len(tasks)) if numbers is None else numbers
        outcomes = self._as_batch(Subproblems.of(tasks), table, numbers) if table else None
        if outcomes is None:
            outcomes = self._one_by_one(tasks, numbers, np.zeros(len(tasks), np.int64), self.settings.cache_size)
        self.solved.append(outcomes.reports)
        return outcomes

    def can_batch(self) -> bool:
        is_default = self.settings.block_size == "auto" and not self.plan.counts_passes
        return is_default and self.plan.selector.compiled() is not None

    def whole_table(self, most: int = _TABLED_UP_TO) -> Blocks | None:
        """For problems on the same rows, if those are few."""
        size = len(self.data)
        fits = size <= most and (self.data.stored or 8 * size**2 <= self.settings.cache_size * 2**20)
        return Blocks(self.data, [np.arange(size)]) if fits and self.can_batch() else None

    def _as_batch(self, tasks: Subproblems, table: Blocks, numbers: Indices) -> Outcomes | None:
        """None if a batch cannot take them."""
        (variables, kind), watcher = variables_of(tasks, self.plan.loss, self._problem), self._watcher
        if not variables:
            return None
        is_zero = (tasks.guess is None or not tasks.guess.any()) and not any(each.value.any() for each in variables)
        needs_values = not (is_zero and (watcher.stopped or self.is_out_of_time()))
        if needs_values and not self._fill(table, len(tasks)) and not (is_zero and self.is_out_of_time()):
            return None
        batch = Batch(table.table, tasks.starts, tasks.rows, variables, kind, tasks.guess)
        watch = (lambda k, *state: watcher.watch(int(numbers[k]), *state)) if watcher.wanted else None
        options = self._deadline, threads(), len(tasks) <= _POLISHED_UP_TO
        left = batch.solve(self.plan.selector, self.settings, *options, watch, lambda k: watcher.finished(numbers[k]))
        shares = np.arange(len(tasks) + 1) * table.evaluations // len(tasks)
        batch.reports.column("kernel_evaluations")[:], table.evaluations = shares[1:] - shares[:-1], 0
        outcomes = outcomes_of(tasks, self.plan.loss, batch, left)
        if not len(left):
            return outcomes
        going_on = select(replace(tasks, guess=batch.coef), left)
        spent, room = batch.reports[left], self.settings.cache_size
        rest = self._one_by_one(
            going_on, numbers[left], spent.column("iterations").astype(np.int64), max(room - table.megabytes, room / 8)
        )
        for name in "kernel_evaluations", "seconds", "fallbacks":
            rest.reports.column(name)[:] += spent.column(name)
        return Outcomes.joined([(np.arange(len(tasks)), outcomes), (left, rest)])

    def is_out_of_time(self) -> bool:
        return time.perf_counter() >= self._deadline

    def _fill(self, table: Blocks, problems: int) -> bool:
        """Whether the table could be filled. It may take as long as giving up on its problems one by one would."""
        try:
            with interrupted_at(max(self.interruption, time.perf_counter() + _SECONDS_TO_GIVE_UP * problems)):
                return table.fill()
        except OutOfTime:
            return False

    def _workers(self, sizes: Indices) -> int:
        """One problem to a thread needs no barriers, but only pays if there are enough to keep every thread busy."""
        if len(sizes) < 2 or sizes.max() < _SIDE_BY_SIDE_FROM:
            return 1
        return threads() if sizes.sum() >= 1.8 * threads() * sizes.max() or len(sizes) == threads() else 1

    def _one_by_one(self, tasks: Sequence[Subproblem], numbers: Indices, spent: Indices, megabytes: float) -> Outcomes:
        """`spent` are the steps that have gone into the guesses."""
        workers, settings = self._workers(sizes_of(tasks)), self.settings
        if megabytes / workers != settings.cache_size:
            settings = replace(settings, cache_size=megabytes / workers)
        found = parallel_map(
            lambda k: self._solve(tasks[k], int(numbers[k]), int(spent[k]), settings), range(len(tasks)), workers
        )
        outcomes, (scales, slack) = Outcomes.of([each[0] for each in found]), np.array([each[1:] for each in found]).T
        outcomes.rescale(scales, slack if self.plan.loss.task == "novelty" else None)
        return outcomes

    def _problem(self, loss: Loss, task: Subproblem) -> Problem:
        problem = loss.problem(task.y, task.weights)
        if problem.diagonal and self.training.kernel.is_precomputed:
            raise ValueError(f"the loss {loss!r} needs K(x, x) of each new sample, which a precomputed kernel lacks")
        if self.plan.fit_intercept:
            return problem
        start = np.broadcast_to(problem.start, np.shape(problem.linear))
        if np.ptp(problem.group) or (np.max(problem.group) >= 0 and abs(start.sum()) > 1e-12 * np.abs(start).sum()):
            raise ValueError(
                f"fit_intercept=False needs a loss whose variables are one group that sums to zero, unlike {loss!r}"
            )
        return replace(problem, group=-1)

    def _solve(self, task: Subproblem, number: int, spent: int, settings: Settings) -> tuple[Outcome, float, float]:
        """The outcome, and what `Outcomes.rescale` is to do with it."""
        watch = partial(self._watcher.watch, number) if self._watcher.wanted else None
        loss, limits = task.loss or self.plan.loss, Limits(time.perf_counter(), self._deadline, watch, spent=spent)
        with np.errstate(over="ignore"):
            problem = self._problem(loss, task)
            variables, own_term = Variables(problem, self.data.diagonal[task.rows]), problem.diagonal
        del problem  # the variables have a copy of its arrays
        if task.guess is not None:
            start_from(variables, task.guess)
        solution = None
        if settings.newton and (relaxed := relax(variables, self.data.diagonal[task.rows], settings.tol)):
            solution = as_solution_of(variables, self._optimise(task, number, relaxed, settings, limits))
        solution = solution or self._optimise(task, number, variables, settings, limits)
        if task.guess is not None and not spent and solution.report.stop in ("precision", "stalled"):
            # A start with large coefficients has roundings that the loss's own start may never meet.
            return self._solve(replace(task, guess=None, product=None), number, spent, settings)
        self._watcher.finished(number)
        (scale, intercept), support = loss.finish(solution.offsets), solution.coef.nonzero()[0]
        outcome = Outcome(task.rows[support], solution.coef[support], intercept, -own_term, solution.report)
        return outcome, scale, solution.slack

    def _optimise(
        self, task: Subproblem, number: int, variables: Variables, settings: Settings, limits: Limits
    ) -> Solution:
        def products(coef: Floats, samples: Indices) -> Floats:
            support = coef.nonzero()[0]
            return self._products(task.rows[support], coef[support], task.rows[samples])

        merged = None
        try:
            with interrupted_at(self.interruption):
                if solution := self._in_feature_space(task, variables, settings, limits):
                    return solution
                if not (merged := self._merged(task, variables)):
                    return self._by_pair_steps(task, number, variables, settings, limits)
                smaller = Subproblem(task.rows[merged.samples], task.y[merged.samples], task.weights[merged.samples])
                return merged.spread(self._by_pair_steps(smaller, number, merged.variables, settings, limits))
        except OutOfTime:
            if merged:
                merged.spread_values()
            return estimate_solution(variables, products, limits)

    def _merged(self, task: Subproblem, variables: Variables) -> Merged | None:
        """Textbook SMO takes the problem as it is, and so does one that is a few steps from its optimum."""
        if len(task.rows) < MERGED_FROM or self.settings.block_size == "all" or task.product is not None:
            return None
        repeats = self.repeats()
        return None if repeats is None else Merged(variables, repeats[task.rows], self.data.diagonal[task.rows])

    def repeats(self) -> Indices | None:
        return self.training.repeats

    def _space(self) -> FeatureMap | None:
        """None also where the settings ask for pair steps, so that selectors can be studied."""
        settings = self.settings
        is_default = settings.newton and settings.block_size == "auto" and self.plan.selector.is_replaceable
        return self.features() if is_default else None

    def features(self) -> FeatureMap | None:
        return self.data.space

    def _in_feature_space(
        self, task: Subproblem, variables: Variables, settings: Settings, limits: Limits
    ) -> Solution | None:
        """None if pair steps are to solve it, or to go on from where this leaves the variables."""
        space = self._space()
        route = space and choose_route(space.features, variables, settings.cache_size)
        if not (space and route and (route.passes or route.system)):
            return None
        gradient = FeatureGradient(variables, space.centred if variables.sums_to_zero() else space, task.rows)
        solution = solve(gradient, FeatureSteps(gradient, route, settings), settings, limits)
        if solution.report.stop == "precision" and solution.report.violation == gradient.violation:
            limits.spent = solution.report.iterations  # it got stuck above the level of rounding
            return None
        solution.offsets -= gradient.shift
        return solution

    def _by_pair_steps(
        self, task: Subproblem, number: int, variables: Variables, settings: Settings, limits: Limits
    ) -> Solution:
        gradient, data = self._gradient(task, number, variables, settings)
        limits.steps_in_one = max(variables.size, _LEAST_PASS) if self.plan.counts_passes else 1
        method = SMO(gradient, self.plan.selector, settings, limits, near_optimal=task.product is not None)
        solution = solve(gradient, method, settings, limits)
        if self.training.memory is not None and isinstance(gradient, LocalGradient):
            self.training.memory.keep(number, task.rows, data, gradient.known())
        if data.shifts is not None:
            solution.offsets -= (solution.coef * data.shifts).sum()
        return solution

    def _gradient(
        self, task: Subproblem, number: int, variables: Variables, settings: Settings
    ) -> tuple[Gradient, KernelData]:
        space, is_centred, known = self._space(), variables.sums_to_zero(), None
        if space and choose_route(space.features, variables, settings.cache_size).tabulates:
            with self._tabulating:
                space = space.centred if is_centred else space
                data = gram_matrix(self.data, space, task.rows, self.settings.cache_size)
        else:
            data = self.data.centred if is_centred else self.data
            data = data if len(task.rows) == len(data) else data[task.rows]
        if task.guess is not None and task.product is not None and data.shifts is None:
            known = CachedGradient(task.guess, task.product, np.zeros(len(task.rows)))
        elif self.training.memory is not None:
            known = self.training.memory.recall(number, task.rows, data)
        return LocalGradient(variables, data, settings, known), data

    def decide(self, outcome: Outcome, rows: Indices) -> Floats:
        """The decision values of a solved problem on rows of the training set."""
        values = outcome.intercept + outcome.diagonal * self.data.diagonal[rows]
        return values + self._products(outcome.rows, outcome.coef, rows)

    def decide_each(self, outcomes: Outcomes, starts: Indices, rows: Indices, table: Blocks | None) -> Floats:
        """Like `decide`, with a stretch of `rows` for each outcome."""
        if table and not outcomes.diagonal.any() and (not len(outcomes.rows) or self._fill(table, len(outcomes))):
            products = table.table.products(outcomes.starts, outcomes.rows, outcomes.coef, starts, rows)
            return products + outcomes.intercept.repeat(np.diff(starts))
        return np.concatenate([*map(self.decide, outcomes, np.split(rows, starts[1:-1]))])

    def _products(self, support: Indices, coef: Floats, rows: Indices) -> Floats:
        """coef @ K[support, rows]"""
        if not len(support):
            return np.zeros(len(rows))
        samples = self.data.samples
        return self.data.kernel.predictor(samples[support], sparse.csr_array(coef[None]))(samples[rows])[0]

    def vectors(self, rows: Indices) -> Any:
        """These samples, as a model keeps them."""
        return take(self.training.X, rows)

    def weight_vectors(self, coef: Sparse) -> Any:
        """coef @ the explicit features."""
        return weighted_sums(self.data.kernel.explicit_features(self.data.samples), coef)

    def precompute_gram(self) -> None:
        """For problems on the same rows: tabulates the kernel, if its values are expensive and the cache has room."""
        if self.data.costs.worth_caching:
            with suppress(OutOfTime), interrupted_at(self._deadline):
                self.data, left = tabulated(self.data, self.settings.cache_size)
                self.settings = replace(self.settings, cache_size=left)
