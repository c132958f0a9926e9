"""Makes a table of columns whose types the file states."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from svmkit._files.declarations import Declarations, DeclaredColumn
from svmkit.datasets._grid import distinct_names
from svmkit.datasets._source import Source
from svmkit.tables import Table, parse_number


def split_matrix(name: str, matrix: Any) -> list[tuple[str, Any]]:
    """A matrix's columns, each with a numbered name."""
    return [(f"{name}{k + 1}" if len(matrix.T) > 1 else name or "1", each) for k, each in enumerate(matrix.T)]


def typed_table(columns: Iterable[tuple[str, Any]], source: Source, *, lines: Sequence[int] | None = None) -> Table:
    """Makes a table of named columns, whose rows are on these `lines` or else are numbered from 1.

    Numbers and categories keep their types, and a column of equally long lists becomes several.
    """
    names = []
    found = []
    for name, values in columns:
        series = pd.Series(values).reset_index(drop=True)
        cells = series if series.dtype == object else ()
        lengths = {len(each) if isinstance(each, list | np.ndarray) else 0 for each in cells}
        if len(lengths) == 1 and lengths != {0}:
            parts = [
                (each, pd.Series(part).infer_objects()) for each, part in split_matrix(name, np.array(series.tolist()))
            ]
        else:
            parts = [(name, series)]
        for each, part in parts:
            if part.dtype.kind == "c":
                raise ValueError(f'{source.name}: "{each}" holds complex numbers; store their two parts apart')
            names.append(each)
            found.append(_plain(part, source))
    if not found or not len(found[0]):
        raise ValueError(f"{source.name}:1: the file is empty of rows")
    frame = pd.concat(found, axis=1).set_axis(distinct_names(names), axis=1)
    frame = frame.set_axis(lines or range(1, len(frame) + 1))
    declared = {name: kind for name, dtype in frame.dtypes.items() if (kind := declared_by(dtype))}
    return source.table(frame, declared=Declarations(columns=declared))


def declared_by(dtype: Any) -> DeclaredColumn | None:
    """What a column's dtype states about it."""
    if isinstance(dtype, pd.CategoricalDtype):
        return DeclaredColumn("category", categories=tuple(map(str, dtype.categories)))
    return DeclaredColumn("number") if dtype.kind in "fiu" else None


def _plain(series: Any, source: Source) -> Any:
    """The column as numbers, as categories or as text."""
    if series.dtype.kind in "fiu":
        marks = [value for text in source.options.missing if (value := parse_number(text, ".")) is not None]
        return series.mask(series.isin(marks)) if marks else series
    if series.dtype.kind == "m":
        return series.dt.total_seconds()
    if isinstance(series.dtype, pd.CategoricalDtype):
        return series
    texts = (
        "" if is_gap else value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        for value, is_gap in zip(series.tolist(), series.isna().tolist(), strict=True)
    )
    return pd.Series(list(texts), dtype=object)
