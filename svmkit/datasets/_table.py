"""Reads a table in any format, which its content tells."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from svmkit._files.text import start_of
from svmkit.datasets._source import Source
from svmkit.datasets.formats import _adapters
from svmkit.datasets.formats._delimited import read_delimited
from svmkit.tables import Frame


@dataclass(frozen=True)
class Format:
    name: str
    #: How a file begins. Text is matched as UTF-8.
    start: bytes
    read: Callable[[Source], Frame]


_ZIP = rb"PK\x03\x04"
FORMATS = {
    "excel": Format(
        "an Excel workbook",
        _ZIP + rb".{26}(xl/|_rels/|docProps/|\[Content_Types\])|\xd0\xcf\x11\xe0",
        _adapters.read_excel,
    ),
    "parquet": Format("Parquet", rb"PAR1[\0-\x1f]", _adapters.read_parquet),
    "npz": Format("NumPy's arrays", _ZIP + rb".{26}.{0,200}?\.npy|\x93NUMPY", _adapters.read_arrays),
    "arff": Format("ARFF", rb"(?i:(?:\s*+%[^\n]*+)*+\s*@relation\b)", _adapters.read_arff),
    "jsonl": Format("JSON Lines", rb'(?:\s*+(?:#|//|```)[^\n]*+)*+\s*(\[\s*)?\{\s*"[^"]*"\s*:', _adapters.read_json),
}
_UNREAD = {
    _ZIP + rb".{26}model\.json": "a model; DATA comes before MODEL",
    _ZIP + rb".{26}mimetype": "an OpenDocument file; save it as an Excel workbook or as CSV",
    rb"ARROW1\0": "an Arrow or Feather file; save it as Parquet",
    rb"\x89HDF": "an HDF5 file; save its table as Parquet or CSV",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file; save its table as CSV",
    rb"SQLite format 3\0": "a SQLite database; export its table as CSV",
    rb"\x80[\x02-\x05]": "a pickle, which could run code; save its table as Parquet or CSV",
    rb"\x28\xb5\x2f\xfd": "packed with zstd; unpack it first",
    rb"%PDF-": "a PDF document; export its table as CSV",
}


def table_format(head: bytes, name: str) -> str | None:
    """Which of `FORMATS` a file that begins so is in. It refuses one of a kind that is known and not read."""
    for start, kind in _UNREAD.items():
        if re.match(start, head, re.DOTALL):
            raise ValueError(f"{name}: this is {kind}")
    starts = head, start_of(head).encode()
    found = [key for key, each in FORMATS.items() if any(re.match(each.start, text, re.DOTALL) for text in starts)]
    if not found and re.match(_ZIP, head):
        raise ValueError(f"{name}: this is a zip archive, and not a workbook; unpack it first")
    return next(iter(found), None)


def read_table(source: Source, format: str | None = None) -> Frame:
    """Indexed by line. Cells are text, unless the file has typed a column as numbers or as categories."""
    dialect = source.dialect
    if dialect.sheet is not None and format not in ("excel", "npz"):
        raise ValueError(f"{source.name}: this is not a workbook, so it has no --sheet")
    try:
        frame = FORMATS[format].read(source) if format else read_delimited(source)
    except Exception as error:  # each library has errors of its own
        if not format or isinstance(error, MemoryError) or str(error).startswith(f"{source.name}:"):
            raise
        raise ValueError(f"{source.name}: this cannot be read as {FORMATS[format].name}: {error}"[:500]) from None
    decimal = dialect.decimal or (None if format is None else ".")
    frame.attrs.setdefault("separator", "")
    frame.attrs |= {"file": source.name, "decimal": decimal, "missing": dialect.missing, "dates": dialect.dates}
    return frame
