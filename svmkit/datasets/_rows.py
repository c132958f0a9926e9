"""The rows of a text table, whether they are lists of cells or still lie in the file's bytes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from svmkit._utils.types import Flags, Floats, Indices
from svmkit.datasets.formats._delimited_parser import Scanner
from svmkit.tables import parse_number

Row = tuple[int, list[str]]  # a line number and its cells


def used_width(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


@dataclass(frozen=True, eq=False)
class Rows(ABC):
    """Rows that are not blank. Columns are asked for in rising order, and a short row has "" in those that it lacks."""

    #: For each row: where it is stored, its line, its number of cells, and its `used_width`.
    layout: Indices

    def __len__(self) -> int:
        return len(self.layout)

    def __getitem__(self, chosen: slice | Indices | Flags) -> Self:
        return replace(self, layout=self.layout[chosen])

    @property
    def lines(self) -> Indices:
        return self.layout[:, 1]

    @property
    def lengths(self) -> Indices:
        return self.layout[:, 2]

    @property
    def used_widths(self) -> Indices:
        return self.layout[:, 3]

    def cells(self, row: int) -> list[str]:
        return list(self[np.array([row])].texts(range(self.lengths[row]))[0])

    def column(self, position: int) -> Any:
        return self.texts([position])[:, 0]

    @abstractmethod
    def texts(self, columns: Sequence[int]) -> Any:
        """The cells in these columns, as a two-dimensional array of objects."""

    @abstractmethod
    def addends(self, columns: Sequence[int], decimal: str) -> Floats:
        """The numbers in these columns, with zero for any other cell."""


@dataclass(frozen=True, eq=False)
class ListedRows(Rows):
    """Rows that have been split into cells."""

    stored: Sequence[Row]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "ListedRows":
        layout = [(k, line, len(cells), used_width(cells)) for k, (line, cells) in enumerate(rows)]
        return cls(np.array(layout, np.int64).reshape(-1, 4), rows)

    def texts(self, columns: Sequence[int]) -> Any:
        texts = np.empty((len(self), len(columns)), object)
        for row, place in enumerate(self.layout[:, 0].tolist()):
            cells = self.stored[place][1]
            texts[row] = [cells[k] if k < len(cells) else "" for k in columns]
        return texts

    def addends(self, columns: Sequence[int], decimal: str) -> Floats:
        return np.array([[parse_number(cell, decimal) or 0.0 for cell in cells] for cells in self.texts(columns)])


@dataclass(frozen=True, eq=False)
class ScannedRows(Rows):
    """Rows of delimited text, whose cells are read only when they are asked for."""

    scanner: Scanner

    def texts(self, columns: Sequence[int]) -> Any:
        return self.scanner.texts(self.layout[:, 0], np.array(columns, np.int64))

    def addends(self, columns: Sequence[int], decimal: str) -> Floats:
        return self.numbers(columns, decimal, lambda text: parse_number(text, decimal) or 0.0)[0]

    def numbers(
        self, columns: Sequence[int], decimal: str, read_other: Callable[[str], float], special: Sequence[str] = ()
    ) -> tuple[Floats, Flags]:
        """See `Scanner.numbers`."""
        wanted = np.array(columns, np.int64)
        return self.scanner.numbers(self.layout[:, 0], wanted, decimal, read_other, frozenset(special))
