"""Reads a file into the form that a fitted model takes."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from svmkit._utils.checks import counted
from svmkit.datasets._file import File
from svmkit.datasets._labels import has_several_labels, known_labels, label_parser, libsvm_targets, table_targets
from svmkit.datasets._objects import LABEL, converted, read_objects
from svmkit.datasets._options import ReadOptions
from svmkit.datasets._source import Expected
from svmkit.datasets.formats._libsvm import LibsvmData
from svmkit.estimators import fitted_of, task_of
from svmkit.model import widened
from svmkit.tables import Column, Encoding, Table, find_column, is_number


@dataclass(frozen=True)
class NewData:
    """The samples that a fitted model is applied to."""

    #: A `Table` if the model was trained on one.
    X: Any
    #: None if the file has no targets. A missing one is None, or NaN among numbers.
    y: Any
    #: All the file's columns, unless it is in LIBSVM's format.
    table: Table | None = None


def read_for(model: Any, path: str, options: ReadOptions) -> NewData:
    """Reads the file at `path` by the rules that the model was trained with."""
    encoding = fitted_of(model).table
    file = File(path, options, _expected_by(model))
    if not encoding and (objects := _from_objects(model, file)):
        return objects
    data = file.parse()
    if isinstance(data, LibsvmData):
        return _from_libsvm(model, data, file.name)
    encoding = encoding or _plain_encoding(model)
    if encoding is None:
        raise ValueError(f"{file.name}: this is a table, but the model needs LIBSVM's format")
    return _from_table(model, encoding, data, options)


def _expected_by(model: Any) -> Expected:
    fitted = fitted_of(model)
    encoding = fitted.table
    values = set(map(str, getattr(model, "classes_", ())))
    for column in encoding.columns if encoding else ():
        values.update(column.categories or ())
    return Expected(
        encoding=encoding,
        names=encoding.names if encoding and encoding.has_header else getattr(model, "feature_names_in_", ()),
        values=values,
        # LIBSVM goes by the index as written, and counts features that its support vectors lack.
        index_base=0 if fitted.from_libsvm else fitted.index_base,
        width=None if fitted.from_libsvm else getattr(model, "n_features_in_", None),
        is_multilabel=has_several_labels(model),
    )


def _from_libsvm(model: Any, data: LibsvmData, name: str) -> NewData:
    fitted = fitted_of(model)
    X = _index_zero_last(data.X, model) if fitted.from_libsvm and fitted.index_base else data.X
    if fitted.expansion.kernel.is_precomputed:
        X = X.toarray()
    elif data.dropped:
        warnings.warn(
            f"{name}: ignored {counted(data.dropped, 'value')} of features outside "
            f"the model's indices, {data.base} to {data.base + model.n_features_in_ - 1}",
            stacklevel=1,
        )
    return NewData(X, libsvm_targets(model, data, name))


def _index_zero_last(X: Any, model: Any) -> Any:
    """Moves index 0 to the last column, for a LIBSVM model whose first feature is index 1."""
    last = max(X.shape[1] - 1, model.n_features_in_)
    X = widened(X, last + 1)
    X.indices = np.where(X.indices == 0, last, X.indices - 1)
    X.has_sorted_indices = False
    X.has_canonical_format = False
    return X


def _plain_encoding(model: Any) -> Encoding | None:
    """The encoding for a model that was fitted on numbers: every column is a feature, and no gap is filled."""
    names = getattr(model, "feature_names_in_", None)
    width = model.n_features_in_
    if width > 100_000:
        return None
    columns = [Column(position, np.nan) for position in range(width)]
    return Encoding([str(k + 1) for k in range(width)] if names is None else list(names), names is not None, columns)


def _from_table(model: Any, encoding: Encoding, table: Table, options: ReadOptions) -> NewData:
    X: Any = table
    if options.target is None:
        _, target = encoding.locate(table)
    else:
        target = find_column(table, options.target)
        X = table.without_column(target)
    if not fitted_of(model).table:
        X = encoding.encode(X)
        X = pd.DataFrame(X, columns=encoding.names) if encoding.has_header else X
    is_scored = target is not None and not has_several_labels(model)
    return NewData(X, table_targets(model, table, target, encoding.decimal, options) if is_scored else None, table)


def _from_objects(model: Any, file: File) -> NewData | None:
    kernel = fitted_of(model).expansion.kernel
    is_regression = task_of(model) == "regression"
    known = set(known_labels(model).tolist())
    parse_label = label_parser(model, file.options)

    def is_label(text: str) -> bool:
        return is_number(text) if is_regression else parse_label(text) in known

    objects = read_objects([file], kernel, is_label)
    if objects is None:
        return None
    X = converted(kernel, objects.labelled)
    are_labels = [is_label(text) for text in set(objects.labelled.column(LABEL)) - {""}]
    has_targets = any(are_labels) and (all(are_labels) or not is_regression)
    y = table_targets(model, objects.labelled, LABEL, None, file.options) if has_targets else None
    return NewData(X, y, objects.source)
