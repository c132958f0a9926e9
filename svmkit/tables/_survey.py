"""Decides which columns of a training table are the target and the features."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from svmkit._utils.checks import unknown
from svmkit.tables._cells import Frame, decimal_mark
from svmkit.tables._columns import Candidate
from svmkit.tables._dates import order_of
from svmkit.tables._encoding import TARGET_NAMES, Column, Encoding, key, position_of


@dataclass(frozen=True)
class Choices:
    """What the user has settled. A column is given by its name, or by its number from 1, or from -1 for the last."""

    columns: Sequence[str] = ()
    ignore: Sequence[str] = ()
    categorical: Sequence[str] = ()
    as_written: bool = False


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


def find_columns(frame: Frame, given: Sequence[str]) -> list[int]:
    """Each of `given` is a column, or several with commas between them."""
    names = (name.strip() for each in given for name in ([each] if each in frame.columns else each.split(",")))
    return [find_column(frame, name) for name in names]


def find_target(frame: Frame, given: str | None, say: Callable[[str], None]) -> int:
    if given is not None:
        return find_column(frame, given)
    named = [position for position, name in enumerate(frame.columns) if key(name) in TARGET_NAMES]
    position = named[0] if len(named) == 1 else frame.shape[1] - 1
    say(f'Taking column "{frame.columns[position]}" as the target; --target chooses another.')
    return position


def survey(frame: Frame, target: int | None, choices: Choices, say: Callable[[str], None]) -> Encoding:
    """It has no columns if none is of use."""
    names, attrs = list(frame.columns), frame.attrs
    given = choices.columns, choices.ignore, choices.categorical
    wanted, ignored, categorical = (find_columns(frame, each) for each in given)
    candidates = [
        position for position in dict.fromkeys(wanted or range(len(names))) if position not in (target, *ignored)
    ]
    found = [Candidate.of(frame, position, is_text=position in categorical) for position in range(len(names))]
    decimal = attrs["decimal"] or decimal_mark(each.cells for each in found if each.cells)
    order = attrs.get("dates") or order_of(each.readings for each in found)
    left_out = {name: "it was not chosen" for k, name in enumerate(names) if k not in (target, *candidates)}
    columns: list[Column] = []
    for each in map(found.__getitem__, candidates):
        insisted = bool(wanted) or each.position in categorical or (each.is_numeric and len(candidates) == 1)
        column = each.settle(decimal, order, say, insisted=insisted, folds=not choices.as_written)
        if isinstance(column, Column):
            columns.append(column)
        else:
            left_out[each.name] = column
            say(f'Left out "{each.name}": {column}.')
    reading = decimal, tuple(attrs["missing"])
    return Encoding(names, attrs["has_header"], columns, target, *reading, None, attrs.get("separator"), left_out)
