"""What the cells of a table mean: nothing, a number as people write it, or text."""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pandas as pd

from svmkit._utils.types import Flags, Floats, Indices
from svmkit.tables._table import Series, Table

_MISSING = {"", "?", "na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "null"}
_NO_NUMBER = {
    *("none", "-", "--", "---", ".", "..", "...", "\N{EN DASH}", "\N{EM DASH}", "\\n", "#div/0!", "#value!", "#num!"),
    *("??", "???", "n.a.", "n.a", "n.d.", "missing", "unknown", "not available", "not known", "not recorded", "tbd"),
}
_PLAIN_NUMBERS = re.compile(r"(?:(?:-?\d++(?:\.\d++)?+(?:e[-+]\d\d)?+)?+\n)*+", re.ASCII)
_MOSTLY = 0.8
_BLOCK_CELLS = 1 << 21
_NUMBER_FORMATTING = re.compile(r"[$€£¥%]|(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_NUMBER = {
    mark: re.compile(rf"[-+]?(([1-9]\d{{0,2}}(\{group}\d{{3}})+|\d+)(\{mark}\d*)?|\{mark}\d+)([eE][-+]?\d+)?", re.ASCII)
    for mark, group in (".,", ",.")
}


def tidy(text: str) -> str:
    """The text on one line, without stray or unusual spaces."""
    return " ".join(text.split())


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def is_gap(text: str) -> bool:
    """Whether a cell that is not missing still says "no value" among numbers or dates."""
    return not text or text.lower() in _NO_NUMBER


def parse_number(text: str, decimal: str) -> float | None:
    """The finite number that `text` is with this decimal mark. The other mark may group thousands."""
    if not _NUMBER[decimal].fullmatch(text):
        text = _NUMBER_FORMATTING.sub("", text).strip().replace("\N{MINUS SIGN}", "-")
        text = f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text
        if not _NUMBER[decimal].fullmatch(text):
            return None
    value = float(text.replace(",", "") if decimal == "." else text.replace(".", "").replace(",", "."))
    return value if np.isfinite(value) else None


def is_number(text: str) -> bool:
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


@dataclass(frozen=True, eq=False)
class Cells:
    """A column as its distinct texts, and each row's number among them. Missing cells have the text ""."""

    texts: list[str]
    codes: Indices
    #: The texts, such as "NA", that were guessed to mean a missing value. They include "" if any cell is empty.
    marks: tuple[str, ...] = ()
    _numbers: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(
        cls, series: Series, missing: Sequence[str] = (), *, keep: Collection[str] = (), verbatim: bool = False
    ) -> "Cells":
        """Reads a column. The texts in `keep`, or with `verbatim` all, stay as they are unless they are `missing`."""
        codes, distinct = pd.factorize(series)
        texts = []
        marks = [""] if (codes < 0).any() else []
        for value in distinct.tolist():
            text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
            if not verbatim and text not in keep:
                text = tidy(text)
                if text not in missing and (not text or (is_missing(text) and text not in keep)):
                    marks.append(text)
                    text = ""
            texts.append("" if text in missing else text)
        return cls([], codes, tuple(dict.fromkeys(marks))).respelt([*texts, ""])

    @property
    def word_marks(self) -> list[str]:
        """Those of the `marks` that could as well be a label or a category."""
        return [mark for mark in self.marks if mark.isalpha() or mark.lower() == "n/a"]

    def respelt(self, texts: Iterable[str]) -> "Cells":
        """The same column, with each of its distinct texts replaced by one of `texts`."""
        distinct: dict[str, int] = {}
        merged = np.array([distinct.setdefault(text, len(distinct)) for text in texts], np.int64)
        return Cells(list(distinct), merged[self.codes], self.marks)

    @property
    def counts(self) -> Indices:
        return np.bincount(self.codes, minlength=len(self.texts))

    @property
    def is_present(self) -> Flags:
        return np.array([bool(text) for text in self.texts])[self.codes]

    def numbers(self, decimal: str) -> Floats:
        """For each text its number: NaN where that is missing, and infinity where the text is something else."""
        if decimal not in self._numbers:
            if decimal == "." and _PLAIN_NUMBERS.fullmatch("\n".join([*self.texts, ""])):
                self._numbers[decimal] = np.array([text or "nan" for text in self.texts], np.float64)
            else:
                found = (np.nan if is_gap(text) else parse_number(text, decimal) for text in self.texts)
                self._numbers[decimal] = np.array([np.inf if value is None else value for value in found])
        return self._numbers[decimal]

    @property
    def are_numbers(self) -> Flags:
        """For each text, whether it is a number with either decimal mark."""
        values = self.numbers(".")
        return np.isfinite(values) | (np.isinf(values).any() and np.isfinite(self.numbers(",")))

    def mostly(self, fitting: Flags) -> bool:
        """Whether so many texts are `fitting` that the others are taken for mistakes."""
        present = ~np.isnan(self.numbers("."))
        # Counting distinct texts too catches a column of numbers with one frequent word for "missing".
        by_text = fitting.sum() >= max(10, _MOSTLY * present.sum())
        return bool(fitting.any() and (by_text or self.counts @ fitting >= _MOSTLY * (self.counts @ present)))

    def first_row(self, code: int) -> int:
        return int((self.codes == code).argmax())


def category_cells(table: Table, position: int, guessed: Cells, *, as_written: bool) -> Cells:
    """A column's cells as labels or categories, given how they read when nothing is declared.

    Declared categories stay as they are. "NA" is a value in declared text too, and among words that are `as_written`.
    """
    declared = table.declared_type(position)
    if declared == "category":
        return Cells.of(table.values(position), table.missing, verbatim=True)
    if guessed.word_marks and (declared == "text" or (as_written and not guessed.are_numbers.any())):
        return Cells.of(table.values(position), table.missing, keep=guessed.word_marks)
    return guessed


def votes_for_a_point(columns: Iterable[Iterable[str]], limit: int) -> int:
    """How many more texts are numbers with a decimal point than with a comma. Each column has up to `limit` votes."""
    votes = 0
    for column in columns:
        for text in islice((text for text in column if "." in text or "," in text), limit):
            votes += (parse_number(text, ".") is not None) - (parse_number(text, ",") is not None)
    return votes


def winning_mark(votes: int) -> str | None:
    """The decimal mark that `votes_for_a_point` chooses, or None on a tie."""
    return None if not votes else "." if votes > 0 else ","


def decimal_mark(columns: Iterable[Cells]) -> str | None:
    """The mark that more of the numbers can only be read with; None if they all allow both."""
    return winning_mark(votes_for_a_point((cells.texts for cells in columns), limit=200))


def has_unsettled_commas(table: Table) -> bool:
    """Whether the table has numbers such as "1,234", and none that shows which mark is the decimal one."""
    texts = (k for k in range(table.width) if not table.holds_numbers(k))
    columns = [Cells.of(each) for each in map(table.values, texts)]
    with_commas = any("," in text and is_number(text) for cells in columns for text in cells.texts)
    return with_commas and decimal_mark(columns) is None


def as_flag(flag: str, value: str) -> str:
    """A flag with its value, as it must be typed in a shell."""
    return f"--{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"


def number_blocks(table: Table, positions: Sequence[int], missing: Sequence[str]) -> Iterator[tuple[slice, Floats]]:
    """Columns that are typed as numbers, a few megabytes at a time, with NaN for gaps and for the `missing` numbers.

    Each block comes with its range in `positions`, and must not be changed.
    """
    marks = [value for text in missing if (value := parse_number(text, table.decimal or ".")) is not None]
    step = max(1, _BLOCK_CELLS // len(table))
    for start in range(0, len(positions), step):
        block = slice(start, start + step)
        values = table.floats(positions[block])
        yield block, np.where(np.isin(values, marks), np.nan, values) if marks else values


def read_numbers(table: Table, position: int, cells: Cells, decimal: str | None, remedy: str = "") -> Floats:
    """A column's numbers, with NaN for the missing. Text among them is an error, and so is an unsettled "1,234".

    A number with the other decimal mark is read as meant, unless that makes one such as "1,234" ambiguous.
    """
    own = decimal or "."
    other = "." if own == "," else ","
    values = cells.numbers(own)
    strays = np.flatnonzero(np.isinf(values))
    if words := [code for code in strays.tolist() if not is_number(cells.texts[code])]:
        text = cells.texts[words[0]]
        raise ValueError(
            f'{table.place(cells.first_row(words[0]), position)} "{text[:40]}" is not a finite number; '
            f"correct it, or pass {as_flag('missing', text[:200])}{remedy}"
        )
    for code, text in enumerate(cells.texts if decimal is None or len(strays) else ()):
        if other in text and np.isfinite(values[code]) and parse_number(text, other) is not None:
            fix = f'write "{cells.texts[strays[0]]}" like the rest, or ' if len(strays) else ""
            raise ValueError(
                f"{table.place(cells.first_row(code), position)} the {'comma' if other == ',' else 'point'} in "
                f'"{text}" may mark decimals or thousands; {fix}pass --decimal , or --decimal .'
            )
    return (np.where(np.isinf(values), cells.numbers(other), values) if len(strays) else values)[cells.codes]
