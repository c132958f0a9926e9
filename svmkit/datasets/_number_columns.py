"""Reads those columns of a large text table that are plainly numbers without making a text of each cell."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from svmkit._utils.types import Floats
from svmkit.datasets._rows import ScannedRows
from svmkit.datasets._source import Source
from svmkit.tables import (
    TARGET_NAMES,
    Column,
    Encoding,
    Frame,
    Table,
    find_columns,
    is_missing,
    is_number,
    name_key,
    tidy,
    votes_for_a_point,
    winning_mark,
)

MIN_CELLS = 5000  # a smaller table is read as quickly as text
_SAMPLE_ROWS = 50
_SAMPLE_COLUMNS = 100


def with_numbers(rows: ScannedRows, header: Table, source: Source) -> tuple[Frame, str | None] | None:
    """The cells, with floats for each column of plain numbers and gaps, and the decimal mark if the table shows it.

    `header` is the table without its rows. Returns None if the decimal mark is ambiguous.
    """
    if len(rows) * header.width < MIN_CELLS:
        return None
    trained = source.expected.encoding
    missing = (*source.options.missing, *(trained.missing if trained else ()))
    wanted = sorted(set(range(header.width)) - _needed_as_text(header, source))
    sample = rows[:: max(1, len(rows) // _SAMPLE_ROWS)].texts(wanted[:: max(1, len(wanted) // _SAMPLE_COLUMNS)])
    votes = votes_for_a_point(sample.T, _SAMPLE_ROWS)
    decimal = source.options.decimal or winning_mark(votes)

    @lru_cache(maxsize=1000)
    def read_other(text: str) -> float:
        return np.nan if is_missing(text) or tidy(text) in missing else np.inf

    numbers, has_failed = rows.numbers(wanted, decimal or ".", read_other, list(filter(is_number, missing)))
    places = {position: k for k, position in enumerate(wanted) if not has_failed[k]}
    others = [position for position in range(header.width) if position not in places]
    source.check_text_cells(len(rows) * len(others))
    texts = rows.texts(others)
    if not source.options.decimal and not _bears_out(votes, texts, source):
        return None
    return _side_by_side(numbers, places, texts, others), decimal


def _needed_as_text(header: Table, source: Source) -> set[int]:
    """The columns whose spelling may matter: any that may be the target, categories, and those to be copied out."""
    options = source.options
    trained = source.expected.encoding
    names = set(TARGET_NAMES)
    positions = {header.width - 1}
    for given in (options.target or "", *options.categorical, *options.verbatim):
        with suppress(ValueError):  # whoever uses the flag reports it
            positions.update(find_columns(header, [given]) if given else ())
    if trained and trained.has_header and header.has_header:
        spelt = [each.position for each in trained.columns if _is_spelt(each)]
        names.update(name_key(trained.names[k]) for k in (*spelt, trained.target) if k is not None)
    elif trained:
        positions.update(_matched_by_position(header, trained, options.target))
    return positions | {position for position, name in enumerate(header.names) if name_key(name) in names}


def _is_spelt(column: Column) -> bool:
    return column.categories is not None or bool(column.dates or column.unit)


def _matched_by_position(header: Table, trained: Encoding, given_target: str | None) -> list[int]:
    """Where the model's target and columns of text are, in a table that has no names to match them by."""
    if given_target is None:
        with suppress(ValueError):
            found, target = trained.locate(header)
            spelt = [position for position, each in zip(found, trained.columns, strict=True) if _is_spelt(each)]
            return spelt if target is None else [*spelt, target]
    return list(range(header.width)) if any(map(_is_spelt, trained.columns)) else []


def _bears_out(votes: int, texts: Any, source: Source) -> bool:
    """Whether the columns that were left as text agree with the sample's `votes` on the decimal mark."""
    if votes:
        return winning_mark(votes + votes_for_a_point(texts.T, _SAMPLE_ROWS)) == winning_mark(votes)
    trained = source.expected.encoding
    has_commas = any("," in text and is_number(text) for text in texts.flat)
    return not has_commas and not (trained and trained.decimal == ",")


def _side_by_side(numbers: Floats, places: dict[int, int], texts: Any, others: Sequence[int]) -> Frame:
    """One frame of both kinds of columns, which shares their memory. `places` gives a position's column of numbers."""
    text_places = {position: k for k, position in enumerate(others)}
    parts = []
    for are_numbers, positions in groupby(range(len(places) + len(others)), places.__contains__):
        run = list(positions)
        values = numbers if are_numbers else texts
        first = (places if are_numbers else text_places)[run[0]]
        parts.append(pd.DataFrame(values[:, first : first + len(run)], dtype=values.dtype, copy=False))
    return pd.concat(parts, axis=1, ignore_index=True)
