"""Fits each pair's sigmoid to cross-validated decision values."""

import math
from collections.abc import Sequence

import numpy as np

from svmkit._types import Flags, Floats, Indices
from svmkit.fitting._feasible import make_feasible
from svmkit.fitting._training import Outcome, Task, Trainer
from svmkit.model import fit_sigmoid, fit_to_training_values

_FOLDS = 5


def calibrate(
    trainer: Trainer, tasks: Sequence[Task], outcomes: Sequence[Outcome], weights: Floats, random: np.random.RandomState
) -> Floats:
    """A and B for each task's positive class, as two rows. `weights` are the samples' own, without their class's."""
    folds = [_deal(task, random) for task in tasks]
    held_out = [(k, dealt == fold) for k, dealt in enumerate(folds) if dealt is not None for fold in range(_FOLDS)]
    inner = make_feasible(trainer.plan.loss, [_without(tasks[k], outcomes[k], held) for k, held in held_out])
    values = [np.zeros(len(task.rows)) for task in tasks]
    for (k, held), outcome in zip(held_out, trainer.solve(inner) if inner else [], strict=True):
        values[k][held] = trainer.decide(outcome, tasks[k].rows[held])
    classes, sigmoids = (1 + math.isqrt(1 + 8 * len(tasks))) // 2, []
    for task, outcome, crossed in zip(tasks, outcomes, values, strict=True):
        given = task.y, task.weights, weights[task.rows], classes
        sigmoid = fit_sigmoid(crossed, *given)
        # With too few samples or too little signal, cross-validated values are unrelated to the class or reversed.
        if not sigmoid[0] < 0:
            sigmoid = fit_to_training_values(trainer.decide(outcome, task.rows), *given)
        sigmoids.append(sigmoid)
    return np.array(sigmoids).T


def _deal(task: Task, random: np.random.RandomState) -> Indices | None:
    """Each row's fold, with the classes spread evenly; None if a class is too small to be in every fold."""
    if min(np.count_nonzero(task.y > 0), np.count_nonzero(task.y < 0)) < _FOLDS:
        return None
    order, folds = random.permutation(len(task.y)), np.empty(len(task.y), np.int64)
    folds[order[np.argsort(task.y[order], kind="stable")]] = np.arange(len(task.y)) % _FOLDS
    return folds


def _without(task: Task, whole: Outcome, held: Flags) -> Task:
    guess = whole.coef_on(task.rows)
    return Task(task.rows[~held], task.y[~held], task.weights[~held], guess[~held])
