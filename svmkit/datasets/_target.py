"""The target of a training file: which task it poses, and its values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from svmkit._utils.checks import counted
from svmkit._utils.types import Floats
from svmkit.datasets._options import ReadOptions
from svmkit.tables import Table, is_numeric, report_spellings, target_cells, target_labels, target_numbers, unified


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
    """Reads the target, and guesses the task if none is given. `hint` ends the error for a useless target."""
    name = table.names[position]
    if task is None:
        is_measure = table.declared_type(position) != "category" and (
            table.holds_numbers(position) or is_numeric(target_cells(table, position), strictly=True)
        )
        task = guess_task(target_numbers(table, position)) if is_measure else "classification"
    if task == "regression":
        y = target_numbers(table, position)
        spellings = None
        present = ~np.isnan(y)
    else:
        written = target_cells(table, position)
        cells = written if options.as_written else unified(written)
        y, spellings = target_labels(cells)
        present = cells.is_present
    rows = np.count_nonzero(present)
    if not rows:
        raise ValueError(f'the target "{name}" is empty; {hint()}')
    if task == "classification":
        classes = sum(1 for text in cells.texts if text)
        if classes > max(rows / 2, 20) or classes == rows > 3:
            raise ValueError(f'the target "{name}" has {classes} classes in {rows} rows; {hint()}')
        if not options.as_written:
            report_spellings(written, cells, name, options.say)
    if rows == len(table):
        return Target(table, task, y, spellings)
    options.say(f'Left out {counted(len(table) - rows, "row")} without a value for "{name}".')
    return Target(table[present], task, y[present], spellings)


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
