"""Finds the table in a delimited text file: its separator, its header, and the lines around it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd

from svmkit.io._text import decode
from svmkit.tables import TARGET_NAMES, Frame, is_missing, is_number, key, number, tidy

Row = tuple[int, list[str]]  # a line number and its cells

SEPARATORS = ("\t", ";", "|", ",")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SAMPLE_ROWS, _MOST_TITLES = 200, 30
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


def read_table(raw: bytes, name: str, dialect: Dialect, known: Sequence[str], say: Callable[[str], None]) -> Frame:
    """The cells as text, indexed by line. `known` are names that the header is expected to have."""
    lines = decode(raw, name, dialect.encoding, say).split("\n")
    lines[: dialect.skip] = [""] * min(dialect.skip, len(lines))
    if stated := re.fullmatch(r'"?sep=(.)"?', lines[0]):  # Excel's hint
        lines[0] = ""
    text = "\n".join(lines)
    separator = _given_separator(dialect.separator) or (stated[1] if stated else _find_separator(text))
    if text.count(separator) + len(lines) > MOST_CELLS:
        raise ValueError(f"{name}: the table is beyond the limit of {MOST_CELLS:,} cells; use LIBSVM's format")
    rows = _without_titles(list(_rows(text, separator, name)), say)
    if not rows:
        raise ValueError(f"{name}:1: the file is empty of rows")
    width = max(_used(cells) for _, cells in rows)
    _check_widths(rows, width, name)
    first, body = rows[0][1], [(line, (cells + [""] * width)[:width]) for line, cells in rows]
    has_header = _has_header(body, known, name) if dialect.header is None else dialect.header
    names = [str(k + 1) for k in range(width)]
    if has_header:
        # R leaves out the name of the column of row names.
        names = ["", *first] if len(first) == width - 1 else body[0][1]
        names = _distinct([tidy(each) for each in [names[0].removeprefix("#") or names[0], *names[1:]]])
        body = [row for row in body[1:] if row[1] != body[0][1]]  # joined files repeat it
    if not body:
        raise ValueError(f"{name}:{rows[0][0]}: there is a header and no data; if that row is data, pass --no-header")
    frame = pd.DataFrame([cells for _, cells in body], [line for line, _ in body], names, dtype=object)
    frame.attrs = {"file": name, "has_header": has_header, "decimal": dialect.decimal, "missing": dialect.missing}
    return frame


def _given_separator(given: str | None) -> str | None:
    separator = _SEPARATOR_NAMES.get(given or "", given)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise ValueError(f'--separator must be one character, or tab or space, not "{given}"')
    return separator


def _rows(text: str, separator: str, name: str) -> Iterator[Row]:
    """Leaves out the blank ones."""
    if separator != "\t" and '"' in text:  # spaces after a closing quote
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE) if separator != " " else text
    # Tab-separated files are often written without any quoting, and a quote is then only a character.
    strays = separator == "\t" and re.search(r'(^|\t)"(?!([^"]|"")*+" *(\t|$))', text, re.MULTILINE)
    quoting: Any = csv.QUOTE_NONE if strays else csv.QUOTE_MINIMAL
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True, quoting=quoting)
    line = 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f'{name}:{line}: a cell is wrongly quoted ({error}); write a quote inside one as ""') from None


def _find_separator(text: str) -> str:
    """The one that gives most rows the same width and, among equals, the most numbers."""
    head = text[: 1 << 20]

    def merit(separator: str) -> tuple[float, float]:
        lenient = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
        try:
            rows = list(islice((cells for cells in lenient if any(map(str.strip, cells))), _SAMPLE_ROWS))
        except csv.Error:
            return 0, 0
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        if not widths:
            return 0, 0
        # One column more or less may be a trailing separator on the header alone, or on all other rows.
        usual, cells = widths.most_common(1)[0][0], [cell.strip() for row in rows[-20:] for cell in row]
        regular = sum(len(row) > 1 and usual in (len(row), len(row) + 1, _used(row)) for row in rows)
        return round(regular / len(rows), 1), sum(map(is_number, cells)) / len(cells)

    merits = {separator: merit(separator) for separator in SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    spaced = merit(" ")
    return " " if merits[best][0] < 0.5 <= min(spaced) else best


def _used(cells: list[str]) -> int:
    used = len(cells)
    while used and not cells[used - 1]:
        used -= 1
    return used


def _without_titles(rows: list[Row], say: Callable[[str], None]) -> list[Row]:
    """Leaves out the notes above and below the table: lines with text that stop well short of its width."""
    if len(rows) < 2:
        return rows
    width = Counter(_used(cells) for _, cells in rows[-_SAMPLE_ROWS:][::-1]).most_common(1)[0][0]
    width = max(width, sorted(_used(cells) for _, cells in rows)[len(rows) // 2])

    def is_note(cells: list[str], *, most: int) -> bool:
        words = not is_number(cells[0]) and not all(map(is_missing, cells))
        return words and _used(cells) < width and (_used(cells) <= most or len(cells) < width - 1)

    first = next((k for k, (_, cells) in enumerate(rows[:_MOST_TITLES]) if not is_note(cells, most=width // 2)), 0)
    last = len(rows)
    while last > first + 1 and _used(rows[last - 1][1]) == 1 and is_note(rows[last - 1][1], most=1):
        # In a table whose first column is text, a padded line may as well be a row with gaps.
        if len(rows[last - 1][1]) >= width and not is_number(rows[(first + last) // 2][1][0]):
            break
        last -= 1
    for line, cells in rows[:first] + rows[last:]:
        say(f'Skipped line {line}, which is not part of the table: "{tidy(" ".join(cells))[:60]}".')
    return rows[first:last]


def _check_widths(rows: list[Row], width: int, name: str) -> None:
    usual = Counter(min(len(cells), width) for _, cells in rows[::-1]).most_common(1)[0][0]
    for k, (line, cells) in enumerate(rows):
        found = min(len(cells), width)
        if found != usual and not (k == 0 and found == usual - 1 and not any(map(is_number, cells))):
            raise ValueError(
                f"{name}:{line}: this row has {found} cells, where most have {usual}; quote a cell that holds the "
                "separator, or pass --separator, or --skip for lines above the table"
            )


def _has_header(rows: list[Row], known: Sequence[str], name: str) -> bool:
    line, first = rows[0]
    names = {key(each) for each in known if each and not is_number(each)}
    if len(rows) == 1:
        return bool(names & set(map(key, first)))
    names.update(TARGET_NAMES)
    numbered = [cell for cell in first if is_number(cell)]
    if _counts_columns(numbered, rows[1:20]):
        return True
    words = recurring = 0
    strange = []
    for k, cell in enumerate(first):
        below = [cells[k] for _, cells in rows[1:5000] if not is_missing(cells[k]) and cells != first]
        sample = below[:_SAMPLE_ROWS]
        if is_missing(cell) or is_number(cell) or not below:
            continue
        if cell in below:
            recurring += 1
        elif key(cell) in names:
            return True
        elif sum(map(is_number, sample)) > len(sample) / 2:
            words += 1
        elif len(set(below)) < len(below) / 5:
            strange.append(cell)
    if words > len(numbered) or (len(strange) > max(1, recurring) and not numbered):
        return True
    # Names that are numbers, such as years or wavelengths, are in order.
    values = [number(cell, ".") or 0.0 for cell in numbered]
    if sorted(values) not in (values, values[::-1]) or (not words and not strange and (numbered or recurring)):
        return False
    raise ValueError(f"{name}:{line}: this row may be a header or data; pass --header or --no-header")


def _counts_columns(numbers: list[str], below: list[Row]) -> bool:
    """Whether they are 0, 1, 2, ... as pandas names columns, and not by chance in a table of small whole numbers."""
    counting = numbers in ([str(k + start) for k in range(len(numbers))] for start in (0, 1))
    by_chance = all(cell.isdigit() for _, cells in below for cell in cells if is_number(cell))
    return counting and len(numbers) > (4 if by_chance else 2)


def _distinct(names: list[str]) -> list[str]:
    """Numbers a repeated name, as pandas does."""
    seen: Counter[str] = Counter()
    for k, name in enumerate(names):
        while seen[names[k]]:
            names[k] = f"{name}.{seen[name]}"
            seen[name] += 1
        seen[names[k]] += 1
    return names
