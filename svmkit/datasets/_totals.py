"""Finds the rows that sum up a table, and are no samples."""

import math
import re

from svmkit.datasets._source import Source
from svmkit.tables import is_missing, is_number, parse_number, tidy

Rows = list[tuple[int, list[str]]]

_SUMMARY = re.compile(
    r"((grand|overall|column) )?(totals?|sums?|totale|totaal|suma|somme|summe|gesamt|mean|average|avg|median)"
    r"( ?\(.*\))?[.:]?|total .*|std\.?( dev\.?)?|stdev|standard deviation",
    re.IGNORECASE,
)
_BESIDE_A_SUMMARY = re.compile(r"(min(imum)?|max(imum)?|count|n|sd|variance)[.:]?", re.IGNORECASE)
_SUBTOTAL = re.compile(r"sub-? ?total\b.*", re.IGNORECASE)
_MAX_SUMMARY_ROWS = 10
_MIN_SUMMED_ROWS = 6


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
    kept = []
    for k, (line, cells) in enumerate(rows):
        if k >= end or (k and _SUBTOTAL.fullmatch(cells[0]) and cells[0] not in source.expected.values):
            shown = tidy(" ".join(cells))[:60]
            source.options.say(f'Left out line {line}, which sums up other rows: "{shown}". --as-written keeps it.')
        else:
            kept.append((line, cells))
    return kept


def _is_named(rows: Rows, k: int, source: Source, names: re.Pattern[str]) -> bool:
    """Whether row `k`'s only text matches `names`, and is not also one of its column's values."""
    words = [(at, cell) for at, cell in enumerate(rows[k][1]) if not is_missing(cell) and not is_number(cell)]
    words = [(at, cell) for at, cell in words if any(map(str.isalnum, cell))]
    if len(words) != 1 or not names.fullmatch(word := words[0][1]) or word in source.expected.values:
        return False
    if not any(map(is_number, rows[k][1])):  # a text that begins with "Total"
        return False
    above = (cells[words[0][0]] for _, cells in rows[:k] if len(cells) > words[0][0])
    return word.casefold() not in map(str.casefold, above)


def _holds_sums(rows: Rows) -> bool:
    """Whether the last row has several numbers, each its column's sum, and one larger than any above it."""
    columns = [at for at, cell in enumerate(rows[-1][1]) if is_number(cell)]
    if len(rows) < _MIN_SUMMED_ROWS or len(columns) < 2:
        return False
    for mark in ".,":
        stands_out = False
        for at in columns:
            *above, total = (parse_number(cells[at], mark) or 0.0 if len(cells) > at else 0.0 for _, cells in rows)
            if not math.isclose(sum(above), total, rel_tol=1e-4):
                break
            stands_out |= sum(map(bool, above)) > 3 and abs(total) > max(map(abs, above))
        else:
            if stands_out:
                return True
    return False
