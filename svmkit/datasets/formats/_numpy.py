"""Reads NumPy's .npy and .npz files."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np

from svmkit._utils.checks import listed
from svmkit.datasets._source import Source
from svmkit.datasets._typed import TEXT, split_matrix, typed_table
from svmkit.datasets.formats._libraries import check_archive
from svmkit.tables import Table


def read_arrays(source: Source) -> Table:
    """Reads the arrays side by side, the matrices first. --sheet chooses those whose names contain a word."""
    if source.raw.startswith(b"PK"):
        check_archive(source)
        with np.load(io.BytesIO(source.raw)) as archive:
            if {"format", "shape", "data"} <= set(archive.files):
                raise ValueError(f"{source.name}: this is a sparse matrix without labels; use LIBSVM's format")
            word = (source.options.sheet or "").lower()
            arrays = {name: archive[name] for name in archive.files if word in name.lower()}
    else:
        word = ""
        arrays = {"": np.load(io.BytesIO(source.raw))}
    arrays = {name: array for name, array in arrays.items() if array.ndim and not name.endswith("names")}
    if len({len(array) for array in arrays.values()}) != 1:
        shapes = listed([f"{name} has {len(array)}" for name, array in arrays.items()] or ["none is left"])
        raise ValueError(
            f"{source.name}: the arrays must have the same number of rows, but {shapes}; "
            "--sheet WORD takes those whose names contain a word, such as train"
        )
    source.check_cells(sum(array.size for array in arrays.values()))
    columns: list[tuple[str, Any]] = []
    for name, array in sorted(arrays.items(), key=lambda item: item[1].size == len(item[1])):
        name = re.sub(rf"(?i)[_ ]?{re.escape(word)}[_ ]?", "", name) if word else name
        array = array.astype(array.dtype.newbyteorder("="))
        if array.dtype.names:
            for field in array.dtype.names:
                columns += split_matrix(field, array[field].reshape(len(array), array[field][:1].size))
        else:
            columns += split_matrix(name, array.reshape(len(array), array[:1].size))
    # A matrix has one type for all its columns, so only an array of its own says that a column is text.
    vectors = {name for name, array in arrays.items() if array.ndim == 1}
    vectors.update(field for array in arrays.values() for field in array.dtype.names or ())
    stated = {name: TEXT for name, values in columns if name in vectors and values.dtype.kind in "US"}
    table = typed_table(columns, source, stated=stated)
    return replace(table, has_header=not all(re.fullmatch(r"\d+|arr_.*", name) for name in table.names))
