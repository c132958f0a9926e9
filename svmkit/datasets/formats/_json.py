"""Reads JSON Lines, and JSON lists of objects."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from svmkit.datasets._source import Source
from svmkit.datasets._typed import typed_table
from svmkit.tables import Table


def read_json(source: Source) -> Table:
    """Reads a row from the object on each line, or from each object in one list."""
    text = source.text()
    text = re.sub(r"(?m)^(#|//|```).*", "", text)  # comments, and the fence of a pasted block
    is_list = bool(re.match(r"\s*\[\s*\{", text))
    lines = [(1, text)] if is_list else [each for each in enumerate(text.split("\n"), 1) if each[1].strip()]
    records = {}
    for line, part in lines:
        try:
            found = json.loads(part)
        except json.JSONDecodeError as error:
            raise ValueError(
                f"{source.name}:{line + error.lineno - 1}: this is not valid JSON ({error.msg}); "
                "each line must hold one whole object"
            ) from None
        for row, record in enumerate(found, 1) if is_list else [(line, found)]:
            if not isinstance(record, dict):
                raise ValueError(f'{source.name}:{row}: a row must be an object, such as {{"x": 1, "y": "a"}}')
            records[row] = dict(_flattened(record))
    source.check_cells(len(records) * len({name for record in records.values() for name in record}))
    frame = pd.DataFrame(list(records.values()), dtype=object).infer_objects()
    return typed_table(frame.items(), source, lines=list(records))


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """An object's fields, with those of nested objects under dotted names."""
    for name, value in record.items():
        yield from _flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]
