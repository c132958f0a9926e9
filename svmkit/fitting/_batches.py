"""Applies a loss to a whole batch: states its problems, and finishes its solutions."""

from collections.abc import Callable
from itertools import chain

import numpy as np

from svmkit._utils.types import Indices
from svmkit.fitting._outcomes import Outcomes
from svmkit.fitting._ragged import keep
from svmkit.fitting._tasks import Subproblem, Subproblems
from svmkit.losses import Loss, Problem
from svmkit.solver import Batch, Variables

_STATED_APART_UP_TO = 16  # different problems in a batch, if one call of the loss could state them all


def variables_of(
    tasks: Subproblems, loss: Loss, state: Callable[[Loss, Subproblem], Problem]
) -> tuple[list[Variables], Indices | None]:
    """As `Batch` takes them, or none if they depend on the kernel."""
    first, kind = tasks.kinds()
    with np.errstate(over="ignore"):
        if len(first) > _STATED_APART_UP_TO and loss.is_separable:
            problem = state(loss, Subproblem(tasks.rows, tasks.y, tasks.weights))
            if problem.sample is None and not problem.diagonal and np.unique(problem.group).tolist() in ([0], [-1]):
                return [Variables(problem, tasks.y)], None
        variables = []
        for task in map(tasks.unsorted, first.tolist()):
            if (problem := state(task.loss or loss, task)).diagonal:
                return [], None
            variables.append(Variables(problem, task.y))  # which reads only the length of the diagonal
    return variables, kind


def outcomes_of(tasks: Subproblems, loss: Loss, batch: Batch, left: Indices) -> Outcomes:
    """Those of the problems that are `left` only hold their places."""
    starts, places = keep(tasks.starts, batch.coef != 0)
    offsets = batch.offsets
    scales, intercept = np.ones(len(tasks)), offsets[:, 0].copy()
    if type(loss).finish is not Loss.finish and len(left) < len(tasks):
        done = np.delete(np.arange(len(tasks)), left)
        losses = [None] * len(done) if tasks.losses is None else tasks.losses[done]
        # A list of so many tuples would set off the garbage collector.
        found = (
            (own or loss).finish(offsets[k, : batch.groups(k)]) for k, own in zip(done.tolist(), losses, strict=True)
        )
        scales[done], intercept[done] = np.fromiter(chain.from_iterable(found), np.float64).reshape(-1, 2).T
    outcomes = Outcomes(starts, tasks.rows[places], batch.coef[places], intercept, 0 * scales, batch.reports)
    outcomes.rescale(scales, batch.slack if loss.task == "novelty" else None)
    return outcomes
