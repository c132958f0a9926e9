"""The user's file or folder, which is read at most once, since it may be a pipe."""

import io
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from svmkit._files.streams import input_name, open_input, peek, read_all
from svmkit._files.text import decode
from svmkit.datasets._detection import looks_like_libsvm, read_table, table_format
from svmkit.datasets._options import ReadOptions
from svmkit.datasets._source import Expected, Source
from svmkit.datasets.formats._libsvm import LibsvmData, read_libsvm
from svmkit.tables import Table, find_columns

_TABLE_SUFFIX = re.compile(r"\.[ct]sv(\.(gz|bz2|xz))?$", re.IGNORECASE)
_FASTA_RECORD = re.compile(rb">[^\n]*\n[A-Za-z*.\s-]*(\n|$)")


class File:
    """A file to read. A plugin's reader sees it through an `OfferedFile`."""

    def __init__(self, path: str, options: ReadOptions, expected: Expected | None = None) -> None:
        self.name = input_name(path)
        self.path = path
        self.options = options
        self._expected = expected or Expected()
        self._raw: bytes | None = None
        #: What `parse` has made of it, once that has been called.
        self.parsed: Table | LibsvmData | None = None

    @property
    def raw(self) -> bytes:
        if self._raw is None:
            with open_input(self.path) as stream:
                self._raw = stream.read()
        return self._raw

    def parse(self) -> Table | LibsvmData:
        """Its content, as a table or as samples in LIBSVM's format."""
        if self.parsed is None:
            self.parsed = self._read(self._raw)
        return self.parsed

    @property
    def column(self) -> str | None:
        table = self._parse_with_names(())
        if not (self.options.columns and isinstance(table, Table)):
            return None
        return table.names[find_columns(table, self.options.columns)[0]]

    def text(self) -> str:
        text = decode(self.raw, self.name, self.options.encoding, self.options.say)
        return "\n" * self.options.skip + text.split("\n", self.options.skip)[-1]

    def table(self, *names: str) -> Any:
        table = self._parse_with_names(names)
        return table.frame if isinstance(table, Table) else None

    def _parse_with_names(self, names: Sequence[str]) -> Table | LibsvmData:
        """Parses it for a plugin, and keeps its bytes for the next reader that is asked."""
        if self.parsed is None:
            self.parsed = self._read(self.raw, names)
        return self.parsed

    def _read(self, raw: bytes | None, names: Sequence[str] | None = None) -> Table | LibsvmData:
        """Reads it from `raw`, or else as a stream. With `names`, a single column of text is a table too."""
        name = self.name
        options = self.options
        expected = self._expected
        if os.path.isdir(self.path):
            raise ValueError(f"{name}: this is a folder, which only a --kernel on strings or graphs can read")
        with open_input(self.path) if raw is None else io.BytesIO(raw) as opened:
            head, stream = peek(opened)
            format = table_format(head, name, options)
            if options.format in ("fasta", "lines") or (not options.format and _FASTA_RECORD.match(head)):
                raise ValueError(
                    f"{name}: these are strings, which need a kernel for them, such as svmkit-strings' spectrum"
                )
            is_libsvm = options.format == "libsvm"
            if not format and not options.format:
                needs_table = expected.encoding is not None or options.imply_a_table
                is_likely = needs_table or names is not None or bool(_TABLE_SUFFIX.search(name))
                is_libsvm = looks_like_libsvm(head, table_is_likely=is_likely)
                if is_libsvm and needs_table:
                    raise ValueError(
                        f"{name}: this is in LIBSVM's format, but a table is needed; or pass --format table"
                    )
            if is_libsvm and not format:
                return read_libsvm(
                    stream, name, base=expected.index_base, width=expected.width, several=expected.is_multilabel
                )
            expected = replace(expected, names=[*expected.names, *(names or ())])
            source = Source(read_all(stream) if raw is None else raw, name, options, expected, names is None)
            return read_table(source, format)
