"""The subproblems of a fit before they are solved: singly, or many in flat arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np

from svmkit._utils.types import Floats, Indices
from svmkit.fitting._ragged import align, select_lists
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
    #: The product K @ guess in double precision, if `guess` is the solution of this problem with one more row.
    product: Floats | None = None
    #: A loss to use in place of the fit's own.
    loss: Loss | None = None


@dataclass(slots=True, eq=False)
class Subproblems(Sequence[Subproblem]):
    """Many subproblems in flat arrays, since making an object for each would take longer than solving them.

    Subproblem k has the entries from starts[k] to starts[k + 1]. Its rows may be in any order here, whereas those of
    a `Subproblem` ascend.
    """

    starts: Indices
    rows: Indices
    y: Floats
    weights: Floats
    guess: Floats | None = None
    #: An array with each task's `loss`.
    losses: Any = None

    @classmethod
    def of(cls, problems: Sequence[Subproblem]) -> Subproblems:
        """The same subproblems in flat arrays."""
        if isinstance(problems, Subproblems):
            return problems
        if len(problems) == 1 and not (only := problems[0]).loss:
            return cls(np.array([0, len(only.rows)]), only.rows, only.y, only.weights, only.guess)
        flat = cls(
            starts=np.array([0, *accumulate(len(task.rows) for task in problems)]),
            rows=np.concatenate([task.rows for task in problems]),
            y=np.concatenate([task.y for task in problems]),
            weights=np.concatenate([task.weights for task in problems]),
        )
        if any(task.guess is not None for task in problems):
            flat.guess = np.concatenate(
                [np.zeros(len(task.y)) if task.guess is None else task.guess for task in problems]
            )
        if any(task.loss for task in problems):
            flat.losses = np.fromiter((task.loss for task in problems), object)
        return flat

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, k: Any) -> Any:
        first = self.starts[k]
        last = self.starts[k + 1]
        return self._task(k, first + self.rows[first:last].argsort(kind="stable"))  # which merges two classes' runs

    def __iter__(self) -> Iterator[Subproblem]:
        return map(self.__getitem__, range(len(self)))

    def _task(self, k: int, places: Indices | slice) -> Subproblem:
        return Subproblem(
            rows=self.rows[places],
            y=self.y[places],
            weights=self.weights[places],
            guess=None if self.guess is None else self.guess[places],
            loss=None if self.losses is None else self.losses[k],
        )

    def take(self, starts: Indices, places: Indices) -> Subproblems:
        """New subproblems, made of the entries at `places` and divided at `starts`. They keep no `losses`."""
        guess = None if self.guess is None else self.guess[places]
        return Subproblems(starts, self.rows[places], self.y[places], self.weights[places], guess)

    def unsorted(self, k: int) -> Subproblem:
        """Subproblem k as views of the flat arrays, so its rows need not ascend."""
        return self._task(k, slice(self.starts[k], self.starts[k + 1]))

    def kinds(self) -> tuple[Indices, Indices]:
        """Groups the subproblems that have the same targets and weights, and so the same dual but for the kernel.

        Returns the first subproblem of each group, and each subproblem's group.
        """
        if len(self) < 3:
            return np.arange(len(self)), np.arange(len(self))
        return distinct_lists(self.starts, self.y, self.weights)


def sizes_of(problems: Sequence[Subproblem]) -> Indices:
    """The number of rows in each subproblem."""
    if isinstance(problems, Subproblems):
        return problems.starts[1:] - problems.starts[:-1]
    return np.array([len(task.rows) for task in problems], np.int64)


def select(problems: Sequence[Subproblem], numbers: Indices) -> Sequence[Subproblem]:
    """The subproblems with these numbers, which must ascend."""
    if len(numbers) == len(problems):
        return problems
    if not isinstance(problems, Subproblems):
        return [problems[k] for k in numbers]
    some = problems.take(*select_lists(problems.starts, numbers))
    some.losses = None if problems.losses is None else problems.losses[numbers]
    return some


def with_warm_starts(
    problems: Sequence[Subproblem], starts: Indices, rows: Indices, coef: Floats
) -> Sequence[Subproblem]:
    """The subproblems with a warm start in `guess`.

    Subproblem k starts from the entries of `rows` and `coef` from starts[k] to starts[k + 1], and from zero elsewhere.
    """
    if isinstance(problems, Subproblems):
        return replace(problems, guess=align(starts, rows, coef, problems.starts, problems.rows))
    warmed = []
    for task, first, last in zip(problems, starts[:-1], starts[1:], strict=True):
        guess = align(
            starts=np.array([0, last - first]),
            keys=rows[first:last],
            values=coef[first:last],
            new_starts=np.array([0, len(task.rows)]),
            new_keys=task.rows,
        )
        warmed.append(replace(task, guess=guess))
    return warmed
