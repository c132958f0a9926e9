"""Fits each problem's sigmoid to cross-validated decision values (Platt 1999).

A row's value comes from a model that saw neither the row nor a copy of it. The one exception is a class with a single
distinct row, which cannot be held out. The other class's held-out values then show how rare that row's value is.
How confident such a class may be is borrowed from the pairs of classes that could be cross-validated.
"""

import threading
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_random_state

from svmkit._utils.types import Floats, Indices
from svmkit.fitting._feasible import make_feasible
from svmkit.fitting._outcomes import Outcomes
from svmkit.fitting._ragged import align, keep, select_lists
from svmkit.fitting._splitting import Split
from svmkit.fitting._subproblems import Subproblems, select, sizes_of
from svmkit.fitting._training import Trainer
from svmkit.model import MIN_LARGE_CLASS, fit_sigmoids
from svmkit.solver import KernelData

_FOLDS = 5
_MAX_ROWS_AT_ONCE = 1 << 18  # rows of all the problems that are calibrated together, which bounds the memory
_MAX_LOG_ODDS = 6.0  # from one small class's training rows to another's, if there are no more classes
_MIN_DISTINCT_ROWS = 20  # distinct rows. Fewer are taken for categories, which new samples will repeat.
_MAX_COMPARED = 200  # distinct rows, which show what values are common
_MAX_COPIES_AT_ONCE = 4096  # rows, which bounds the memory
_PRIOR_ROWS = 4  # held-out rows, imagined to be no better than chance
_MAX_GRAM_ERROR = 1e-6  # the most that rounding may add to a decision value that is summed from a Gram matrix


_thread_local = threading.local()


def _permutation(seed: Any, size: int) -> Indices:
    """A random permutation, from a generator that this thread seeds again.

    Making a new generator takes twenty times as long, which is a tenth of a small fit.
    """
    if not isinstance(seed, int | np.integer):
        return check_random_state(seed).permutation(size)
    if not hasattr(_thread_local, "random"):
        _thread_local.random = np.random.RandomState(0)
    _thread_local.random.seed(seed)
    return _thread_local.random.permutation(size)


def _originals(trainer: Trainer, codes: Indices | None) -> Indices | None:
    """For each row, the first of its copies, or None if no rows are copies.

    Rows of categories, counts or defaults are equal by chance, as new rows will be too. So equal rows are copies only
    if they have two values or more that are rare in the data, and if their classes, the `codes`, agree.
    """
    X = trainer.training.X
    if not (sparse.issparse(X) or (isinstance(X, np.ndarray) and X.dtype.kind == "f")):
        return None
    if (repeats := trainer.training.repeats) is None:
        return None
    first, sizes = np.unique(repeats, return_counts=True)
    if len(first) < _MIN_DISTINCT_ROWS:
        return None
    some = sparse.csr_array(X[first[:: 1 + len(first) // _MAX_COMPARED]])
    values, occurrences = np.unique(some.data, return_counts=True)
    repeated = first[sizes > 1]
    is_copied = np.zeros(len(repeats), bool)
    for part in np.array_split(repeated, 1 + len(repeated) // _MAX_COPIES_AT_ONCE):
        rare = sparse.csr_array(X[part])
        rare.data = np.isin(rare.data, values[occurrences > 1], invert=True)
        is_copied[part] = rare.sum(axis=1) >= 2
    if codes is not None:
        is_copied[repeats[(codes != codes[repeats]) & (codes >= 0) & (codes[repeats] >= 0)]] = False
    return np.where(is_copied[repeats], repeats, np.arange(len(repeats)))


class Calibration:
    """Collects the sigmoids of a fit's problems as they are solved."""

    def __init__(self, trainer: Trainer, split: Split) -> None:
        self._trainer = trainer
        self._split = split
        weights = trainer.training.weights
        # With one order for all problems, each is calibrated as a classifier of its own would be from the same seed.
        rows = np.flatnonzero(weights > 0 if split.codes is None else split.codes >= 0)
        self._turn = np.zeros(len(weights), np.int64)
        self._turn[rows[_permutation(trainer.plan.random_state, len(rows))]] = np.arange(len(rows))
        if (originals := _originals(trainer, split.codes)) is not None:
            shared = np.zeros(len(weights), np.int64)  # the last turn among each row's copies
            np.maximum.at(shared, originals, self._turn)
            self._turn = shared[originals]
        #: The classes that share the softening of the targets. If none has a row to hold out, there is no ground for
        #: the confidence that sharing gives.
        self._classes = 2
        if split.scheme == "ovo" and len(split.labels) > 2 and len(np.unique(self._turn[rows])) > len(split.labels):
            self._classes = len(split.labels)
        #: What `_fit` finds, with a column for each task.
        self._found = np.empty((6, len(split.problems)))

    @property
    def sigmoids(self) -> Floats:
        """A and B for each task's positive class, as two rows.

        A class of one row gets the confidence of shared softening only as far as other pairs' held-out values earn it.
        """
        confident, cautious, (net_right, held_out) = self._found.reshape(3, 2, -1)
        skill = max(net_right.sum(), 0) / (held_out.sum() + _PRIOR_ROWS)
        return cautious + skill**2 * (confident - cautious)

    def add(self, numbers: Indices, outcomes: Outcomes, gram: KernelData | None) -> None:
        """Calibrates these solved tasks."""
        problems = select(self._split.problems, numbers)
        trainer = self._trainer
        if gram is None and not isinstance(self._split.problems, Subproblems):
            gram = trainer.share_gram("folds", _FOLDS, support=lambda: len(outcomes.rows) / len(trainer.data))
        turns = sizes_of(problems).cumsum() // _MAX_ROWS_AT_ONCE
        if turns[0] == turns[-1]:
            self._found[:, numbers] = self._fit(Subproblems.of(problems), outcomes, gram)
            return
        for some in np.split(np.arange(len(problems)), np.flatnonzero(np.diff(turns)) + 1):
            self._found[:, numbers[some]] = self._fit(
                Subproblems.of(select(problems, some)), outcomes.select(some), gram
            )

    def skip(self, numbers: Indices) -> None:
        """Gives these tasks the plain logistic function of the decision value."""
        self._found[:, numbers] = np.array([-1, 0, -1, 0, 0, 0])[:, None]

    def _fit(self, problems: Subproblems, outcomes: Outcomes, gram: KernelData | None) -> Floats:
        """Calibrates the tasks. The six rows are A and B, their cautious forms, and the two rows of `_evidence`."""
        # Task k's negative rows are side 2 k, and its positive rows are side 2 k + 1.
        sides = 2 * np.arange(len(problems)).repeat(sizes_of(problems)) + (problems.y > 0)
        ranks, distinct = self._rank(problems, sides)
        is_lone = distinct == 1
        # Every fold holds out some of each class, unless that class has a single row.
        fold_counts = np.minimum(np.where(is_lone, distinct[:, ::-1], distinct).min(axis=1), _FOLDS)
        fold_counts[is_lone.all(axis=1)] = 0
        values = np.empty(len(sides))
        stays = is_lone.ravel()[sides]
        if fold_counts.any():
            folds = np.where(stays, -1, ranks % np.maximum(fold_counts, 1)[sides // 2])
            places, held_values = self._cross_validate(problems, outcomes, gram, folds, fold_counts)
            values[places] = held_values
        if is_lone.any():
            some = np.flatnonzero(is_lone.any(axis=1))
            starts, places = select_lists(problems.starts, some)
            starts, kept = keep(starts, stays[places])
            values[places[kept]] = self._decide(outcomes.select(some), starts, problems.rows[places[kept]], gram)
        # A distinct row is one piece of evidence, however much it weighs and however often it is copied.
        counts = (distinct.ravel() / np.maximum(np.bincount(sides, minlength=distinct.size), 1))[sides]

        def softened_among(classes: int) -> Floats:
            sigmoids = fit_sigmoids(problems.starts, values, problems.y, problems.weights, counts, distinct, classes)
            if len(small := np.flatnonzero(distinct.max(axis=1) < MIN_LARGE_CLASS)):
                pairs = Subproblems.of(select(problems, small))
                sigmoids[:, small] = self._restrain(sigmoids[:, small], pairs, outcomes.select(small), gram)
            return sigmoids

        confident = softened_among(self._classes)
        if self._classes == 2:
            return np.concatenate([confident, confident, np.zeros_like(confident)])
        cautious = np.where(is_lone.any(axis=1), softened_among(2), confident) if is_lone.any() else confident
        return np.concatenate([confident, cautious, _evidence(problems, values, distinct)])

    def _restrain(self, sigmoids: Floats, problems: Subproblems, outcomes: Outcomes, gram: KernelData | None) -> Floats:
        """The sigmoids of tasks whose classes are both small, made to suit the model of all their rows.

        The folds' models are too unlike that one to say where its odds are even, so that is half way between the
        classes' training values. A few held-out values may also lie close together by chance, so the slope is limited.
        """
        values = self._decide(outcomes, problems.starts, problems.rows, gram)
        weights = _side_sums(problems, problems.weights)
        negative, positive = (_side_sums(problems, problems.weights * values) / weights).T
        gaps = positive - negative
        middles = (positive + negative) / 2
        most = _MAX_LOG_ODDS + 2 * np.log(self._classes - 1)
        slopes = sigmoids[0] / np.maximum(1, -sigmoids[0] * gaps / most)
        # The base rate gives way as the slope grows, or the smaller class would lose even its own rows.
        base = np.log((weights[:, 0] + weights.mean(axis=1) / 2) / (weights[:, 1] + weights.mean(axis=1) / 2))
        return np.array([slopes, base * np.exp(slopes * np.abs(gaps)) - slopes * middles])

    def _rank(self, problems: Subproblems, sides: Indices) -> tuple[Indices, Indices]:
        """Each row's place in its task's random order, class by class, and each side's number of distinct rows.

        Copies share a place.
        """
        keys = sides * len(self._turn) + self._turn[problems.rows]
        order = keys.argsort()
        keys = keys[order]
        is_new = np.concatenate([[True], keys[1:] != keys[:-1]])
        places = is_new.cumsum() - 1
        ranks = np.empty(len(keys), np.int64)
        ranks[order] = places - places[problems.starts[:-1]].repeat(sizes_of(problems))
        distinct = np.bincount(sides[order[is_new]], minlength=2 * len(problems))
        return ranks, distinct.astype(np.int64).reshape(-1, 2)

    def _cross_validate(
        self, problems: Subproblems, outcomes: Outcomes, gram: KernelData | None, folds: Indices, fold_counts: Indices
    ) -> tuple[Indices, Floats]:
        """The places of the rows that are in a fold, and their values by the model of the other folds."""
        owners = np.arange(len(problems)).repeat(fold_counts)
        numbers = np.arange(len(owners)) - (fold_counts.cumsum() - fold_counts)[owners]
        starts, places = select_lists(problems.starts, owners)
        is_held = folds[places] == numbers.repeat(np.diff(starts))
        inner_starts, inner = keep(starts, ~is_held)
        held_starts, held = keep(starts, is_held)
        guess = align(outcomes.starts, outcomes.rows, outcomes.coef, problems.starts, problems.rows)
        training = replace(problems, guess=guess).take(inner_starts, places[inner])
        # Each class keeps its whole weight. Otherwise a fold's model leans against the class that it holds out most
        # of, which can outweigh all the signal in small classes or at a small C.
        factors = _side_sums(problems, problems.weights)[owners] / _side_sums(training, training.weights)
        negative, positive = factors.T.repeat(np.diff(inner_starts), axis=1)
        training.weights = training.weights * np.where(training.y > 0, positive, negative)
        solved = self._trainer.solve(make_feasible(self._trainer.plan.loss, training), gram)
        return places[held], self._decide(solved, held_starts, problems.rows[places[held]], gram)

    def _decide(self, outcomes: Outcomes, starts: Indices, rows: Indices, gram: KernelData | None) -> Floats:
        """Decision values, from the Gram matrix unless its terms would cancel, as they do far from the origin."""
        values = self._trainer.decide_each(outcomes, starts, rows, gram)
        if gram is None or not len(outcomes.rows):
            return values
        largest = np.abs(outcomes.coef * self._trainer.data.diagonal[outcomes.rows]).max()
        if largest * np.finfo(np.float64).eps <= _MAX_GRAM_ERROR * min(1, np.ptp(values) or 1):
            return values
        return self._trainer.decide_each(outcomes, starts, rows, None)


def _evidence(problems: Subproblems, values: Floats, distinct: Indices) -> Floats:
    """For each task, how many more held-out values are right than wrong, and out of how many, as two rows.

    Both classes count as many rows as the smaller has. A task with a class of one row counts for nothing.
    """
    smaller = distinct.min(axis=1)
    held_out = np.where(smaller > 1, 2 * smaller, 0)
    net_fractions = _side_sums(problems, problems.weights * np.sign(values * problems.y)) / _side_sums(
        problems, problems.weights
    )
    return np.array([held_out * net_fractions.mean(axis=1), held_out])


def _side_sums(problems: Subproblems, terms: Floats) -> Floats:
    """A row for each task, with the sums of `terms` over its negative and its positive class."""
    sides = np.array([problems.y < 0, problems.y > 0])
    return np.add.reduceat(sides * terms, problems.starts[:-1], axis=1).T
