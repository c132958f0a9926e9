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
#: A file's samples, and what it states about them and about the column "label".
Found = tuple[Labelled, Declarations]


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
        for each, _ in found
    )
    declared = _joined(found)
    if (label := declared.columns.get("label")) and label.categories is not None:
        frame["label"] = pd.Categorical(frame["label"].where(frame["label"] != ""), label.categories)
    labelled = Table(frame, first.name, decimal=options.decimal, missing=options.missing, declared=declared)
    source = found[0][0].table if len(found) == 1 else None
    return Objects(labelled, labelled if source is None else source)


def _joined(found: Sequence[Found]) -> Declarations:
    """What several files state about their rows, one file after another."""
    if len(found) == 1:
        return found[0][1]
    names = [declared.row_names for _, declared in found if declared.row_names is not None]
    joined = Declarations(row_names=np.concatenate(names) if len(names) == len(found) else None)
    if all(declared.row_weights is None for _, declared in found):
        return joined
    weights = [np.ones(len(each.texts)) if own.row_weights is None else own.row_weights for each, own in found]
    return replace(joined, row_weights=np.concatenate(weights))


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


def _one_class(given: str, options: ReadOptions) -> Found:
    """Reads the strings of one class, given as LABEL=FILE or as a file that is named after its label."""
    label, _, path = given.partition("=")
    if not path or os.path.exists(given):
        label = re.sub(r"(\.[^.]*)?(\.(gz|bz2|xz))?$", "", os.path.basename(given), count=1)
        path = given
    found, declared = _strings(File(path, options), lambda _: False)
    of_rows = Declarations(row_names=declared.row_names, row_weights=declared.row_weights)
    return replace(found, labels=[label] * len(found.texts)), of_rows


def _strings(file: File, is_label: IsLabel) -> Found:
    """Reads strings from a table, from FASTA or from lines of text."""
    name = file.name
    options = file.options
    format = table_format(file.raw[:65536], name, options)
    if format or options.format == "table" or (not options.format and (options.target or ".csv" in name.lower()[-8:])):
        table = read_table(Source(file.raw, name, options, Expected()), format)
        texts = {column: table.texts(k) for k, column in enumerate(table.names)}
        table = replace(table, frame=pd.DataFrame(texts, index=table.frame.index, dtype=object))
        letters = [-1 if column in table.declared.index else sum(map(len, cells)) for column, cells in texts.items()]
        samples = find_column(table, options.columns[0]) if options.columns else letters.index(max(letters))
        return _from_table(table, samples, options, is_label)
    if options.format == "libsvm":
        raise ValueError(f"{name}: the kernel takes strings, which LIBSVM's format cannot hold")
    text = file.text()
    if options.format == "fasta" or (not options.format and is_fasta(text)):
        found = read_fasta(text, name)
        return found, Declarations(row_names=_identifiers(text, found.lines))
    return read_lines(text, name, is_label), Declarations()


def _identifiers(fasta: str, headers: Sequence[int]) -> Any:
    """Each sequence's name: the first word of its header, which is on one of these lines."""
    lines = fasta.split("\n")
    return np.array([next(iter(lines[number - 1].strip()[1:].split()), "") for number in headers], object)


def _from_table(table: Table, samples: int, options: ReadOptions, is_label: IsLabel) -> Found:
    """Takes the column at position `samples`, and finds the labels among the others."""
    declared = table.declared
    target = _label_column(table, samples, options, is_label)
    labels = [""] * len(table) if target is None else table.texts(target)
    name = None if target is None else table.names[target]
    label = None if name is None else declared.columns.get(name)
    of_labels = Declarations(
        columns={"label": label} if label and label.type != "number" else {},
        task=declared.task if declared.target in (None, name) else None,
        target="label",
        row_names=declared.row_names,
        row_weights=declared.row_weights,
    )
    return Labelled(list(table.column(samples)), labels, list(table.frame.index), table), of_labels


def _label_column(table: Table, samples: int, options: ReadOptions, is_label: IsLabel) -> int | None:
    """The position of the labels, if there are any beside the column of `samples`."""
    if options.target:
        return find_column(table, options.target)
    if table.declared.target is not None:
        return list(table.names).index(table.declared.target)
    positions = [k for k, name in enumerate(table.names) if k != samples and name not in table.declared.index]
    if not positions:
        return None
    others = replace(table, frame=table.frame.iloc[:, positions])
    if is_label is None:
        return positions[find_target(others, None, options.say)]
    # Where several columns could be the labels, the one that training would take is likeliest.
    for position in [positions[find_target(others, None, lambda _: None)], *positions]:
        texts = set(table.texts(position)) - {""}
        if texts and all(map(is_label, texts)):
            return position
    return None
