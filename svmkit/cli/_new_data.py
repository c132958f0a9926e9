"""Reads a file into the form that a fitted model takes."""

import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from svmkit._files.streams import input_name
from svmkit._utils.checks import counted, listed
from svmkit.cli._data_file import File
from svmkit.cli._object_data import LABEL, converted, read_objects
from svmkit.cli._predictions import has_several_labels, spell
from svmkit.datasets import LibsvmData
from svmkit.estimators import fitted_of, task_of
from svmkit.model import widened
from svmkit.tables import (
    Column,
    Encoding,
    Frame,
    find_column,
    folding,
    is_number,
    number,
    target_cells,
    target_numbers,
    whole,
)


class NewData(NamedTuple):
    X: Any
    #: None if the file has no targets. A missing one is None, or NaN among numbers.
    y: Any
    #: The file's, if it is one.
    table: Frame = None


def read_for(model: Any, options: Namespace) -> NewData:
    fitted, width = fitted_of(model), getattr(model, "n_features_in_", None)
    precomputed = fitted.expansion.kernel.is_precomputed
    # LIBSVM goes by the index as written, and counts features that its support vectors lack.
    base, width = (0, None) if fitted.from_libsvm else (fitted.index_base, width)
    shape = {"base": base, "width": width, "several": has_several_labels(model)}
    file = File(options, options.data, trained=fitted.table, model=model, **shape)
    if not fitted.table and (objects := _from_objects(model, file, options)):
        return objects
    data, table = file.parsed, fitted.table or _plain_table(model)
    if not isinstance(data, LibsvmData):
        if table is None:
            raise ValueError(f"{input_name(options.data)}: this is a table, but the model needs LIBSVM's format")
        return _from_table(model, table, data, options)
    X = _index_zero_last(data.X, model) if fitted.from_libsvm and fitted.index_base else data.X
    if data.dropped and not precomputed:
        warnings.warn(
            f"{input_name(options.data)}: ignored {counted(data.dropped, 'value')} of features outside "
            f"the model's indices, {base} to {base + model.n_features_in_ - 1}",
            stacklevel=1,
        )
    return NewData(X.toarray() if precomputed else X, _libsvm_targets(model, data, input_name(options.data)))


def _libsvm_targets(model: Any, data: LibsvmData, name: str) -> Any:
    if data.y is None or not hasattr(model, "classes_"):
        return None if data.labels is not None else data.y
    if data.labels is None:
        _warn_of_strays(name, np.unique(data.y).tolist(), model, {})
        return data.y
    if not has_several_labels(model):
        warnings.warn(
            f"{name}: its lines have several labels and the model gives one, so there is no score", stacklevel=1
        )
        return None
    _warn_of_strays(name, data.labels.tolist(), model, {})
    return data.y @ (data.labels[:, None] == model.classes_).astype(np.int8)


def _warn_of_strays(name: str, labels: Iterable[Any], model: Any, meant: dict[Any, Any]) -> None:
    """`meant` has the model's label for those that are another spelling of it."""
    known = set(model.classes_.tolist())
    if not (strays := [each for each in labels if each is not None and each not in known]):
        return

    def quoted(values: Iterable[Any]) -> str:
        return listed([f'"{text}"' for text in spell(model, np.array(list(values), object))])

    fate = f"its own are {quoted(model.classes_.tolist())}"
    if all(each in meant for each in strays):
        fate = f"scored as {quoted(meant[each] for each in strays)}"
    warnings.warn(f"{name}: the model lacks the label{'s' * (len(strays) > 1)} {quoted(strays)}; {fate}", stacklevel=1)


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


def _from_table(model: Any, table: Encoding, frame: Frame, options: Namespace) -> NewData:
    if options.target is None:
        X, target = frame, table.locate(frame)[1]
    else:
        target = find_column(frame, options.target)
        X = frame.iloc[:, np.arange(frame.shape[1]) != target]
    if not fitted_of(model).table:
        X = replace(table, decimal=frame.attrs["decimal"]).encode(X)
        X = pd.DataFrame(X, columns=table.names) if table.has_header else X
    is_scored = target is not None and not has_several_labels(model)
    return NewData(X, _targets(model, frame, target, table.decimal, options) if is_scored else None, frame)


def _from_objects(model: Any, file: File, options: Namespace) -> NewData | None:
    kernel, known = fitted_of(model).expansion.kernel, set(_labels(model).tolist())
    meaning = _meaning(model, options)

    def is_label(text: str) -> bool:
        return is_number(text) if task_of(model) == "regression" else meaning(text) in known

    if not (found := read_objects(options, kernel, [file], is_label)):
        return None
    frame, source = found
    labels = set(frame.iloc[:, LABEL]) - {""}
    labelled = labels and (all if task_of(model) == "regression" else any)(map(is_label, labels))
    return NewData(converted(kernel, frame), _targets(model, frame, LABEL, None, options) if labelled else None, source)


def _targets(model: Any, frame: Frame, target: Any, decimal: str | None, options: Namespace) -> Any:
    if task_of(model) == "regression":
        return target_numbers(frame, target, decimal)
    cells = target_cells(frame, target)
    written, meant = [_as_label(text, model) for text in cells.texts], list(map(_meaning(model, options), cells.texts))
    if hasattr(model, "classes_"):
        respelt = {old: new for old, new in zip(written, meant, strict=True) if old != new}
        _warn_of_strays(frame.attrs["file"], dict.fromkeys(written), model, respelt)
    return np.array(meant, object)[cells.codes]


def _labels(model: Any) -> Any:
    """A novelty detector has no classes, and answers -1 or 1."""
    return getattr(model, "classes_", np.array([-1, 1]))


def _meaning(model: Any, options: Namespace) -> Callable[[str], Any]:
    """Like `_as_label`, but it takes another spelling of one of the model's labels for that label."""
    labels = _labels(model)
    spellings, known = spell(model, labels), set(labels.tolist())
    fold = folding(spellings)
    by_fold = {} if options.as_written else dict(zip(map(fold, spellings), labels.tolist(), strict=True))
    return lambda text: label if (label := _as_label(text, model)) in known else by_fold.get(fold(text), label)


def _as_label(text: str, model: Any) -> Any:
    """The label that the text would be among the model's, whether or not it is one of them."""
    labels = _labels(model).tolist()
    if isinstance(labels[0], bool):
        return {"true": True, "1": True, "false": False, "0": False}.get(text.lower(), text or None)
    readings = () if isinstance(labels[0], str) else (whole(text), number(text, "."), number(text, ","))
    return next((value for value in readings if value is not None), text or None)
