"""Predictions that hang on a tie. Two fits of one problem differ by their tolerance, and may settle it either way."""

from typing import Any

import numpy as np

from svmkit._utils.types import Flags, Floats
from svmkit.estimators import fitted_of, predicting
from svmkit.model import Classes, against_the_rest, vote
from svmkit.solver import Reports

_ROUNDOFF = 1e-6  # of decision values, in fits that end at the optimum itself
_ERROR_IN_VIOLATIONS = 100  # a generous bound on a decision value's error
# Of the scored rows. In a large fold a few lie within the tolerance of the boundary by chance, and hardly move a score.
_MAX_TIED_FRACTION = 0.005


def untied_predictions(model: Any, X: Any, *, ranks: bool) -> Any:
    """The labels that the decision values give, or None if ties decide more than a negligible fraction of them.

    If the score `ranks` the rows, ties between two rows' values count too.
    """
    fitted = fitted_of(model)
    violation = Reports.of(fitted.reports).column("violation").max()
    tol = min(model.tol, _ERROR_IN_VIOLATIONS * violation)  # a small problem is solved far beyond `tol`
    uncertain = []

    def labels_of(values: Floats) -> Any:
        labels, is_tied = labels_and_ties(model, fitted.classes, values, tol)
        uncertain.append(np.maximum(is_tied, _fraction_tied_in_rank(values, tol)) if ranks else is_tied)
        return labels

    with predicting(model, X) as (expansion, samples):
        predicted = expansion.map(samples, labels_of)
    return predicted if np.concatenate(uncertain).mean() <= _MAX_TIED_FRACTION else None


def labels_and_ties(model: Any, classes: Classes | None, values: Floats, tol: float) -> tuple[Any, Flags]:
    """Each sample's label, and whether a solver's `tol` could change it. `values` has a column for each sample.

    A one-class model has no `classes`.
    """
    error_bound = _error_bound(values, tol)
    if classes is None:
        return np.where(values[0] >= 0, 1, -1), np.abs(values[0]) <= error_bound[0]
    if classes.scheme == "multilabel" or (classes.scheme == "ovr" and len(values) == 1):
        return classes.against_the_rest(values), np.min(np.abs(values) - error_bound[:, None], axis=0) <= 0
    if classes.scheme == "ovr":
        return classes.against_the_rest(values), _lead(values) <= 2 * error_bound.max()
    no_errors = np.zeros(values.shape[1])
    is_sure = vote(classes.places, values, np.column_stack([error_bound, np.zeros(len(error_bound))]), no_errors)[1]
    if model.break_ties and len(classes.labels) > 2:
        if model.decision_function_shape == "ovo":
            raise ValueError("break_ties must be False when decision_function_shape is 'ovo'")
        merits = against_the_rest(len(classes.labels), values).T
        is_tied = (np.abs(values) <= error_bound[:, None]).any(axis=0) | (_lead(merits) <= error_bound.max())
        return classes.labels[merits.argmax(axis=0)], is_tied
    winners = vote(classes.places, values, np.zeros((len(values), 2)), no_errors)[0]
    return classes.labels[winners], ~is_sure


def _lead(merits: Floats) -> Floats:
    """By how much each column's greatest entry exceeds the next."""
    second, first = np.partition(merits, -2, axis=0)[-2:]
    return first - second


def _error_bound(values: Floats, tol: float) -> Floats:
    """Each output's likely error. The solver's tolerance shrinks with the range of the values, if that is under 1."""
    return np.maximum(tol * np.minimum(np.ptp(values, axis=1), 1), _ROUNDOFF)


def _fraction_tied_in_rank(values: Floats, tol: float) -> Floats:
    """For each sample, the fraction of the samples that the solver's tolerance could put on its other side."""
    fractions = np.zeros(values.shape[1])
    for output, error_bound in zip(values, _error_bound(values, tol), strict=True):
        ordered = np.sort(output)
        neighbours = (
            ordered.searchsorted(output + error_bound, "right") - ordered.searchsorted(output - error_bound) - 1
        )
        fractions = np.maximum(fractions, neighbours / len(output))
    return fractions
