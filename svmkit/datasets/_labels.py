"""Matches the targets in a file of new data with the labels that a model knows."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from svmkit._utils.checks import listed
from svmkit.datasets._options import ReadOptions
from svmkit.datasets.formats._libsvm import LibsvmData
from svmkit.estimators import fitted_of, task_of
from svmkit.model import spelt
from svmkit.tables import (
    Table,
    first_folding,
    folding,
    matcher,
    parse_number,
    parse_whole,
    target_cells,
    target_numbers,
)


def spell(model: Any, values: Any) -> list[str]:
    """Labels or predicted values as text, spelt as in the model's training file."""
    return spelt(fitted_of(model), values)


def has_several_labels(model: Any) -> bool:
    return getattr(fitted_of(model).classes, "scheme", None) == "multilabel"


def known_labels(model: Any) -> Any:
    """The labels that the model can answer. A novelty detector has no classes, and answers -1 or 1."""
    return getattr(model, "classes_", np.array([-1, 1]))


def libsvm_targets(model: Any, data: LibsvmData, name: str) -> Any:
    """The targets of a LIBSVM-format file in the model's terms, or None if they cannot be scored."""
    if data.y is None or not hasattr(model, "classes_"):
        return None if data.labels is not None else data.y
    if data.labels is None:
        _warn_of_unknown_labels(name, np.unique(data.y).tolist(), model, {})
        return data.y
    if not has_several_labels(model):
        warnings.warn(
            f"{name}: its lines have several labels and the model gives one, so there is no score", stacklevel=1
        )
        return None
    _warn_of_unknown_labels(name, data.labels.tolist(), model, {})
    return data.y @ (data.labels[:, None] == model.classes_).astype(np.int8)


def table_targets(model: Any, table: Table, target: Any, decimal: str | None, options: ReadOptions) -> Any:
    """A table's target column in the model's terms."""
    if task_of(model) == "regression":
        return target_numbers(table, target, decimal)
    cells = target_cells(table, target, set(spell(model, known_labels(model))))
    if table.declared_type(target) == "category" and not _has_first_rules(model):
        options = replace(options, as_written=True)
    written = [_as_label(text, model) for text in cells.texts]
    meant = list(map(label_parser(model, options), cells.texts))
    if hasattr(model, "classes_"):
        respelt = {old: new for old, new in zip(written, meant, strict=True) if old != new}
        _warn_of_unknown_labels(str(table.file), dict.fromkeys(written), model, respelt)
    return np.array(meant, object)[cells.codes]


def label_parser(model: Any, options: ReadOptions) -> Callable[[str], Any]:
    """A function from a cell's text to a label, which takes another spelling of a known label for that label."""
    labels = known_labels(model)
    spellings = spell(model, labels)
    known = set(labels.tolist())
    fold = first_folding(spellings) if _has_first_rules(model) else folding(spellings)
    same_word = matcher(spellings, fold)

    def parse(text: str) -> Any:
        label = _as_label(text, model)
        if label in known or options.as_written or not text:
            return label
        return labels.tolist()[at] if (at := same_word(text)) >= 0 else label

    return parse


def _has_first_rules(model: Any) -> bool:
    encoding = fitted_of(model).table
    return encoding is not None and encoding.rules == 1


def _as_label(text: str, model: Any) -> Any:
    """The label that the text would be among the model's, whether or not it is one of them."""
    labels = known_labels(model).tolist()
    if isinstance(labels[0], bool):
        return {"true": True, "1": True, "false": False, "0": False}.get(text.lower(), text or None)
    readings = (
        () if isinstance(labels[0], str) else (parse_whole(text), parse_number(text, "."), parse_number(text, ","))
    )
    return next((value for value in readings if value is not None), text or None)


def _warn_of_unknown_labels(name: str, labels: Iterable[Any], model: Any, meant: dict[Any, Any]) -> None:
    """Warns of labels that the model lacks. `meant` maps other spellings to the model's own labels."""
    known = set(model.classes_.tolist())
    if not (unknown := [each for each in labels if each is not None and each not in known]):
        return

    def quoted(values: Iterable[Any]) -> str:
        return listed([f'"{text}"' for text in spell(model, np.array(list(values), object))])

    fate = f"its own are {quoted(model.classes_.tolist())}"
    if all(each in meant for each in unknown):
        fate = f"scored as {quoted(meant[each] for each in unknown)}"
    noun = "labels" if len(unknown) > 1 else "label"
    warnings.warn(f"{name}: the model lacks the {noun} {quoted(unknown)}; {fate}", stacklevel=1)
