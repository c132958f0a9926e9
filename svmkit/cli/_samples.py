"""The samples and targets in each kind of training file."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from sklearn.base import clone

from svmkit._checks import counted
from svmkit._types import Floats, Indices
from svmkit.cli._string_data import LABEL, TEXT
from svmkit.estimators import fit_from
from svmkit.fitting import Origin
from svmkit.io import LibsvmData
from svmkit.tables import Choices, Frame, find_target, is_numeric, survey, target_cells, target_labels, target_numbers

Say = Callable[[str], None]


@dataclass
class Training:
    X: Any
    y: Any
    #: It does no scaling of its own, as X has been scaled.
    estimator: Any = None
    scale: str = "none"
    origin: Origin = field(default_factory=Origin)

    def fit(self, **parameters: Any) -> Any:
        """A model that takes what the file held."""
        model = clone(self.estimator).set_params(**parameters, scale=self.scale if self.origin.scaling else None)
        return fit_from(self.origin, model, self.X, self.y).set_params(verbose=False)


def _guess_task(y: Floats) -> str:
    y = y[~np.isnan(y)]
    distinct, fractional = len(np.unique(y)), (y != np.round(y)).any()
    most_classes = min(20, len(y) / 2) if fractional else np.clip(len(y) / 10, 20, 1000)
    return "regression" if distinct > max(2, most_classes) else "classification"


def from_libsvm(data: LibsvmData, task: str | None, precomputed: bool) -> tuple[Training, str]:
    if data.y is None and task != "novelty":
        raise ValueError("the lines have no labels; begin each with one, or learn from one class with -s 2")
    training = Training(data.X, data.y, origin=Origin(index_base=data.base))
    if data.y is not None:
        task = task or _guess_task(data.y)
        if task == "classification" and (data.y != np.round(data.y)).any():
            training.y, training.origin = data.y.astype(str), replace(training.origin, fractions=True)
    if precomputed:
        width, serials = data.X.shape[1] - 1, _serials(data)
        training.X = data.X[:, serials].toarray()
        training.origin = replace(training.origin, index_base=1, serials=(serials - 1, width))
    return training, task or "novelty"


def _serials(data: LibsvmData) -> Indices:
    rows, width = data.X.shape
    fits = data.base == 0 and width <= max(data.X.nnz, rows + 1)
    serials = data.X[:, [0]].toarray()[:, 0] if fits else np.zeros(rows)
    wrong = (serials != np.round(serials)) | (serials < 1) | (serials >= width)
    if wrong.any():
        raise ValueError(
            f'sample {wrong.argmax() + 1} needs the number of its own column, as in "1 0:2 1:0.3 2:1 3:0.6" for the '
            "second of three samples with a precomputed kernel"
        )
    return serials.astype(np.int64)


def from_strings(frame: Frame, task: str | None, say: Say) -> tuple[Training, str]:
    y = None
    if task != "novelty":
        hint = "each string needs a label in its header or before its text, or give a file for each class"
        frame, task = _with_target(frame, LABEL, task, say, hint)
        y, spellings = (target_numbers(frame, LABEL), None) if task == "regression" else target_labels(frame, LABEL)
        if spellings and any(str(label) != text for label, text in spellings.items()):
            y = np.array([spellings[label] for label in y.tolist()], object)
    return Training(frame.iloc[:, TEXT].to_numpy(object), y), task or "novelty"


def from_table(frame: Frame, task: str | None, options: Namespace, say: Say) -> tuple[Training, str]:
    target = None if task == "novelty" and options.target is None else find_target(frame, options.target, say)
    y = spellings = None
    if target is not None and task != "novelty":
        frame, task = _with_target(frame, target, task, say, "choose another with --target, or regression with -s 3")
        y, spellings = (target_numbers(frame, target), None) if task == "regression" else target_labels(frame, target)
    choices = Choices(options.columns, options.ignore, options.categorical)
    table = replace(survey(frame, target, choices, say), spellings=spellings)
    return Training(table.encode(frame, quiet=True), y, origin=Origin(table)), task or "novelty"


def _with_target(frame: Frame, target: int, task: str | None, say: Say, hint: str) -> tuple[Frame, str]:
    """The rows that have a target, and what kind of target it is."""
    name, cells = frame.columns[target], target_cells(frame, target)
    if task is None:
        task = _guess_task(target_numbers(frame, target)) if is_numeric(cells, strictly=True) else "classification"
    present = ~np.isnan(target_numbers(frame, target)) if task == "regression" else cells.is_present
    rows, classes = np.count_nonzero(present), sum(map(bool, cells.texts))
    if not rows:
        raise ValueError(f'the target "{name}" is empty; {hint}')
    if task == "classification" and (classes > max(rows / 2, 20) or classes == rows > 3):
        raise ValueError(f'the target "{name}" has {classes} classes in {rows} rows; {hint}')
    if rows < len(frame):
        say(f'Left out {counted(len(frame) - rows, "row")} without a value for "{name}".')
    return frame[present], task
