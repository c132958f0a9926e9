"""Reads Excel workbooks, .xlsx and .xls."""

import io
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from svmkit._utils.checks import listed, unknown
from svmkit.datasets._grid import table_of_rows
from svmkit.datasets._source import Source
from svmkit.datasets.formats._libraries import check_archive, import_extra
from svmkit.tables import Table


def read_excel(source: Source) -> Table:
    """Reads the sheet that --sheet names, or else the first that has a table."""
    sheets = _xlsx_sheets(source) if source.raw.startswith(b"PK") else _xls_sheets(source)
    rows: list[tuple[int, list[str]]] = []
    for name in _chosen_sheets(source, list(sheets)):
        found = []
        width = 0
        for line, values in enumerate(sheets[name], 1):
            if line > source.options.skip and any(cells := [_text(value, source) for value in values]):
                found.append((line, cells))
                width = max(width, len(cells))
                source.check_cells(len(found) * width)
        if found:
            margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in found)
            found = [(line, (cells + [""] * (width - len(cells)))[margin:]) for line, cells in found]
        is_table = len(found) > 1 and width - margin > 1
        if found and (is_table or not rows):
            rows = found
            read = name
        if is_table:
            break
    if rows and len(sheets) > 1 and source.options.sheet is None:
        others = listed([f'"{each}"' for each in sheets if each != read])
        source.options.say(f'Reading the sheet "{read}"; --sheet chooses another of {others}.')
    return table_of_rows(rows, source)


def _chosen_sheets(source: Source, sheets: Sequence[str]) -> Sequence[str]:
    """The sheet that --sheet names, or else all sheets."""
    if (given := source.options.sheet) is None:
        return sheets
    found = [each for each in sheets if each == given] or [each for each in sheets if each.lower() == given.lower()]
    if not found and not (given.isdecimal() and 1 <= int(given[:9]) <= len(sheets)):
        raise ValueError(f"{source.name}: {unknown('the sheet', given, sheets)}")
    return found or [sheets[int(given) - 1]]


def _text(value: object, source: Source) -> str:
    """A cell's value as the text that a CSV export would have."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", source.options.decimal or ".")
    return "" if value is None else str(value).upper() if isinstance(value, bool) else str(value).strip()


def _xlsx_sheets(source: Source) -> dict[str, Iterable[Sequence[object]]]:
    openpyxl = import_extra("openpyxl", "excel", source, "an Excel workbook")
    check_archive(source)
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(source.raw), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # which some programs write wrongly
    shown = [each for each in book.worksheets if each.sheet_state == "visible" or source.options.sheet]
    return {sheet.title: sheet.iter_rows(values_only=True) for sheet in shown}


def _xls_sheets(source: Source) -> dict[str, Iterable[Sequence[object]]]:
    xlrd = import_extra("xlrd", "excel", source, "an Excel workbook")
    book = xlrd.open_workbook(file_contents=source.raw, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        kinds = {xlrd.XL_CELL_BOOLEAN: bool, xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get}
        return kinds[cell.ctype](cell.value) if cell.ctype in kinds else cell.value

    shown = [each for each in book.sheets() if not each.visibility or source.options.sheet]
    return {sheet.name: (list(map(value, row)) for row in sheet.get_rows()) for sheet in shown}
