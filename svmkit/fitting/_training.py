"""Solves the problems of one fit: on shared data, side by side where that pays, and within common limits."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._threads import side_by_side, threads
from svmkit._types import Floats, Indices, Sparse
from svmkit.fitting._plan import Plan, TrainingSet
from svmkit.fitting._progress import Watcher
from svmkit.fitting._repeats import MERGED_FROM, Merged
from svmkit.fitting._table import gram_matrix, tabulated
from svmkit.kernels import take, weighted_sums
from svmkit.losses import Loss, Problem
from svmkit.selectors import SecondOrder
from svmkit.solver import (
    Data,
    FeatureGradient,
    FeatureSteps,
    Gradient,
    Known,
    Limits,
    LocalGradient,
    PairSteps,
    Report,
    Settings,
    Solution,
    Space,
    Variables,
    choose_route,
    solve,
    start_from,
)

_SIDE_BY_SIDE_FROM = 400  # samples in a problem; for fewer, most of the time goes in Python, holding the GIL
_LEAST_PASS = 1000  # pair steps, which take as long as one step in feature space however few the rows


@dataclass(slots=True, eq=False)
class Task:
    """One problem: rows of the training set, with their targets and positive weights."""

    rows: Indices
    y: Floats
    weights: Floats
    #: Coefficients to start from, for these rows.
    guess: Floats | None = None
    #: K guess in double, if `guess` is the solution of this problem with one more row.
    product: Floats | None = None
    #: In place of the fit's own.
    loss: Loss | None = None


@dataclass(slots=True, eq=False)
class Outcome:
    """The rows whose coefficient is not zero, and those coefficients."""

    rows: Indices
    coef: Floats
    intercept: float
    #: The multiple of K(x, x) in the decision value.
    diagonal: float
    report: Report

    def coef_on(self, rows: Indices) -> Floats:
        """A coefficient for each of these rows, which ascend and include the outcome's."""
        coef = np.zeros(len(rows))
        coef[rows.searchsorted(self.rows)] = self.coef
        return coef


class Trainer:
    def __init__(self, plan: Plan, training: TrainingSet, watcher: Watcher) -> None:
        self.plan, self.training, self._watcher, settings = plan, training, watcher, plan.settings
        #: `share_values` replaces these two.
        self.data, self.settings = training.data, settings
        self._deadline = time.perf_counter() + (np.inf if settings.max_time is None else settings.max_time)
        #: Of every problem solved, inner ones included.
        self.reports: list[Report] = []
        self._tabulating = threading.Lock()

    def solve(self, tasks: Sequence[Task]) -> list[Outcome]:
        sizes = [len(task.rows) for task in tasks]
        # One problem to a thread needs no barriers, but only pays if there are enough to keep every thread busy.
        balanced = sum(sizes) >= 1.8 * threads() * max(sizes) or len(tasks) == threads()
        workers = threads() if balanced and max(sizes) >= _SIDE_BY_SIDE_FROM else 1
        settings = (
            replace(self.settings, cache_size=self.settings.cache_size / workers) if workers > 1 else self.settings
        )
        first = len(self.reports)
        self._watcher.problems = max(self._watcher.problems, first + len(tasks))
        outcomes = side_by_side(lambda k: self._solve(tasks[k], first + k, settings), range(len(tasks)), workers)
        self.reports += [outcome.report for outcome in outcomes]
        return outcomes

    def _problem(self, loss: Loss, task: Task) -> Problem:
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

    def _solve(self, task: Task, number: int, settings: Settings) -> Outcome:
        watch = partial(self._watcher.watch, number) if self._watcher.wanted else None
        loss, limits = task.loss or self.plan.loss, Limits(time.perf_counter(), self._deadline, watch)
        with np.errstate(over="ignore"):
            problem = self._problem(loss, task)
            variables, own_term = Variables(problem, self.data.diagonal[task.rows]), problem.diagonal
        del problem  # the variables have a copy of its arrays
        if task.guess is not None:
            start_from(variables, task.guess)
        solution = self._in_feature_space(task, variables, settings, limits)
        if solution is None and (merged := self._merged(task, variables)):
            smaller = Task(task.rows[merged.samples], task.y[merged.samples], task.weights[merged.samples])
            solution = merged.spread(self._by_pair_steps(smaller, number, merged.variables, settings, limits))
        elif solution is None:
            solution = self._by_pair_steps(task, number, variables, settings, limits)
        self._watcher.finished(number)
        report, (scale, intercept) = solution.report, loss.finish(solution.offsets)
        if loss.task == "novelty":  # samples on the boundary count as inside, wherever the tolerance has left them
            intercept += abs(scale) * solution.slack
        if scale != 1:
            objective, gap = report.objective * scale**2, report.duality_gap * scale**2
            report = replace(report, objective=objective, duality_gap=gap, weight_norm=report.weight_norm * abs(scale))
        support = solution.coef.nonzero()[0]
        return Outcome(task.rows[support], scale * solution.coef[support], intercept, -scale * own_term, report)

    def _merged(self, task: Task, variables: Variables) -> Merged | None:
        """Textbook SMO takes the problem as it is, and so does one that is a few steps from its optimum."""
        if len(task.rows) < MERGED_FROM or self.settings.block_size == "all" or task.product is not None:
            return None
        repeats = self.repeats()
        return None if repeats is None else Merged(variables, repeats[task.rows], self.data.diagonal[task.rows])

    def repeats(self) -> Indices | None:
        return self.training.repeats

    def _space(self) -> Space | None:
        """None also where the settings ask for pair steps, so that selectors can be studied."""
        settings = self.settings
        is_default = settings.newton and settings.block_size == "auto" and type(self.plan.selector) is SecondOrder
        return self.features() if is_default else None

    def features(self) -> Space | None:
        return self.data.space

    def _in_feature_space(
        self, task: Task, variables: Variables, settings: Settings, limits: Limits
    ) -> Solution | None:
        """None if pair steps are to solve it, or to go on from where this leaves the variables."""
        space = self._space()
        route = space and choose_route(space.features, len(task.rows), settings.cache_size)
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
        self, task: Task, number: int, variables: Variables, settings: Settings, limits: Limits
    ) -> Solution:
        gradient, data = self._gradient(task, number, variables, settings)
        limits.steps_in_one = max(variables.size, _LEAST_PASS) if self.plan.counts_passes else 1
        method = PairSteps(gradient, self.plan.selector, settings, limits, near_optimal=task.product is not None)
        solution = solve(gradient, method, settings, limits)
        if self.training.memory is not None and isinstance(gradient, LocalGradient):
            self.training.memory.keep(number, task.rows, data, gradient.known())
        if data.shifts is not None:
            solution.offsets -= (solution.coef * data.shifts).sum()
        return solution

    def _gradient(self, task: Task, number: int, variables: Variables, settings: Settings) -> tuple[Gradient, Data]:
        space, is_centred, known = self._space(), variables.sums_to_zero(), None
        if space and choose_route(space.features, len(task.rows), settings.cache_size).tabulates:
            with self._tabulating:
                space = space.centred if is_centred else space
                data = gram_matrix(self.data, space, task.rows, self.settings.cache_size)
        else:
            data = self.data.centred if is_centred else self.data
            data = data if len(task.rows) == len(data) else data[task.rows]
        if task.guess is not None and task.product is not None and data.shifts is None:
            known = Known(task.guess, task.product, np.zeros(len(task.rows)))
        elif self.training.memory is not None:
            known = self.training.memory.recall(number, task.rows, data)
        return LocalGradient(variables, data, settings, known), data

    def decide(self, outcome: Outcome, rows: Indices) -> Floats:
        """The decision values of a solved problem on rows of the training set."""
        values = outcome.intercept + outcome.diagonal * self.data.diagonal[rows]
        return values + self._products(outcome, rows) if len(outcome.rows) else values

    def _products(self, outcome: Outcome, rows: Indices) -> Floats:
        samples = self.data.samples
        return self.data.kernel.predictor(samples[outcome.rows], sparse.csr_array(outcome.coef[None]))(samples[rows])[0]

    def vectors(self, rows: Indices) -> Any:
        """These samples, as a model keeps them."""
        return take(self.training.X, rows)

    def weight_vectors(self, coef: Sparse) -> Any:
        """coef @ the explicit features."""
        return weighted_sums(self.data.kernel.explicit_features(self.data.samples), coef)

    def share_values(self) -> None:
        """For problems on the same rows: tabulates the kernel, if its values are expensive and the cache has room."""
        if self.data.costs.worth_caching:
            self.data, left = tabulated(self.data, self.settings.cache_size)
            self.settings = replace(self.settings, cache_size=left)
