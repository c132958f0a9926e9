"""Reads LIBLINEAR's model files.

After the header comes a line `w`, and then a line for each feature with its weight in each problem. If `bias` is not
negative, every sample has one more feature of that value, whose weights come last.
"""

import math
import re
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._files.text import decode
from svmkit._utils.checks import counted
from svmkit._utils.types import Floats, Indices
from svmkit.datasets import MAX_INDEX
from svmkit.estimators import SVC, LinearSVC, LinearSVR, OneClassSVM, publish
from svmkit.kernels import Linear
from svmkit.model import Classes, Expansion, Fitted
from svmkit.persistence._text_header import Header

_KEYS = ["solver_type", "nr_class", "label", "nr_feature", "bias", "rho"]
#: What each solver's weights mean. How they were penalised and found does not matter to a prediction.
_SOLVERS = {
    "L2R_LR": "logistic",
    "L2R_LR_DUAL": "logistic",
    "L1R_LR": "logistic",
    "L2R_L2LOSS_SVC": "squared_hinge",
    "L2R_L2LOSS_SVC_DUAL": "squared_hinge",
    "L1R_L2LOSS_SVC": "squared_hinge",
    "L2R_L1LOSS_SVC_DUAL": "hinge",
    "MCSVM_CS": "crammer_singer",
    "L2R_L2LOSS_SVR": "squared_epsilon_insensitive",
    "L2R_L2LOSS_SVR_DUAL": "squared_epsilon_insensitive",
    "L2R_L1LOSS_SVR_DUAL": "epsilon_insensitive",
    "ONECLASS_SVM": "one_class",
}
_REGRESSION_LOSSES = ("epsilon_insensitive", "squared_epsilon_insensitive")


def read(raw: bytes, name: str) -> Any:
    """The fitted estimator that predicts as LIBLINEAR does with this file."""
    head, *rest = re.split(r"^[ \t]*w[ \t]*(?:\n|\Z)", decode(raw, name), maxsplit=1, flags=re.MULTILINE)
    header = Header(head, name, keys=_KEYS, tool="LIBLINEAR")
    loss = header.choice("solver_type", _SOLVERS)
    has_classes = loss not in (*_REGRESSION_LOSSES, "one_class")
    classes = header.whole("nr_class", 1, *((1, MAX_INDEX) if has_classes else (2, 2))).item()
    features = header.whole("nr_feature", 1, 0, MAX_INDEX).item()
    bias = header.numbers("bias", 1).item()
    if not rest:
        raise ValueError(f"{name}: the model is truncated or damaged: it needs a line w, and then its weights")
    problems = 1 if classes == 2 and loss != "crammer_singer" else classes
    rows = features + 1 if bias >= 0 else features
    stored = _weights(rest[0], name, first_line=head.count("\n") + 2, shape=(rows, problems))
    weights = stored[:features].T if features else np.zeros((problems, 1))
    with np.errstate(over="ignore"):
        intercept = bias * stored[-1] if bias >= 0 else np.zeros(problems)
    if not np.isfinite(intercept).all():
        raise header.error("bias", "a number whose product with its weight is finite")
    parameters: dict[str, Any] = {"fit_intercept": bias > 0, "intercept_scaling": bias if bias > 0 else 1}
    if loss == "one_class":
        return _one_class(weights, intercept - header.numbers("rho", 1))
    if not has_classes:
        return _published(LinearSVR(loss=loss, **parameters), _of_weights(weights, intercept))
    labels = header.labels(classes)
    if classes == 1:
        return _single_label(labels, weights.shape[1], is_logistic=loss == "logistic")
    model = LinearSVC(loss="hinge" if loss in ("hinge", "crammer_singer") else "squared_hinge", **parameters)
    return _classifier(model, labels, weights, intercept, is_logistic=loss == "logistic")


def _weights(body: str, name: str, *, first_line: int, shape: tuple[int, int]) -> Floats:
    """The numbers after the line `w`, with a row for each feature."""
    try:
        values = np.array(body.split(), np.float64)
    except ValueError:
        values = np.array([np.nan])
    if not np.isfinite(values).all():
        for number, line in enumerate(body.split("\n"), first_line):
            for word in line.split():
                if not _is_finite(word):
                    raise ValueError(f'{name}:{number}: the model is damaged: "{word[:40]}" is not a finite number')
    needed = shape[0] * shape[1]
    if len(values) != needed:
        raise ValueError(
            f"{name}: the model is truncated or damaged: it needs {counted(needed, 'weight')}, and has {len(values)}"
        )
    return values.reshape(shape)


def _is_finite(word: str) -> bool:
    try:
        return math.isfinite(float(word))
    except ValueError:
        return False


def _classifier(model: Any, labels: Indices, weights: Floats, intercept: Floats, *, is_logistic: bool) -> Any:
    """Sorts the classes, which LIBLINEAR numbers as it met them."""
    count = len(labels)
    places = np.argsort(labels)  # for each sorted class, its place in the file
    if count == 2:
        # LIBLINEAR goes by the first problem alone, whose value favours its first class. Ours favours the second.
        sign = 1.0 if labels[0] > labels[1] else -1.0
        expansion = _of_weights(sign * weights[:1], sign * intercept[:1])
    else:
        expansion = _of_weights(weights[places], intercept[places])
    # Platt's sigmoid with A = -1 and B = 0 is the logistic function.
    sigmoids = np.repeat([[-1.0], [0.0]], len(expansion.intercept), axis=1) if is_logistic else None
    classes = Classes(labels[places], np.zeros(count, np.int64), np.ones(count), sigmoids, places, scheme="ovr")
    return _published(model, expansion, classes)


def _single_label(labels: Indices, features: int, *, is_logistic: bool) -> Any:
    """A model that always gives its one label. It has no problem to decide, like LIBSVM's for such data."""
    vectors = sparse.csr_array((0, features))
    expansion = Expansion(Linear(), np.empty(0, np.int64), vectors, sparse.csr_array((0, 0)), np.empty(0))
    classes = Classes(labels, np.zeros(1, np.int64), np.ones(1), np.empty((2, 0)) if is_logistic else None)
    return _published(SVC(kernel="linear", probability=is_logistic), expansion, classes)


def _one_class(weights: Floats, intercept: Floats) -> Any:
    """A one-class model whose only support vector is the weight vector."""
    coef = sparse.csr_array(np.ones((1, 1)))
    expansion = Expansion(Linear(), np.zeros(1, np.int64), sparse.csr_array(weights), coef, intercept)
    return _published(OneClassSVM(kernel="linear"), expansion)


def _of_weights(weights: Floats, intercept: Floats) -> Expansion:
    return Expansion(
        kernel=Linear(),
        support=np.empty(0, np.int64),
        vectors=np.empty((0, weights.shape[1])),
        coef=sparse.csr_array((len(weights), 0)),
        intercept=intercept,
        primal=np.array(weights, order="F"),  # a sparse row reads all the weights of one feature together
    )


def _published(model: Any, expansion: Expansion, classes: Classes | None = None) -> Any:
    model.n_features_in_ = expansion.vectors.shape[1]
    return publish(model, Fitted(expansion, expansion.vectors.shape, (), classes, from_libsvm=True))
