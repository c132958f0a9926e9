"""The file of predictions: writing one, and telling one from the user's other files."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from svmkit.datasets import has_several_labels, spell
from svmkit.estimators import fitted_of, task_of
from svmkit.tables import parse_whole

_JUDGED_BYTES = 1 << 22
_WORDS = re.compile(r"[<>=]*\w[\w+./-]*( [^\W\d][\w.-]*){0,3}")
_MIN_COMPUTED_LENGTH = 14  # characters: a measured number is shorter


def spell_predictions(model: Any, predicted: Any) -> list[list[str]]:
    """A column of texts for each target. Several labels are one text, as in LIBSVM's data files."""
    if has_several_labels(model):
        labels = np.array(spell(model, model.classes_), object)
        return [[",".join(labels[row > 0]) for row in predicted]]
    if task_of(model) == "regression":
        return [spell(model, column) for column in np.atleast_2d(predicted.T)]
    codes, labels = pd.factorize(predicted)  # so that each label is spelt once
    return [np.array(spell(model, labels), object)[codes].tolist()]


def spell_probabilities(probabilities: Any) -> list[list[str]]:
    """A column of texts for each class, with svm-predict's six digits."""
    return [[f"{value:g}" for value in column] for column in probabilities.T.tolist()]


def join_columns(columns: Sequence[Sequence[str]], separator: str) -> str:
    """A line for each row of the columns."""
    return "\n".join([*map(separator.join, zip(*columns, strict=True)), ""])


def format_predictions(model: Any, predicted: Any, probabilities: Any) -> str:
    """The text that svm-predict writes. A model from LIBSVM or LIBLINEAR has its classes in the order of its file."""
    columns = spell_predictions(model, predicted)
    if probabilities is None:
        return join_columns(columns, " ")
    classes: Any = fitted_of(model).classes
    order = classes.places.argsort()
    labels = spell(model, model.classes_[order])
    separator = "\t" if any(" " in label for label in labels) else " "
    header = separator.join(["labels", *labels]) + "\n"
    return header + join_columns(columns + spell_probabilities(probabilities[:, order]), separator)


def holds_predictions(model: Any, path: str, *, decision_columns: int) -> bool:
    """Whether the file holds predictions, and so may be replaced.

    The format is svm-predict's and has no room for a mark, so the model's labels help to know it. So does the
    number of its decision values for one row, `decision_columns`.
    """
    with open(path, "rb") as file:
        raw = file.read(_JUDGED_BYTES) + file.readline(_JUDGED_BYTES)
    *lines, unfinished = raw.decode(errors="replace").split("\n")
    if unfinished:
        return False
    if _are_decision_values(lines, decision_columns):
        return True
    if has_several_labels(model):
        labels = spell(model, model.classes_)
        body = [line.partition(" ")[0] for line in lines[1:]] if lines[0] == " ".join(["labels", *labels]) else lines
        own = {label for line in body for label in line.split(",")} <= {"", *labels}
    elif task_of(model) == "regression":
        width = len(fitted_of(model).expansion.intercept)
        own = all(len(row := line.split(" ")) == width and all(map(_is_printed, row)) for line in lines)
    else:
        own = set(lines) <= set("\n".join(spell(model, getattr(model, "classes_", np.array([-1, 1])))).split("\n"))
    return own or _are_probabilities(lines) or _are_from_another_model(lines)


def _is_printed(text: str) -> bool:
    """Whether it is a number as we or svm-predict would write it."""
    try:
        value = float(text)
    except ValueError:
        return False
    return text in (repr(value).removesuffix(".0"), f"{value:.17g}")


def _are_decision_values(lines: list[str], count: int) -> bool:
    """Whether each line has `count` computed numbers, perhaps after a name, with tabs between."""
    rows = [line.split("\t") for line in lines]
    if not count or {len(row) for row in rows} not in ({count}, {count + 1}):
        return False
    # A first column of computed numbers holds no names, and so is some other table's.
    if len(rows[0]) > count and all("." in row[0] and _is_printed(row[0]) for row in rows):
        return False
    values = [value for row in rows for value in row[-count:]]
    return all(map(_is_printed, values)) and max(map(len, values)) >= _MIN_COMPUTED_LENGTH


def _are_probabilities(lines: list[str]) -> bool:
    separator = "\t" if "\t" in lines[0] else " "
    (first, *labels), *rows = (line.split(separator) for line in lines)
    if first != "labels" or not rows or not all(len(row) == len(labels) + 1 and row[0] in labels for row in rows):
        return False
    try:
        return bool(np.allclose(np.array([row[1:] for row in rows], float).sum(axis=1), 1, atol=1e-3))
    except ValueError:
        return False


def _are_from_another_model(lines: list[str]) -> bool:
    """Whether the lines look like any model's predictions: labels recur, which a header and prose do not."""
    counts = Counter(lines)
    recurring = 2 * len(counts) <= len(lines)
    numbers = [_is_printed(each) for each in counts]
    if all(parse_whole(each) is not None for each in counts):
        return True
    if all(numbers):
        return recurring or max(map(len, counts)) >= _MIN_COMPUTED_LENGTH
    return recurring and counts[lines[0]] > 1 and not any(numbers) and all(map(_WORDS.fullmatch, counts))
