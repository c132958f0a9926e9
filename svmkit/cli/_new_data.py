"""Reads a file into the form that a fitted model takes."""

import warnings
from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from svmkit._checks import counted
from svmkit.cli._reading import read
from svmkit.cli._string_data import LABEL, TEXT, read_strings
from svmkit.estimators import fitted_of, task_of
from svmkit.io import LibsvmData, input_name
from svmkit.model import widened
from svmkit.tables import Column, Encoding, Frame, find_column, is_number, number, target_cells, target_numbers, whole


def read_for(model: Any, options: Namespace) -> tuple[Any, Any]:
    """The samples, and their targets if the file has any. A missing target is None, or NaN among numbers."""
    fitted = fitted_of(model)
    if fitted.expansion.kernel.accepts == "objects":
        return _from_strings(model, options)
    precomputed = fitted.expansion.kernel.is_precomputed
    table = fitted.table or _plain_table(model)
    # LIBSVM goes by the index as written, and counts features that its support vectors lack.
    base, width = (0, None) if fitted.from_libsvm else (fitted.index_base, model.n_features_in_)
    known = table.names if table and table.has_header else ()
    data = read(options, options.data, table=bool(fitted.table), known=known, base=base, width=width)
    if not isinstance(data, LibsvmData):
        if table is None:
            raise ValueError(f"{input_name(options.data)}: this is a table, but the model needs LIBSVM's format")
        return _from_table(model, table, data, options.target)
    X = _index_zero_last(data.X, model) if fitted.from_libsvm and fitted.index_base else data.X
    if data.dropped and not precomputed:
        warnings.warn(
            f"{input_name(options.data)}: ignored {counted(data.dropped, 'value')} of features outside "
            f"the model's indices, {base} to {base + model.n_features_in_ - 1}",
            stacklevel=1,
        )
    return X.toarray() if precomputed else X, data.y


def _index_zero_last(X: Any, model: Any) -> Any:
    """The model's first feature is index 1, so index 0 is one that its support vectors lack."""
    last = max(X.shape[1] - 1, model.n_features_in_)
    X = widened(X, last + 1)
    X.indices = np.where(X.indices == 0, last, X.indices - 1)
    X.has_sorted_indices = X.has_canonical_format = False
    return X


def _plain_table(model: Any) -> Encoding | None:
    """For a model that was fitted on numbers: every column is a feature, and no gap is filled."""
    names, width = getattr(model, "feature_names_in_", None), model.n_features_in_
    if width > 100_000:
        return None
    columns = [Column(position, np.nan) for position in range(width)]
    return Encoding([str(k + 1) for k in range(width)] if names is None else list(names), names is not None, columns)


def _from_table(model: Any, table: Encoding, frame: Frame, given: str | None) -> tuple[Any, Any]:
    if given is None:
        X, target = frame, table.locate(frame)[1]
    else:
        target = find_column(frame, given)
        X = frame.iloc[:, np.arange(frame.shape[1]) != target]
    if not fitted_of(model).table:
        X = replace(table, decimal=frame.attrs["decimal"]).encode(X)
        X = pd.DataFrame(X, columns=table.names) if table.has_header else X
    return X, None if target is None else _targets(model, frame, target, table.decimal)


def _from_strings(model: Any, options: Namespace) -> tuple[Any, Any]:
    known = set(getattr(model, "classes_", np.array([-1, 1])).tolist())

    def is_label(text: str) -> bool:
        return is_number(text) if task_of(model) == "regression" else _as_label(text, model) in known

    frame = read_strings(options, [options.data], is_label)
    labelled = (all if task_of(model) == "regression" else any)(map(is_label, set(frame.iloc[:, LABEL])))
    return frame.iloc[:, TEXT].to_numpy(object), _targets(model, frame, LABEL, None) if labelled else None


def _targets(model: Any, frame: Frame, target: int, decimal: str | None) -> Any:
    if task_of(model) == "regression":
        return target_numbers(frame, target, decimal)
    cells = target_cells(frame, target)
    return np.array([_as_label(text, model) for text in cells.texts], object)[cells.codes]


def _as_label(text: str, model: Any) -> Any:
    """The label that the text would be among the model's, whether or not it is one of them."""
    labels = getattr(model, "classes_", np.array([-1, 1])).tolist()
    if isinstance(labels[0], bool):
        return {"true": True, "1": True, "false": False, "0": False}.get(text.lower(), text or None)
    readings = () if isinstance(labels[0], str) else (whole(text), number(text, "."), number(text, ","))
    return next((value for value in readings if value is not None), text or None)
