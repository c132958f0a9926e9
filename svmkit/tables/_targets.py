"""The target column of a table."""

import re
from typing import Any

import numpy as np

from svmkit._utils.types import Floats
from svmkit.tables._cells import Cells, Frame, decimal_mark, read_numbers

_WHOLE = re.compile(r"([-+]?(0|[1-9][0-9]{0,17}))([.,]00?)?")


def target_cells(frame: Frame, position: int) -> Cells:
    return Cells.of(frame.iloc[:, position], frame.attrs["missing"])


def target_numbers(frame: Frame, position: int, decimal: str | None = None) -> Floats:
    """NaN where the target is missing."""
    if (
        frame.dtypes.iloc[position].kind in "fiu"
        and not np.isinf(values := frame.iloc[:, position].to_numpy(float)).any()
    ):
        return values
    sample = (Cells.of(frame.iloc[:1000, k]) for k in range(frame.shape[1]) if isinstance(frame.iat[0, k], str))
    decimal = frame.attrs["decimal"] or decimal_mark(sample) or decimal
    return read_numbers(frame, position, target_cells(frame, position), decimal, " or a classification --loss")


def whole(text: str) -> int | None:
    """The whole number that a label is. One such as "007" is a code, and stays text."""
    match = _WHOLE.fullmatch(text)
    return int(match[1]) if match else None


def target_labels(cells: Cells) -> tuple[Any, dict[Any, str] | None]:
    """Each row's label: whole numbers with their first spellings if all are, or else text. A missing one is 0 or ""."""
    numbers = [whole(text) if text else 0 for text in cells.texts]
    if None in numbers:
        return np.array(cells.texts, object)[cells.codes], None
    spellings = {number: text for number, text in reversed(list(zip(numbers, cells.texts, strict=True))) if text}
    return np.array(numbers, np.int64)[cells.codes], spellings
