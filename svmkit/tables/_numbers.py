"""What the survey needs to know of columns of numbers, found for many columns at once."""

from typing import NamedTuple

import numpy as np

from svmkit._utils.types import Floats

_MIN_NUMBERED_ROWS = 20


class Summary(NamedTuple):
    """The facts about one column of numbers."""

    #: NaN if the column is empty.
    median: float
    gaps: int
    present: int
    distinct: int
    #: Whether it holds consecutive numbers, each once and in any order, and too many for that to be chance.
    is_consecutive: bool


def summarise(values: Floats) -> list[Summary]:
    """A summary of each column of `values`, in which a gap is NaN."""
    rows = len(values)
    ordered = np.array(values.T, order="C")
    ordered.sort(axis=1)  # which puts the gaps last
    gaps = np.count_nonzero(np.isnan(ordered), axis=1)
    present = rows - gaps
    columns = np.arange(len(ordered))
    lower = ordered[columns, (present - 1) // 2]
    upper = ordered[columns, present // 2]
    distinct = np.count_nonzero(ordered[:, 1:] > ordered[:, :-1], axis=1) + (present > 0)
    with np.errstate(invalid="ignore", over="ignore"):
        medians = np.where(lower == upper, lower, lower / 2 + upper / 2)
        consecutive = (rows >= _MIN_NUMBERED_ROWS) & (np.round(ordered[:, -1] - ordered[:, 0]) == rows - 1)
        consecutive[consecutive] = (np.diff(ordered[consecutive], axis=1) == 1).all(axis=1)
    facts = (medians, gaps, present, distinct, consecutive)
    return list(map(Summary, *(each.tolist() for each in facts)))
