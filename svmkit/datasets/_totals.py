"""Finds the rows that sum up a table, and are no samples."""

import re
from itertools import islice

import numpy as np

from svmkit.datasets._rows import Rows
from svmkit.datasets._source import Source
from svmkit.tables import is_missing, is_number, parse_number, tidy

_SUMMARY = re.compile(
    r"((grand|overall|column) )?(totals?|sums?|totale|totaal|suma|somme|summe|gesamt|mean|average|avg|median)"
    r"( ?\(.*\))?[.:]?|total .*|std\.?( dev\.?)?|stdev|standard deviation",
    re.IGNORECASE,
)
_BESIDE_A_SUMMARY = re.compile(r"(min(imum)?|max(imum)?|count|n|sd|variance)[.:]?", re.IGNORECASE)
_SUBTOTAL = re.compile(r"sub-? ?total\b.*", re.IGNORECASE)
_MAX_SUMMARY_ROWS = 10
_MIN_SUMMED_ROWS = 6
_FIRST_SUMMED_COLUMNS = 3  # which rule out nearly every table


def without_totals(rows: Rows, source: Source) -> Rows:
    """Leaves out subtotals, and the last rows if they are named as summaries or hold their columns' sums."""
    end = len(rows)
    last = end
    while last > max(2, len(rows) - _MAX_SUMMARY_ROWS):
        if _is_named(rows, last - 1, source, _SUMMARY) or (last == len(rows) and _holds_sums(rows)):
            end = last - 1
        elif not _is_named(rows, last - 1, source, _BESIDE_A_SUMMARY):
            break
        last -= 1
    is_total = np.arange(len(rows)) >= end
    for k, cell in enumerate(rows.column(0)):
        if k and _SUBTOTAL.fullmatch(cell) and cell not in source.expected.values:
            is_total[k] = True
    for k in np.flatnonzero(is_total).tolist():
        shown = tidy(" ".join(rows.cells(k)))[:60]
        source.options.say(
            f'Left out line {rows.lines[k]}, which sums up other rows: "{shown}". --as-written keeps it.'
        )
    return rows[~is_total]


def _is_named(rows: Rows, k: int, source: Source, names: re.Pattern[str]) -> bool:
    """Whether row `k`'s only text matches `names`, and is not also one of its column's values."""
    cells = rows.cells(k)
    if not any(map(names.fullmatch, cells)):
        return False
    words = [(at, cell) for at, cell in enumerate(cells) if not is_missing(cell) and not is_number(cell)]
    words = [(at, cell) for at, cell in words if any(map(str.isalnum, cell))]
    if len(words) != 1 or not names.fullmatch(word := words[0][1]) or word in source.expected.values:
        return False
    if not any(map(is_number, cells)):  # a text that begins with "Total"
        return False
    return word.casefold() not in map(str.casefold, rows[:k].column(words[0][0]))


def _holds_sums(rows: Rows) -> bool:
    """Whether the last row has several numbers, each its column's sum, and one larger than any above it."""
    cells = rows.cells(-1)
    columns = [at for at, cell in enumerate(cells) if is_number(cell)]
    if len(rows) < _MIN_SUMMED_ROWS or len(columns) < 2:
        return False
    for mark in ".,":
        # A zero proves nothing, and with the wrong mark every cell may count as one.
        telling = list(islice((at for at in columns if parse_number(cells[at], mark)), _FIRST_SUMMED_COLUMNS))
        if not telling:
            continue
        for chosen in (telling, columns):
            numbers = rows.addends(chosen, mark)
            above = numbers[:-1]
            totals = numbers[-1]
            with np.errstate(all="ignore"):
                if not np.isclose(above.sum(axis=0), totals, rtol=1e-4, atol=0).all():
                    break
        else:
            if ((np.count_nonzero(above, axis=0) > 3) & (np.abs(totals) > np.abs(above).max(axis=0))).any():
                return True
    return False
