"""A table of data, with what is known of the file that it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from svmkit._files.declarations import Declarations, DeclaredColumn
from svmkit._utils.types import Flags, Floats, Indices
from svmkit.tables._nested import flattened

Frame: TypeAlias = Any  # a pandas DataFrame
Series: TypeAlias = Any

_FEW_ROWS = 16


@dataclass(frozen=True, eq=False)
class Table:
    """What every reader of tables returns, and what an `Encoding` turns into features."""

    #: From a file, it is indexed by line, and its cells are text unless the file types them as numbers or categories.
    frame: Frame
    #: What messages call the file, or None for data that a program passed in.
    file: str | None = None
    has_header: bool = True
    #: Empty for a format that has none.
    separator: str = ""
    #: The decimal mark, if the user or the format has settled it.
    decimal: str | None = None
    #: Texts that mean a missing value, beyond the usual ones.
    missing: Sequence[str] = ()
    #: "dmy" or "mdy", if the user has settled the order of day and month.
    date_order: str | None = None
    declared: Declarations = field(default_factory=Declarations)
    #: The features that each `Encoding` has made of it, so that it is encoded and warned of only once.
    encoded: list[tuple[Any, Floats]] = field(default_factory=list, init=False, repr=False)

    @classmethod
    def of(cls, X: Any) -> "Table":
        """Wraps the X that a program gave to a model. A table is returned as it is."""
        if isinstance(X, Table):
            return X
        if sparse.issparse(X) or (not isinstance(X, dict | list) and np.ndim(X) != 2):
            raise ValueError("this model was trained on a table, so X must be a data frame or a two-dimensional array")
        frame = X if isinstance(X, pd.DataFrame) else pd.DataFrame(X)
        has_header = frame.shape[1] > 0 and isinstance(frame.columns[0], str)
        return cls(flattened(frame) if has_header else frame, has_header=has_header)

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, rows: Indices | Flags) -> "Table":
        return replace(self, frame=self.frame.iloc[rows], declared=self.declared.of_rows(rows))

    @property
    def names(self) -> Any:
        return self.frame.columns

    @property
    def width(self) -> int:
        return int(self.frame.shape[1])

    def column(self, position: int) -> Series:
        return self.frame.iloc[:, position]

    @cached_property
    def name_list(self) -> list[Any]:
        """The names as a list, which is quicker to index."""
        return list(self.names.tolist())

    @cached_property
    def dtypes(self) -> list[Any]:
        return list(self.frame.dtypes.tolist())

    def holds_numbers(self, position: int) -> bool:
        return self.dtypes[position].kind in "fiu"

    @cached_property
    def _objects(self) -> Any:
        """All cells as objects. With few rows, pandas takes longer to select columns than to convert them all."""
        return self.frame.to_numpy(object)

    def values(self, position: int) -> Any:
        """A column's cells, as a series or an array."""
        return self._objects[:, position] if len(self) <= _FEW_ROWS else self.column(position)

    def floats(self, positions: Sequence[int]) -> Floats:
        """These columns, which are typed as numbers, with NaN for a gap. It may be a view of the frame."""
        if len(self) <= _FEW_ROWS:
            cells = self._objects[:, positions]
            return np.where(pd.isna(cells), np.nan, cells).astype(np.float64)
        part = self.frame.iloc[:, as_slice(positions)]
        if all(isinstance(self.dtypes[k], np.dtype) for k in positions):
            return part.to_numpy(np.float64)
        return part.to_numpy(np.float64, na_value=np.nan)

    def texts(self, position: int) -> list[str]:
        """A column's cells as text, with "" for a gap."""
        column = self.column(position)
        return ["" if is_gap else str(cell) for cell, is_gap in zip(column.astype(object), column.isna(), strict=True)]

    def without_column(self, position: int) -> "Table":
        return replace(self, frame=self.frame.iloc[:, np.arange(self.width) != position])

    def declaration(self, position: int) -> DeclaredColumn | None:
        """What the file states about a column, or else what its dtype does."""
        if column := self.declared.columns.get(self.name_list[position]):
            return column
        if isinstance(self.dtypes[position], pd.CategoricalDtype):
            return DeclaredColumn("category")
        return DeclaredColumn("date") if self.dtypes[position].kind == "M" else None

    def declared_type(self, position: int) -> str | None:
        column = self.declaration(position)
        return column.type if column else None

    def place(self, row: int, position: int) -> str:
        """Where a cell is, for the start of an error message."""
        where = f"{self.file}:{self.frame.index[row]}:" if self.file else f"row {row},"
        return f'{where} column "{self.names[position]}":'


def as_slice(positions: Sequence[int]) -> slice | list[int]:
    """The positions as a slice if they are consecutive, since that selects without a copy."""
    start = positions[0]
    stop = start + len(positions)
    return slice(start, stop) if list(positions) == list(range(start, stop)) else list(positions)
