"""The target column of a table."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from svmkit._utils.types import Floats
from svmkit.tables._cells import Cells, decimal_mark, number_blocks, read_numbers
from svmkit.tables._table import Table

_WHOLE = re.compile(r"([-+]?(0|[1-9][0-9]{0,17}))([.,]00?)?")


def target_cells(table: Table, position: int, known: Collection[str] = ()) -> Cells:
    """The target's cells. One that is a `known` label stays as it is, even if it is "NA"."""
    return Cells.of(table.column(position), table.missing, keep=known)


def target_numbers(table: Table, position: int, decimal: str | None = None) -> Floats:
    """A regression target, with NaN where it is missing. `decimal` is the mark to assume if the table shows none."""
    if table.holds_numbers(position):
        [(_, values)] = number_blocks(table, [position], table.missing)
        if not np.isinf(values).any():
            return values[:, 0].copy()
    texts = (k for k in range(table.width) if not table.holds_numbers(k))
    sample = (Cells.of(table.column(k).iloc[:1000]) for k in texts if isinstance(table.frame.iat[0, k], str))
    decimal = table.decimal or decimal_mark(sample) or decimal
    return read_numbers(table, position, target_cells(table, position), decimal, " or a classification --loss")


def parse_whole(text: str) -> int | None:
    """The whole number that a label is. One such as "007" is a code, and stays text."""
    match = _WHOLE.fullmatch(text)
    return int(match[1]) if match else None


def target_labels(cells: Cells, *, are_distinct: bool = False) -> tuple[Any, dict[Any, str] | None]:
    """Each row's label: whole numbers with their first spellings if all are, or else text. A missing one is 0 or "".

    Texts that `are_distinct` stay text if two of them, such as "1" and "1.0", are the same number.
    """
    numbers = [parse_whole(text) if text else 0 for text in cells.texts]
    present = [number for number, text in zip(numbers, cells.texts, strict=True) if text]
    if None in numbers or (are_distinct and len(set(present)) < len(present)):
        return np.array(cells.texts, object)[cells.codes], None
    spellings = {number: text for number, text in reversed(list(zip(numbers, cells.texts, strict=True))) if text}
    return np.array(numbers, np.int64)[cells.codes], spellings
