"""Makes a table of columns whose types the file states."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from svmkit._files.declarations import Declarations, DeclaredColumn
from svmkit.datasets._grid import distinct_names
from svmkit.datasets._source import Source
from svmkit.tables import Table, parse_number

NUMBER = DeclaredColumn("number")
DATE = DeclaredColumn("date")
TEXT = DeclaredColumn("text")

#: The dtype for Python's objects of each kind, as pandas names the kinds.
_NUMERIC_DTYPES = {"integer": "Int64", "floating": "float64", "mixed-integer-float": "float64", "decimal": "float64"}


def split_matrix(name: str, matrix: Any) -> list[tuple[str, Any]]:
    """A matrix's columns, each with a numbered name."""
    return [(f"{name}{k + 1}" if len(matrix.T) > 1 else name or "1", each) for k, each in enumerate(matrix.T)]


def typed_table(
    columns: Iterable[tuple[str, Any]],
    source: Source,
    *,
    lines: Sequence[int] | None = None,
    stated: Mapping[str, DeclaredColumn] | None = None,
    index: Collection[str] = (),
) -> Table:
    """Makes a table of named arrays or series, whose rows are on these `lines` or else are numbered from 1.

    Numbers, categories and dates declare themselves, and `stated` has the types of other columns. A column of equally
    long lists becomes several. The columns in `index` name the rows, and come first.
    """
    marks = [value for text in source.options.missing if (value := parse_number(text, ".")) is not None]
    names = []
    arrays = []
    types = []
    index_width = 0
    for name, values in sorted(columns, key=lambda column: column[0] not in index):
        for part_name, part in _without_lists(name, values):
            if part.dtype.kind == "c":
                raise ValueError(f'{source.name}: "{part_name}" holds complex numbers; store their two parts apart')
            array, declared = _typed(part, marks)
            names.append(part_name)
            arrays.append(array)
            types.append(declared or (stated or {}).get(name))
            index_width += name in index
    if not arrays or not len(arrays[0]):
        raise ValueError(f"{source.name}:1: the file is empty of rows")
    names = distinct_names(names)
    frame = pd.DataFrame(dict(zip(names, arrays, strict=True))).set_axis(lines or range(1, len(arrays[0]) + 1))
    declarations = Declarations(
        columns={name: declared for name, declared in zip(names, types, strict=True) if declared},
        index=tuple(names[:index_width]),
        row_names=row_names(arrays[:index_width]) if index_width else None,
    )
    return source.table(frame, declared=declarations)


def declaring(table: Table, **facts: Any) -> Table:
    """The table, with more fields of its `Declarations` filled in."""
    return replace(table, declared=replace(table.declared, **facts))


def row_names(levels: Iterable[Any]) -> Any:
    """A name for each row, from the levels of an index."""
    return np.array(["/".join(parts) for parts in zip(*map(_texts, levels), strict=True)], object)


def declared_by(dtype: Any) -> DeclaredColumn | None:
    """What a column's dtype states about it."""
    if isinstance(dtype, pd.CategoricalDtype):
        return DeclaredColumn("category", categories=tuple(map(str, dtype.categories)))
    return NUMBER if dtype.kind in "fiu" else None


def as_numbers(series: Any) -> Any:
    """A series of Python's numbers, with None for a gap, in a numeric dtype. Any other series is returned as it is."""
    dtype = _NUMERIC_DTYPES.get(pd.api.types.infer_dtype(series))
    if dtype is None:
        return series
    try:
        return series.astype("int64" if dtype == "Int64" and not series.hasnans else dtype)
    except (OverflowError, TypeError):  # whole numbers of over 64 bits keep their digits as text
        return series


def _without_lists(name: str, values: Any) -> Iterator[tuple[str, Any]]:
    """The column, or if it holds equally long lists a column for each place in them. A missing list gives gaps."""
    if values.dtype == object:
        cells = np.asarray(values)
        present = ~pd.isna(cells)
        lengths = {len(each) if isinstance(each, list | np.ndarray) else 0 for each in cells[present]}
        if len(lengths) == 1 and lengths != {0}:
            for part_name, part in split_matrix(name, _stacked(cells, present)):
                yield from _without_lists(f"{part_name}_" if _holds_lists(part) else part_name, part)
            return
    yield name, values


def _holds_lists(part: Any) -> bool:
    return part.dtype == object and any(isinstance(each, list | np.ndarray) for each in part)


def _stacked(cells: Any, present: Any) -> Any:
    """The matrix whose rows are these equally long lists."""
    lists = cells[present]
    if all(isinstance(each, np.ndarray) and each.dtype.kind in "fiu" for each in lists):
        rows = np.stack(lists)
    else:
        rows = np.stack([np.fromiter(each, object, len(each)) for each in lists])
    if present.all():
        return rows
    matrix = np.full((len(cells), rows.shape[1]), np.nan, object if rows.dtype == object else np.float64)
    matrix[present] = rows
    return matrix


def _typed(values: Any, marks: Sequence[float]) -> tuple[Any, DeclaredColumn | None]:
    """The column as numbers, as categories or as text, and the type that its values show. `marks` are gaps."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "fiu" and not marks:
        return np.asarray(values), NUMBER  # a series for each of many thousand columns would be slow
    series = pd.Series(values).reset_index(drop=True)
    if series.dtype == object:
        series = as_numbers(series)
    if series.dtype.kind == "m":
        series = series.dt.total_seconds()
    if series.dtype.kind in "fiu":
        return series.mask(series.isin(marks)), NUMBER
    if isinstance(series.dtype, pd.CategoricalDtype):
        return series, declared_by(series.dtype)
    is_date = pd.api.types.infer_dtype(series) in ("datetime64", "datetime", "date")
    return pd.Series(_texts(series), dtype=object), DATE if is_date else None


def _texts(values: Any) -> list[str]:
    series = pd.Series(values)
    return [
        "" if is_gap else value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        for value, is_gap in zip(series.tolist(), series.isna().tolist(), strict=True)
    ]
