"""Opens Excel workbooks, .xlsx and .xls, as sheets of values."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any
from xml.etree import ElementTree

from svmkit.datasets._source import Source
from svmkit.datasets.formats._libraries import check_archive, import_extra

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[\s/>]")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b(?P<attributes>[^<>]*)>\s*<(?:\w+:)?f\b[^<>]*>(?:[^<]*</(?:\w+:)?f>)?\s*"
    rb"(?:<(?:\w+:)?v\b[^<>/]*>(?P<value>[^<]*))?"
)


@dataclass(frozen=True)
class Sheet:
    rows: Iterable[Sequence[object]]
    #: The rows and the columns of each merged range, counted from 0.
    merged: list[tuple[range, range]]
    #: The addresses, such as B2, of the formulas for which no value was saved.
    unsaved: list[str]


def open_sheets(source: Source) -> dict[str, Callable[[], Sheet]]:
    """For each sheet's name, a function that reads it. Hidden sheets are there only if --sheet is given."""
    return _xlsx_sheets(source) if source.raw.startswith(b"PK") else _xls_sheets(source)


def _xlsx_sheets(source: Source) -> dict[str, Callable[[], Sheet]]:
    openpyxl = import_extra("openpyxl", "excel", source, "an Excel workbook")
    check_archive(source)
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(source.raw), read_only=True, data_only=True)
    archive = zipfile.ZipFile(io.BytesIO(source.raw))
    book_path = next(path for kind, path in _relations(archive, "").values() if kind.endswith("/officeDocument"))
    contents = ElementTree.fromstring(archive.read(book_path))
    relations = _relations(archive, book_path)
    paths = {
        entry.get("name"): relations[value][1]
        for entry in contents.iterfind("{*}sheets/{*}sheet")
        for key, value in entry.items()
        if key.endswith("}id") and value in relations
    }
    is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in contents.iterfind("{*}calcPr"))

    def read(sheet: Any) -> Sheet:
        # When it streams a sheet, openpyxl tells neither what is merged nor which values come from formulas.
        xml = archive.read(paths[sheet.title])
        bounds = (openpyxl.utils.range_boundaries(each.decode()) for each in _MERGED.findall(xml))
        merged = [(range(top - 1, bottom), range(left - 1, right)) for left, top, right, bottom in bounds]
        sheet.reset_dimensions()  # which some programs write wrongly
        return Sheet(sheet.iter_rows(values_only=True), merged, _unsaved_formulas(xml, is_stale=is_stale))

    shown = [each for each in book.worksheets if each.sheet_state == "visible" or source.options.sheet]
    return {sheet.title: partial(read, sheet) for sheet in shown}


def _relations(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The type and the path of each part that this part of the archive refers to, by the reference's id."""
    folder, name = posixpath.split(part)
    listing = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        each.attrib["Id"]: (
            each.attrib["Type"],
            posixpath.normpath(posixpath.join(folder, each.attrib["Target"])).lstrip("/"),
        )
        for each in listing
    }


def _unsaved_formulas(xml: bytes, *, is_stale: bool) -> list[str]:
    """The addresses of formulas without a value. `is_stale` says that the workbook asks to be calculated anew."""
    formulas = list(_FORMULA.finditer(xml)) if _FORMULA_TAG.search(xml) else []
    # XlsxWriter calculates nothing, and saves 0 for every formula.
    if not (is_stale and all(each["value"] == b"0" for each in formulas)):
        # An empty value of the type "str" is a result: the empty text.
        formulas = [
            each for each in formulas if not each["value"] and not re.search(rb"""\bt=["']str""", each["attributes"])
        ]
    addresses = (re.search(rb"""\br=["'](\w+)""", each["attributes"]) for each in formulas)
    return [address[1].decode() if address else "a cell" for address in addresses]


def _xls_sheets(source: Source) -> dict[str, Callable[[], Sheet]]:
    xlrd = import_extra("xlrd", "excel", source, "an Excel workbook")
    book = xlrd.open_workbook(file_contents=source.raw, logfile=io.StringIO(), ragged_rows=True, formatting_info=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        kinds = {xlrd.XL_CELL_BOOLEAN: bool, xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get}
        return kinds[cell.ctype](cell.value) if cell.ctype in kinds else cell.value

    def read(sheet: Any) -> Sheet:
        merged = [(range(top, bottom), range(left, right)) for top, bottom, left, right in sheet.merged_cells]
        # In this format a formula that was never calculated has the empty text as its value. A blank cell has none.
        unsaved = [
            xlrd.cellname(row, column)
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_TEXT and not sheet.cell_value(row, column)
        ]
        return Sheet((list(map(value, row)) for row in sheet.get_rows()), merged, unsaved)

    shown = [each for each in book.sheets() if not each.visibility or source.options.sheet]
    return {sheet.name: partial(read, sheet) for sheet in shown}
