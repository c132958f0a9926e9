"""The user's file as a plugin's reader gets it, and the readers that a kernel has."""

import os
import re
from argparse import Namespace
from functools import cached_property
from typing import Any

from svmkit._files.streams import input_name, open_input
from svmkit._files.text import decode
from svmkit._registry.lookup import registry
from svmkit.cli._output import speaker
from svmkit.cli._reading import read
from svmkit.datasets import LibsvmData
from svmkit.kernels import Kernel, parts_of
from svmkit.tables import Frame, find_columns


class File:
    """A `DataFile`. It is read at most once, as it may be a pipe. `expected` is for `read`."""

    def __init__(self, options: Namespace, path: str, **expected: Any) -> None:
        self.name, self.path, self._options, self._expected = input_name(path), path, options, expected

    @cached_property
    def raw(self) -> bytes:
        with open_input(self.path) as stream:
            return stream.read()

    @cached_property
    def parsed(self) -> Frame | LibsvmData:
        return read(self._options, self.path, raw=vars(self).get("raw"), **self._expected)

    @property
    def column(self) -> str | None:
        given, table = getattr(self._options, "columns", None), self.table()
        return table.columns[find_columns(table, given)[0]] if given and table is not None else None

    def text(self) -> str:
        options = self._options
        text = decode(self.raw, self.name, options.encoding, speaker(options))
        return "\n" * options.skip + text.split("\n", options.skip)[-1]

    def table(self, *names: str) -> Any:
        if "parsed" not in vars(self):
            vars(self)["parsed"] = read(self._options, self.path, raw=self.raw, words=names, **self._expected)
        return None if isinstance(self.parsed, LibsvmData) else self.parsed

    def files(self) -> dict[str, Any] | None:
        if not os.path.isdir(self.path):
            return None
        names = sorted(name for name in os.listdir(self.path) if not name.startswith("."))
        return {
            re.sub(r"\.(gz|bz2|xz)$", "", name): File(self._options, os.path.join(self.path, name)) for name in names
        }


def by_plugin(file: File, kernel: Kernel) -> tuple[Frame, str] | None:
    """What the first of the kernel's readers to know the file makes of it."""
    for entry in registry.entries("reader"):
        reader: Any = entry.cls
        if _is_among(kernel, reader.kernels) and (found := reader().read(file)) is not None:
            return found
    return None


def _is_among(kernel: Kernel, classes: tuple[type, ...]) -> bool:
    return isinstance(kernel, classes) or any(_is_among(part, classes) for part in parts_of(kernel))
