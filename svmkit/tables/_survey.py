"""Decides which columns of a training table are the target and the features."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from svmkit._utils.checks import unknown
from svmkit.tables._cells import decimal_mark
from svmkit.tables._columns import Candidate
from svmkit.tables._dates import order_of
from svmkit.tables._encoding import TARGET_NAMES, Column, Encoding, name_key, position_of
from svmkit.tables._table import Table


@dataclass(frozen=True)
class Choices:
    """What the user has settled. A column is given by its name, or by its number from 1, or from -1 for the last."""

    columns: Sequence[str] = ()
    ignore: Sequence[str] = ()
    categorical: Sequence[str] = ()
    as_written: bool = False


def find_column(table: Table, given: str) -> int:
    """The position of a column that is given by its name or its number."""
    names = list(table.names)
    width = table.width
    position = position_of(given, names)
    if position is not None:
        return position
    if re.fullmatch(r"-?[0-9]{1,9}", given) and 1 <= abs(int(given)) <= width:
        return int(given) - 1 if int(given) > 0 else width + int(given)
    if table.has_header and not given.lstrip("-").isdigit():
        raise ValueError(f"{table.file}: {unknown('the column', given, names)}")
    raise ValueError(
        f'{table.file}: there is no column "{given}"; give a number from 1 to {width}, or -1 for the last'
        + ("" if table.has_header else ". If the first row holds names, pass --header")
    )


def find_columns(table: Table, given: Sequence[str]) -> list[int]:
    """The positions of the columns given. Each of `given` is one, or several with commas between them."""
    names = (name.strip() for each in given for name in ([each] if each in table.names else each.split(",")))
    return [find_column(table, name) for name in names]


def find_target(table: Table, given: str | None, say: Callable[[str], None]) -> int:
    """The position of the target: the column given, or the only one with a name such as "label", or the last."""
    if given is not None:
        return find_column(table, given)
    named = [position for position, name in enumerate(table.names) if name_key(name) in TARGET_NAMES]
    position = named[0] if len(named) == 1 else table.width - 1
    say(f'Taking column "{table.names[position]}" as the target; --target chooses another.')
    return position


@dataclass(frozen=True)
class Survey:
    """What the columns of a training table were found to be."""

    #: It has no columns if none is of use.
    encoding: Encoding
    #: The positions of the columns that were left out and may hold free text.
    possible_text: list[int]


def survey(table: Table, target: int | None, choices: Choices, say: Callable[[str], None]) -> Survey:
    """Decides what each column other than the target becomes, and says so."""
    names = list(table.names)
    wanted = find_columns(table, choices.columns)
    ignored = find_columns(table, choices.ignore)
    categorical = find_columns(table, choices.categorical)
    chosen = [k for k in dict.fromkeys(wanted or range(table.width)) if k not in (target, *ignored)]
    candidates = [Candidate.of(table, k, is_text=k in categorical) for k in range(table.width)]
    decimal = table.decimal or decimal_mark(each.cells for each in candidates if each.cells)
    order = table.date_order or order_of(each.readings for each in candidates)
    left_out = {name: "it was not chosen" for k, name in enumerate(names) if k not in (target, *chosen)}
    columns = []
    possible_text = []
    for position in chosen:
        candidate = candidates[position]
        insisted = bool(wanted) or position in categorical or (candidate.is_numeric and len(chosen) == 1)
        outcome = candidate.settle(decimal, order, say, insisted=insisted, folds=not choices.as_written)
        if isinstance(outcome, Column):
            columns.append(outcome)
            continue
        left_out[candidate.name] = outcome.reason
        say(f'Left out "{candidate.name}": {outcome.reason}.')
        if outcome.may_be_text:
            possible_text.append(position)
    encoding = Encoding(
        names=names,
        has_header=table.has_header,
        columns=columns,
        target=target,
        decimal=decimal,
        missing=tuple(table.missing),
        separator=table.separator,
        left_out=left_out,
    )
    return Survey(encoding, sorted(possible_text))
