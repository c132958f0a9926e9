"""The one record of options that drives the reading of a data file."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the user has settled about a file. The rest is found from the file.

    Each field but the last two is the command line's flag of the same name. A column is given by its name, by its
    number from 1, or from -1 for the last.
    """

    format: str | None = None
    sheet: str | None = None
    target: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip: int = 0
    missing: tuple[str, ...] = ()
    #: Whether rows of totals stay, and the spellings of a label stay apart.
    as_written: bool = False
    columns: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    #: Columns whose cells are needed as the file writes them, even if they are numbers.
    verbatim: tuple[str, ...] = ()
    #: Takes each remark on what was guessed or left out.
    say: Callable[[str], None] = lambda message: None

    @property
    def imply_a_table(self) -> bool:
        """Whether an option is given that only a table can have."""
        given = (self.target, self.separator, self.decimal, self.header, self.sheet)
        return bool(self.columns) or any(value is not None for value in given)
