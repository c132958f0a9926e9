"""Decides what each column of a training table is, and says so."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from svmkit._checks import counted, unknown
from svmkit._types import Floats
from svmkit.tables._cells import Cells, Frame, as_flag, decimal_mark, is_number, read_numbers
from svmkit.tables._encoding import TARGET_NAMES, Column, Encoding, key, position_of

MOST_CATEGORIES = 100
_NUMERIC_FROM = 0.8  # the share of numbers at which the other cells of a column are taken for mistakes
_ID_NAME = re.compile(
    r"(?i:^(|#|id|idx|index|key|no\.?|nr\.?|row|row ?number|unnamed: 0)$|[ _.-]id$|^id[ _.-])|[a-z]I[dD]$"
)


@dataclass(frozen=True)
class Choices:
    """What the user has settled. A column is given by its name, or by its number from 1, or from -1 for the last."""

    columns: Sequence[str] = ()
    ignore: Sequence[str] = ()
    categorical: Sequence[str] = ()


def find_column(frame: Frame, given: str) -> int:
    names, width = list(frame.columns), frame.shape[1]
    position = position_of(given, names)
    if position is not None:
        return position
    if re.fullmatch(r"-?[0-9]{1,9}", given) and 1 <= abs(int(given)) <= width:
        return int(given) - 1 if int(given) > 0 else width + int(given)
    if frame.attrs["has_header"] and not given.lstrip("-").isdigit():
        raise ValueError(f"{frame.attrs['file']}: {unknown('the column', given, names)}")
    raise ValueError(
        f'{frame.attrs["file"]}: there is no column "{given}"; give a number from 1 to {width}, or -1 for the last'
        + ("" if frame.attrs["has_header"] else ". If the first row holds names, pass --header")
    )


def find_target(frame: Frame, given: str | None, say: Callable[[str], None]) -> int:
    if given is not None:
        return find_column(frame, given)
    named = [position for position, name in enumerate(frame.columns) if key(name) in TARGET_NAMES]
    position = named[0] if len(named) == 1 else frame.shape[1] - 1
    say(f'Taking column "{frame.columns[position]}" as the target; --target chooses another.')
    return position


def survey(frame: Frame, target: int | None, choices: Choices, say: Callable[[str], None]) -> Encoding:
    names, missing = list(frame.columns), tuple(frame.attrs["missing"])
    wanted, ignored, categorical = (
        [find_column(frame, name) for name in _split(given, names)]
        for given in (choices.columns, choices.ignore, choices.categorical)
    )
    cells = [Cells.of(frame.iloc[:, position], missing) for position in range(len(names))]
    decimal = frame.attrs["decimal"] or decimal_mark(cells)
    candidates = [
        position for position in dict.fromkeys(wanted or range(len(names))) if position not in (target, *ignored)
    ]
    columns: list[Column] = []
    for position in candidates:
        name, own = names[position], cells[position]
        numeric = position not in categorical and is_numeric(own)
        remedy = f" or {as_flag('categorical', name)}"
        values = read_numbers(frame, position, own, decimal, remedy) if numeric else None
        insisted = bool(wanted) or position in categorical or (numeric and len(candidates) == 1)
        if reason := _emptiness(own, values) or (None if insisted else _uselessness(name, own, values)):
            say(f'Left out "{name}": {reason}.')
        else:
            columns.append(
                _categories(position, name, own, say) if values is None else _numbers(position, name, values, say)
            )
    if not columns:
        raise ValueError(
            f"{frame.attrs['file']}: no column is left to learn from; check --separator, or name some with --columns"
        )
    return Encoding(names, frame.attrs["has_header"], columns, target, decimal, missing)


def _split(given: Sequence[str], names: Sequence[str]) -> list[str]:
    return [name.strip() for each in given for name in ([each] if each in names else each.split(","))]


def is_numeric(cells: Cells, *, strictly: bool = False) -> bool:
    """Whether the column holds numbers, perhaps with some mistakes. `strictly` takes a few numbers for labels."""
    present = ~np.isnan(cells.numbers("."))
    numbers = np.array([is_number(text) for text in cells.texts])
    if strictly and numbers.sum() <= 20:
        return bool(numbers.any() and (numbers == present).all())
    # Counting distinct texts too catches a column of numbers with one frequent word for "missing".
    by_text = numbers.sum() >= max(10, _NUMERIC_FROM * present.sum())
    return bool(numbers.any() and (by_text or cells.counts @ numbers >= _NUMERIC_FROM * (cells.counts @ present)))


def _emptiness(cells: Cells, values: Floats | None) -> str | None:
    return "it is empty" if (not any(cells.texts) if values is None else np.isnan(values).all()) else None


def _uselessness(name: str, cells: Cells, values: Floats | None) -> str | None:
    distinct, present = sum(map(bool, cells.texts)), int(cells.is_present.sum())
    if _ID_NAME.search(name) and distinct > 0.9 * present:
        return "it looks like an id"
    if values is None:
        rare = distinct == present > 2 or distinct > max(present / 2, 5)
        return "it looks like an id or free text" if rare else None
    counts_rows = len(values) >= 20 and (np.diff(np.sort(values)) == 1).all()
    return "it looks like an id" if counts_rows else None


def _numbers(position: int, name: str, values: Floats, say: Callable[[str], None]) -> Column:
    fill = float(np.nanmedian(values))
    if gaps := np.count_nonzero(np.isnan(values)):
        say(f'Filled {counted(gaps, "missing value")} in "{name}" with the median, {fill:g}.')
    return Column(position, fill)


def _categories(position: int, name: str, cells: Cells, say: Callable[[str], None]) -> Column:
    by_count = sorted((-count, text) for count, text in zip(cells.counts, cells.texts, strict=True) if count)
    kept = sorted(text for _, text in by_count[:MOST_CATEGORIES])
    which = f"the {len(kept)} commonest of its {len(by_count)}" if len(kept) < len(by_count) else f"its {len(kept)}"
    say(f'Encoded "{name}" as {which} categories{", one of them for missing values" * ("" in kept)}.')
    return Column(position, categories=kept)
