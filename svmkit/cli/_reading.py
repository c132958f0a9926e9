"""Tells what kind of file the data is, and reads it."""

import io
import os
import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from svmkit._files.streams import input_name, open_input, peek
from svmkit._files.text import start_of
from svmkit.cli._output import speaker
from svmkit.datasets import FORMATS, SEPARATORS, Dialect, LibsvmData, Source, read_libsvm, read_table, table_format
from svmkit.tables import Encoding, Frame, has_unsettled_commas

_LIBSVM_LINE = re.compile(r"\s*([-+.\deE]+(,[-+]?\d*)*\s+)?(?P<pair>(qid|\d+):[^:,;\s]+)(\s|$)")
_TIME_OF_DAY = re.compile(r"\d\d?:[0-5]\d")
_TABLE_SUFFIX = re.compile(r"\.[ct]sv(\.(gz|bz2|xz))?$", re.IGNORECASE)
_TABLE_FLAGS = ("target", "separator", "decimal", "header", "columns", "sheet")


def read(
    options: Namespace,
    path: str,
    *,
    raw: bytes | None = None,
    words: Sequence[str] | None = None,
    trained: Encoding | None = None,
    model: Any = None,
    **shape: Any,
) -> Frame | LibsvmData:
    """`raw` is the file, if it has been read, and `words` the likely names if it may be one column of text.

    `trained` is the table that is expected, if `model` needs one. `shape` is for a LIBSVM-format file.
    """
    name = input_name(path)
    table = trained is not None or any(getattr(options, flag, None) not in (None, []) for flag in _TABLE_FLAGS)
    if os.path.isdir(path):
        raise ValueError(f"{name}: this is a folder, which only a --kernel on strings or graphs can read")
    with open_input(path) if raw is None else io.BytesIO(raw) as opened:
        head, stream = peek(opened)
        kind = format_of(options, head, name)
        if options.format in ("fasta", "lines") or (
            not options.format and re.match(rb">[^\n]*\n[A-Za-z*.\s-]*(\n|$)", head)
        ):
            raise ValueError(
                f"{name}: these are strings, which need a kernel for them, such as svmkit-strings' spectrum"
            )
        if (
            not kind
            and (options.format or _guess(head, table or words is not None or bool(_TABLE_SUFFIX.search(name))))
            == "libsvm"
        ):
            if table and not options.format:
                raise ValueError(f"{name}: this is in LIBSVM's format, but a table is needed; or pass --format table")
            return read_libsvm(stream, name, **shape)
        return table_of(options, stream.read(), name, kind, trained, model, words or ())


def format_of(options: Namespace, head: bytes, name: str) -> str | None:
    """One of `FORMATS`, or None for any other text."""
    if options.format in FORMATS:
        return options.format
    found = table_format(head, name)
    return None if options.format and found in ("arff", "jsonl") else found


def table_of(
    options: Namespace,
    raw: bytes,
    name: str,
    kind: str | None,
    trained: Encoding | None = None,
    model: Any = None,
    words: Sequence[str] = (),
) -> Frame:
    dialect, say = Dialect(**{each.name: getattr(options, each.name) for each in fields(Dialect)}), speaker(options)
    names = trained.names if trained and trained.has_header else getattr(model, "feature_names_in_", ())
    values = {*map(str, getattr(model, "classes_", ()))}
    values.update(text for column in (trained.columns if trained else ()) for text in column.categories or ())
    frame = read_table(Source(raw, name, dialect, say, [*names, *words, options.target or ""], values), kind)
    # A model that has seen semicolons, or does not say, knows best what their commas mean.
    is_open = not (trained and trained.decimal and trained.separator in (";", None))
    has_both = frame.attrs.get("separator") == ";" and b"," in raw
    if has_both and not dialect.decimal and is_open and has_unsettled_commas(frame):
        say("The separator is the semicolon, so a comma is taken to mark decimals; --decimal . says otherwise.")
        frame.attrs["decimal"] = ","
    return frame


def _guess(head: bytes, table_is_likely: bool) -> str:
    lines = [line for line in (each.partition("#")[0].strip() for each in start_of(head).splitlines()) if line][:20]
    # A table's header has no pairs, though a time of day below it may look like one.
    if any(map(_has_pairs, lines[:1] if table_is_likely else lines)):
        return "libsvm"
    separated = any(separator in line for line in lines for separator in (*SEPARATORS, " "))
    return "table" if table_is_likely or separated else "libsvm"


def _has_pairs(line: str) -> bool:
    if not (match := _LIBSVM_LINE.match(line)):
        return False
    return not _TIME_OF_DAY.fullmatch(match["pair"]) or all(":" in each for each in line[match.end() :].split())
