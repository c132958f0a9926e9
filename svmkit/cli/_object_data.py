"""Reads samples that are objects, such as strings or graphs, as a table of two columns: the sample and the label."""

import os
import re
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from svmkit.cli._data_file import File, by_plugin
from svmkit.cli._output import speaker
from svmkit.cli._reading import format_of, table_of
from svmkit.datasets import Labelled, is_fasta, read_fasta, read_lines
from svmkit.kernels import Kernel, SampleError
from svmkit.tables import Frame, find_column, find_target

SAMPLE, LABEL = 0, 1
IsLabel = Callable[[str], bool] | None


def read_objects(
    options: Namespace, kernel: Kernel, files: Sequence[File], is_label: IsLabel = None
) -> tuple[Frame, Frame] | None:
    """That table and the file's own, or None if the file is to be read as numbers.

    Several files of strings, or a folder of them, are a class each. `is_label` is for new data, which may have none.
    """
    first = files[0]
    if len(files) == 1 and (offered := by_plugin(first, kernel)):
        table = offered[0].copy(deep=False)
        table.attrs = {"file": first.name, "has_header": True} | table.attrs
        found = [_from_table(table, table.columns.get_loc(offered[1]), options, is_label)]
    elif kernel.accepts != "objects":
        return None
    elif len(files) > 1:
        found = [_one_class(options, file.path) for file in files]
    elif (folder := first.files()) is not None:
        if not folder:
            raise ValueError(f"{first.name}: the folder is empty; it should hold a file for each class")
        found = [_one_class(options, file.path) for file in folder.values()]
    else:
        found = [_strings(options, first, is_label)]
    frame = pd.concat(
        pd.DataFrame({"text": _column(each.texts), "label": _column(each.labels)}).set_axis(each.lines)
        for each in found
    )
    frame.attrs = {"file": first.name, "has_header": True, "decimal": options.decimal, "missing": options.missing}
    return frame, found[0].table if len(found) == 1 and found[0].table is not None else frame


def _column(values: Sequence[Any]) -> Any:
    """pandas would look inside samples that have a length."""
    return pd.Series(np.fromiter(values, object, len(values)), dtype=object)


def converted(kernel: Kernel, frame: Frame) -> Any:
    """The samples in the kernel's own form. An error names a sample's place in the file."""
    try:
        X = kernel.convert(frame.iloc[:, SAMPLE].to_numpy(object))
    except SampleError as error:
        raise ValueError(f"{frame.attrs['file']}:{frame.index[error.row]}: {error.fault}") from None
    return _column(X).to_numpy() if kernel.accepts == "objects" else X


def _one_class(options: Namespace, given: str) -> Labelled:
    label, _, path = given.partition("=")
    if not path or os.path.exists(given):
        label, path = re.sub(r"(\.[^.]*)?(\.(gz|bz2|xz))?$", "", os.path.basename(given), count=1), given
    found = _strings(options, File(options, path), lambda _: False)
    return replace(found, labels=[label] * len(found.texts))


def _strings(options: Namespace, file: File, is_label: IsLabel) -> Labelled:
    name, kind = file.name, format_of(options, file.raw[:65536], file.name)
    if kind or options.format == "table" or (not options.format and (options.target or ".csv" in name.lower()[-8:])):
        frame = table_of(options, file.raw, name, kind)
        frame = frame.astype(object).where(frame.notna(), "").map(str).astype(object)
        letters = [sum(map(len, each)) for _, each in frame.items()]
        given = getattr(options, "columns", None)
        return _from_table(
            frame, find_column(frame, given[0]) if given else letters.index(max(letters)), options, is_label
        )
    if options.format == "libsvm":
        raise ValueError(f"{name}: the kernel takes strings, which LIBSVM's format cannot hold")
    text = file.text()
    if options.format == "fasta" or (not options.format and is_fasta(text)):
        return read_fasta(text, name)
    return read_lines(text, name, is_label)


def _from_table(frame: Frame, column: int, options: Namespace, is_label: IsLabel) -> Labelled:
    """`column` holds the samples."""
    others = frame.iloc[:, [k for k in range(frame.shape[1]) if k != column]]
    if options.target:
        labels = _texts(frame.iloc[:, find_column(frame, options.target)])
    elif is_label or not others.shape[1]:
        # Where several columns could be the labels, the one that training would take is likeliest.
        usual = [find_target(others, None, lambda _: None)] if others.shape[1] else []
        texts = (_texts(others.iloc[:, k]) for k in [*usual, *range(others.shape[1])])
        fitting = (each for each in texts if is_label and any(each) and all(map(is_label, set(each) - {""})))
        labels = next(fitting, [""] * len(frame))
    else:
        labels = _texts(others.iloc[:, find_target(others, None, speaker(options))])
    return Labelled(list(frame.iloc[:, column]), labels, list(frame.index), frame)


def _texts(column: Any) -> list[str]:
    return ["" if pd.isna(cell) else str(cell) for cell in column]
