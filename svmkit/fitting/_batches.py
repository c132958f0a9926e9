"""Applies a loss to a whole batch: states its problems, and finishes its solutions."""

from collections.abc import Callable
from itertools import chain

import numpy as np

from svmkit._utils.types import Indices
from svmkit.fitting._outcomes import Outcomes
from svmkit.fitting._ragged import keep
from svmkit.fitting._subproblems import Subproblem, Subproblems
from svmkit.losses import Loss, Problem
from svmkit.solver import Batch, Variables

#: Different problems that are stated one by one, although a single call of the loss could state them all.
_MAX_STATED_APART = 16


def variables_of(
    problems: Subproblems, loss: Loss, state: Callable[[Loss, Subproblem], Problem]
) -> tuple[list[Variables], Indices | None]:
    """The `kinds` and `kind` of a `Batch`. There are no kinds if the loss's terms depend on the kernel."""
    first, kind = problems.kinds()
    with np.errstate(over="ignore"):
        # Without such terms, `Variables` reads only the length of its diagonal, so y stands in for that.
        if len(first) > _MAX_STATED_APART and loss.is_separable:
            dual = state(loss, Subproblem(problems.rows, problems.y, problems.weights))
            if dual.sample is None and not dual.diagonal and np.unique(dual.group).tolist() in ([0], [-1]):
                return [Variables(dual, problems.y)], None
        variables = []
        for problem in map(problems.unsorted, first.tolist()):
            dual = state(problem.loss or loss, problem)
            if dual.diagonal:
                return [], None
            variables.append(Variables(dual, problem.y))
    return variables, kind


def outcomes_of(problems: Subproblems, loss: Loss, batch: Batch, unfinished: Indices) -> Outcomes:
    """The batch's outcomes. Those of the `unfinished` problems only hold their places."""
    starts, places = keep(problems.starts, batch.coef != 0)
    offsets = batch.offsets
    scales = np.ones(len(problems))
    intercept = offsets[:, 0].copy()
    if type(loss).finish is not Loss.finish and len(unfinished) < len(problems):
        done = np.delete(np.arange(len(problems)), unfinished)
        losses = [None] * len(done) if problems.losses is None else problems.losses[done]
        # A list of so many tuples would set off the garbage collector.
        found = (
            (own or loss).finish(offsets[k, : batch.groups(k)]) for k, own in zip(done.tolist(), losses, strict=True)
        )
        scales[done], intercept[done] = np.fromiter(chain.from_iterable(found), np.float64).reshape(-1, 2).T
    diagonal = np.zeros(len(problems))
    outcomes = Outcomes(starts, problems.rows[places], batch.coef[places], intercept, diagonal, batch.reports)
    outcomes.rescale(scales, batch.slack if loss.task == "novelty" else None)
    return outcomes
