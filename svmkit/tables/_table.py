"""A table of data, with what is known of the file that it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from svmkit._files.declarations import Declarations
from svmkit._utils.types import Flags, Indices

Frame: TypeAlias = Any  # a pandas DataFrame
Series: TypeAlias = Any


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

    @classmethod
    def of(cls, X: Any) -> "Table":
        """Wraps the X that a program gave to a model. A table is returned as it is."""
        if isinstance(X, Table):
            return X
        if sparse.issparse(X) or (not isinstance(X, dict | list) and np.ndim(X) != 2):
            raise ValueError("this model was trained on a table, so X must be a data frame or a two-dimensional array")
        frame = X if isinstance(X, pd.DataFrame) else pd.DataFrame(X)
        return cls(frame, has_header=frame.shape[1] > 0 and isinstance(frame.columns[0], str))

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

    def texts(self, position: int) -> list[str]:
        """A column's cells as text, with "" for a gap."""
        column = self.column(position)
        return ["" if is_gap else str(cell) for cell, is_gap in zip(column.astype(object), column.isna(), strict=True)]

    def without_column(self, position: int) -> "Table":
        return replace(self, frame=self.frame.iloc[:, np.arange(self.width) != position])

    def declared_type(self, position: int) -> str | None:
        column = self.declared.columns.get(self.names[position])
        return column.type if column else None

    def place(self, row: int, position: int) -> str:
        """Where a cell is, for the start of an error message."""
        where = f"{self.file}:{self.frame.index[row]}:" if self.file else f"row {row},"
        return f'{where} column "{self.names[position]}":'
