"""The files of the UCR and UEA archives."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from svmkit.readers import DataFile, Reader
from svmkit_series._kernels import GlobalAlignment

_MISSING = ("?", "", "NA")


def _lines(file: DataFile) -> list[tuple[int, str]]:
    """Without blank ones and comments."""
    stripped = enumerate(map(str.strip, file.text().split("\n")), 1)
    return [(number, line) for number, line in stripped if line and line[0] not in "#%"]


def _numbers(cells: list[str], place: str) -> Any:
    try:
        return np.array([np.nan if cell.strip() in _MISSING else cell for cell in cells], np.float64)
    except ValueError as error:
        raise ValueError(f"{place}: {error}; a series is numbers with decimal points, and has no header") from None


def _frame(file: DataFile, rows: dict[int, tuple[Any, str]]) -> tuple[Any, str]:
    if not rows:
        raise ValueError(f"{file.name}:1: the file is empty of series")
    series = np.fromiter((each for each, _ in rows.values()), object)
    return pd.DataFrame({"series": series, "label": [label for _, label in rows.values()]}, list(rows)), "series"


class Ts(Reader):
    """The .ts format of sktime and aeon."""

    kernels = (GlobalAlignment,)

    def read(self, file: DataFile) -> tuple[Any, str] | None:
        if file.files() is not None or not (lines := _lines(file)) or not lines[0][1].startswith("@"):
            return None
        tags = [line.lower().split()[:2] for _, line in lines if line.startswith("@")]
        if ["@timestamps", "true"] in tags:
            raise ValueError(f"{file.name}: its series have time stamps; resample them at even steps")
        has_classes = ["@classlabel", "true"] in tags
        is_measured = ["@targetlabel", "true"] in tags
        if has_classes and is_measured:
            raise ValueError(f"{file.name}: its header has both @classLabel true and @targetLabel true; keep one")
        is_labelled = has_classes or is_measured
        rows = {}
        for number, line in lines:
            if not line.startswith("@"):
                fields = line.split(":")
                place = f"{file.name}:{number}"
                label = fields.pop().strip() if is_labelled else ""
                channels = [_numbers(field.split(","), place) for field in fields]
                if len(set(map(len, channels))) != 1:
                    raise ValueError(f"{place}: a line needs channels of one length, and a label if the header says so")
                rows[number] = np.column_stack(channels), label
        frame, samples = _frame(file, rows)
        if is_labelled:
            file.declare(target="label", task="classification" if has_classes else "regression")
        if has_classes:
            listing = next(line for _, line in lines if line.lower().split()[:2] == ["@classlabel", "true"])
            frame["label"] = _classes(file, frame["label"], listing.split()[2:])
        return frame, samples


def _classes(file: DataFile, labels: Any, declared: list[str]) -> Any:
    """The labels as categories, of which "?" is a gap. One that the header does not list is warned of."""
    present = [label for label in labels.unique() if label not in ("?", "")]
    if declared and (strays := [label for label in present if label not in declared]):
        line = (labels == strays[0]).idxmax()
        warnings.warn(f'{file.name}:{line}: the label "{strays[0]}" is not among those of @classLabel', stacklevel=1)
    categories = list(dict.fromkeys([*declared, *present]))
    return pd.Categorical(labels.where(labels.isin(categories)), categories)


class Ucr(Reader):
    """A line for each series: its label and then its values, between tabs, semicolons, commas or spaces."""

    kernels = (GlobalAlignment,)

    def read(self, file: DataFile) -> tuple[Any, str] | None:
        if file.files() is not None:
            raise ValueError(f"{file.name}: this is a folder; name one of its files, such as NAME_TRAIN.tsv")
        rows = {}
        for number, line in _lines(file):
            separator = next((each for each in "\t;," if each in line), r"\s+")
            label, *cells = re.split(separator, line)
            # The archive's older files write the label 1 as 1.0000000e+00.
            is_padded = re.fullmatch(r"-?\d\.\d+e[-+]\d\d", label)
            label = str(float(label)).removesuffix(".0") if is_padded else label.strip()
            rows[number] = _numbers(cells, f"{file.name}:{number}"), label
        return _frame(file, rows)
