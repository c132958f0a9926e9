"""Reads a table from an Excel workbook."""

import warnings
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from svmkit._utils.checks import counted, listed, unknown
from svmkit.datasets._grid import table_of_rows
from svmkit.datasets._source import Source
from svmkit.datasets._typed import DATE, typed_table
from svmkit.datasets.formats._workbooks import Sheet, open_sheets
from svmkit.tables import Table

#: The values of the rows that are not blank, by line. All are equally long, and None is an empty cell.
Grid = dict[int, list[Any]]


def read_excel(source: Source) -> Table:
    """Reads the sheet that --sheet names, or else the first that has a table."""
    sheets = open_sheets(source)
    grid: Grid = {}
    unsaved: list[str] = []
    read = ""
    for name in _chosen_sheets(source, list(sheets)):
        sheet = sheets[name]()
        found = _grid(sheet, source)
        is_table = len(found) > 1 and len(next(iter(found.values()))) > 1
        if is_table or not grid:
            grid = found
            unsaved = sheet.unsaved
            read = name
        if is_table:
            break
    if grid and len(sheets) > 1 and source.options.sheet is None:
        others = listed([f'"{each}"' for each in sheets if each != read])
        source.options.say(f'Reading the sheet "{read}"; --sheet chooses another of {others}.')
    if unsaved:
        warnings.warn(
            f'{source.name}: the sheet "{read}" has {counted(len(unsaved), "formula")} without a saved value, the '
            f"first in {unsaved[0]}; to calculate them, open the workbook in a spreadsheet program and save it",
            stacklevel=1,
        )
    rows = [(line, [_text(value, source) for value in values]) for line, values in grid.items()]
    return _with_types(table_of_rows(rows, source), grid, source)


def _chosen_sheets(source: Source, sheets: Sequence[str]) -> Sequence[str]:
    """The sheet that --sheet names, or else all sheets."""
    if (given := source.options.sheet) is None:
        return sheets
    found = [each for each in sheets if each == given] or [each for each in sheets if each.lower() == given.lower()]
    if not found and not (given.isdecimal() and 1 <= int(given[:9]) <= len(sheets)):
        raise ValueError(f"{source.name}: {unknown('the sheet', given, sheets)}")
    return found or [sheets[int(given) - 1]]


def _grid(sheet: Sheet, source: Source) -> Grid:
    """The sheet's values, without blank rows and the margin at the left."""
    grid = {}
    width = 0
    for line, row in enumerate(sheet.rows, 1):
        values = list(map(_value, row))
        if line > source.options.skip and values.count(None) < len(values):
            grid[line] = values
            width = max(width, len(values))
            source.check_cells(len(grid) * width)
    for values in grid.values():
        values += [None] * (width - len(values))
    _fill_merged(grid, sheet.merged)
    margin = min((next(k for k, each in enumerate(row) if each is not None) for row in grid.values()), default=0)
    return {line: values[margin:] for line, values in grid.items()}


def _value(value: object) -> object:
    """A cell's value, with None for blank text. A workbook has one kind of number, so 2.0 is 2."""
    if isinstance(value, str):
        return value.strip() or None
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def _fill_merged(grid: Grid, merged: Sequence[tuple[range, range]]) -> None:
    """Gives the value of each merged range to all its cells. A title or a note, alone on its line, stays one cell."""
    lines = list(grid)
    for rows, columns in sorted(merged, key=lambda each: (len(each[1]), each[0].start)):
        first = grid.get(rows.start + 1, [])
        if columns.start >= len(first) or (value := first[columns.start]) is None:
            continue
        is_alone = first.count(None) == len(first) - 1
        covered = range(len(first))[columns.start : columns.start + 1 if is_alone else columns.stop]
        for line in lines[bisect_left(lines, rows.start + 1) : bisect_left(lines, rows.stop + 1)]:
            grid[line][covered.start : covered.stop] = [value] * len(covered)


def _text(value: object, source: Source) -> str:
    """A cell's value as the text that a CSV export would have."""
    if isinstance(value, float):
        return repr(value).replace(".", source.options.decimal or ".")
    return "" if value is None else str(value).upper() if isinstance(value, bool) else str(value)


def _with_types(table: Table, grid: Grid, source: Source) -> Table:
    """Puts the numbers back in each column of the table that has nothing else, and declares those and the dates."""
    cells = np.array([grid[line] for line in table.frame.index], object)
    columns = []
    stated = {}
    decimal = source.options.decimal  # numbers that were typed as text may have either mark
    for position, name in enumerate(table.names):
        values = cells[:, position]
        kinds = set(map(type, values)) - {type(None)}
        if kinds == {datetime}:
            stated[name] = DATE
        elif float in kinds and not kinds <= {int, float}:
            decimal = table.decimal  # `_text` has written this column's numbers with it
        columns.append((name, values if kinds and kinds <= {int, float} else table.column(position)))
    typed = typed_table(columns, source, lines=list(table.frame.index), stated=stated)
    declared = replace(table.declared, columns=typed.declared.columns)
    return replace(table, frame=typed.frame, decimal=decimal, declared=declared)
