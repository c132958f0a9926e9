"""Finds the table in rows of text cells: its header, and the lines around it."""

from collections import Counter
from collections.abc import Callable, Sequence

import pandas as pd

from svmkit.datasets._source import Source
from svmkit.datasets._totals import without_totals
from svmkit.tables import TARGET_NAMES, Table, is_missing, is_number, name_key, parse_datetime, parse_number, tidy

Row = tuple[int, list[str]]  # a line number and its cells

_SAMPLE_ROWS = 200
_MAX_TITLE_LINES = 30


def table_of_rows(rows: list[Row], source: Source) -> Table:
    """Makes a table of text cells from rows that are not blank, without any titles and totals."""
    name = source.name
    options = source.options
    rows = _without_titles(rows, source.options.say)
    rows = rows if options.as_written else without_totals(rows, source)
    if not rows:
        raise ValueError(f"{name}:1: the file is empty of rows")
    width = max(used_width(cells) for _, cells in rows)
    _check_widths(rows, width, name)
    first = rows[0][1]
    body = [(line, (cells + [""] * width)[:width]) for line, cells in rows]
    lacks_a_name = len(first) == width - 1  # R leaves out that of the column of row names
    has_header = options.header
    if has_header is None:
        has_header = lacks_a_name or _has_header(body, [*source.expected.names, options.target or ""], name)
    names = [str(k + 1) for k in range(width)]
    if has_header:
        names = ["", *first] if lacks_a_name else body[0][1]
        names = distinct_names([names[0].removeprefix("#") or names[0], *names[1:]])
        body = [row for row in body[1:] if row[1] != body[0][1]]  # joined files repeat it
    if not body:
        raise ValueError(f"{name}:{rows[0][0]}: there is a header and no data; if that row is data, pass --no-header")
    frame = pd.DataFrame([cells for _, cells in body], index=[line for line, _ in body], columns=names, dtype=object)
    return source.table(frame, has_header=has_header)


def used_width(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _without_titles(rows: list[Row], say: Callable[[str], None]) -> list[Row]:
    """Leaves out the notes above and below the table: lines with text that stop well short of its width."""
    if len(rows) < 2:
        return rows
    width = Counter(used_width(cells) for _, cells in rows[-_SAMPLE_ROWS:][::-1]).most_common(1)[0][0]
    width = max(width, sorted(used_width(cells) for _, cells in rows)[len(rows) // 2])

    def is_note(cells: list[str], *, most: int) -> bool:
        words = not is_number(cells[0]) and not all(map(is_missing, cells))
        return words and used_width(cells) < width and (used_width(cells) <= most or len(cells) < width - 1)

    first = next((k for k, (_, cells) in enumerate(rows[:_MAX_TITLE_LINES]) if not is_note(cells, most=width // 2)), 0)
    last = len(rows)
    while last > first + 1 and used_width(rows[last - 1][1]) == 1 and is_note(rows[last - 1][1], most=1):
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
        below = [cells[k] for _, cells in rows[1:5000] if not is_missing(cells[k]) and cells != first]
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
