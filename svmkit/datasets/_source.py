"""A data file as the reader of a table format gets it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from svmkit._files.text import decode
from svmkit.datasets._options import ReadOptions
from svmkit.tables import Encoding, Frame, Table

MAX_CELLS = 200_000_000
MAX_TEXT_CELLS = 50_000_000  # each is a Python object, of ten times a number's size


@dataclass(frozen=True, kw_only=True)
class Expected:
    """What a fitted model leads us to expect of a file. For a training file nothing is expected."""

    #: That of the model's training table. The file must then be a table too.
    encoding: Encoding | None = None
    #: Names that the header is likely to have.
    names: Sequence[str] = ()
    #: The labels and categories that the model knows.
    values: Collection[str] = ()
    #: For LIBSVM's format: the first feature's index, the number of features, and whether a line lists labels.
    index_base: int | None = None
    width: int | None = None
    is_multilabel: bool = False


@dataclass(frozen=True)
class Source:
    """A file's content, with all that helps to read it."""

    #: The bytes, after any decompression.
    raw: bytes
    name: str
    options: ReadOptions
    expected: Expected
    #: Whether the columns will become features, so that a text table's numbers are not needed as text.
    is_for_features: bool = False

    def table(self, frame: Frame, **facts: Any) -> Table:
        """The table of these cells, with the user's options and the `facts` that the reader found."""
        options = self.options
        decimal = options.decimal or "."
        return Table(frame, self.name, decimal=decimal, missing=options.missing, date_order=options.dates, **facts)

    def text(self) -> str:
        return decode(self.raw, self.name, self.options.encoding, self.options.say)

    def check_cells(self, count: int) -> None:
        if count > MAX_CELLS:
            raise ValueError(f"{self.name}: the table is beyond the limit of {MAX_CELLS:,} cells; use LIBSVM's format")

    def check_text_cells(self, count: int) -> None:
        if count > MAX_TEXT_CELLS:
            raise ValueError(
                f"{self.name}: the table is beyond the limit of {MAX_TEXT_CELLS:,} cells in columns that are not plain "
                "numbers; pass --missing for a text that means no value, or save it as Parquet"
            )
