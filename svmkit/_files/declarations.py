"""What a data file states about its own content, as opposed to what svmkit guesses from the cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from svmkit._utils.types import Flags, Floats, Indices


@dataclass(frozen=True)
class DeclaredColumn:
    """The type that a file gives to one column.

    Numbers have a numeric dtype. Categories have a categorical one, in which only NaN is a gap. Dates and text are
    strings, with "" for a gap.
    """

    type: Literal["number", "category", "date", "text"]
    #: In the file's order, including any that no row has.
    categories: tuple[str, ...] | None = None
    #: How its dates are written, in the notation of `datetime.strptime`. None stands for ISO 8601.
    date_format: str | None = None


@dataclass(frozen=True, eq=False)
class Declarations:
    """All that a file states. Columns are given by name, and what the file does not state is empty or None."""

    columns: Mapping[str, DeclaredColumn] = field(default_factory=dict)
    #: The columns that identify a row, and are no features.
    index: tuple[str, ...] = ()
    task: Literal["classification", "regression"] | None = None
    target: str | None = None
    #: These two have an entry for each row of the table.
    row_weights: Floats | None = None
    row_names: NDArray[np.object_] | None = None

    def of_rows(self, rows: Indices | Flags) -> "Declarations":
        """The declarations that go with these rows of the table."""

        def taken(values: Any) -> Any:
            return None if values is None else values[rows]

        return replace(self, row_weights=taken(self.row_weights), row_names=taken(self.row_names))
