"""The target of a training file: which task it poses, and its values."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from svmkit._utils.checks import counted, listed
from svmkit._utils.types import Floats
from svmkit.datasets._options import ReadOptions
from svmkit.tables import (
    Cells,
    Table,
    case_matters,
    category_cells,
    is_numeric,
    report_spellings,
    target_cells,
    target_labels,
    target_numbers,
    unified,
)

_MAX_DECLARED_CLASSES = 1000  # up to which declared classes may have very few rows each


@dataclass(frozen=True)
class Target:
    """A table's target column, as a fit takes it."""

    #: The rows that have a target.
    table: Table
    task: str
    y: Any
    #: How the file writes each label, if all are whole numbers.
    spellings: dict[Any, str] | None


def read_target(table: Table, position: int, task: str | None, options: ReadOptions, hint: Callable[[], str]) -> Target:
    """Reads the target. A `task` comes before the declared one. `hint` ends the error for a useless target."""
    name = table.names[position]
    is_declared_target = options.target is None or name == table.declared.target
    declared_task = table.declared.task if is_declared_target else None
    task = task or declared_task or _task_of(table, position)
    if task == "regression":
        y = target_numbers(table, position)
        spellings = None
        present = ~np.isnan(y)
    else:
        is_declared = table.declared_type(position) == "category"
        cells = category_cells(table, position, target_cells(table, position), as_written=options.as_written)
        folds = not (options.as_written or is_declared or case_matters(cells))
        cells, aliases = unified(cells) if folds else (cells, {})
        y, spellings = target_labels(cells, are_distinct=is_declared)
        present = cells.is_present
        _check_classes(cells, name, hint, are_declared=is_declared or declared_task == task)
        if folds:
            report_spellings(cells, aliases, name)
        if cells.word_marks and present.any() and not cells.are_numbers.any():
            marks = listed([f'"{mark}"' for mark in cells.word_marks])
            warnings.warn(
                f'in the target "{name}", {marks} is taken for a missing value, and those rows are left out; '
                "--as-written makes it a class",
                stacklevel=1,
            )
    rows = np.count_nonzero(present)
    if not rows:
        raise ValueError(f'the target "{name}" is empty; {hint()}')
    if rows == len(table):
        return Target(table, task, y, spellings)
    options.say(f'Left out {counted(len(table) - rows, "row")} without a value for "{name}".')
    return Target(table[present], task, y[present], spellings)


def _task_of(table: Table, position: int) -> str:
    """The task that the target's type and values suggest."""
    if table.declared_type(position) in ("category", "text"):
        return "classification"
    is_measure = table.holds_numbers(position) or is_numeric(target_cells(table, position), strictly=True)
    return guess_task(target_numbers(table, position)) if is_measure else "classification"


def _check_classes(cells: Cells, name: str, hint: Callable[[], str], *, are_declared: bool) -> None:
    """Refuses a target with so many classes that it is more likely an id or a measurement."""
    rows = np.count_nonzero(cells.is_present)
    classes = sum(1 for text in cells.texts if text)
    if classes > max(rows / 2, _MAX_DECLARED_CLASSES if are_declared else 20) or classes == rows > 3:
        raise ValueError(f'the target "{name}" has {classes} classes in {rows} rows; {hint()}')


def guess_task(y: Floats) -> str:
    """Guesses from a numeric target whether it is measured or names classes."""
    y = y[~np.isnan(y)]
    distinct = len(np.unique(y))
    fractional = (y != np.round(y)).any()
    max_classes = min(20, len(y) / 2) if fractional else np.clip(len(y) / 10, 20, 1000)
    return "regression" if distinct > max(2, max_classes) else "classification"


def looks_measured(y: Any) -> bool:
    """Whether whole numbers are too many for classes, unless they number some classes of similar sizes."""
    if y.ndim > 1 or y.dtype.kind not in "iuf":
        return False
    values, counts = np.unique(y, return_counts=True)
    are_codes = values[0] in (0, 1) and values[-1] - values[0] < len(values) and 5 * counts.min() >= counts.mean()
    return len(values) > (30 if are_codes else 10)
