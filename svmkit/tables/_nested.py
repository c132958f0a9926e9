"""Gives a data frame's lists, structs and durations the plain columns that they have when a file is read."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd


def flattened(frame: Any) -> Any:
    """The frame with a column for each field of a struct and each place in a list, and with durations in seconds."""
    dtypes = frame.dtypes.tolist()
    candidates = (k for k, dtype in enumerate(dtypes) if dtype.kind in "Om" and not isinstance(dtype, pd.StringDtype))
    if not any(dtypes[k].kind == "m" or _is_nested(frame.iloc[:, k]) for k in candidates):
        return frame
    names, columns = zip(*(part for name, each in frame.items() for part in _parts(name, each)), strict=True)
    return pd.concat([each.reset_index(drop=True) for each in columns], axis=1).set_axis(names, axis=1)


def _is_nested(series: Any) -> bool:
    first = next((cell for cell in series if not _is_null(cell)), None)
    return isinstance(first, dict | list | np.ndarray)


def _is_null(cell: Any) -> bool:
    return bool(pd.api.types.is_scalar(cell) and pd.isna(cell))


def _parts(name: Any, series: Any) -> Iterator[tuple[Any, Any]]:
    if series.dtype.kind == "m":
        yield name, series.dt.total_seconds()
        return
    if series.dtype.kind != "O" or not _is_nested(series):
        yield name, series
        return
    cells = [None if _is_null(cell) else cell for cell in series]
    present = [cell for cell in cells if cell is not None]
    if all(isinstance(cell, dict) for cell in present):
        for key in dict.fromkeys(key for cell in present for key in cell):
            yield from _parts(f"{name}.{key}", pd.Series([cell.get(key) if cell else None for cell in cells]))
        return
    parts = list(_list_parts(name, cells))
    if parts[0][0] != name:
        # Lists of several lengths are text to a model, even if those in these rows happen to be equally long.
        yield name, series
    yield from parts


def _list_parts(name: Any, cells: list[Any]) -> Iterator[tuple[Any, Any]]:
    """A column for each place in equally long lists, in which None is a row of gaps. Other cells stay one column."""
    lengths = {len(cell) if isinstance(cell, list | np.ndarray) else 0 for cell in cells if cell is not None}
    length = lengths.pop() if len(lengths) == 1 else 0
    if not length:
        yield name, pd.Series(cells)
        return
    gaps = [None] * length
    for k, part in enumerate(zip(*(gaps if cell is None else cell for cell in cells), strict=True)):
        part_name = f"{name}{k + 1}" if length > 1 else name
        if isinstance(next((cell for cell in part if cell is not None), None), list | np.ndarray):
            part_name = f"{part_name}_"
        yield from _list_parts(part_name, list(part))
