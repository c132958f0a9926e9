"""A data file as a reader gets it, with what the user has settled about it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

MOST_CELLS = 200_000_000


@dataclass(frozen=True)
class Dialect:
    """What the user has settled. The rest is found from the file."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip: int = 0
    missing: Sequence[str] = ()
    dates: str | None = None
    sheet: str | None = None
    #: Whether rows of totals stay.
    as_written: bool = False


@dataclass(frozen=True)
class Source:
    #: Unpacked.
    raw: bytes
    name: str
    dialect: Dialect
    say: Callable[[str], None]
    #: Names that the header is expected to have, and the labels and categories that a model knows.
    names: Sequence[str] = ()
    values: Collection[str] = ()

    def check_cells(self, count: int) -> None:
        if count > MOST_CELLS:
            raise ValueError(f"{self.name}: the table is beyond the limit of {MOST_CELLS:,} cells; use LIBSVM's format")
