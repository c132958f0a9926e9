"""Tells what kind of file the data is, and reads it."""

import re
from argparse import Namespace
from collections.abc import Sequence

from svmkit.cli._output import speaker
from svmkit.io import (
    SEPARATORS,
    Dialect,
    LibsvmData,
    input_name,
    open_input,
    peek,
    read_libsvm,
    read_table,
    wide_encoding,
)
from svmkit.tables import Frame

_LIBSVM_LINE = re.compile(r"\s*([-+.\deE]+(,\d+)*\s+)?(qid|\d+):[^:,;\s]+(\s|$)")
_TABLE_SUFFIX = re.compile(r"\.[ct]sv(\.(gz|bz2|xz))?$", re.IGNORECASE)
_TABLE_FLAGS = ("target", "separator", "decimal", "header", "columns")


def read(
    options: Namespace, path: str, *, table: bool = False, known: Sequence[str] = (), **shape: int | None
) -> Frame | LibsvmData:
    """`table` says that one is expected, with names among `known`. `shape` is a LIBSVM-format file's base and width."""
    name = input_name(path)
    table |= any(getattr(options, flag, None) not in (None, []) for flag in _TABLE_FLAGS)
    with open_input(path) as opened:
        head, stream = peek(opened)
        if head.startswith(b"PK\x03\x04"):
            raise ValueError(
                f"{name}: this is a model, a workbook or a zip archive; DATA comes before MODEL, and must be text"
            )
        if options.format in ("fasta", "lines") or (not options.format and head.startswith(b">")):
            raise ValueError(
                f"{name}: these are strings, which need a kernel for them, such as svmkit-strings' spectrum"
            )
        if (options.format or _guess(head, table or bool(_TABLE_SUFFIX.search(name)))) == "libsvm":
            if table and not options.format:
                raise ValueError(f"{name}: this is in LIBSVM's format, but a table is needed; or pass --format table")
            return read_libsvm(stream, name, **shape)
        return read_table(stream.read(), name, dialect_of(options), [*known, options.target or ""], speaker(options))


def dialect_of(options: Namespace) -> Dialect:
    return Dialect(options.encoding, options.separator, options.decimal, options.header, options.skip, options.missing)


def _guess(head: bytes, table_is_likely: bool) -> str:
    text = head.decode(wide_encoding(head) or "utf-8-sig", "replace")
    lines = [line for line in (each.partition("#")[0].strip() for each in text.splitlines()) if line][:20]
    # A table's header has no pairs, though a time of day below it may look like one.
    if any(map(_LIBSVM_LINE.match, lines[:1] if table_is_likely else lines)):
        return "libsvm"
    separated = any(separator in line for line in lines for separator in SEPARATORS)
    return "table" if table_is_likely or separated else "libsvm"
