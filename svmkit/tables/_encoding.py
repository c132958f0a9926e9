"""The features that a model takes from a table, as they were settled in training."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from svmkit._utils.checks import unknown
from svmkit._utils.types import Flags, Floats, Indices
from svmkit.tables._cells import Cells, decimal_mark, number_blocks, parse_number, read_numbers
from svmkit.tables._dates import read_datetimes
from svmkit.tables._spellings import folding
from svmkit.tables._table import Table, as_slice
from svmkit.tables._units import without_unit

TARGET_NAMES = ("target", "label", "class", "y")


def name_key(name: object) -> str:
    """The form in which column names are compared, so that case and spacing do not matter."""
    return " ".join(str(name).replace("_", " ").casefold().split())


class Names:
    """Finds columns by name. An exact match comes before one that ignores case and spacing."""

    def __init__(self, names: Sequence[Any]) -> None:
        self._names = names
        self._exact = _positions_by(names)

    @cached_property
    def _loose(self) -> dict[Any, list[int]]:
        return _positions_by(map(name_key, self._names))

    def position(self, name: str) -> int | None:
        same = self._exact.get(name) or self._loose.get(name_key(name), [])
        if len(same) > 1:
            raise ValueError(f'there are {len(same)} columns named "{name}"; rename or remove the extra ones')
        return same[0] if same else None


def _positions_by(keys: Iterable[Any]) -> dict[Any, list[int]]:
    positions: dict[Any, list[int]] = {}
    for position, key in enumerate(keys):
        positions.setdefault(key, []).append(position)
    return positions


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


@dataclass(frozen=True, eq=False)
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
            names = Names(table.name_list)
            found = list(map(names.position, self.feature_names))
            if None in found:
                name = self.feature_names[found.index(None)]
                used = set(found)
                spare = [str(each) for k, each in enumerate(table.name_list) if k not in used]
                hint = unknown("", name, spare).partition("; ")[2] if spare else ""
                raise ValueError(f'{where}the model needs the column "{name}"; {hint if "?" in hint else "add it"}')
            target = None if self.target is None else names.position(self.names[self.target])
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
        if quiet:
            return self._features(table, quiet=True)
        if self not in table.encoded:
            table.encoded[self] = self._features(table, quiet=False)
        return table.encoded[self]

    def _features(self, table: Table, *, quiet: bool) -> Floats:
        positions = self.locate(table)[0]
        missing = (*self.missing, *table.missing)
        starts = [0, *accumulate(column.width for column in self.columns)]
        features = np.zeros((len(table), starts[-1]))

        def put_numbers(columns: list[int], values: Floats) -> None:
            if not np.isfinite(values).all():
                if np.isinf(values).any():
                    k, row = np.argwhere(np.isinf(values.T))[0]
                    raise ValueError(f"{table.place(row, positions[columns[k]])} the value is infinite")
                values = np.where(np.isnan(values), [self.columns[k].fill for k in columns], values)
            features[:, as_slice([starts[k] for k in columns])] = values

        texts = {
            k: without_unit(column.unit, Cells.of(table.values(position), missing))
            for k, (column, position) in enumerate(zip(self.columns, positions, strict=True))
            if column.categories is not None or column.dates or table.kinds[position] not in "fiub"
        }
        typed = [k for k in range(len(positions)) if k not in texts]
        for block, values in number_blocks(table, [positions[k] for k in typed], missing if table.file else ()):
            put_numbers(typed[block], values)
        decimal = table.decimal or decimal_mark(texts.values()) or self.decimal
        for k, cells in texts.items():
            column = self.columns[k]
            position = positions[k]
            if column.categories is not None:
                name = None if quiet else table.name_list[position]
                places = _places(column.categories, cells, name, folds=column.folds)[cells.codes]
                rows = np.flatnonzero(places >= 0)
                features[rows, starts[k] + places[rows]] = 1
            elif column.dates:
                reading = column.dates if column.dates == "time" else table.date_order or column.dates
                put_numbers([k], read_datetimes(table, position, cells, reading)[:, None])
            else:
                put_numbers([k], read_numbers(table, position, cells, decimal)[:, None])
        return features


def _places(categories: list[str], cells: Cells, name: object, *, folds: bool) -> Indices:
    """For each text its category's number, or -1. Unknown ones are warned of if the column's `name` is given.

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
    return places
