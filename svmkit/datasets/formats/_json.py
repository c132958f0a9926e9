"""Reads JSON Lines, JSON lists of objects, and the tables with a schema that pandas writes."""

import json
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from svmkit.datasets._source import Source
from svmkit.datasets._typed import DATE, TEXT, typed_table
from svmkit.tables import Table

_WITH_SCHEMA = re.compile(r'\s*\{\s*"schema"\s*:\s*\{\s*"fields"\s*:')
_SCHEMA_TYPES = {"string": TEXT, "date": DATE, "datetime": DATE}


def read_json(source: Source) -> Table:
    """Reads a row from the object on each line, or from each object in one list."""
    text = source.text()
    text = re.sub(r"(?m)^(#|//|```).*", "", text)  # comments, and the fence of a pasted block
    schema = {}
    if _WITH_SCHEMA.match(text):
        document = _parsed(text, 1, source)
        schema = document["schema"]
        rows = dict(enumerate(document.get("data", ()), 1))
    elif re.match(r"\s*\[\s*\{", text):
        rows = dict(enumerate(_parsed(text, 1, source), 1))
    else:
        rows = {line: _parsed(part, line, source) for line, part in enumerate(text.split("\n"), 1) if part.strip()}
    records = [_fields(record, f"{source.name}:{row}") for row, record in rows.items()]
    names = _in_order(map(tuple, records))
    source.check_cells(len(records) * len(names))
    columns = {name: np.fromiter((record.get(name) for record in records), object, len(records)) for name in names}
    for outer in {name[: dot.start()] for name in names for dot in re.finditer(r"\.", name)} & columns.keys():
        if pd.isna(columns[outer]).all():  # a null in place of a nested object, whose own columns have the gaps
            del columns[outer]

    stated = {}
    for field in schema.get("fields", ()):
        name = str(field["name"])
        if name in columns and (categories := field.get("constraints", {}).get("enum")):
            columns[name] = pd.Categorical(columns[name], list(dict.fromkeys([*categories, *_present(columns[name])])))
        elif field.get("type") in _SCHEMA_TYPES:
            stated[name] = _SCHEMA_TYPES[field["type"]]
    key = schema.get("primaryKey") or []
    index = [key] if isinstance(key, str) else list(map(str, key))
    return typed_table(columns.items(), source, lines=list(rows), stated=stated, index=index)


def _present(values: Any) -> Any:
    return values[~pd.isna(values)]


def _parsed(text: str, line: int, source: Source) -> Any:
    """The value of a text that begins on this line."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"{source.name}:{line + error.lineno - 1}: this is not valid JSON ({error.msg}); "
            "each line must hold one whole object"
        ) from None


def _fields(record: Any, place: str) -> dict[str, Any]:
    """An object's fields, with those of nested objects under dotted names."""
    if not isinstance(record, dict):
        raise ValueError(f'{place}: a row must be an object, such as {{"x": 1, "y": "a"}}')
    if dict not in set(map(type, record.values())):
        return record
    fields: dict[str, Any] = {}
    for key, value in record.items():
        inner = {key: value}
        if isinstance(value, dict):
            inner = {f"{key}.{name}": each for name, each in _fields(value, place).items()}
        if repeated := fields.keys() & inner.keys():
            raise ValueError(f'{place}: "{min(repeated)}" is both a key and the name of a nested one; rename either')
        fields |= inner
    return fields


def _in_order(layouts: Iterable[tuple[str, ...]]) -> list[str]:
    """All the records' keys, in an order that does not depend on which records lack some.

    The fullest record comes first. A key that it lacks goes before the key that follows it in its own record.
    """
    order: list[str] = []
    known: set[str] = set()
    for keys in sorted(dict.fromkeys(layouts), key=len, reverse=True):
        waiting: list[str] = []
        for key in keys:
            if key not in known:
                waiting.append(key)
            elif waiting:
                place = order.index(key)
                order[place:place] = waiting
                waiting = []
        order += waiting
        known.update(keys)
    return order
