"""The features that a model takes from a table, as they were settled in training."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from svmkit._utils.checks import unknown
from svmkit._utils.types import Flags, Floats
from svmkit.tables._cells import Cells, decimal_mark, parse_number, read_numbers
from svmkit.tables._dates import read_datetimes
from svmkit.tables._spellings import folding
from svmkit.tables._table import Table
from svmkit.tables._units import without_unit

TARGET_NAMES = ("target", "label", "class", "y")


def name_key(name: object) -> str:
    """The form in which column names are compared, so that case and spacing do not matter."""
    return " ".join(str(name).replace("_", " ").casefold().split())


def position_of(name: str, names: Sequence[Any]) -> int | None:
    """The position of `name` among `names`. An exact match comes before one that ignores case and spacing."""
    for same in (
        [each for each in names if each == name],
        [each for each in names if name_key(each) == name_key(name)],
    ):
        if len(same) > 1:
            raise ValueError(f'there are {len(same)} columns named "{name}"; rename or remove the extra ones')
        if same:
            return list(names).index(same[0])
    return None


@dataclass(frozen=True)
class Column:
    """A column of numbers, which has a value to `fill` gaps with, or of text, with a 0/1 feature for each category."""

    position: int
    fill: float = 0.0
    categories: list[str] | None = None
    #: Whether other spellings of a category count as it.
    folds: bool = False
    #: If the numbers are written as dates or times, one of `READINGS`.
    dates: str | None = None
    #: What may follow a number.
    unit: str | None = None

    @property
    def width(self) -> int:
        return 1 if self.categories is None else len(self.categories)


@dataclass(frozen=True)
class Encoding:
    """How a table's columns become a model's features. It is saved with the model."""

    #: Of all the training file's columns. Without a header they are "1", "2", ...
    names: list[str]
    has_header: bool
    columns: list[Column]
    target: int | None = None
    decimal: str | None = None
    #: Texts that mean a missing value, beyond the usual ones.
    missing: tuple[str, ...] = ()
    #: How the file wrote each class, where that differs from how Python would.
    spellings: dict[Any, str] | None = None
    separator: str | None = None
    #: Why a column is not used, by its name.
    left_out: dict[str, str] | None = None

    @property
    def feature_names(self) -> list[str]:
        return [self.names[column.position] for column in self.columns]

    @property
    def is_numeric(self) -> Flags:
        """For each feature, whether it is a number and not a category's 0 or 1."""
        return np.repeat([each.categories is None for each in self.columns], [each.width for each in self.columns])

    def locate(self, X: Any) -> tuple[list[int], int | None]:
        """The positions in X, a table or a data frame, of the columns in use, and of the target if it is there."""
        table = Table.of(X)
        where = f"{table.file}: " if table.file else ""
        width = table.width
        positions = [column.position for column in self.columns]
        if self.has_header and table.has_header:
            names = list(table.names)
            found = [position_of(name, names) for name in self.feature_names]
            if None in found:
                name = self.feature_names[found.index(None)]
                spare = [str(each) for k, each in enumerate(names) if k not in found]
                hint = unknown("", name, spare).partition("; ")[2] if spare else ""
                raise ValueError(f'{where}the model needs the column "{name}"; {hint if "?" in hint else "add it"}')
            target = None if self.target is None else position_of(self.names[self.target], names)
            return [position for position in found if position is not None], target
        if width == len(self.names):
            return positions, self.target
        if self.target is not None and width == len(self.names) - 1:
            return [position - 1 if position > self.target else position for position in positions], None
        if width == len(positions):
            return list(range(width)), None
        if self.target is None and width == len(self.names) + 1:
            return positions, width - 1
        raise ValueError(
            f"{where}the table has {width} columns and no names to match them by, but the model was trained on "
            f"{len(self.names)}; give the same columns in the same order, with or without the target"
        )

    def encode(self, X: Any, *, quiet: bool = False) -> Floats:
        """Turns a table, a data frame or an array into features. Unless `quiet`, it warns of unknown categories."""
        table = Table.of(X)
        if not table.frame.size:
            raise ValueError("X has 0 samples or no columns")
        positions = self.locate(table)[0]
        missing = (*self.missing, *table.missing)
        cells = {
            position: without_unit(column.unit, Cells.of(table.column(position), missing))
            for column, position in zip(self.columns, positions, strict=True)
            if column.categories is not None or column.dates or table.column(position).dtype.kind not in "fiub"
        }
        decimal = table.decimal or decimal_mark(cells.values()) or self.decimal
        features = []
        for column, position in zip(self.columns, positions, strict=True):
            if column.categories is not None:
                name = None if quiet else table.names[position]
                features.append(_indicators(column.categories, cells[position], name, folds=column.folds))
                continue
            if column.dates:
                reading = column.dates if column.dates == "time" else table.date_order or column.dates
                values = read_datetimes(table, position, cells[position], reading)
            elif position in cells:
                values = read_numbers(table, position, cells[position], decimal)
            else:
                values = table.column(position).to_numpy(np.float64, na_value=np.nan)
            if np.isinf(values).any():
                raise ValueError(f"{table.place(int(np.isinf(values).argmax()), position)} the value is infinite")
            features.append(np.where(np.isnan(values), column.fill, values))
        return np.column_stack(features)


def _indicators(categories: list[str], cells: Cells, name: object, *, folds: bool) -> Floats:
    """A 0/1 feature for each category. Unknown categories are warned of if the column's `name` is given.

    A data frame may have turned "007" into 7.0, "TRUE" into True, or "None" into a gap, so those match too.
    """

    def loose(text: str) -> object:
        value = parse_number(text, ".")
        return value if value is not None else "" if text == "None" else text.casefold()

    exact = {category: k for k, category in enumerate(categories)}
    near = {loose(category): k for category, k in exact.items()}
    places = np.array([exact.get(text, near.get(loose(text), -1)) for text in cells.texts])
    if folds and (places < 0).any():
        fold = folding(categories)
        spelt = {fold(category): k for category, k in exact.items()}
        places = np.where(places < 0, [spelt.get(fold(text), -1) for text in cells.texts], places)
    unseen = [text for text, at in zip(cells.texts, places, strict=True) if text and at < 0]
    if unseen and name is not None:
        more = f" and {len(unseen) - 1} more" if len(unseen) > 1 else ""
        warnings.warn(
            f'column "{name}" has the category "{unseen[0]}"{more}, which the model does not know and so ignores',
            stacklevel=2,
        )
    return (places[cells.codes, None] == np.arange(len(categories))).astype(np.float64)
