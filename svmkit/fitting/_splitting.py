"""Splits a fit into problems, one for each output of the model."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._utils.types import Flags, Floats, Indices
from svmkit.fitting._inputs import check_indicators, check_targets, is_matrix
from svmkit.fitting._labels import class_weights, encode, weighs_sides
from svmkit.fitting._plan import Plan
from svmkit.fitting._ragged import spans
from svmkit.fitting._tasks import Subproblem, Subproblems
from svmkit.model import pairs_of


@dataclass(slots=True, eq=False)
class Split:
    tasks: Sequence[Subproblem]
    #: For a classifier: the labels, each row's number among them (or -1), and each label's class weight.
    labels: Any = None
    codes: Any = None
    factors: Any = None
    #: As in `Classes`.
    scheme: str = "ovo"
    sparse_labels: bool = False
    #: The outputs that need no task, as their label is always or never set, and which of the two it is.
    constants: dict[int, bool] = field(default_factory=dict)

    @property
    def outputs(self) -> Indices:
        """The model's output for each task."""
        outputs = np.arange(len(self.tasks) + len(self.constants))
        return np.delete(outputs, list(self.constants)) if self.constants else outputs


def split_into_problems(plan: Plan, y: Any, weights: Floats) -> Split:
    if plan.loss.task == "classification":
        if is_matrix(y):
            return _each_label(plan, y, weights)
        y = check_targets(plan.name, y, len(weights), numeric=False)
        return (_one_against_one if plan.multi_class == "ovo" else _one_against_the_rest)(plan, y, weights)
    rows = weights.nonzero()[0]
    if plan.loss.task == "novelty":
        return Split([Subproblem(rows, np.ones(len(rows)), weights[rows])])
    y = check_targets(plan.name, y, len(weights), numeric=True)
    return Split([Subproblem(rows, target[rows], weights[rows]) for target in np.atleast_2d(y.T)])


def _one_against_one(plan: Plan, y: Any, weights: Floats) -> Split:
    labels, codes, factors = encode(y, weights, plan.class_weight)
    weights = weights * factors[codes]
    if len(labels) == 2:
        rows = (codes >= 0).nonzero()[0]
        return Split([Subproblem(rows, codes[rows] * 2.0 - 1, weights[rows])], labels, codes, factors)
    by_class, ends = codes.argsort(kind="stable"), np.bincount(codes + 1).cumsum()
    starts, places = spans(ends, np.column_stack(pairs_of(len(labels))).ravel())
    signs = np.ones(len(starts) - 1)
    signs[1::2] = -1
    rows = by_class[places]
    return Split(
        Subproblems(starts[::2].copy(), rows, signs.repeat(np.diff(starts)), weights[rows]), labels, codes, factors
    )


def _one_against_the_rest(plan: Plan, y: Any, weights: Floats) -> Split:
    labels, codes, factors = encode(y, weights, None)
    by_side = not plan.like_liblinear and len(labels) > 2 and weighs_sides(plan.class_weight)
    if plan.class_weight is not None and not by_side:
        if plan.like_liblinear:  # it keeps a class whose weight is zero
            factors = class_weights(labels, np.bincount(codes + 1, weights)[1:].astype(np.float64), plan.class_weight)
        else:
            labels, codes, factors = encode(y, weights, plan.class_weight)
    rows = (codes >= 0).nonzero()[0]
    own, weights = (codes, weights) if len(rows) == len(codes) else (codes[rows], weights[rows])
    if plan.like_liblinear and len(labels) > 2:  # a class's weight counts only in its own problem
        tasks = [_binary(rows, own == k, weights, np.array([1, factor])) for k, factor in enumerate(factors)]
    elif by_side:
        tasks = [_by_side(plan, rows, own == k, weights) for k in range(len(labels))]
    else:
        weights = weights if plan.class_weight is None else weights * factors[own]
        tasks = [_binary(rows, own == k, weights) for k in (range(len(labels)) if len(labels) > 2 else [1])]
    return Split(tasks, labels, codes, factors, "ovr")


def _each_label(plan: Plan, y: Any, weights: Floats) -> Split:
    indicators, rows = check_indicators(y, len(weights)), weights.nonzero()[0]
    count, own = indicators.shape[1], weights[rows]
    tasks: list[Subproblem] = []
    split = Split(tasks, np.arange(count), None, np.ones(count), "multilabel", sparse.issparse(y))
    for label in range(count):
        is_set = np.zeros(len(weights), bool)
        is_set[indicators.indices[slice(*indicators.indptr[label : label + 2])]] = True
        task = _by_side(plan, rows, is_set[rows], own)
        if np.ptp(task.y):
            tasks.append(task)
        else:
            split.constants[label] = always = bool(task.y[0] > 0)
            warnings.warn(
                f"the label {label} is set in {'every' if always else 'no'} training sample, so it is "
                f"{'always' if always else 'never'} predicted",
                stacklevel=2,
            )
    return split


def _by_side(plan: Plan, rows: Indices, is_positive: Flags, weights: Floats) -> Subproblem:
    """`class_weight` sees the labels 0 and 1, as it would within scikit-learn's `OneVsRestClassifier`."""
    if plan.class_weight is None:
        return _binary(rows, is_positive, weights)
    factors = class_weights(np.arange(2), np.bincount(is_positive, weights, 2).astype(np.float64), plan.class_weight)
    return _binary(rows, is_positive, weights, factors)


def _binary(rows: Indices, is_positive: Flags, weights: Floats, factors: Floats | None = None) -> Subproblem:
    """`factors` weigh the negative and the positive side."""
    if factors is not None and (factors != 1).any():
        weights = weights * np.where(is_positive, factors[1], factors[0])
    if not weights.all():
        if not (kept := weights > 0).any():
            raise ValueError("class_weight leaves no sample with a positive weight")
        rows, is_positive, weights = rows[kept], is_positive[kept], weights[kept]
    return Subproblem(rows, is_positive * 2.0 - 1, weights)
