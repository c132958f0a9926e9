"""Decides which columns of a training table are the target and the features."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from svmkit._utils.checks import counted, unknown
from svmkit.tables._cells import decimal_mark, number_blocks
from svmkit.tables._columns import Candidate, LeftOut, fill_of, number_column
from svmkit.tables._dates import order_of
from svmkit.tables._encoding import RULES, TARGET_NAMES, Column, Encoding, Names, name_key
from svmkit.tables._numbers import summarise
from svmkit.tables._table import Table

_MAX_LISTED_FILLS = 20


@dataclass(frozen=True)
class Choices:
    """What the user has settled. A column is given by its name, or by its number from 1, or from -1 for the last."""

    columns: Sequence[str] = ()
    ignore: Sequence[str] = ()
    categorical: Sequence[str] = ()
    as_written: bool = False


def find_column(table: Table, given: str) -> int:
    """The position of a column that is given by its name or its number."""
    return _find(table, Names(table.name_list), given)


def _find(table: Table, names: Names, given: str) -> int:
    width = table.width
    position = names.position(given)
    if position is not None:
        return position
    if re.fullmatch(r"-?[0-9]{1,9}", given) and 1 <= abs(int(given)) <= width:
        return int(given) - 1 if int(given) > 0 else width + int(given)
    if table.has_header and not given.lstrip("-").isdigit():
        raise ValueError(f"{table.file}: {unknown('the column', given, table.name_list)}")
    raise ValueError(
        f'{table.file}: there is no column "{given}"; give a number from 1 to {width}, or -1 for the last'
        + ("" if table.has_header else ". If the first row holds names, pass --header")
    )


def find_columns(table: Table, given: Sequence[str]) -> list[int]:
    """The positions of the columns given. Each of `given` is one, or several with commas between them."""
    if not given:
        return []
    names = (name.strip() for each in given for name in ([each] if each in table.names else each.split(",")))
    known = Names(table.name_list)
    return [_find(table, known, name) for name in names]


def find_target(table: Table, given: str | None, say: Callable[[str], None]) -> int:
    """The position of the target: the column given or declared, or the only one with a name such as "label".

    Failing those, it is the last column that is no index.
    """
    if given is not None:
        return find_column(table, given)
    names = table.name_list
    if table.declared.target in names:
        position = names.index(table.declared.target)
    else:
        possible = [k for k, name in enumerate(names) if name not in table.declared.index] or [table.width - 1]
        named = [k for k in possible if name_key(names[k]) in TARGET_NAMES]
        position = named[0] if len(named) == 1 else possible[-1]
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
    names = table.name_list
    wanted = find_columns(table, choices.columns)
    unwanted = {target, *find_columns(table, choices.ignore)}
    categorical = set(find_columns(table, choices.categorical))
    chosen = dict.fromkeys(k for k in wanted or range(table.width) if k not in unwanted)
    candidates = {
        k: Candidate.of(table, k, is_text=k in categorical)
        for k in range(table.width)
        if k in categorical or not table.holds_numbers(k)
    }
    typed = [k for k in chosen if k not in candidates]
    blocks = number_blocks(table, typed, table.missing)
    summaries = dict(zip(typed, (summary for _, values in blocks for summary in summarise(values)), strict=True))
    decimal = table.decimal or decimal_mark(each.cells for each in candidates.values())
    order = table.date_order or order_of(each.readings for each in candidates.values())
    left_out = {name: "it was not chosen" for k, name in enumerate(names) if k != target and k not in chosen}
    columns = []
    filled = []
    possible_text = []
    for position in chosen:
        name = names[position]
        is_only_number = len(chosen) == 1 and (position in summaries or candidates[position].is_numeric)
        insisted = bool(wanted) or position in categorical or is_only_number
        if name in table.declared.index and not wanted and position not in categorical:
            outcome: Column | LeftOut = LeftOut("it is the file's index")
        elif position in summaries:
            outcome = number_column(position, name, summaries[position], insisted=insisted)
        else:
            outcome = candidates[position].settle(decimal, order, say, insisted=insisted, folds=not choices.as_written)
        if isinstance(outcome, Column):
            columns.append(outcome)
            if gaps := (summaries.get(position) or candidates[position]).gaps:
                filled.append((outcome, gaps))
            continue
        left_out[name] = outcome.reason
        remark = f'Left out "{name}": {outcome.reason}.'
        if outcome.is_guess:
            warnings.warn(f"{remark} --columns or --ignore settles it.", stacklevel=1)
        else:
            say(remark)
        if outcome.may_be_text:
            possible_text.append(position)
    _report_fills(filled, names, say)
    encoding = Encoding(
        names=names,
        has_header=table.has_header,
        columns=columns,
        target=target,
        decimal=decimal,
        missing=tuple(table.missing),
        separator=table.separator,
        left_out=left_out,
        rules=RULES,
    )
    return Survey(encoding, sorted(possible_text))


def _report_fills(filled: list[tuple[Column, int]], names: list[str], say: Callable[[str], None]) -> None:
    """Says how many gaps each column has, or only their total if many columns have some."""
    if len(filled) > _MAX_LISTED_FILLS:
        total = sum(gaps for _, gaps in filled)
        say(f"Filled {total} missing values in {len(filled)} columns, each with its column's median.")
        return
    for column, gaps in filled:
        name = names[column.position]
        say(f'Filled {counted(gaps, "missing value")} in "{name}" with the median, {fill_of(column)}.')
