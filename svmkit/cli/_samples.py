"""The samples and targets in each kind of training file."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from sklearn.base import clone

from svmkit._utils.checks import counted
from svmkit._utils.types import Floats, Indices
from svmkit.cli._hint import text_advice
from svmkit.cli._object_data import LABEL, SAMPLE, converted
from svmkit.cli._output import speaker
from svmkit.datasets import LibsvmData
from svmkit.estimators import fit_from
from svmkit.fitting import Preprocessing
from svmkit.kernels import Kernel
from svmkit.tables import (
    Choices,
    Frame,
    find_target,
    is_numeric,
    report_spellings,
    survey,
    target_cells,
    target_labels,
    target_numbers,
    unified,
)

Say = Callable[[str], None]


@dataclass
class Training:
    X: Any
    y: Any
    #: It does no scaling of its own, as X has been scaled.
    estimator: Any = None
    scale: str = "none"
    origin: Preprocessing = field(default_factory=Preprocessing)
    #: The samples before the kernel converted them, if they were objects.
    given: Any = None

    def fit(self, **parameters: Any) -> Any:
        """A model that takes what the file held."""
        model = clone(self.estimator).set_params(**parameters, scale=self.scale if self.origin.scaling else None)
        return fit_from(self.origin, model, self.X, self.y).set_params(verbose=False)


def _guess_task(y: Floats) -> str:
    y = y[~np.isnan(y)]
    distinct, fractional = len(np.unique(y)), (y != np.round(y)).any()
    most_classes = min(20, len(y) / 2) if fractional else np.clip(len(y) / 10, 20, 1000)
    return "regression" if distinct > max(2, most_classes) else "classification"


def looks_measured(y: Any) -> bool:
    """Whether whole numbers are too many for classes, unless they number some classes of similar sizes."""
    if y.ndim > 1 or y.dtype.kind not in "iuf":
        return False
    values, counts = np.unique(y, return_counts=True)
    are_codes = values[0] in (0, 1) and values[-1] - values[0] < len(values) and 5 * counts.min() >= counts.mean()
    return len(values) > (30 if are_codes else 10)


def from_libsvm(data: LibsvmData, task: str | None, precomputed: bool) -> tuple[Training, str]:
    if data.y is None and task != "novelty":
        raise ValueError("the lines have no labels; begin each with one, or learn from one class with -s 2")
    training = Training(data.X, data.y, origin=Preprocessing(index_base=data.base))
    if data.labels is not None:
        if task == "regression":
            raise ValueError('a label such as "1,5" is a list of classes; for regression, write decimals with a point')
        task, training.origin = task or "classification", replace(training.origin, labels=data.labels)
    elif data.y is not None:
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


def from_objects(frame: Frame, kernel: Kernel, task: str | None, options: Namespace) -> tuple[Training, str]:
    y = None
    if task != "novelty":
        hint = "each sample needs a label, in a string's header or before its text, or give a file for each class"
        frame, task, y, spellings = _with_target(frame, LABEL, task, options, lambda: hint)
        if spellings and any(str(label) != text for label, text in spellings.items()):
            y = np.array([spellings[label] for label in y.tolist()], object)
    return Training(converted(kernel, frame), y, given=frame.iloc[:, SAMPLE].to_numpy(object)), task or "novelty"


def from_table(frame: Frame, task: str | None, options: Namespace) -> tuple[Training, str]:
    say, y, spellings = speaker(options), None, None
    target = None if task == "novelty" and options.target is None else find_target(frame, options.target, say)
    if target is not None and task != "novelty":

        def hint() -> str:
            return (
                text_advice(options, frame, [target], None) or "choose another with --target, or regression with -s 3"
            )

        frame, task, y, spellings = _with_target(frame, target, task, options, hint)
    choices = Choices(options.columns, options.ignore, options.categorical, options.as_written)
    table = replace(survey(frame, target, choices, say), spellings=spellings)
    as_text = [each.position for each in table.columns if each.categories]
    dropped = [k for k, name in enumerate(table.names) if "free text" in (table.left_out or {}).get(name, "")]
    advice = text_advice(
        options, frame, dropped + as_text * (len(table.columns) == 1), target, is_all=not table.columns
    )
    if not table.columns:
        fix = advice or "check --separator, or name some with --columns"
        raise ValueError(f"no column is left to learn from; {fix}")
    if advice:
        say(f"{advice[0].upper()}{advice[1:]}")
    return Training(table.encode(frame, quiet=True), y, origin=Preprocessing(table)), task or "novelty"


def _with_target(
    frame: Frame, target: int, task: str | None, options: Namespace, hint: Callable[[], str]
) -> tuple[Frame, str, Any, dict[Any, str] | None]:
    """The rows that have a target, what kind of target it is, its values, and how any whole labels are spelt."""
    name, written, say = frame.columns[target], target_cells(frame, target), speaker(options)
    if task is None:
        is_measure = is_numeric(written, strictly=True) and frame.dtypes.iloc[target] != "category"
        task = _guess_task(target_numbers(frame, target)) if is_measure else "classification"
    cells = written if options.as_written or task == "regression" else unified(written)
    y, spellings = (target_numbers(frame, target), None) if task == "regression" else target_labels(cells)
    present = ~np.isnan(y) if task == "regression" else cells.is_present
    rows, classes = np.count_nonzero(present), sum(map(bool, cells.texts))
    if not rows:
        raise ValueError(f'the target "{name}" is empty; {hint()}')
    if task == "classification" and (classes > max(rows / 2, 20) or classes == rows > 3):
        raise ValueError(f'the target "{name}" has {classes} classes in {rows} rows; {hint()}')
    if task == "classification" and not options.as_written:
        report_spellings(written, cells, name, say)
    if rows < len(frame):
        say(f'Left out {counted(len(frame) - rows, "row")} without a value for "{name}".')
    return frame[present], task, y[present], spellings
