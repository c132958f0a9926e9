"""Splits a fit into subproblems, one for each output of the model: a pair of classes, a class, a label or a target."""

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
from svmkit.fitting._ragged import select_lists
from svmkit.fitting._subproblems import Subproblem, Subproblems
from svmkit.model import pairs_of


@dataclass(slots=True, eq=False)
class Split:
    """The subproblems of a fit, with what is needed to assemble their solutions into a model."""

    problems: Sequence[Subproblem]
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
        outputs = np.arange(len(self.problems) + len(self.constants))
        return np.delete(outputs, list(self.constants)) if self.constants else outputs


def split_into_problems(plan: Plan, y: Any, weights: Floats) -> Split:
    """Checks `y` and splits the fit as the loss's task requires. Rows of weight zero are in no subproblem."""
    if plan.loss.task == "classification":
        if is_matrix(y):
            return _each_label(plan, y, weights)
        y = check_targets(plan.name, y, len(weights), numeric=False)
        if plan.multi_class == "ovo":
            return _one_against_one(plan, y, weights)
        return _one_against_the_rest(plan, y, weights)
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
    by_class = codes.argsort(kind="stable")
    class_starts = np.bincount(codes + 1).cumsum()  # the rows without a class come first
    # Each pair has two sides: the rows of its first class, which is the positive one, and then those of its second.
    side_starts, places = select_lists(class_starts, np.column_stack(pairs_of(len(labels))).ravel())
    signs = np.ones(len(side_starts) - 1)
    signs[1::2] = -1
    rows = by_class[places]
    pairs = Subproblems(
        starts=side_starts[::2].copy(), rows=rows, y=signs.repeat(np.diff(side_starts)), weights=weights[rows]
    )
    return Split(pairs, labels, codes, factors)


def _one_against_the_rest(plan: Plan, y: Any, weights: Floats) -> Split:
    labels, codes, factors = encode(y, weights, None)
    by_side = not plan.like_liblinear and len(labels) > 2 and weighs_sides(plan.class_weight)
    if plan.class_weight is not None and not by_side:
        if plan.like_liblinear:  # it keeps a class whose weight is zero
            factors = class_weights(labels, np.bincount(codes + 1, weights)[1:].astype(np.float64), plan.class_weight)
        else:
            labels, codes, factors = encode(y, weights, plan.class_weight)
    rows = (codes >= 0).nonzero()[0]
    row_codes = codes
    if len(rows) < len(codes):
        row_codes = codes[rows]
        weights = weights[rows]
    if plan.like_liblinear and len(labels) > 2:  # a class's weight counts only in its own problem
        problems = [_binary(rows, row_codes == k, weights, np.array([1, factor])) for k, factor in enumerate(factors)]
    elif by_side:
        problems = [_weighted_by_side(plan, rows, row_codes == k, weights) for k in range(len(labels))]
    else:
        if plan.class_weight is not None:
            weights = weights * factors[row_codes]
        positive_classes = range(len(labels)) if len(labels) > 2 else [1]
        problems = [_binary(rows, row_codes == k, weights) for k in positive_classes]
    return Split(problems, labels, codes, factors, scheme="ovr")


def _each_label(plan: Plan, y: Any, weights: Floats) -> Split:
    """A subproblem for each column of an indicator matrix, except the columns that are constant."""
    indicators = check_indicators(y, len(weights))
    rows = weights.nonzero()[0]
    row_weights = weights[rows]
    count = indicators.shape[1]
    problems: list[Subproblem] = []
    split = Split(
        problems, labels=np.arange(count), factors=np.ones(count), scheme="multilabel", sparse_labels=sparse.issparse(y)
    )
    for label in range(count):
        is_set = np.zeros(len(weights), bool)
        is_set[indicators.indices[indicators.indptr[label] : indicators.indptr[label + 1]]] = True
        task = _weighted_by_side(plan, rows, is_set[rows], row_weights)
        if np.ptp(task.y):
            problems.append(task)
        else:
            always = bool(task.y[0] > 0)
            split.constants[label] = always
            warnings.warn(
                f"the label {label} is set in {'every' if always else 'no'} training sample, so it is "
                f"{'always' if always else 'never'} predicted",
                stacklevel=2,
            )
    return split


def _weighted_by_side(plan: Plan, rows: Indices, is_positive: Flags, weights: Floats) -> Subproblem:
    """A binary subproblem whose `class_weight` sees the labels 0 and 1, as in scikit-learn's `OneVsRestClassifier`."""
    if plan.class_weight is None:
        return _binary(rows, is_positive, weights)
    factors = class_weights(np.arange(2), np.bincount(is_positive, weights, 2).astype(np.float64), plan.class_weight)
    return _binary(rows, is_positive, weights, factors)


def _binary(rows: Indices, is_positive: Flags, weights: Floats, factors: Floats | None = None) -> Subproblem:
    """A subproblem with targets of -1 and +1. `factors` are the class weights of those two sides."""
    if factors is not None and (factors != 1).any():
        weights = weights * np.where(is_positive, factors[1], factors[0])
    if not weights.all():
        kept = weights > 0
        if not kept.any():
            raise ValueError("class_weight leaves no sample with a positive weight")
        rows = rows[kept]
        is_positive = is_positive[kept]
        weights = weights[kept]
    return Subproblem(rows, np.where(is_positive, 1.0, -1.0), weights)
