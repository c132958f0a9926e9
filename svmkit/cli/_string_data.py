"""Reads the data for a kernel that takes strings, as a table of two columns: the text and the label."""

import os
import re
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from svmkit.cli._output import speaker
from svmkit.cli._reading import format_of, table_of
from svmkit.io import Labelled, decode, input_name, is_fasta, open_input, read_fasta, read_lines
from svmkit.tables import Frame, find_column, find_target

TEXT, LABEL = 0, 1


def read_strings(
    options: Namespace, paths: Sequence[str], is_label: Callable[[str], bool] | None = None
) -> tuple[Frame, Frame]:
    """That table, and the file's own if it has one.

    Several files, or a folder of them, are a class each. `is_label` is for new data, which may have no labels.
    """
    if len(paths) == 1 and os.path.isdir(paths[0]):
        names = sorted(name for name in os.listdir(paths[0]) if not name.startswith("."))
        if not names:
            raise ValueError(f"{paths[0]}: the folder is empty; it should hold a file for each class")
        found = [_one_class(options, os.path.join(paths[0], name)) for name in names]
    else:
        found = (
            [_one_class(options, path) for path in paths] if len(paths) > 1 else [_read(options, paths[0], is_label)]
        )
    frame = pd.concat(
        pd.DataFrame({"text": each.texts, "label": each.labels}, each.lines, dtype=object) for each in found
    )
    frame.attrs = {
        "file": input_name(paths[0]),
        "has_header": True,
        "decimal": options.decimal,
        "missing": options.missing,
    }
    return frame, found[0].table if len(found) == 1 and found[0].table is not None else frame


def _one_class(options: Namespace, given: str) -> Labelled:
    label, _, path = given.partition("=")
    if not path or os.path.exists(given):
        label, path = re.sub(r"(\.[^.]*)?(\.(gz|bz2|xz))?$", "", os.path.basename(given), count=1), given
    found = _read(options, path, lambda _: False)
    return replace(found, labels=[label] * len(found.texts))


def _read(options: Namespace, path: str, is_label: Callable[[str], bool] | None) -> Labelled:
    name, say = input_name(path), speaker(options)
    with open_input(path) as stream:
        raw = stream.read()
    kind = format_of(options, raw[:65536], name)
    if kind or options.format == "table" or (not options.format and (options.target or ".csv" in name.lower()[-8:])):
        return _from_table(table_of(options, raw, name, kind), options, is_label)
    if options.format == "libsvm":
        raise ValueError(f"{name}: the kernel takes strings, which LIBSVM's format cannot hold")
    text = "\n" * options.skip + decode(raw, name, options.encoding, say).split("\n", options.skip)[-1]
    if options.format == "fasta" or (not options.format and is_fasta(text)):
        return read_fasta(text, name)
    return read_lines(text, name, is_label)


def _from_table(frame: Frame, options: Namespace, is_label: Callable[[str], bool] | None) -> Labelled:
    """The text is the column with the most letters."""
    source, frame = frame, frame.astype(object).where(frame.notna(), "").map(str)
    letters = [frame.iloc[:, k].str.len().sum() for k in range(frame.shape[1])]
    column = (
        find_column(frame, options.columns[0]) if getattr(options, "columns", None) else letters.index(max(letters))
    )
    others = frame.iloc[:, [k for k in range(frame.shape[1]) if k != column]]
    if options.target:
        labels = frame.iloc[:, find_column(frame, options.target)]
    elif is_label or not others.shape[1]:
        fitting = (each for _, each in others.items() if is_label and all(map(is_label, set(each))))
        labels = next(fitting, [""] * len(frame))
    else:
        labels = others.iloc[:, find_target(others, None, speaker(options))]
    return Labelled(list(frame.iloc[:, column]), list(labels), list(frame.index), source)
