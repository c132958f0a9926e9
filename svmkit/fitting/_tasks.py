"""The problems that a trainer is given."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np

from svmkit._utils.types import Floats, Indices
from svmkit.fitting._ragged import align, spans
from svmkit.fitting._repeats import distinct_lists
from svmkit.losses import Loss


@dataclass(slots=True, eq=False)
class Subproblem:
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
class Subproblems(Sequence[Subproblem]):
    """Many tasks end to end, since an object for each would take longer than solving them.

    Here a task's rows may be in any order. Those of a `Subproblem` ascend.
    """

    starts: Indices
    rows: Indices
    y: Floats
    weights: Floats
    guess: Floats | None = None
    #: An array with each task's `loss`.
    losses: Any = None

    @classmethod
    def of(cls, tasks: Sequence[Subproblem]) -> Subproblems:
        if isinstance(tasks, Subproblems):
            return tasks
        if len(tasks) == 1 and not (only := tasks[0]).loss:
            return cls(np.array([0, len(only.rows)]), only.rows, only.y, only.weights, only.guess)
        rows, y, weights = (
            np.concatenate([getattr(task, name) for task in tasks]) for name in ("rows", "y", "weights")
        )
        flat = cls(np.array([0, *accumulate(len(task.rows) for task in tasks)]), rows, y, weights)
        if any(task.guess is not None for task in tasks):
            flat.guess = np.concatenate([np.zeros(len(task.y)) if task.guess is None else task.guess for task in tasks])
        if any(task.loss for task in tasks):
            flat.losses = np.fromiter((task.loss for task in tasks), object)
        return flat

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, k: Any) -> Any:
        first, last = self.starts[k], self.starts[k + 1]
        return self._task(k, first + self.rows[first:last].argsort(kind="stable"))  # which merges two classes' runs

    def __iter__(self) -> Iterator[Subproblem]:
        return map(self.__getitem__, range(len(self)))

    def _task(self, k: int, places: Indices | slice) -> Subproblem:
        guess, loss = (
            None if self.guess is None else self.guess[places],
            None if self.losses is None else self.losses[k],
        )
        return Subproblem(self.rows[places], self.y[places], self.weights[places], guess, None, loss)

    def take(self, starts: Indices, places: Indices) -> Subproblems:
        """Other tasks, made of these entries."""
        guess = None if self.guess is None else self.guess[places]
        return Subproblems(starts, self.rows[places], self.y[places], self.weights[places], guess)

    def unsorted(self, k: int) -> Subproblem:
        return self._task(k, slice(self.starts[k], self.starts[k + 1]))

    def kinds(self) -> tuple[Indices, Indices]:
        """The first task of each set that has the same targets and weights, and each task's set.

        Such tasks state the same dual, but for the kernel.
        """
        if len(self) < 3:
            return np.arange(len(self)), np.arange(len(self))
        return distinct_lists(self.starts, self.y, self.weights)


def sizes_of(tasks: Sequence[Subproblem]) -> Indices:
    if isinstance(tasks, Subproblems):
        return tasks.starts[1:] - tasks.starts[:-1]
    return np.array([len(task.rows) for task in tasks], np.int64)


def select(tasks: Sequence[Subproblem], numbers: Indices) -> Sequence[Subproblem]:
    """`numbers` ascend."""
    if len(numbers) == len(tasks):
        return tasks
    if not isinstance(tasks, Subproblems):
        return [tasks[k] for k in numbers]
    some = tasks.take(*spans(tasks.starts, numbers))
    some.losses = None if tasks.losses is None else tasks.losses[numbers]
    return some


def started(tasks: Sequence[Subproblem], starts: Indices, rows: Indices, coef: Floats) -> Sequence[Subproblem]:
    """The tasks with guesses. Task k has its stretch of `coef` for that of `rows`, and zero for any other row."""
    if isinstance(tasks, Subproblems):
        return replace(tasks, guess=align(starts, rows, coef, tasks.starts, tasks.rows))
    warmed = []
    for task, first, last in zip(tasks, starts[:-1], starts[1:], strict=True):
        own = np.array([0, last - first]), rows[first:last], coef[first:last]
        warmed.append(replace(task, guess=align(*own, np.array([0, len(task.rows)]), task.rows)))
    return warmed
