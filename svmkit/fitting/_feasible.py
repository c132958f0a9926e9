"""Lowers nu in the subproblems whose classes are too unequal for it.

In nu-SVC each class's variables sum to nu / 2 of the total weight, so the dual is feasible only if

    nu <= 2 * (the lighter class's weight) / (the total weight).

One nu serves all the subproblems of a fit, and each has its own limit. Those above it are solved at their limit.
"""

import copy
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from svmkit._utils.types import Floats
from svmkit.fitting._subproblems import Subproblem, Subproblems
from svmkit.losses import Loss, Problem


class _AtLimit(Loss):
    """A loss with its nu lowered to the largest feasible one.

    There the whole lighter class is at its bound, so any wider margin on its side is optimal. Widening it by `excess`,
    from 0 to 1, moves the boundary that fraction of the way to the class's farthest sample. That way a class weight
    goes on taking effect beyond the limit.
    """

    task = "classification"

    def __init__(self, loss: Any, nu: float, positive_is_lighter: bool) -> None:
        self.excess = 1 - nu / loss.nu
        self.positive_is_lighter = positive_is_lighter
        self.lowered: Loss = copy.copy(loss)
        self.lowered.nu = nu

    def problem(self, y: Floats, weights: Floats) -> Problem:
        return self.lowered.problem(y, weights)

    def finish(self, offsets: Floats) -> tuple[float, float]:
        widening = self.excess * max(offsets[0] - offsets[1], 0)
        shift = [0, -widening] if self.positive_is_lighter else [widening, 0]
        return self.lowered.finish(offsets + shift)


def make_feasible(
    loss: Loss, problems: Sequence[Subproblem], sample_weight: Floats | None = None
) -> Sequence[Subproblem]:
    """Lowers nu in the tasks where it is infeasible, if the loss declares its `largest_nu`.

    Given the samples' own weights, it warns of that, and leaves a nu that suits no pair of classes to be refused.
    """
    largest_nu = getattr(loss, "largest_nu", None)
    if largest_nu is None or not len(problems):
        return problems
    distinct = problems  # tasks with the same targets and weights have the same limit
    distinct_of_task = np.arange(len(problems))
    if isinstance(problems, Subproblems):
        first, distinct_of_task = problems.kinds()
        distinct = [problems.unsorted(k) for k in first]
    nu = loss.nu
    limits = np.array([largest_nu(task.y, task.weights) for task in distinct])
    if nu <= limits.min():
        return problems
    if sample_weight is not None:
        if nu > limits.max() and all(nu > largest_nu(task.y, sample_weight[task.rows]) for task in problems):
            return problems
        noun = "problems" if all(task.rows is distinct[0].rows for task in problems) else "pairs"
        some = f" in {(nu > limits[distinct_of_task]).sum()} of the {len(problems)} {noun}" if len(problems) > 1 else ""
        warnings.warn(
            f"nu={nu:g} is infeasible for classes whose weights are so unequal{some}; "
            f"the largest feasible nu is used instead, down to {limits.min():.4g}",
            stacklevel=6,
        )
    losses = [
        None if nu <= limit else _AtLimit(loss, limit, positive_is_lighter=bool(task.y @ task.weights < 0))
        for task, limit in zip(distinct, limits.tolist(), strict=True)
    ]
    if isinstance(problems, Subproblems):
        return replace(problems, losses=np.fromiter(losses, object)[distinct_of_task])
    return [replace(task, loss=own) for task, own in zip(problems, losses, strict=True)]
