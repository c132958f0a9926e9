"""Finds the table in rows of text cells: its header, and the lines around it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from svmkit._utils.types import Indices
from svmkit.datasets._number_columns import with_numbers
from svmkit.datasets._rows import ListedRows, Row, Rows, ScannedRows
from svmkit.datasets._source import Source
from svmkit.datasets._totals import without_totals
from svmkit.tables import TARGET_NAMES, Table, is_missing, is_number, name_key, parse_datetime, parse_number, tidy

_SAMPLE_ROWS = 200
_MAX_TITLE_LINES = 30
_HEADER_ROWS = 5000
_HEADER_COLUMNS = 50  # at each end of a wide table
_HEADER_CELLS = 50_000


def table_of_rows(given: Sequence[Row] | Rows, source: Source, **facts: Any) -> Table:
    """Makes a table from rows that are not blank, without any titles and totals. `facts` are fields of a `Table`."""
    name = source.name
    options = source.options
    rows = _without_titles(given if isinstance(given, Rows) else ListedRows.of(given), options.say)
    if not rows:
        raise ValueError(f"{name}:1: the file is empty of rows")
    rows = rows if options.as_written else without_totals(rows, source)
    width = int(rows.used_widths.max())
    _check_widths(rows, width, name)
    first = rows.cells(0)
    lacks_a_name = len(first) == width - 1  # R leaves out that of the column of row names
    has_header = options.header
    if has_header is None:
        known = [*source.expected.names, options.target or ""]
        has_header = lacks_a_name or _has_header(_header_sample(rows, width, known), known, name)
    names = [str(k + 1) for k in range(width)]
    body = rows
    if has_header:
        names = ["", *first] if lacks_a_name else (first + [""] * width)[:width]
        names = distinct_names([names[0].removeprefix("#") or names[0], *names[1:]])
        body = _without_header(rows, width)
    if not body:
        raise ValueError(
            f"{name}:{rows.lines[0]}: there is a header and no data; if that row is data, pass --no-header"
        )
    header = source.table(pd.DataFrame(np.empty((0, width)), columns=names), has_header=has_header)
    header = replace(header, **facts)
    if isinstance(body, ScannedRows) and source.is_for_features and (found := with_numbers(body, header, source)):
        frame, decimal = found
    else:
        source.check_text_cells(len(body) * width)
        frame = pd.DataFrame(body.texts(range(width)), dtype=object, copy=False)
        decimal = header.decimal
    frame.index = pd.Index(body.lines.copy())
    frame.columns = header.names
    return replace(header, frame=frame, decimal=decimal)


def _without_header(rows: Rows, width: int) -> Rows:
    """Leaves out the first row, and its repeats in files that were joined."""
    header = rows[:1].texts(range(width))[0]
    named = next(position for position, cell in enumerate(header) if cell)
    is_header = rows.column(named) == header[named]
    is_header[is_header] = (rows[is_header].texts(range(width)) == header).all(axis=1)
    return rows[~is_header]


def _commonest(widths: Indices) -> int:
    """The commonest of the widths, and among equals the one that comes last."""
    return int(Counter(widths[::-1].tolist()).most_common(1)[0][0])


def _without_titles(rows: Rows, say: Callable[[str], None]) -> Rows:
    """Leaves out the notes above and below the table: lines with text that stop well short of its width."""
    if len(rows) < 2:
        return rows
    used = rows.used_widths
    width = max(_commonest(used[-_SAMPLE_ROWS:]), int(np.sort(used)[len(rows) // 2]))

    def is_note(row: int, *, most: int) -> bool:
        if used[row] >= width or (used[row] > most and rows.lengths[row] >= width - 1):
            return False
        cells = rows.cells(row)
        return not is_number(cells[0]) and not all(map(is_missing, cells))

    first = next((k for k in range(min(len(rows), _MAX_TITLE_LINES)) if not is_note(k, most=width // 2)), 0)
    last = len(rows)
    while last > first + 1 and used[last - 1] == 1 and is_note(last - 1, most=1):
        # In a table whose first column is text, a padded line may as well be a row with gaps.
        if rows.lengths[last - 1] >= width and not is_number(rows.cells((first + last) // 2)[0]):
            break
        last -= 1
    for k in (*range(first), *range(last, len(rows))):
        say(f'Skipped line {rows.lines[k]}, which is not part of the table: "{tidy(" ".join(rows.cells(k)))[:60]}".')
    return rows[first:last]


def _check_widths(rows: Rows, width: int, name: str) -> None:
    found = np.minimum(rows.lengths, width)
    usual = _commonest(found)
    for k in np.flatnonzero(found != usual).tolist():
        if k or found[k] != usual - 1 or any(map(is_number, rows.cells(k))):
            raise ValueError(
                f"{name}:{rows.lines[k]}: this row has {found[k]} cells, where most have {usual}; quote a cell that "
                "holds the separator, or pass --separator, or --skip for lines above the table"
            )


def _header_sample(rows: Rows, width: int, known: Sequence[str]) -> list[Row]:
    """The first rows. Of a wide table it has the columns at both ends, and a few in between that have `known` names."""
    columns = list(range(width))
    if width > 2 * _HEADER_COLUMNS:
        keys = {*TARGET_NAMES, *map(name_key, filter(None, known))}
        named = [k for k, cell in enumerate(rows.cells(0)[:width]) if name_key(cell) in keys]
        if _counts_columns([cell for cell in rows.cells(0) if is_number(cell)], []):
            columns = columns[: 2 * _HEADER_COLUMNS]  # so that they still count without a jump
        else:
            columns = sorted({*columns[:_HEADER_COLUMNS], *named[:_HEADER_COLUMNS], *columns[-_HEADER_COLUMNS:]})
    sample = rows[: min(_HEADER_ROWS, _HEADER_CELLS // len(columns))]
    return list(zip(sample.lines.tolist(), sample.texts(columns).tolist(), strict=True))


def _has_header(rows: list[Row], known: Sequence[str], name: str) -> bool:
    """Guesses whether the first row holds names. `known` are names that a header is likely to have."""
    line, first = rows[0]
    names = {name_key(each) for each in known if each and not is_number(each)}
    if len(rows) == 1:
        return bool(names & set(map(name_key, first)))
    names.update(TARGET_NAMES)
    numbered = [cell for cell in first if is_number(cell)]
    if _counts_columns(numbered, rows[1:20]):
        return True
    words = 0
    recurring = 0
    terse = 0
    strange = []
    for k, cell in enumerate(first):
        below = [cells[k] for _, cells in rows[1:] if not is_missing(cells[k]) and cells != first]
        sample = below[:_SAMPLE_ROWS]
        if is_missing(cell) or _is_value(cell) or not below:
            continue
        if cell in below:
            recurring += 1
        elif name_key(cell) in names:
            return True
        elif sum(map(_is_value, sample)) > len(sample) / 2:
            words += 1
        elif len(set(below)) < len(below) / 5:
            strange.append(cell)
        elif " " not in cell and 3 * len(cell) * len(sample) < sum(map(len, sample)):  # a word above sentences
            terse += 1
    if words > len(numbered) or (strange and len(strange) + terse > max(1, recurring) and not numbered):
        return True
    # Names that are numbers, such as years or wavelengths, are in order.
    values = [parse_number(cell, ".") or 0.0 for cell in numbered]
    has_values = recurring or any(map(_is_value, first))
    if sorted(values) not in (values, values[::-1]) or (not words and not strange and has_values):
        return False
    raise ValueError(f"{name}:{line}: this row may be a header or data; pass --header or --no-header")


def _is_value(cell: str) -> bool:
    """Whether the cell is a number, with or without a unit after it, or a date or a time."""
    is_measure = is_number(cell) or is_number(cell.partition(" ")[0])
    return is_measure or any(parse_datetime(cell, reading) is not None for reading in ("dmy", "mdy", "time"))


def _counts_columns(numbers: list[str], below: list[Row]) -> bool:
    """Whether they are 0, 1, 2, ... as pandas names columns, and not by chance in a table of small whole numbers."""
    counting = numbers in ([str(k + start) for k in range(len(numbers))] for start in (0, 1))
    by_chance = all(cell.isdigit() for _, cells in below for cell in cells if is_number(cell))
    return counting and len(numbers) > (4 if by_chance else 2)


def distinct_names(given: Sequence[str]) -> list[str]:
    """Makes the names distinct by numbering the repeats, as pandas does."""
    names = list(map(tidy, given))
    seen: Counter[str] = Counter()
    for k, name in enumerate(names):
        while seen[names[k]]:
            names[k] = f"{name}.{seen[name]}"
            seen[name] += 1
        seen[names[k]] += 1
    return names
