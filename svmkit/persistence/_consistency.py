"""Checks that the parts of a loaded model fit together, since the compiled code trusts their shapes."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from svmkit.estimators import LinearSVM, task_of
from svmkit.kernels import Kernel, Linear, computes_as
from svmkit.model import Classes, Expansion, Fitted, Scaling
from svmkit.solver import METHODS, STOPS
from svmkit.tables import READINGS, RULES, Encoding


def check_consistent(model: Any, fitted: Fitted) -> None:
    width = getattr(model, "n_features_in_", 0)
    outputs = len(fitted.expansion.intercept)
    _require(type(width) is int and 0 <= width < 2**63, "n_features_in_")
    if hasattr(model, "feature_names_in_"):
        names = model.feature_names_in_
        _require(names.shape == (width,) and _are_texts(names.tolist()), "feature_names_in_")
    if fitted.table or fitted.scaling or fitted.from_libsvm:
        _require(fitted.expansion.kernel.accepts != "objects", "kernel")
    if fitted.table:
        width = _check_table(fitted.table)
        if fitted.table.has_header and hasattr(model, "feature_names_in_"):
            _require(model.feature_names_in_.tolist() == fitted.table.feature_names, "names")
    if fitted.scaling:
        _check_scaling(fitted.scaling, width)
    _check_expansion(fitted.expansion, width)
    _require((fitted.expansion.primal is not None) == isinstance(model, LinearSVM), "primal")
    _require(not (isinstance(model, LinearSVM) and getattr(fitted.classes, "scheme", "") == "ovo"), "estimator")
    _require((fitted.classes is not None) == (task_of(model) == "classification"), "classes")
    _require(outputs == 1 if task_of(model) == "novelty" else outputs or fitted.classes, "intercept")
    if fitted.classes:
        _check_classes(fitted.classes, outputs, len(fitted.expansion.support))
    _require(type(fitted.index_base) is int and fitted.index_base in (0, 1), "index_base")
    _require(len(fitted.reports) == (0 if fitted.from_libsvm else outputs), "reports")
    for report in fitted.reports:
        numbers = [value for name, value in vars(report).items() if name not in ("stop", "method")]
        _require(all(isinstance(value, int | float) for value in numbers), "reports")
        _require(report.stop in STOPS and report.method in METHODS, "reports")
    _require(len(fitted.shape) and all(type(size) is int and size >= 0 for size in fitted.shape), "shape")


def _check_expansion(expansion: Expansion, width: int) -> None:
    vectors = expansion.vectors
    count = len(expansion.support)
    outputs = len(expansion.intercept)
    _require(isinstance(expansion.kernel, Kernel), "kernel")
    _require(_is_array(expansion.support, np.int64, (count,)) and expansion.support.min(initial=0) >= 0, "support")
    _require(_is_array(expansion.intercept, np.float64, (outputs,)), "intercept")
    _require(sparse.issparse(expansion.coef) and _is_array(expansion.coef, np.float64, (outputs, count)), "coef")
    if expansion.primal is not None:
        _require(computes_as(expansion.kernel, Linear) and not count and outputs, "primal")
        _require(_is_array(expansion.primal, np.float64, (outputs, width)), "primal")
    if expansion.diagonal is not None:
        _require(
            _is_array(expansion.diagonal, np.float64, (outputs,)) and not expansion.kernel.is_precomputed, "diagonal"
        )
    if expansion.kernel.accepts == "objects":
        _require(vectors.dtype == object and vectors.shape == (count,), "vectors")
    elif expansion.kernel.is_precomputed:
        _require(expansion.support.max(initial=0) < width, "support")
    else:
        _require(_is_array(vectors, np.float64, (count, width)), "vectors")
        _require(expansion.kernel.accepts == "sparse" or not sparse.issparse(vectors), "vectors")
    if count and not expansion.kernel.is_precomputed:
        # Only the kernel knows what it needs of its fitted state, such as a number for gamma.
        sample = expansion.kernel.prepare(vectors[:1])
        expansion.kernel.block(sample, sample)


def _check_classes(classes: Classes, outputs: int, count: int) -> None:
    size = len(classes.labels)
    precedence = classes.precedence
    _require(classes.scheme in ("ovo", "ovr", "multilabel") and (size > 1 or classes.scheme == "ovo"), "scheme")
    _require(type(classes.sparse_labels) is bool, "sparse_labels")
    _require(
        classes.labels.shape == (size,) and outputs == (size * (size - 1) // 2 if classes.are_paired else size),
        "labels",
    )
    _require(len(set(classes.labels.tolist()) - {None}) == size, "labels")
    _require(np.shape(classes.weights) == (size,), "weights")
    _require(_is_array(classes.n_support, np.int64, (size,)), "n_support")
    _require(classes.n_support.min() >= 0, "n_support")
    _require(classes.scheme == "multilabel" or sum(classes.n_support.tolist()) == count, "n_support")
    _require(classes.sigmoids is None or _is_array(classes.sigmoids, np.float64, (2, outputs)), "sigmoids")
    _require(precedence is None or _is_array(precedence, np.int64, (size,)), "precedence")
    _require(precedence is None or sorted(precedence.tolist()) == list(range(size)), "precedence")


def _check_table(table: Encoding) -> int:
    """Checks a table's encoding, and returns the number of features that it makes."""
    places = range(len(table.names))
    _require(_are_texts(table.names), "names")
    _require(table.target is None or (type(table.target) is int and table.target in places), "target")
    _require(table.decimal in (None, ".", ",") and isinstance(table.missing, tuple), "table")
    _require(table.columns and isinstance(table.spellings, dict | None) and table.has_header in (True, False), "table")
    _require(_are_texts([*table.missing, *(table.spellings or {}).values()]), "table")
    _require(isinstance(table.separator, str | None) and isinstance(table.left_out, dict | None), "table")
    _require(_are_texts([*(table.left_out or {}), *(table.left_out or {}).values()]), "left_out")
    _require(type(table.rules) is int and 1 <= table.rules <= RULES, "rules")
    for column in table.columns:
        _require(isinstance(column.date_format, str | None) and isinstance(column.aliases, dict | None), "columns")
        _require(not column.aliases or _are_texts(list(column.aliases.values())), "aliases")
        _require(column.dates in (None, *READINGS) and isinstance(column.unit, str | None), "columns")
        _require(type(column.folds) is bool and (not column.dates or abs(column.fill) < 1e7), "columns")
        _require(isinstance(column.fill, int | float), "columns")
        _require(type(column.position) is int and column.position in places and math.isfinite(column.fill), "columns")
        _require(column.categories is None or (column.categories and _are_texts(column.categories)), "categories")
    return len(table.is_numeric)


def _check_scaling(scaling: Scaling, width: int) -> None:
    shape = (len(scaling.columns),)
    _require(_is_array(scaling.columns, np.int64, shape), "scaling")
    _require((np.diff(scaling.columns, prepend=-1, append=width) > 0).all(), "scaling")
    _require(_is_array(scaling.shift, np.float64, shape) and _is_array(scaling.factor, np.float64, shape), "scaling")


def _are_texts(values: Any) -> bool:
    return isinstance(values, list) and all(isinstance(each, str) for each in values)


def _is_array(array: Any, dtype: type, shape: tuple[int, ...]) -> bool:
    values = array.data if sparse.issparse(array) else array
    return bool(array.dtype == dtype and array.shape == shape and np.isfinite(values).all())


def _require(holds: object, field: str) -> None:
    if not holds:
        raise ValueError(f'"{field}" is invalid or does not fit the rest')
