"""Decides what one column of a training table is, and says so."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from svmkit._utils.checks import listed
from svmkit.tables._cells import Cells, as_flag, category_cells, is_gap, read_numbers
from svmkit.tables._dates import read_datetimes, reading_of_format, readings_of
from svmkit.tables._encoding import Column
from svmkit.tables._numbers import Summary, summarise
from svmkit.tables._spellings import case_matters, report_spellings, unified
from svmkit.tables._table import Table
from svmkit.tables._units import is_one_unit, units_of, without_unit

Say = Callable[[str], None]

MAX_CATEGORIES = 100
_MAX_DECLARED_INDICATORS = 25_000_000  # rows times categories, up to which all declared ones are kept
_FEW = 10  # distinct texts, up to which those like "4WD" are categories and not measures
_MIN_TEXT_LETTERS = 12  # letters in a cell, on average
_ID_NAME = re.compile(
    r"(?i:^(|#|id|idx|index|key|no\.?|nr\.?|row|row ?number|unnamed: 0)$|[ _.-]id$|^id[ _.-])|[a-z]I[dD]$"
)


def is_numeric(cells: Cells, *, strictly: bool = False) -> bool:
    """Whether the column holds numbers, perhaps with some mistakes. `strictly` takes a few numbers for labels."""
    numbers = cells.are_numbers
    if strictly and numbers.sum() <= 20:
        return bool(numbers.any() and (numbers != np.isnan(cells.numbers("."))).all())
    return cells.mostly(numbers)


def _is_mostly_distinct(cells: Cells) -> bool:
    distinct = sum(map(bool, cells.texts))
    present = int(cells.is_present.sum())
    return distinct == present > 2 or distinct > max(present / 2, 5)


def is_free_text(cells: Cells, name: str) -> bool:
    """Whether the column holds sentences or sequences, from which a string kernel could learn."""
    if _ID_NAME.search(name) or not (_is_mostly_distinct(cells) or len(cells.texts) > MAX_CATEGORIES):
        return False
    sample = cells.texts[:200]
    return sum(sum(map(str.isalpha, text[:200])) for text in sample) >= _MIN_TEXT_LETTERS * sum(map(bool, sample))


@dataclass(frozen=True)
class LeftOut:
    """Why a column gives no features."""

    reason: str
    #: Whether a string kernel might learn from it.
    may_be_text: bool = False
    #: Whether only its values speak against it, so that the user is warned.
    is_guess: bool = False


def number_column(position: int, name: str, summary: Summary, *, insisted: bool) -> Column | LeftOut:
    """Decides whether a column of numbers is used. One that the user has `insisted` on may look like an id."""
    if not summary.present:
        return LeftOut("it is empty")
    if not insisted and summary.distinct > 0.9 * summary.present and _ID_NAME.search(name):
        return LeftOut("it looks like an id")
    if not insisted and summary.is_consecutive:
        return LeftOut("it looks like an id", is_guess=True)
    return Column(position, summary.median)


@dataclass
class Candidate:
    """What a column of text seems to hold, before the rest of the table has had its say."""

    table: Table
    position: int
    #: Its texts, without any `unit`.
    cells: Cells
    is_numeric: bool = False
    readings: list[str] = field(default_factory=list)
    unit: str | None = None
    date_format: str | None = None
    #: How many numbers are missing, once it is settled.
    gaps: int = 0

    @classmethod
    def of(cls, table: Table, position: int, *, is_text: bool) -> "Candidate":
        cells = Cells.of(table.values(position), table.missing)
        declared = table.declaration(position)
        kind = declared.type if declared else None
        if is_text or kind == "category":
            return cls(table, position, cells)
        if declared and kind == "date":
            readings = readings_of(cells)
            is_overruled = table.date_order and {"dmy", "mdy"} & set(readings)
            if declared.date_format and not is_overruled:
                readings = [reading_of_format(declared.date_format)]
                return cls(table, position, cells, is_numeric=True, readings=readings, date_format=declared.date_format)
            return cls(table, position, cells, is_numeric=True, readings=readings or ["ymd"])
        numeric = kind == "number" or is_numeric(cells)
        if not numeric and (readings := readings_of(cells)):
            return cls(table, position, cells, is_numeric=True, readings=readings)
        if kind == "text" and not _is_mostly_distinct(cells) and len(cells.texts) <= MAX_CATEGORIES:
            return cls(table, position, cells)
        units = units_of(cells) if numeric or len(cells.texts) > _FEW or _is_mostly_distinct(cells) else []
        if is_one_unit(cells, units):
            return cls(table, position, without_unit(units[0], cells), is_numeric=True, unit=units[0])
        return cls(table, position, cells, is_numeric=numeric)

    @property
    def name(self) -> str:
        return str(self.table.name_list[self.position])

    def settle(
        self, decimal: str | None, order: str | None, say: Say, *, insisted: bool, folds: bool
    ) -> Column | LeftOut:
        """Decides how the column is encoded, or why it is left out.

        `order` is "dmy" or "mdy" if other columns show it. A column that the user has `insisted` on is kept even if it
        looks like an id. With `folds`, the spellings of a category are merged.
        """
        if not self.is_numeric:
            return self._categories(say, insisted=insisted, folds=folds)
        reading = None
        if self.readings:
            reading = self._reading(self.cells, order)
            values = read_datetimes(self.table, self.position, self.cells, reading, self.date_format)
        else:
            remedy = f" or {as_flag('categorical', self.name)}"
            values = read_numbers(self.table, self.position, self.cells, decimal, remedy)
        [summary] = summarise(values[:, None])
        self.gaps = summary.gaps
        column = number_column(self.position, self.name, summary, insisted=bool(insisted or reading or self.unit))
        if isinstance(column, LeftOut):
            return column
        if reading or self.unit:
            column = replace(column, dates=reading, unit=self.unit, date_format=self.date_format)
            say(f'Read "{self.name}" as {describe(column)}.')
        if not reading and self.table.declared_type(self.position) == "text":
            warnings.warn(
                f'"{self.name}" is stored as text, but is read as numbers since it has so many different ones; '
                f"{as_flag('categorical', self.name)} keeps it text",
                stacklevel=1,
            )
        if summary.gaps and (words := [text for text in self.cells.texts if is_gap(text) and text[:1].isalpha()]):
            warnings.warn(
                f'in "{self.name}", {_quoted(words)} is taken for a missing value and gets the median; if that is '
                f"right, pass {as_flag('missing', words[0])}",
                stacklevel=1,
            )
        return column

    def _reading(self, cells: Cells, order: str | None) -> str:
        """Which of `READINGS` its dates or times are read by."""
        if self.readings == ["time"] or self.date_format:
            return self.readings[0]
        if self.table.date_order:
            return self.table.date_order
        if len(self.readings) == 1:
            return self.readings[0]
        if order:
            return order
        text = next(text for text in cells.texts if text[:1].isdigit())
        order, other = ("mdy", "dmy") if "/" in text and self.table.separator != ";" else ("dmy", "mdy")
        warnings.warn(
            f'in "{self.name}", dates such as "{text}" may have the day or the month first; they are read with the '
            f"{'day' if order == 'dmy' else 'month'} first, so pass --dates {other} if that is wrong, or else "
            f"--dates {order}",
            stacklevel=1,
        )
        return order

    def _categories(self, say: Say, *, insisted: bool, folds: bool) -> Column | LeftOut:
        cells = category_cells(self.table, self.position, self.cells, as_written=not folds)
        if not any(cells.texts):
            return LeftOut("it is empty")
        declared = self.table.declared_type(self.position)
        insisted = insisted or declared == "category"
        folds = folds and declared != "category" and not case_matters(cells)
        cells, aliases = unified(cells) if folds else (cells, {})
        mixture = None if insisted or declared else self._mixture(cells)
        if not insisted and _ID_NAME.search(self.name) and sum(map(bool, cells.texts)) > 0.9 * cells.is_present.sum():
            return LeftOut("it looks like an id")
        if not insisted and _is_mostly_distinct(cells):
            return LeftOut(mixture or "it looks like an id or free text", may_be_text=not mixture, is_guess=True)
        if folds:
            report_spellings(cells, aliases, self.name)
        if cells.word_marks and len(cells.marks) > 1 and not cells.are_numbers.any():
            warnings.warn(
                f'in "{self.name}", {_quoted(cells.marks)} are all taken for a missing value; --as-written keeps them '
                "apart",
                stacklevel=1,
            )
        kept = self._commonest(cells, say)
        if mixture and len(cells.texts) > _FEW:
            warnings.warn(f'"{self.name}" is taken for categories, as {mixture}', stacklevel=1)
        return Column(self.position, categories=kept, folds=folds, aliases=aliases or None)

    def _commonest(self, cells: Cells, say: Say) -> list[str]:
        """The categories that get a feature."""
        by_count = sorted((-count, text) for count, text in zip(cells.counts, cells.texts, strict=True) if count)
        is_declared = self.table.declared_type(self.position) == "category"
        keeps_all = is_declared and len(by_count) * len(self.table) <= _MAX_DECLARED_INDICATORS
        kept = sorted(text for _, text in (by_count if keeps_all else by_count[:MAX_CATEGORIES]))
        gap = ", one of them for missing values" if "" in kept else ""
        if len(kept) < len(by_count):
            warnings.warn(
                f'encoded "{self.name}" as the {len(kept)} commonest of its {len(by_count)} categories{gap}; '
                "the model cannot tell the others apart",
                stacklevel=1,
            )
        else:
            say(f'Encoded "{self.name}" as its {len(kept)} {"categories" if len(kept) > 1 else "category"}{gap}.')
        return kept

    def _mixture(self, cells: Cells) -> str | None:
        """What keeps it from being read as the numbers or dates that many of its cells are."""
        if units := units_of(cells):
            bare = ["numbers without a unit"] if cells.are_numbers.any() else []
            return f"it mixes {listed([*(f'numbers in {unit}' for unit in units), *bare])}; write all in one unit"
        numbers = cells.are_numbers
        words = np.isinf(cells.numbers("."))
        with_digits = np.array([bool(re.search(r"\d", text)) for text in cells.texts])
        if 3 * numbers.sum() < max(with_digits.sum(), 3) or 2 * with_digits.sum() < (words & ~numbers).sum():
            return None
        code = int(np.argmax(np.where(words & ~numbers, cells.counts, 0)))
        text = cells.texts[code][:40]
        line = self.table.frame.index[cells.first_row(code)]
        return (
            f'it mixes numbers with text such as "{text}" on line {line}; correct those cells, or pass '
            f"{as_flag('missing', text)} for each text that means no value"
        )


def _quoted(texts: Sequence[str]) -> str:
    return listed([f'"{text}"' for text in texts])


def describe(column: Column) -> str:
    """What the column becomes, in words."""
    if column.categories is not None:
        return f"{len(column.categories)} categories"
    if column.dates == "time":
        return "times of day, in hours"
    if column.dates:
        first = {"dmy": " with the day first", "mdy": " with the month first"}.get(column.dates, "")
        return f"dates{first}, in days since 1970"
    return f"numbers in {column.unit}" if column.unit else "numbers"


def fill_of(column: Column) -> str:
    """The value for gaps, as the column's own are written."""
    if column.dates is None:
        return f"{column.fill:g}"
    minutes = round(column.fill * (60 if column.dates == "time" else 1440))
    if column.dates == "time":
        return f"{minutes // 60}:{minutes % 60:02}"
    return str(np.datetime64(minutes, "m")).removesuffix("T00:00").replace("T", " ")
