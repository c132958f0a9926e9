"""The features that a model takes from a table, as they were settled in training."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from svmkit._utils.checks import unknown
from svmkit._utils.types import Flags, Floats, Indices
from svmkit.tables._categories import match_by_first_rules, match_categories, warn_of_unseen
from svmkit.tables._cells import Cells, decimal_mark, number_blocks, read_numbers
from svmkit.tables._dates import read_datetimes, readings_of
from svmkit.tables._table import Table, as_slice
from svmkit.tables._units import without_unit

TARGET_NAMES = ("target", "label", "class", "y")
#: The version of the rules by which cells are read. A model keeps the version that it was trained with.
RULES = 2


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
    #: The other spellings that the training table had, each with its category.
    aliases: dict[str, str] | None = None
    #: How the training file declared its dates to be written, in the notation of `datetime.strptime`.
    date_format: str | None = None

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
    #: See `RULES`.
    rules: int = 1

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
                pairs = zip(self.feature_names, found, strict=True)
                found = [_null_whole(name, names, table) if at is None else at for name, at in pairs]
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
        for encoding, features in table.encoded:
            if encoding is self:
                return features
        features = self._features(table, quiet=False)
        table.encoded.append((self, features))
        return features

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
            k: without_unit(column.unit, Cells.of(table.values(position), missing, keep={*(column.categories or ())}))
            for k, (column, position) in enumerate(zip(self.columns, positions, strict=True))
            if column.categories is not None or column.dates or table.dtypes[position].kind not in "fiub"
        }
        typed = [k for k in range(len(positions)) if k not in texts]
        marks = missing if table.file or self.rules > 1 else ()
        for block, values in number_blocks(table, [positions[k] for k in typed], marks):
            put_numbers(typed[block], values)
        decimal = table.decimal or decimal_mark(texts.values()) or self.decimal
        for k, cells in texts.items():
            column = self.columns[k]
            position = positions[k]
            if column.categories is not None:
                places = self._places(column, cells, None if quiet else table.name_list[position])[cells.codes]
                rows = np.flatnonzero(places >= 0)
                features[rows, starts[k] + places[rows]] = 1
            elif column.dates:
                put_numbers([k], self._dates(column, table, position, cells)[:, None])
            else:
                put_numbers([k], read_numbers(table, position, cells, decimal)[:, None])
        return features

    def _places(self, column: Column, cells: Cells, name: object) -> Indices:
        """For each text its category's number, or -1. It warns if the column's `name` is given."""
        categories = column.categories or []
        if self.rules == 1:
            places = match_by_first_rules(cells.texts, categories, folds=column.folds)
        else:
            places = match_categories(cells.texts, categories, column.aliases or {}, folds=column.folds, name=name)
        if name is not None:
            warn_of_unseen(cells.texts, places, name)
        return places

    def _dates(self, column: Column, table: Table, position: int, cells: Cells) -> Floats:
        """A column's dates or times, read as the user says, or else as the file declares, or else as in training."""
        assert column.dates is not None
        declared = table.declaration(position) if self.rules > 1 else None
        date_format = declared.date_format if declared and declared.type == "date" else column.date_format
        if column.dates == "time" or not table.date_order:
            return read_datetimes(table, position, cells, column.dates, date_format)
        is_overruled = {"dmy", "mdy"} & set(readings_of(cells))
        return read_datetimes(table, position, cells, table.date_order, None if is_overruled else date_format)


def _null_whole(part: str, names: Names, table: Table) -> int | None:
    """The position of the list or struct that a column such as "v3" or "v.u" is part of, if it is null in every row."""
    for cut in re.finditer(r"\.|\d(?=\d*$)", part):
        position = names.position(part[: cut.start()])
        if position is not None and table.dtypes[position].kind == "O" and pd.isna(table.values(position)).all():
            return position
    return None
