"""Numbers that were typed with their unit, such as "12 kg"."""

import re
from collections import Counter

import numpy as np

from svmkit.tables._cells import Cells, is_number

_MEASURE = re.compile(r"(.{0,30}\d) ?((?:[^\W\d_]|°)(?:[^\W\d_]|[/°²³]){0,11})\.?")
#: Beside bare numbers, these may as well multiply.
_FACTORS = {"k", "m", "mn", "mil", "mio", "b", "bn", "thousand", "million", "billion", "lakh", "crore"}
_SAMPLE = 200


def _unit(text: str) -> str | None:
    match = _MEASURE.fullmatch(text)
    return match[2] if match and is_number(match[1]) else None


def _same(unit: str) -> str:
    """The form in which units are compared, without case and plural."""
    return unit.casefold().removesuffix("s") or "s"


def units_of(cells: Cells) -> list[str]:
    """The different units, the commonest first, if the column is mostly numbers with or without one."""
    if not np.isinf(cells.numbers(".")).any() or not any(is_number(t) or _unit(t) for t in cells.texts[:_SAMPLE]):
        return []
    units = [_unit(text) for text in cells.texts]
    if not cells.mostly(cells.are_numbers | np.array([unit is not None for unit in units])):
        return []
    spellings: dict[str, str] = {}
    for unit, _ in Counter(filter(None, units)).most_common():
        spellings.setdefault(_same(unit), unit)
    return list(spellings.values())


def is_one_unit(cells: Cells, units: list[str]) -> bool:
    return len(units) == 1 and not (_same(units[0]) in _FACTORS and cells.are_numbers.any())


def without_unit(unit: str | None, cells: Cells) -> Cells:
    """The cells with `unit` removed from after their numbers."""
    if unit is None:
        return cells
    matches = zip(cells.texts, map(_MEASURE.fullmatch, cells.texts), strict=True)
    return cells.respelt(each[1] if each and _same(each[2]) == _same(unit) else text for text, each in matches)
