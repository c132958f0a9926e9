"""Reads Parquet files."""

import io
import re
from typing import Any

from svmkit._files.streams import check_expansion
from svmkit.datasets._source import Source
from svmkit.datasets._typed import TEXT, as_numbers, declaring, row_names, typed_table
from svmkit.datasets.formats._libraries import import_extra
from svmkit.tables import Table

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


def read_parquet(source: Source) -> Table:
    """Reads the columns by their types, with the categories and the index that pandas has recorded."""
    file = import_extra("pyarrow.parquet", "parquet", source, "Parquet").ParquetFile(io.BytesIO(source.raw))
    groups = [file.metadata.row_group(k) for k in range(file.metadata.num_row_groups)]
    source.check_cells(sum(group.column(k).num_values for group in groups for k in range(group.num_columns)))
    check_expansion(source.name, len(source.raw), sum(group.total_byte_size for group in groups))
    recorded = file.schema_arrow.pandas_metadata or {}
    arrow = file.read(use_threads=False).flatten()
    frame = arrow.to_pandas(ignore_metadata=True, integer_object_nulls=True)

    # Parquet itself keeps only categories of text, so pandas' record tells which numbers are categories.
    categorical = {
        each.get("field_name") for each in recorded.get("columns", ()) if each["pandas_type"] == "categorical"
    }
    index = recorded.get("index_columns", [])
    levels = [name for name in index if isinstance(name, str) and name in frame.columns]
    columns = [
        (name, as_numbers(values).astype("category") if name in categorical else values)
        for name, values in frame.items()
        if not _UNNAMED_INDEX.fullmatch(name)
    ]
    stated = {
        field.name: TEXT for field in arrow.schema if str(field.type) in ("string", "large_string", "string_view")
    }
    table = typed_table(columns, source, stated=stated, index=levels)
    named_by = [frame[name] for name in levels] or _stored_range(index, len(table))
    return declaring(table, row_names=row_names(named_by)) if named_by else table


def _stored_range(index: list[Any], rows: int) -> list[range]:
    """The index that pandas has stored as a start, a stop and a step, unless it only counts the rows from 0."""
    ranges = [
        range(each["start"], each["stop"], each["step"])
        for each in index
        if isinstance(each, dict) and (each["name"] is not None or (each["start"], each["step"]) != (0, 1))
    ]
    return [each for each in ranges if len(each) == rows]
