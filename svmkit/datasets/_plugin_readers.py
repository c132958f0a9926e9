"""Offers a file to the readers that plugins provide for a kernel."""

from dataclasses import replace
from typing import Any

from svmkit._registry.lookup import registry
from svmkit.datasets._file import File
from svmkit.kernels import Kernel, parts_of
from svmkit.tables import Table


def read_by_plugin(file: File, kernel: Kernel) -> tuple[Table, int] | None:
    """The table from the first of the kernel's readers that knows the file, and the position of its samples."""
    for entry in registry.entries("reader"):
        reader: Any = entry.cls
        if _is_among(kernel, reader.kernels) and (found := reader().read(file)) is not None:
            frame, samples = found
            # A reader that asked for the file as a table has passed that table on.
            table = replace(file.parsed, frame=frame) if isinstance(file.parsed, Table) else Table(frame, file.name)
            return table, frame.columns.get_loc(samples)
    return None


def _is_among(kernel: Kernel, classes: tuple[type, ...]) -> bool:
    return isinstance(kernel, classes) or any(_is_among(part, classes) for part in parts_of(kernel))
