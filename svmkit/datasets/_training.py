"""Turns a training file into X and y."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from svmkit._files.streams import naming_errors
from svmkit._utils.types import Floats, Indices
from svmkit.datasets._file import File
from svmkit.datasets._objects import LABEL, SAMPLE, converted, read_objects
from svmkit.datasets._options import ReadOptions
from svmkit.datasets._target import guess_task, read_target
from svmkit.datasets.formats._libsvm import LibsvmData
from svmkit.fitting import Preprocessing
from svmkit.kernels import Kernel
from svmkit.tables import Cells, Choices, Table, find_target, is_free_text, survey

#: From the names of a column of free text and of the target, words the advice on how to learn from that text.
AdviseOnText = Callable[[str, str], str]


@dataclass(frozen=True)
class TrainingData:
    """The samples and targets of a training file."""

    X: Any
    #: None if the file has no target, or novelty detection ignores it.
    y: Any
    task: str
    #: How the file became X and y, which the model repeats on new data.
    preprocessing: Preprocessing = field(default_factory=Preprocessing)
    #: The samples before the kernel converted them, if they were objects.
    objects: Any = None
    #: The rows' weights, if the file gives any.
    sample_weight: Floats | None = None
    #: Whether the file states the task, or that the target is categories.
    is_task_declared: bool = False

    @property
    def fit_parameters(self) -> dict[str, Any]:
        """The keywords that a fit takes besides X and y."""
        return {} if self.sample_weight is None else {"sample_weight": self.sample_weight}


def read_training(
    paths: Sequence[str], options: ReadOptions, *, kernel: Kernel, task: str | None, advise: AdviseOnText
) -> TrainingData:
    """Reads one file, or for a string kernel a file for each class. Without a `task`, the target decides it."""
    if len(paths) > 1 and kernel.accepts != "objects":
        raise ValueError("give one DATA file and then MODEL; a file for each class is for kernels that take strings")
    files = [File(path, options) for path in paths]
    if objects := read_objects(files, kernel):
        with naming_errors(paths[0]):
            return _from_objects(objects.labelled, kernel, task, options)
    data = files[0].parse()
    with naming_errors(paths[0]):
        if isinstance(data, LibsvmData):
            return _from_libsvm(data, task, is_precomputed=kernel.is_precomputed)
        return _from_table(data, task, options, advise)


def _from_libsvm(data: LibsvmData, task: str | None, *, is_precomputed: bool) -> TrainingData:
    if data.y is None and task != "novelty":
        raise ValueError("the lines have no labels; begin each with one, or learn from one class with -s 2")
    X = data.X
    y = data.y
    preprocessing = Preprocessing(index_base=data.base)
    if data.labels is not None:
        if task == "regression":
            raise ValueError('a label such as "1,5" is a list of classes; for regression, write decimals with a point')
        task = task or "classification"
        preprocessing = replace(preprocessing, labels=data.labels)
    elif y is not None:
        task = task or guess_task(y)
        if task == "classification" and (y != np.round(y)).any():
            y = y.astype(str)
            preprocessing = replace(preprocessing, fractions=True)
    if is_precomputed:
        serials = _serials(data)
        preprocessing = replace(preprocessing, index_base=1, serials=(serials - 1, X.shape[1] - 1))
        X = X[:, serials].toarray()
    return TrainingData(X, y, task or "novelty", preprocessing)


def _serials(data: LibsvmData) -> Indices:
    """Each sample's own column of a precomputed kernel, which its line gives at index 0."""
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


def _from_objects(table: Table, kernel: Kernel, task: str | None, options: ReadOptions) -> TrainingData:
    y = None
    if task != "novelty":
        hint = "each sample needs a label, in a string's header or before its text, or give a file for each class"
        target = read_target(table, LABEL, task, options, lambda: hint)
        table = target.table
        task = target.task
        y = target.y
        if target.spellings and any(str(label) != text for label, text in target.spellings.items()):
            y = np.array([target.spellings[label] for label in y.tolist()], object)
    objects = table.column(SAMPLE).to_numpy(object)
    data = TrainingData(converted(kernel, table), y, task, objects=objects, sample_weight=_weights(table, options))
    return replace(data, is_task_declared=_declares_task(table, LABEL))


def _from_table(table: Table, task: str | None, options: ReadOptions, advise: AdviseOnText) -> TrainingData:
    y = None
    spellings = None
    position = None if task == "novelty" and options.target is None else find_target(table, options.target, options.say)
    if position is not None and task != "novelty":

        def hint() -> str:
            advice = _text_advice(table, _free_text(table, [position]), None, advise)
            return advice or "choose another with --target, or regression with -s 3"

        target = read_target(table, position, task, options, hint)
        table = target.table
        task = target.task
        y = target.y
        spellings = target.spellings
    choices = Choices(
        columns=options.columns, ignore=options.ignore, categorical=options.categorical, as_written=options.as_written
    )
    found = survey(table, position, choices, options.say)
    encoding = replace(found.encoding, spellings=spellings)
    possible_text = found.possible_text
    if not encoding.columns:
        advice = _text_advice(table, _free_text(table, possible_text) or possible_text, position, advise)
        fix = advice or "check --separator, or name some with --columns"
        raise ValueError(f"no column is left to learn from; {fix}")
    if len(encoding.columns) == 1 and encoding.columns[0].categories:
        possible_text = [*possible_text, encoding.columns[0].position]
    if advice := _text_advice(table, _free_text(table, possible_text), position, advise):
        options.say(f"{advice[0].upper()}{advice[1:]}")
    X = encoding.encode(table, quiet=True)
    data = TrainingData(X, y, task or "novelty", Preprocessing(encoding), sample_weight=_weights(table, options))
    return replace(data, is_task_declared=position is not None and _declares_task(table, position))


def _declares_task(table: Table, target: int) -> bool:
    return table.declared.task is not None or table.declared_type(target) == "category"


def _weights(table: Table, options: ReadOptions) -> Floats | None:
    weights = table.declared.row_weights
    if weights is not None:
        options.say(f"The file gives its rows weights, from {weights.min():g} to {weights.max():g}.")
    return weights


def _free_text(table: Table, positions: Sequence[int]) -> list[int]:
    """Those of the columns that hold free text."""
    return [k for k in positions if is_free_text(Cells.of(table.column(k)), table.names[k])]


def _text_advice(table: Table, texts: Sequence[int], target: int | None, advise: AdviseOnText) -> str | None:
    """How to learn from the first column in `texts`. Without a `target`, that with the fewest values is proposed."""
    if not texts or table.width == 1:
        return None
    if target is None:
        others = (k for k in range(table.width) if k != texts[0])
        target = min(others, key=lambda k: table.column(k).nunique())
    names = [name or str(k + 1) for k, name in enumerate(table.names)]
    return advise(names[texts[0]], names[target])
