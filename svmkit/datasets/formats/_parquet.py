"""Reads Parquet files."""

import io
import re

from svmkit._files.streams import check_expansion
from svmkit.datasets._source import Source
from svmkit.datasets._typed import typed_table
from svmkit.datasets.formats._libraries import import_extra
from svmkit.tables import Table

_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


def read_parquet(source: Source) -> Table:
    file = import_extra("pyarrow.parquet", "parquet", source, "Parquet").ParquetFile(io.BytesIO(source.raw))
    groups = [file.metadata.row_group(k) for k in range(file.metadata.num_row_groups)]
    source.check_cells(sum(group.column(k).num_values for group in groups for k in range(group.num_columns)))
    check_expansion(source.name, len(source.raw), sum(group.total_byte_size for group in groups))
    frame = file.read(use_threads=False).flatten().to_pandas(ignore_metadata=True, integer_object_nulls=True)
    return typed_table(((name, each) for name, each in frame.items() if not _PANDAS_INDEX.fullmatch(name)), source)
