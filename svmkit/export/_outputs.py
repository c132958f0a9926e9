"""What an estimator's methods make of the decision values, as a graph."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from svmkit._utils.types import Floats, Indices
from svmkit.estimators import fitted_of, is_on, task_of
from svmkit.export._decision import check_kernel, decision_values
from svmkit.export._graph import Value
from svmkit.model import MIN_PROBABILITY, Classes, pair_number


@dataclass(frozen=True)
class Output:
    value: Value
    #: float stands for the type of the graph's input.
    dtype: Any
    #: After the samples' axis.
    shape: tuple[int, ...]


def outputs_of(model: Any, X: Value, *, whole_labels: bool = False) -> dict[str, Output]:
    """The outputs of `predict`, and of any `predict_proba` and `decision_function`, in that order.

    `whole_labels` makes numeric labels int64.


    A row that `predict` refuses, for NaN, infinity or an overflow, gets NaN and a label that is none of the model's.
    """
    fitted = fitted_of(model)
    check_kernel(fitted.expansion.kernel)
    values = decision_values(fitted, X)
    count = len(fitted.expansion.intercept)
    is_valid = X.graph("And", X.is_finite(), values.is_finite())
    scores = Output(values.shaped(-1), float, ()) if count == 1 else Output(values, float, (count,))
    if task_of(model) == "regression":
        return {"prediction": _masked(scores, is_valid, np.nan)}
    if task_of(model) == "novelty":
        is_inside = scores.value.exceeds(0) if fitted.from_libsvm else (scores.value * -1).exceeds(0) * -1 + 1
        label = Output((is_inside * 2 - 1).to(np.int64), np.int64, ())
        return {"label": _masked(label, is_valid, np.int64(0)), "scores": _masked(scores, is_valid, np.nan)}
    chosen, numbers = _of_classifier(model, values, scores)
    label = _masked(chosen, is_valid, np.int64(-1)) if chosen.shape else _label(model, chosen, is_valid, whole_labels)
    return {"label": label} | {name: _masked(each, is_valid, np.nan) for name, each in numbers.items()}


def _masked(output: Output, is_valid: Value, otherwise: Any) -> Output:
    return replace(output, value=output.value.where(is_valid if output.shape else is_valid.shaped(-1), otherwise))


def _label(model: Any, chosen: Output, is_valid: Value, is_whole: bool) -> Output:
    """Looks up the chosen class. An invalid row looks past the last class, which fails if there is no spare label."""
    labels = plain_labels(model.classes_)
    if is_whole and labels.dtype != object:
        labels = labels.astype(np.int64)
    place = _masked(chosen, is_valid, np.int64(len(labels))).value
    extended = np.concatenate([labels, np.array(_spare_label(labels), labels.dtype)])
    return Output(place.graph("Gather", extended, place), labels.dtype, ())


def _spare_label(labels: Any) -> list[Any]:
    """A value of the labels' type that is not among them, in a list. Booleans have none."""
    if labels.dtype == bool:
        return []
    if labels.dtype.kind == "f":
        return [np.nan]
    tries = range(len(labels) + 1)
    candidates = ("?" * k for k in tries) if labels.dtype == object else (-1 - k for k in tries)
    taken = set(labels.tolist())
    return [next(each for each in candidates if each not in taken)]


def gives_probabilities(model: Any) -> bool:
    classes = fitted_of(model).classes
    return classes is not None and classes.sigmoids is not None and is_on(getattr(model, "probability", False))


def _of_classifier(model: Any, values: Value, scores: Output) -> tuple[Output, dict[str, Output]]:
    """The number of the chosen class, or 0 or 1 for each of several labels; and the other outputs."""
    classes: Any = fitted_of(model).classes
    count = len(classes.labels)
    found = {}
    if count < 2 and classes.scheme == "ovo":
        raise ValueError("a model of one class cannot be exported, as it has no decision to make")
    if gives_probabilities(model):
        if fitted_of(model).libsvm_coupling and count > 2:
            raise ValueError(
                "the probabilities of a model from LIBSVM cannot be exported, as they come from an iteration that "
                "stops early; set probability=False to export its votes"
            )
        found["probabilities"] = Output(_probabilities(classes, values), float, (count,))
    if classes.scheme == "multilabel":
        return Output(values.exceeds(0).to(np.int64), np.int64, (count,)), {**found, "scores": scores}
    order = classes.places.argsort()
    is_voted = classes.scheme == "ovo"
    if is_voted and count > 2 and model.decision_function_shape == "ovr":
        signed = _against_each(count, values)
        sums = signed.sum(2)
        squeezed = sums / ((values.graph("Abs", sums) + 1) * 3)
        scores = Output(_votes(signed, np.arange(count)) + squeezed, float, (count,))
    if not is_voted and classes.precedence is not None:
        chosen = _first(values if count > 2 else _votes(_against_each(count, values), classes.places), order)
    elif not is_voted:
        chosen = values.argmax() if count > 2 else scores.value.exceeds(0).to(np.int64)
    elif found:
        chosen = _first(found["probabilities"].value, order)
    elif count > 2 and model.break_ties:
        chosen = scores.value.argmax()
    else:
        chosen = _first(_votes(_against_each(count, values), classes.places), order)
    return Output(chosen, np.int64, ()), {**found, "scores": scores}


def plain_labels(labels: Any) -> Any:
    """The labels as text, or as numbers of a type that ONNX has."""
    labels = np.array(labels.tolist())
    if labels.dtype.kind not in "biufU":
        raise ValueError(f"labels such as {labels[0]!r} cannot be exported; use numbers or text")
    return labels.astype({"U": object, "u": np.int64, "i": np.int64}.get(labels.dtype.kind, labels.dtype))


def _first(merits: Value, order: Indices) -> Value:
    return merits.graph("Gather", order, merits.take(order).argmax())


def _rivals(count: int) -> tuple[Indices, Indices]:
    """Each class in a column, and a row of all the others for each."""
    own = np.arange(count)[:, None]
    return own, np.arange(count - 1) + (np.arange(count - 1) >= own)


def _against_each(count: int, values: Value) -> Value:
    """For each sample, class and rival, the value that is positive for that class."""
    own, other = _rivals(count)
    return values.take(pair_number(count, own, other)) * np.where((own < other) != (count == 2), 1.0, -1.0)


def _votes(signed: Value, precedence: Indices) -> Value:
    """Each class's votes. A value of zero is a vote for the class that is later in `precedence`."""
    own, other = _rivals(len(precedence))
    is_later = (precedence[own] > precedence[other]).astype(np.float64)
    wins = signed.exceeds(0)
    losses = (signed * -1).exceeds(0)
    return (wins * (1 - is_later) - losses * is_later + is_later).sum(2)


def _sigmoid(sigmoids: Floats, values: Value) -> Value:
    chances = values.graph("Div", 1, values.graph("Exp", (values * sigmoids[0] + sigmoids[1]).within(-700, 700)) + 1)
    return chances.within(MIN_PROBABILITY, 1 - MIN_PROBABILITY)


def _probabilities(classes: Classes, values: Value) -> Value:
    assert classes.sigmoids is not None
    count = len(classes.labels)
    graph = values.graph
    wins = _sigmoid(classes.sigmoids, values * -1 if classes.are_paired and count == 2 else values)
    if not classes.are_paired:
        return wins if classes.scheme == "multilabel" else wins / wins.sum(1, keep=True)
    if count == 2:
        return graph("Concat", wins, wins * -1 + 1, axis=1)
    # The equations of `couple`, by Gauss-Jordan elimination. They are definite, and so need no pivoting.
    own, other = np.indices((count, count))
    pairs = np.where(own == other, 0, pair_number(count, own, other))
    identity = np.eye(count)
    odds = wins.take(pairs) * np.sign(other - own).astype(np.float64) + (own > other).astype(np.float64)
    form = (odds * odds).sum(1, keep=True) * identity - odds * graph("Transpose", odds, perm=[0, 2, 1]) + 1
    system = graph("Concat", form, form.take([0], 2) * 0 + 1, axis=2)
    for k in range(count):
        row = system.take([k])
        system -= (system.take([k], 2) - identity[:, [k]]) * (row / row.take([k], 2))
    solution = system.take(count, 2).within(1e-300)
    return solution / solution.sum(1, keep=True)
