"""From a training file and the flags to an estimator and the prepared rows that it is fitted on."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone

from svmkit._checks import counted
from svmkit._types import Floats, Indices
from svmkit.cli._options import Options
from svmkit.cli._output import about, speaker
from svmkit.cli._reading import read
from svmkit.cli._string_data import LABEL, TEXT, read_strings
from svmkit.estimators._classifier import is_on
from svmkit.estimators._scaling import Scaling, learn_scaling
from svmkit.io._libsvm_data import LibsvmData
from svmkit.kernels import Precomputed
from svmkit.tables._cells import Frame
from svmkit.tables._encoding import Encoding
from svmkit.tables._survey import Choices, find_target, is_numeric, survey
from svmkit.tables._targets import target_cells, target_labels, target_numbers

Say = Callable[[str], None]


@dataclass
class Training:
    X: Any
    y: Any
    #: It does no scaling of its own, as X has been scaled.
    estimator: Any = None
    scale: str = "none"
    scaling: Scaling | None = None
    table: Encoding | None = None
    index_base: int = 1
    #: For a precomputed kernel, each row's column in the file, and the file's width.
    serials: tuple[Indices, int] | None = None
    #: Whether the labels are fractions in the form of text, since scikit-learn takes fractions for a quantity.
    fractions: bool = False

    def fit(self, **parameters: Any) -> Any:
        """A model that takes what the file held."""
        model = clone(self.estimator).set_params(**parameters).fit(self.X, self.y)
        fitted = replace(model._fitted, table=self.table, scaling=self.scaling, index_base=self.index_base)
        if self.table:
            model.n_features_in_ = len(self.table.columns)
            if self.table.has_header:
                model.feature_names_in_ = np.array(self.table.feature_names, object)
        if self.serials:
            columns, model.n_features_in_ = self.serials
            fitted = replace(fitted, expansion=replace(fitted.expansion, support=columns[fitted.expansion.support]))
        if self.fractions:
            fitted = replace(fitted, classes=replace(fitted.classes, labels=fitted.classes.labels.astype(float)))
        model.set_params(verbose=False, scale=self.scale if self.scaling else None)._publish(fitted)
        return model


def prepare(options: Namespace, *paths: str, scale: str | None = None) -> Training:
    """`scale` is the default for LIBSVM-format data."""
    chosen, say, path = Options(options), speaker(options), paths[0]
    kernel, loss = chosen.plugin("kernel"), chosen.plugin("loss")
    calibrated = is_on(chosen.get("model.probability"))
    settled = chosen.get("loss.name") or chosen.get("model.class_weight") or calibrated
    takes_strings, task = kernel.accepts == "objects", loss.task if settled else None
    if len(paths) > 1 and not takes_strings:
        raise ValueError("give one DATA file and then MODEL; a file for each class is for kernels that take strings")
    data = read_strings(options, paths) if takes_strings else read(options, path)
    with about(path):
        if takes_strings:
            training, task = _from_strings(data, task, say)
        elif isinstance(data, LibsvmData):
            training, task = _from_libsvm(data, task, isinstance(kernel, Precomputed))
        else:
            training, task = _from_table(data, task, options, say)
    fallbacks: dict[str, Any] = {"model.random_state": 0}
    if task == "regression" and not settled:
        say(f"The target has {len(np.unique(training.y))} different values, so this is regression; -s 0 classifies.")
        fallbacks["loss.name"] = "epsilon-svr"
    scale = None if takes_strings or isinstance(kernel, Precomputed) else "standard" if training.table else scale
    training.scale = str(chosen.get("data.scale", scale or "none")).lower()
    if task == "regression" and training.table and training.scale != "none":
        fallbacks |= _in_units_of(training.y, chosen, say)
    training.estimator = chosen.estimator(fallbacks).set_params(scale=None)
    with about(path):
        wanted = training.table.is_numeric if training.table else None
        training.scaling = learn_scaling(training.scale, kernel, training.X, np.ones(np.shape(training.X)[0]), wanted)
    if training.scaling:
        training.X = training.scaling.apply(training.X)
        say(f"Scaled the numeric features by the {training.scale} rule.")
    return training


def _task_of(y: Floats) -> str:
    y = y[~np.isnan(y)]
    distinct, fractional = len(np.unique(y)), (y != np.round(y)).any()
    most_classes = min(20, len(y) / 2) if fractional else np.clip(len(y) / 10, 20, 1000)
    return "regression" if distinct > max(2, most_classes) else "classification"


def _in_units_of(y: Floats, chosen: Options, say: Say) -> dict[str, float]:
    """Defaults that amount to standardising a target whose spread is far from 1."""
    spread = float(f"{y.std():.3g}")
    if 0.1 <= spread <= 10 or not 0 < spread < np.inf:
        return {}
    scaled = {"loss.C": spread, "loss.epsilon": spread / 10, "solver.tol": spread / 1000}
    left = {key: value for key, value in scaled.items() if chosen.get(key) is None}
    if left:
        shown = ", ".join(f"{key.partition('.')[2]} = {value:g}" for key, value in left.items())
        say(f"The target's standard deviation is {spread:g}, so the defaults are in proportion: {shown}.")
    return left


def _from_libsvm(data: LibsvmData, task: str | None, precomputed: bool) -> tuple[Training, str]:
    if data.y is None and task != "novelty":
        raise ValueError("the lines have no labels; begin each with one, or learn from one class with -s 2")
    training = Training(data.X, data.y, index_base=data.base)
    if data.y is not None:
        task = task or _task_of(data.y)
        if task == "classification" and (data.y != np.round(data.y)).any():
            training.y, training.fractions = data.y.astype(str), True
    if precomputed:
        width, serials = data.X.shape[1] - 1, _serials(data)
        training.X, training.index_base, training.serials = data.X[:, serials].toarray(), 1, (serials - 1, width)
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


def _from_strings(frame: Frame, task: str | None, say: Say) -> tuple[Training, str]:
    y = None
    if task != "novelty":
        hint = "each string needs a label in its header or before its text, or give a file for each class"
        frame, task = _with_target(frame, LABEL, task, say, hint)
        y, spellings = (target_numbers(frame, LABEL), None) if task == "regression" else target_labels(frame, LABEL)
        if spellings and any(str(label) != text for label, text in spellings.items()):
            y = np.array([spellings[label] for label in y.tolist()], object)
    return Training(frame.iloc[:, TEXT].to_numpy(object), y), task or "novelty"


def _from_table(frame: Frame, task: str | None, options: Namespace, say: Say) -> tuple[Training, str]:
    target = None if task == "novelty" and options.target is None else find_target(frame, options.target, say)
    y = spellings = None
    if target is not None and task != "novelty":
        frame, task = _with_target(frame, target, task, say, "choose another with --target, or regression with -s 3")
        y, spellings = (target_numbers(frame, target), None) if task == "regression" else target_labels(frame, target)
    choices = Choices(options.columns, options.ignore, options.categorical)
    table = replace(survey(frame, target, choices, say), spellings=spellings)
    return Training(table.encode(frame, quiet=True), y, table=table), task or "novelty"


def _with_target(frame: Frame, target: int, task: str | None, say: Say, hint: str) -> tuple[Frame, str]:
    """The rows that have a target, and what kind of target it is."""
    name, cells = frame.columns[target], target_cells(frame, target)
    if task is None:
        task = _task_of(target_numbers(frame, target)) if is_numeric(cells, strictly=True) else "classification"
    present = ~np.isnan(target_numbers(frame, target)) if task == "regression" else cells.is_present
    rows, classes = np.count_nonzero(present), sum(map(bool, cells.texts))
    if not rows:
        raise ValueError(f'the target "{name}" is empty; {hint}')
    if task == "classification" and (classes > max(rows / 2, 20) or classes == rows > 3):
        raise ValueError(f'the target "{name}" has {classes} classes in {rows} rows; {hint}')
    if rows < len(frame):
        say(f'Left out {counted(len(frame) - rows, "row")} without a value for "{name}".')
    return frame[present], task
