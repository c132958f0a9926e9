"""Formats that a library reads. Each adapter takes a `Source` and returns a data frame."""

import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from svmkit._files.streams import check_expansion
from svmkit._files.text import decode
from svmkit._utils.checks import listed, unknown
from svmkit.datasets._grid import frame_of_rows
from svmkit.datasets._source import Source
from svmkit.datasets._typed import spread, typed_frame
from svmkit.tables import Frame

_ARFF_DATE = re.compile(r"""^(\s*@attribute\s+('[^']*'|"[^"]*"|\S+)\s+)date\b.*""", re.IGNORECASE | re.MULTILINE)
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


def _library(name: str, extra: str, source: Source, what: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise ValueError(
            f"{source.name}: reading {what} needs {name.partition('.')[0]}, which is in the extra svmkit[{extra}]; "
            f'in a clone, run: pip install ".[{extra}]"'
        ) from None


def _check_archive(source: Source) -> None:
    members = zipfile.ZipFile(io.BytesIO(source.raw)).infolist()
    check_expansion(source.name, len(source.raw), sum(member.file_size for member in members))


def _chosen(source: Source, sheets: Sequence[str]) -> Sequence[str]:
    """The one that --sheet names, or else all."""
    if (given := source.dialect.sheet) is None:
        return sheets
    found = [each for each in sheets if each == given] or [each for each in sheets if each.lower() == given.lower()]
    if not found and not (given.isdecimal() and 1 <= int(given[:9]) <= len(sheets)):
        raise ValueError(f"{source.name}: {unknown('the sheet', given, sheets)}")
    return found or [sheets[int(given) - 1]]


def read_excel(source: Source) -> Frame:
    """Without --sheet, the first that has a table."""
    sheets = _new_sheets(source) if source.raw.startswith(b"PK") else _old_sheets(source)
    rows: list[tuple[int, list[str]]] = []
    for name in _chosen(source, list(sheets)):
        found, width = [], 0
        for line, values in enumerate(sheets[name], 1):
            if line > source.dialect.skip and any(cells := [_text(value, source) for value in values]):
                found.append((line, cells))
                source.check_cells(len(found) * (width := max(width, len(cells))))
        if found:
            margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in found)
            found = [(line, (cells + [""] * (width - len(cells)))[margin:]) for line, cells in found]
        is_table = len(found) > 1 and width - margin > 1
        if found and (is_table or not rows):
            rows, read = found, name
        if is_table:
            break
    if rows and len(sheets) > 1 and source.dialect.sheet is None:
        others = listed([f'"{each}"' for each in sheets if each != read])
        source.say(f'Reading the sheet "{read}"; --sheet chooses another of {others}.')
    return frame_of_rows(rows, source)


def _text(value: object, source: Source) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", source.dialect.decimal or ".")
    return "" if value is None else str(value).upper() if isinstance(value, bool) else str(value).strip()


def _new_sheets(source: Source) -> dict[str, Iterable[Sequence[object]]]:
    openpyxl = _library("openpyxl", "excel", source, "an Excel workbook")
    _check_archive(source)
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(source.raw), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # which some programs write wrongly
    shown = [each for each in book.worksheets if each.sheet_state == "visible" or source.dialect.sheet]
    return {sheet.title: sheet.iter_rows(values_only=True) for sheet in shown}


def _old_sheets(source: Source) -> dict[str, Iterable[Sequence[object]]]:
    xlrd = _library("xlrd", "excel", source, "an Excel workbook")
    book = xlrd.open_workbook(file_contents=source.raw, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        kinds = {xlrd.XL_CELL_BOOLEAN: bool, xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get}
        return kinds[cell.ctype](cell.value) if cell.ctype in kinds else cell.value

    shown = [each for each in book.sheets() if not each.visibility or source.dialect.sheet]
    return {sheet.name: (list(map(value, row)) for row in sheet.get_rows()) for sheet in shown}


def read_parquet(source: Source) -> Frame:
    file = _library("pyarrow.parquet", "parquet", source, "Parquet").ParquetFile(io.BytesIO(source.raw))
    groups = [file.metadata.row_group(k) for k in range(file.metadata.num_row_groups)]
    source.check_cells(sum(group.column(k).num_values for group in groups for k in range(group.num_columns)))
    check_expansion(source.name, len(source.raw), sum(group.total_byte_size for group in groups))
    frame = file.read(use_threads=False).flatten().to_pandas(ignore_metadata=True, integer_object_nulls=True)
    return typed_frame(((name, each) for name, each in frame.items() if not _PANDAS_INDEX.fullmatch(name)), source)


def read_arff(source: Source) -> Frame:
    arff = import_module("sklearn.externals._arff")  # liac-arff, as scikit-learn ships it
    text = _ARFF_DATE.sub(r"\1string", decode(source.raw, source.name, source.dialect.encoding, source.say))
    source.check_cells(text.lower().count("@attribute") * text.count("\n"))
    document = arff.loads(text.replace("\t", " "))
    frame, columns = pd.DataFrame(document["data"], columns=range(len(document["attributes"])), dtype=object), []
    for (name, kind), (_, values) in zip(document["attributes"], frame.items(), strict=True):
        dtype = "category" if isinstance(kind, list) else object if kind == "STRING" else np.float64
        columns.append((name, values.astype(dtype)))
    return typed_frame(columns, source)


def read_json(source: Source) -> Frame:
    """An object on each line, or one list of objects."""
    text = decode(source.raw, source.name, source.dialect.encoding, source.say)
    text = re.sub(r"(?m)^(#|//|```).*", "", text)  # comments, and the fence of a pasted block
    is_list = bool(re.match(r"\s*\[\s*\{", text))
    lines = [(1, text)] if is_list else [each for each in enumerate(text.split("\n"), 1) if each[1].strip()]
    records = {}
    for line, part in lines:
        try:
            found = json.loads(part)
        except json.JSONDecodeError as error:
            raise ValueError(
                f"{source.name}:{line + error.lineno - 1}: this is not valid JSON ({error.msg}); "
                "each line must hold one whole object"
            ) from None
        for row, record in enumerate(found, 1) if is_list else [(line, found)]:
            if not isinstance(record, dict):
                raise ValueError(f'{source.name}:{row}: a row must be an object, such as {{"x": 1, "y": "a"}}')
            records[row] = dict(_flat(record))
    source.check_cells(len(records) * len({name for record in records.values() for name in record}))
    frame = pd.DataFrame(list(records.values()), dtype=object).infer_objects()
    return typed_frame(frame.items(), source).set_axis(list(records))


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        yield from _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]


def read_arrays(source: Source) -> Frame:
    """The arrays side by side, the matrices first. --sheet chooses those whose names contain a word."""
    if source.raw.startswith(b"PK"):
        _check_archive(source)
        with np.load(io.BytesIO(source.raw)) as archive:
            if {"format", "shape", "data"} <= set(archive.files):
                raise ValueError(f"{source.name}: this is a sparse matrix without labels; use LIBSVM's format")
            word = (source.dialect.sheet or "").lower()
            arrays = {name: archive[name] for name in archive.files if word in name.lower()}
    else:
        word, arrays = "", {"": np.load(io.BytesIO(source.raw))}
    arrays = {name: array for name, array in arrays.items() if array.ndim and not name.endswith("names")}
    if len({len(array) for array in arrays.values()}) != 1:
        shapes = listed([f"{name} has {len(array)}" for name, array in arrays.items()] or ["none is left"])
        raise ValueError(
            f"{source.name}: the arrays must have the same number of rows, but {shapes}; "
            "--sheet WORD takes those whose names contain a word, such as train"
        )
    source.check_cells(sum(array.size for array in arrays.values()))
    columns: list[tuple[str, Any]] = []
    for name, array in sorted(arrays.items(), key=lambda item: item[1].size == len(item[1])):
        name = re.sub(rf"(?i)[_ ]?{re.escape(word)}[_ ]?", "", name) if word else name
        array = array.astype(array.dtype.newbyteorder("="))
        if array.dtype.names:
            columns += [(each, array[each]) for each in array.dtype.names]
        else:
            columns += spread(name, array.reshape(len(array), array[:1].size))
    frame = typed_frame(columns, source)
    frame.attrs["has_header"] = not all(re.fullmatch(r"\d+|arr_.*", name) for name in frame.columns)
    return frame
