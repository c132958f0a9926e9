"""Reads Weka's ARFF files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from svmkit._utils.checks import listed
from svmkit._utils.types import Flags, Floats
from svmkit.datasets._source import Source
from svmkit.datasets._typed import DATE, TEXT, declaring, typed_table
from svmkit.datasets.formats._arff_syntax import GAP, Attribute, Lines, read_header, read_row, unquoted
from svmkit.datasets.formats._java_dates import DatePattern
from svmkit.tables import Table, tidy

_BATCH_CELLS = 50_000  # so many tokens are held as Python's strings at a time
#: The token for a value that a sparse row leaves out. It stands for 0, the first category, 1970 or no text.
_OMITTED = ""
_GAP_AS_NUMBER = "+nan"


@dataclass(frozen=True)
class _Rows:
    """The data section, or a part of it."""

    lines: list[int]
    weights: Floats
    #: A column for each numeric attribute.
    numbers: Floats
    #: A column for each other attribute.
    tokens: Any


def read_arff(source: Source) -> Table:
    """Reads dense and sparse rows, with their weights."""
    lines = enumerate(source.text().split("\n"), 1)
    attributes = read_header(islice(lines, source.options.skip, None), source.name)
    rows = _read_rows(lines, attributes, source)
    numbers = iter(rows.numbers.T)
    tokens = iter(rows.tokens.T)
    columns = []
    stated = {}
    for attribute in attributes:
        if attribute.type == "number":
            columns.append((attribute.name, next(numbers)))
            continue
        if attribute.type == "date" and _model_takes_as_written(attribute, source):
            attribute = Attribute(attribute.name, "text")
        elif attribute.type != "category":
            stated[attribute.name] = DATE if attribute.type == "date" else TEXT
        columns.append((attribute.name, _column(attribute, next(tokens), rows.lines, source)))
    table = typed_table(columns, source, lines=rows.lines, stated=stated)
    return table if (rows.weights == 1).all() else declaring(table, row_weights=rows.weights)


def _model_takes_as_written(attribute: Attribute, source: Source) -> bool:
    """Whether the model that is to predict has learnt this column as something other than a date, such as a year."""
    encoding = source.expected.encoding
    if encoding is None:
        return False
    name = tidy(attribute.name)
    return any(encoding.names[each.position] == name and each.dates in (None, "time") for each in encoding.columns)


def _read_rows(lines: Lines, attributes: Sequence[Attribute], source: Source) -> _Rows:
    is_numeric = np.array([attribute.type == "number" for attribute in attributes])
    filled = ((number, line) for number, line in lines if line.strip(" \t"))
    parts = []
    count = 0
    while batch := list(islice(filled, _BATCH_CELLS // len(attributes) + 1)):
        parts.append(_plain_rows(batch, is_numeric) or _any_rows(batch, attributes, is_numeric, source))
        count += len(parts[-1].lines)
        source.check_cells(count * len(attributes))
    if not count:
        raise ValueError(f"{source.name}:1: the file is empty of rows")
    return _Rows(
        [line for part in parts for line in part.lines],
        np.concatenate([part.weights for part in parts]),
        np.concatenate([part.numbers for part in parts]),
        np.concatenate([part.tokens for part in parts]),
    )


def _plain_rows(batch: Sequence[tuple[int, str]], is_numeric: Flags) -> _Rows | None:
    """A shortcut through NumPy's parser, or None unless all the rows are dense, sound and without quotes."""
    text = "\n".join(line for _, line in batch).replace(",", " ")
    if not text.isascii() or text.isspace() or any(mark in text for mark in (*"'\"%{}", _GAP_AS_NUMBER)):
        return None
    runs = np.split(is_numeric, np.flatnonzero(np.diff(is_numeric)) + 1)
    fields = [(str(k), np.float64 if run[0] else object, (len(run),)) for k, run in enumerate(runs)]
    try:
        records = np.loadtxt(text.replace(GAP, _GAP_AS_NUMBER).split("\n"), np.dtype(fields), comments=None, ndmin=1)
    except ValueError:
        return None
    if len(records) != len(batch):
        return None
    nothing = np.empty((len(batch), 0))
    numbers = np.hstack([nothing, *(records[name] for name, kind, _ in fields if kind is not object)])
    tokens = np.hstack([nothing.astype(object), *(records[name] for name, kind, _ in fields if kind is object)])
    if GAP in text:
        tokens = np.frompyfunc(str.replace, 3, 1)(tokens, _GAP_AS_NUMBER, GAP)
    return _Rows([number for number, _ in batch], np.ones(len(batch)), numbers, tokens)


def _any_rows(
    batch: Sequence[tuple[int, str]], attributes: Sequence[Attribute], is_numeric: Flags, source: Source
) -> _Rows:
    rows = list(_parsed(iter(batch), [0.0 if each else _OMITTED for each in is_numeric], source))
    lines = [line for line, _, _ in rows]
    matrix = np.array([tokens for _, tokens, _ in rows], object).reshape(len(rows), len(attributes))
    numeric = [attribute for attribute in attributes if attribute.type == "number"]
    numbers = _numbers(matrix.compress(is_numeric, axis=1), numeric, lines, source)
    return _Rows(lines, np.array([weight for _, _, weight in rows]), numbers, matrix.compress(~is_numeric, axis=1))


def _parsed(lines: Lines, omitted: list[Any], source: Source) -> Iterator[tuple[int, list[Any], float]]:
    """Each row's line, tokens and weight."""
    for number, line in lines:
        try:
            row = read_row(line, omitted)
        except ValueError as error:
            raise ValueError(f"{source.name}:{number}: {error}") from None
        if row:
            yield number, *row


def _numbers(tokens: Any, attributes: Sequence[Attribute], lines: Sequence[int], source: Source) -> Floats:
    """Converts a matrix of tokens at once if it can, and otherwise one by one."""
    try:
        return tokens.astype(np.float64)
    except ValueError:
        tokens[tokens == GAP] = np.nan
    try:
        return tokens.astype(np.float64)
    except ValueError:
        numbers = np.empty(tokens.shape)
    for (row, column), token in np.ndenumerate(tokens):
        text = unquoted(token) if isinstance(token, str) else str(token)
        try:
            # Java lets a number end in the letter of its type.
            digits = text[:-1] if text[-1:] in "dDfF" and text[-2:-1].isdigit() else text
            numbers[row, column] = np.nan if text in source.options.missing else float(digits)
        except ValueError:
            raise _bad_value(source, lines[row], attributes[column], text, "a number") from None
    return numbers


def _column(attribute: Attribute, tokens: Any, lines: Sequence[int], source: Source) -> Any:
    """A column of categories, of text, or of dates as ISO 8601 writes them."""
    codes, distinct = pd.factorize(tokens)
    places = {category: k for k, category in enumerate(attribute.categories)}
    pattern = DatePattern(attribute.date_format) if attribute.type == "date" else None
    values: list[Any] = []
    for code, token in enumerate(distinct):
        text = unquoted(token) if token != _OMITTED else ""
        is_gap = token == GAP or text in source.options.missing
        if attribute.type == "category":
            value: Any = -1 if is_gap else 0 if token == _OMITTED and places else places.get(text)
        elif pattern is None or is_gap:
            value = "" if is_gap else text
        elif token == _OMITTED:
            value = "1970-01-01 00:00:00"
        else:
            moment = pattern.parse(text)
            value = moment and moment.replace(tzinfo=None).isoformat(" ")
        if value is None:
            expected = f'a date of the form "{attribute.date_format}"'
            if attribute.type == "category":
                expected = f"among its declared values, {listed(list(attribute.categories) or ['none'])}"
            raise _bad_value(source, lines[int((codes == code).argmax())], attribute, text, expected)
        values.append(value)
    if attribute.type == "category":
        return pd.Categorical.from_codes(np.array(values)[codes], pd.Index(attribute.categories, dtype=object))
    return np.array(values, object)[codes]


def _bad_value(source: Source, line: int, attribute: Attribute, text: str, expected: str) -> ValueError:
    return ValueError(
        f'{source.name}:{line}: column "{attribute.name}": "{tidy(text)[:40]}" is not {expected}; '
        "correct it, or write ? for a missing value"
    )
