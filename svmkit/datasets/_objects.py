"""Reads samples that are objects, such as strings or graphs, as a table of two columns: the sample and the label."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from svmkit._files.declarations import Declarations
from svmkit.datasets._detection import read_table, table_format
from svmkit.datasets._file import File
from svmkit.datasets._options import ReadOptions
from svmkit.datasets._plugin_readers import files_in, read_by_plugin
from svmkit.datasets._source import Expected, Source
from svmkit.datasets.formats._strings import Labelled, is_fasta, read_fasta, read_lines
from svmkit.kernels import Kernel, SampleError
from svmkit.tables import Table, find_column, find_target

SAMPLE = 0
LABEL = 1
IsLabel = Callable[[str], bool] | None


@dataclass(frozen=True)
class Objects:
    """Samples that are objects, as they were read."""

    #: Its columns are `SAMPLE` and `LABEL`.
    labelled: Table
    #: The file's own table if it is one, or else `labelled`.
    source: Table


def read_objects(files: Sequence[File], kernel: Kernel, is_label: IsLabel = None) -> Objects | None:
    """Reads the kernel's objects, or returns None if the file is to be read as numbers.

    Several files of strings, or a folder of them, are a class each. `is_label` is for new data, which may have none.
    """
    first = files[0]
    options = first.options
    if len(files) == 1 and (offered := read_by_plugin(first, kernel)):
        found = [_from_table(*offered, options, is_label)]
    elif kernel.accepts != "objects":
        return None
    elif len(files) > 1:
        found = [_one_class(file.path, options) for file in files]
    elif (folder := files_in(first)) is not None:
        if not folder:
            raise ValueError(f"{first.name}: the folder is empty; it should hold a file for each class")
        found = [_one_class(file.path, options) for file in folder.values()]
    else:
        found = [_strings(first, is_label)]
    frame = pd.concat(
        pd.DataFrame({"text": _column(each.texts), "label": _column(each.labels)}).set_axis(each.lines)
        for each in found
    )
    labelled = Table(frame, first.name, decimal=options.decimal, missing=options.missing, declared=_declared(found))
    source = found[0].table if len(found) == 1 else None
    return Objects(labelled, labelled if source is None else source)


def _declared(found: Sequence[Labelled]) -> Declarations:
    """What the files state about their rows, one file after another."""
    parts = [each.table.declared if each.table is not None else Declarations() for each in found]
    if len(parts) == 1:
        return parts[0]
    if any(part.row_names is None for part in parts):
        return Declarations()
    return Declarations(row_names=np.concatenate([part.row_names for part in parts]))


def converted(kernel: Kernel, labelled: Table) -> Any:
    """The samples in the kernel's own form. An error names a sample's place in the file."""
    try:
        X = kernel.convert(labelled.column(SAMPLE).to_numpy(object))
    except SampleError as error:
        raise ValueError(f"{labelled.file}:{labelled.frame.index[error.row]}: {error.fault}") from None
    return _column(X).to_numpy() if kernel.accepts == "objects" else X


def _column(values: Sequence[Any]) -> Any:
    """A series with one object in each cell. Left to itself, pandas would look inside samples that have a length."""
    return pd.Series(np.fromiter(values, object, len(values)), dtype=object)


def _one_class(given: str, options: ReadOptions) -> Labelled:
    """Reads the strings of one class, given as LABEL=FILE or as a file that is named after its label."""
    label, _, path = given.partition("=")
    if not path or os.path.exists(given):
        label = re.sub(r"(\.[^.]*)?(\.(gz|bz2|xz))?$", "", os.path.basename(given), count=1)
        path = given
    found = _strings(File(path, options), lambda _: False)
    return replace(found, labels=[label] * len(found.texts))


def _strings(file: File, is_label: IsLabel) -> Labelled:
    """Reads strings from a table, from FASTA or from lines of text."""
    name = file.name
    options = file.options
    format = table_format(file.raw[:65536], name, options)
    if format or options.format == "table" or (not options.format and (options.target or ".csv" in name.lower()[-8:])):
        table = read_table(Source(file.raw, name, options, Expected()), format)
        texts = {column: table.texts(k) for k, column in enumerate(table.names)}
        table = replace(table, frame=pd.DataFrame(texts, index=table.frame.index, dtype=object))
        letters = [sum(map(len, cells)) for cells in texts.values()]
        samples = find_column(table, options.columns[0]) if options.columns else letters.index(max(letters))
        return _from_table(table, samples, options, is_label)
    if options.format == "libsvm":
        raise ValueError(f"{name}: the kernel takes strings, which LIBSVM's format cannot hold")
    text = file.text()
    if options.format == "fasta" or (not options.format and is_fasta(text)):
        return read_fasta(text, name)
    return read_lines(text, name, is_label)


def _from_table(table: Table, samples: int, options: ReadOptions, is_label: IsLabel) -> Labelled:
    """Takes the column at position `samples`, and finds the labels among the others."""
    others = table.without_column(samples)
    labels = [""] * len(table)
    if options.target:
        labels = table.texts(find_column(table, options.target))
    elif others.width and is_label:
        # Where several columns could be the labels, the one that training would take is likeliest.
        usual = find_target(others, None, lambda _: None)
        columns = map(others.texts, [usual, *range(others.width)])
        labels = next((texts for texts in columns if any(texts) and all(map(is_label, set(texts) - {""}))), labels)
    elif others.width:
        labels = others.texts(find_target(others, None, options.say))
    return Labelled(list(table.column(samples)), labels, list(table.frame.index), table)
