"""Offers a file to the readers that plugins provide for a kernel."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from svmkit._files.declarations import Declarations
from svmkit._registry.lookup import registry
from svmkit.datasets._file import File
from svmkit.datasets._typed import declared_by
from svmkit.kernels import Kernel, parts_of
from svmkit.tables import Table


class OfferedFile:
    """The `svmkit.readers.DataFile` that one reader is given. It keeps what that reader declares."""

    def __init__(self, file: File) -> None:
        self._file = file
        self.name = file.name
        #: By the names of the fields of `Declarations`.
        self.stated: dict[str, Any] = {}

    @property
    def column(self) -> str | None:
        return self._file.column

    def text(self) -> str:
        return self._file.text()

    def table(self, *names: str) -> Any:
        return self._file.table(*names)

    def files(self) -> "dict[str, OfferedFile] | None":
        files = files_in(self._file)
        return None if files is None else {name: OfferedFile(file) for name, file in files.items()}

    def declare(
        self,
        *,
        target: str | None = None,
        task: str | None = None,
        row_names: Sequence[str] | None = None,
        row_weights: Sequence[float] | None = None,
    ) -> None:
        if task not in (None, "classification", "regression"):
            raise ValueError(f'{self.name}: its reader declares the task "{task}", not classification or regression')
        given = {
            "target": target,
            "task": task,
            "row_names": None if row_names is None else np.array([str(name) for name in row_names], object),
            "row_weights": None if row_weights is None else np.array(row_weights, np.float64),
        }
        self.stated |= {key: value for key, value in given.items() if value is not None}


def read_by_plugin(file: File, kernel: Kernel) -> tuple[Table, int] | None:
    """The table from the first of the kernel's readers that knows the file, and the position of its samples."""
    for entry in registry.entries("reader"):
        reader: Any = entry.cls
        offered = OfferedFile(file)
        if _is_among(kernel, reader.kernels) and (found := reader().read(offered)) is not None:
            frame, samples = found
            # A reader that asked for the file as a table has passed that table on.
            table = file.parsed if isinstance(file.parsed, Table) else Table(frame, file.name)
            declared = replace(_inherited(table, frame), **offered.stated)
            table = replace(table, frame=frame, declared=declared)
            _check_declared(table)
            return table, frame.columns.get_loc(samples)
    return None


def files_in(folder: File) -> dict[str, File] | None:
    """A folder's files, by their names without a suffix of compression, or None if it is no folder."""
    if not os.path.isdir(folder.path):
        return None
    files: dict[str, File] = {}
    for name in sorted(name for name in os.listdir(folder.path) if not name.startswith(".")):
        file = File(os.path.join(folder.path, name), folder.options)
        first = files.setdefault(re.sub(r"\.(gz|bz2|xz)$", "", name), file)
        if first is not file and (os.path.isdir(first.path) or first.raw != file.raw):
            raise ValueError(
                f"{folder.name}: {os.path.basename(first.path)} and {name} stand for one file but differ; "
                "remove or rename one of them"
            )
    return files


def _is_among(kernel: Kernel, classes: tuple[type, ...]) -> bool:
    return isinstance(kernel, classes) or any(_is_among(part, classes) for part in parts_of(kernel))


def _inherited(table: Table, frame: Any) -> Declarations:
    """What holds for a reader's frame: its own dtypes, and the declarations of the table that it was made from."""
    declared = table.declared
    if not frame.index.equals(table.frame.index):  # the reader has left out rows, or moved them
        rows = table.frame.index.get_indexer(frame.index)
        declared = declared.of_rows(rows) if (rows >= 0).all() else replace(declared, row_names=None, row_weights=None)
    typed = {name: column for name, dtype in frame.dtypes.items() if (column := declared_by(dtype))}
    target = declared.target if declared.target in frame.columns else None
    return replace(declared, columns={**declared.columns, **typed}, target=target)


def _check_declared(table: Table) -> None:
    declared = table.declared
    start = f"{table.file}: its reader declares"
    if declared.target is not None and declared.target not in table.names:
        raise ValueError(f'{start} the target "{declared.target}", which is not among its columns')
    for what, values in (("row names", declared.row_names), ("row weights", declared.row_weights)):
        if values is not None and values.shape != (len(table),):
            raise ValueError(f"{start} {values.size} {what} for {len(table)} rows")
    weights = declared.row_weights
    if weights is not None and (wrong := ~np.isfinite(weights) | (weights < 0)).any():
        line = table.frame.index[wrong.argmax()]
        raise ValueError(f"{table.file}:{line}: a row's weight must be a finite number, 0 or more")
