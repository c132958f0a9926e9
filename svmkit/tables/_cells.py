"""What the cells of a table mean: nothing, a number as people write it, or text."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from svmkit._types import Flags, Floats, Indices

Frame: TypeAlias = Any  # a pandas DataFrame
Series: TypeAlias = Any

_MISSING = {"", "?", "na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "null"}
_NO_NUMBER = {"none", "-", "--", ".", "\N{EN DASH}", "\N{EM DASH}", "\\n", "#div/0!", "#value!", "#num!"}
_ORNAMENTS = re.compile(r"[$€£¥%]|(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_NUMBER = {
    mark: re.compile(rf"[-+]?(([1-9]\d{{0,2}}(\{group}\d{{3}})+|\d+)(\{mark}\d*)?|\{mark}\d+)([eE][-+]?\d+)?", re.ASCII)
    for mark, group in (".,", ",.")
}


def tidy(text: str) -> str:
    """Without stray or unusual spaces, and on one line."""
    return " ".join(text.split())


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def number(text: str, decimal: str) -> float | None:
    """The finite number that `text` is with this decimal mark. The other mark may group thousands."""
    if not _NUMBER[decimal].fullmatch(text):
        text = _ORNAMENTS.sub("", text).strip().replace("\N{MINUS SIGN}", "-")
        text = f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text
        if not _NUMBER[decimal].fullmatch(text):
            return None
    value = float(text.replace(",", "") if decimal == "." else text.replace(".", "").replace(",", "."))
    return value if np.isfinite(value) else None


def is_number(text: str) -> bool:
    return number(text, ".") is not None or number(text, ",") is not None


@dataclass(frozen=True, eq=False)
class Cells:
    """A column as its distinct texts, and each row's number among them. Missing cells have the text ""."""

    texts: list[str]
    codes: Indices

    @classmethod
    def of(cls, series: Series, missing: Sequence[str] = ()) -> "Cells":
        codes, distinct = pd.factorize(series)
        tidied = (tidy(str(value)) for value in distinct)
        texts = ["" if is_missing(text) or text in missing else text for text in tidied]
        merged, texts = pd.factorize(np.array([*texts, ""], object))
        return cls(list(texts), merged[codes])

    @property
    def counts(self) -> Indices:
        return np.bincount(self.codes, minlength=len(self.texts))

    @property
    def is_present(self) -> Flags:
        return np.array([bool(text) for text in self.texts])[self.codes]

    def numbers(self, decimal: str) -> Floats:
        """For each text its number: NaN where that is missing, and infinity where the text is something else."""
        found = (np.nan if not text or text.lower() in _NO_NUMBER else number(text, decimal) for text in self.texts)
        return np.array([np.inf if value is None else value for value in found])

    def first_row(self, code: int) -> int:
        return int((self.codes == code).argmax())


def decimal_mark(columns: Iterable[Cells]) -> str | None:
    """The mark that more of the numbers can only be read with; None if they all allow both."""
    votes = 0
    for cells in columns:
        marked = [text for text in cells.texts if "." in text or "," in text][:200]
        votes += sum((number(text, ".") is not None) - (number(text, ",") is not None) for text in marked)
    return None if not votes else "." if votes > 0 else ","


def place(frame: Frame, row: int, position: int) -> str:
    """Where a cell is. A frame read from a file carries the file's name, and has line numbers for an index."""
    name = frame.attrs.get("file")
    return f'{f"{name}:{frame.index[row]}:" if name else f"row {row},"} column "{frame.columns[position]}":'


def as_flag(flag: str, value: str) -> str:
    """A flag with its value, as it must be typed in a shell."""
    return f"--{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"


def read_numbers(frame: Frame, position: int, cells: Cells, decimal: str | None, remedy: str = "") -> Floats:
    """A column's numbers, with NaN for the missing. Text among them is an error, and so is an unsettled "1,234"."""
    values = cells.numbers(decimal or ".")
    for code, text in enumerate(cells.texts):
        if np.isinf(values[code]):
            other = "," if decimal != "," else "."
            fix = f"pass --decimal {other}" if is_number(text) else f"pass {as_flag('missing', text)}{remedy}"
            raise ValueError(
                f'{place(frame, cells.first_row(code), position)} "{text[:40]}" is not a finite number; '
                f"correct it, or {fix}"
            )
        if decimal is None and "," in text:
            raise ValueError(
                f'{place(frame, cells.first_row(code), position)} the comma in "{text}" may mark decimals or '
                "thousands; pass --decimal , or --decimal ."
            )
    return values[cells.codes]
