"""Fits each problem's sigmoid to cross-validated decision values."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from svmkit._types import Floats, Indices
from svmkit.fitting._feasible import make_feasible
from svmkit.fitting._outcomes import Outcomes
from svmkit.fitting._ragged import align, keep, spans
from svmkit.fitting._splitting import Split
from svmkit.fitting._table import Blocks
from svmkit.fitting._tasks import Tasks, select, sizes_of
from svmkit.fitting._training import Trainer
from svmkit.model import fit_sigmoids

_FOLDS = 5
_AT_ONCE = 1 << 18  # rows of all the problems that are calibrated together, which bounds the memory
_TABLED_UP_TO = 1024  # rows, for which the folds of a single problem pay for a table of cheap values
_SUPPORT_SHARE = 0.15  # of the rows, from which they pay for one of expensive values


_own = threading.local()


def _order(seed: Any, size: int) -> Indices:
    """Making a generator takes twenty times as long as seeding one again, and a tenth of a small fit."""
    if not isinstance(seed, int | np.integer):
        return check_random_state(seed).permutation(size)
    if not hasattr(_own, "random"):
        _own.random = np.random.RandomState(0)
    _own.random.seed(seed)
    return _own.random.permutation(size)


class Calibration:
    def __init__(self, trainer: Trainer, split: Split) -> None:
        self._trainer, self._split, weights = trainer, split, trainer.training.weights
        self._classes = len(split.labels) if split.scheme == "ovo" else 2
        # With one order for all problems, each is calibrated as a classifier of its own would be from the same seed.
        rows = np.flatnonzero(weights > 0 if split.codes is None else split.codes >= 0)
        self._turn = np.zeros(len(weights), np.int64)
        self._turn[rows[_order(trainer.plan.random_state, len(rows))]] = np.arange(len(rows))
        #: A and B for each task's positive class, as two rows.
        self.sigmoids = np.empty((2, len(split.tasks)))

    def add(self, numbers: Indices, outcomes: Outcomes, table: Blocks | None) -> None:
        """Calibrates these solved tasks."""
        tasks, trainer = select(self._split.tasks, numbers), self._trainer
        if table is None and not isinstance(self._split.tasks, Tasks):
            table = trainer.whole_table(_TABLED_UP_TO)
            if table is None and len(outcomes.rows) >= _SUPPORT_SHARE * len(trainer.data):
                trainer.share_values()
        turns = sizes_of(tasks).cumsum() // _AT_ONCE
        if turns[0] == turns[-1]:
            self.sigmoids[:, numbers] = self._fit(Tasks.of(tasks), outcomes, table)
            return
        for some in np.split(np.arange(len(tasks)), np.flatnonzero(np.diff(turns)) + 1):
            self.sigmoids[:, numbers[some]] = self._fit(Tasks.of(select(tasks, some)), outcomes.select(some), table)

    def _fit(self, tasks: Tasks, outcomes: Outcomes, table: Blocks | None) -> Floats:
        sigmoids = self._sigmoids(tasks, self._crossed(tasks, outcomes, table), are_training_values=False)
        # With too few samples or too little signal, cross-validated values are unrelated to the class or reversed.
        if len(poor := np.flatnonzero(~(sigmoids[0] < 0))):
            tasks = Tasks.of(select(tasks, poor))
            values = self._trainer.decide_each(outcomes.select(poor), tasks.starts, tasks.rows, table)
            sigmoids[:, poor] = self._sigmoids(tasks, values, are_training_values=True)
        return sigmoids

    def _sigmoids(self, tasks: Tasks, values: Floats, *, are_training_values: bool) -> Floats:
        counts = self._trainer.training.weights[tasks.rows]  # the samples' own weights, without their class's
        return fit_sigmoids(tasks.starts, values, tasks.y, tasks.weights, counts, self._classes, are_training_values)

    def _crossed(self, tasks: Tasks, outcomes: Outcomes, table: Blocks | None) -> Floats:
        """Each row's value by the model of the other folds, or zero if a class is too small to be in every fold."""
        trainer, values = self._trainer, np.zeros(len(tasks.rows))
        positives = np.add.reduceat(tasks.y > 0, tasks.starts[:-1], dtype=np.int64)
        able = np.flatnonzero(np.minimum(positives, sizes_of(tasks) - positives) >= _FOLDS)
        if len(able):
            guess = align(outcomes.starts, outcomes.rows, outcomes.coef, tasks.starts, tasks.rows)
            starts, places = spans(tasks.starts, able.repeat(_FOLDS))
            is_held = self._deal(tasks)[places] == np.tile(np.arange(_FOLDS), len(able)).repeat(np.diff(starts))
            (inner_starts, inner), (held_starts, held) = keep(starts, ~is_held), keep(starts, is_held)
            folds = make_feasible(trainer.plan.loss, replace(tasks, guess=guess).take(inner_starts, places[inner]))
            solved = trainer.solve(folds, table)
            values[places[held]] = trainer.decide_each(solved, held_starts, tasks.rows[places[held]], table)
        return values

    def _deal(self, tasks: Tasks) -> Indices:
        """Each row's fold, with the classes spread evenly."""
        sizes, folds = sizes_of(tasks), np.empty(len(tasks.rows), np.int64)
        side = 2 * np.arange(len(tasks)).repeat(sizes) + (tasks.y > 0)
        order = (side * len(self._turn) + self._turn[tasks.rows]).argsort()
        folds[order] = (np.arange(len(folds)) - tasks.starts[:-1].repeat(sizes)) % _FOLDS
        return folds
