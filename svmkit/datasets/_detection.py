"""Tells a file's format from its first bytes, and hands a table to that format's reader."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from svmkit._files.text import start_of
from svmkit.datasets._options import ReadOptions
from svmkit.datasets._source import Source
from svmkit.datasets._unsupported import refuse_known_format
from svmkit.datasets.formats._arff import read_arff
from svmkit.datasets.formats._delimited import SEPARATORS, read_delimited
from svmkit.datasets.formats._excel import read_excel
from svmkit.datasets.formats._json import read_json
from svmkit.datasets.formats._numpy import read_arrays
from svmkit.datasets.formats._parquet import read_parquet
from svmkit.tables import Table


@dataclass(frozen=True)
class Format:
    name: str
    #: How a file begins. Text is matched as UTF-8.
    start: bytes
    read: Callable[[Source], Table]


_ZIP = rb"PK\x03\x04"
FORMATS = {
    "excel": Format(
        "an Excel workbook",
        _ZIP + rb".{26}(xl/|_rels/|docProps/|\[Content_Types\])|\xd0\xcf\x11\xe0",
        read_excel,
    ),
    "parquet": Format("Parquet", rb"PAR1[\0-\x1f]", read_parquet),
    "npz": Format("NumPy's arrays", _ZIP + rb".{26}.{0,200}?\.npy|\x93NUMPY", read_arrays),
    "arff": Format("ARFF", rb"(?i:(?:\s*+%[^\n]*+)*+\s*@relation\b)", read_arff),
    "jsonl": Format("JSON Lines", rb'(?:\s*+(?:#|//|```)[^\n]*+)*+\s*(\[\s*)?\{\s*"[^"]*"\s*:', read_json),
}
_LIBSVM_LINE = re.compile(r"\s*([-+.\deE]+(,[-+]?\d*)*\s+)?(?P<pair>(qid|\d+):[^:,;\s]+)(\s|$)")
# A label of any kind and then nothing but pairs, however they are separated, and whether indexed or named.
_PAIRS_ONLY = re.compile(
    r"[^\s:]*?(?: [^\s:\d]++){0,2}?"
    r'(?:[\s,;|]++"?\w[\w.-]*+: ?[-+]?[.\d][-+.\deE]*+(?:,\d++(?![\w.]*:))?"?)++[\s,;|]*'
)
_TIME = re.compile(r"(?<!\w)\d{1,3}:[0-5]\d(?![\de])")
_TIME_OF_DAY = re.compile(r"\d\d?:[0-5]\d")


def table_format(head: bytes, name: str, options: ReadOptions) -> str | None:
    """Which of `FORMATS` a file that begins with `head` is in, or None for any other text.

    A file of a kind that is known and not read is refused by name.
    """
    if options.format in FORMATS:
        return options.format
    if not options.format or b"\0" in head:  # text is what the user says it is
        refuse_known_format(head, name)
    starts = head, start_of(head).encode()
    found = [key for key, each in FORMATS.items() if any(re.match(each.start, text, re.DOTALL) for text in starts)]
    if not found and re.match(_ZIP, head):
        raise ValueError(f"{name}: this is a zip archive, and not a workbook; unpack it first")
    format = next(iter(found), None)
    # The user's word outweighs how a text begins.
    return None if options.format and format in ("arff", "jsonl") else format


def read_table(source: Source, format: str | None = None) -> Table:
    """Reads a table in one of `FORMATS`, or by default as delimited text."""
    if source.options.sheet is not None and format not in ("excel", "npz"):
        raise ValueError(f"{source.name}: this is not a workbook, so it has no --sheet")
    try:
        return FORMATS[format].read(source) if format else read_delimited(source)
    except Exception as error:  # each library has errors of its own
        if not format or isinstance(error, MemoryError) or str(error).startswith(f"{source.name}:"):
            raise
        raise ValueError(f"{source.name}: this cannot be read as {FORMATS[format].name}: {error}"[:500]) from None


def looks_like_libsvm(head: bytes, *, table_is_likely: bool) -> bool:
    """Whether a text file is in LIBSVM's format, and not a delimited table."""
    lines = [line for line in (each.partition("#")[0].strip() for each in start_of(head).splitlines()) if line][:20]
    # A table's header has no pairs, though a time of day below it may look like one.
    if any(map(_has_pairs, lines[:1] if table_is_likely else lines)):
        return True
    has_header = table_is_likely and bool(lines) and ":" not in lines[0]
    if not has_header and _are_pairs(lines):  # the parser then says what is wrong with them
        return True
    separated = any(separator in line for line in lines for separator in (*SEPARATORS, " "))
    return not (table_is_likely or separated)


def _are_pairs(lines: list[str]) -> bool:
    """Whether most lines are a label and pairs, which are not just times or a column of scores."""
    paired = [line for line in lines if _PAIRS_ONLY.fullmatch(line)]
    if 2 * len(paired) <= len(lines):
        return False
    are_times = all(":" not in _TIME.sub("", line) for line in paired)
    are_times = are_times and not all(re.search(r"\b1:\d+\W+2:", line) for line in paired)  # but these count
    return not are_times and any(line.count(":") > 1 or re.search(r"\s\w+:", line) for line in paired)


def _has_pairs(line: str) -> bool:
    if not (match := _LIBSVM_LINE.match(line)):
        return False
    return not _TIME_OF_DAY.fullmatch(match["pair"]) or all(":" in each for each in line[match.end() :].split())
