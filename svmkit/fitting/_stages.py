"""Orders a fit's problems into stages, so that each block of kernel values is computed once and then dropped."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from svmkit._utils.types import Flags, Indices
from svmkit.fitting._splitting import Split
from svmkit.fitting._table import DEAR_FROM, Blocks
from svmkit.fitting._tasks import Subproblems
from svmkit.fitting._training import Trainer
from svmkit.model import pairs_of

#: The problems' numbers, in ascending order, and the table that serves them if there is one.
Stage = tuple[Indices, Blocks | None]

_SMALL, _LARGEST = 320, 4096  # rows of a class, up to which a table always pays, and up to which it may
_SMALL_IF_CHEAP = 220  # likewise the former, among many classes
_TINY = 64  # rows of a lone problem, up to which a batch of one is faster than the main loop
_WHOLE_IF_DEAR = 2048  # rows, up to which the main loop would compute about half of all values anyway
_PART = 400  # rows, up to which small classes are joined so that the kernel is asked for large blocks
_STAGE_VALUES, _STAGE_PROBLEMS = 1 << 18, 2  # the least of a stage, which then keeps the threads busy
_PROBES = 1, 4  # problems that are solved without a table, before each look at whether one would pay
_SUPPORT_SHARE = 0.25  # of the rows, from which solving and checking a problem costs more values than its blocks
_SINGLE_FROM_TOL = 1e-4


def stages(trainer: Trainer, split: Split) -> Iterator[Stage]:
    """Each stage is to be solved before the next is asked for."""
    numbers = np.arange(len(split.tasks))
    if len(trainer.data) <= _WHOLE_IF_DEAR and trainer.can_batch() and trainer.data.costs.value >= DEAR_FROM:
        trainer.precompute_gram()
    if not isinstance(split.tasks, Subproblems):  # they are on the same rows, or nearly
        is_lone = len(numbers) < 2 and not trainer.data.stored
        table = None
        if trainer.can_batch():
            table = trainer.whole_table(_TINY if is_lone else 2 * _always_tabled(trainer, len(numbers)))
        if len(numbers) > 1 and not table:
            trainer.precompute_gram()
        yield from [(numbers, table)] if len(numbers) else []
        return
    if not trainer.can_batch():
        yield numbers, None
        return
    sizes, pairs = np.bincount(split.codes + 1)[1:], pairs_of(len(split.labels))
    room = np.inf if trainer.data.stored else trainer.settings.cache_size * 2**20
    is_small = _is_within(sizes, min(_always_tabled(trainer, len(sizes)), _most_rows(room, 8)), pairs)
    yield from _tabled(trainer, split, numbers[is_small], single=False)
    rest = numbers[~is_small]
    if len(rest) > 2 and trainer.data.costs.worth_caching and trainer.features() is None:
        rest = yield from _probed(trainer, split, rest, sizes)
    if len(rest):
        yield rest, None


def _always_tabled(trainer: Trainer, classes: int) -> int:
    """The rows of a class. Where the main loop computes only the rows that it uses, a table must be small to pay."""
    if trainer.data.stored or not trainer.data.costs.has_rows:
        return _SMALL
    return min(_SMALL, int(_SMALL_IF_CHEAP * (1 - 1 / max(classes, 2))))


def _probed(trainer: Trainer, split: Split, rest: Indices, sizes: Indices) -> Generator[Stage, None, Indices]:
    """Stages for large classes and expensive values. Returns the problems that are left."""
    pairs, room = pairs_of(len(sizes)), trainer.settings.cache_size * 2**20
    single = trainer.settings.tol >= _SINGLE_FROM_TOL and sizes.max() > _most_rows(room, 8)
    fits = _is_within(sizes, min(_LARGEST, _most_rows(room, 4 if single else 8)), pairs)
    support = rows = 0
    for count in _PROBES:
        if len(able := rest[fits[rest]]) <= count + 1:
            break
        probes = able[(2 * np.arange(count) + 1) * len(able) // (2 * count)]
        before = len(trainer.solved)
        yield probes, None
        reports, rest = trainer.solved[before], np.setdiff1d(rest, probes)
        support += reports.column("free_support_vectors").sum() + reports.column("bounded_support_vectors").sum()
        rows += (sizes[pairs[0][probes]] + sizes[pairs[1][probes]]).sum()
        if support >= _SUPPORT_SHARE * rows:
            yield from _tabled(trainer, split, rest[fits[rest]], single=bool(single))
            return rest[~fits[rest]]
    return rest


def _most_rows(room: float, itemsize: int) -> int:
    """In a part, if a stage of two problems is to fit: three parts' own blocks, and two blocks with their mirrors."""
    return int(min(room / itemsize / 7, 2**62) ** 0.5)


def _is_within(sizes: Indices, most: int, pairs: tuple[Indices, Indices]) -> Flags:
    return (sizes[pairs[0]] <= most) & (sizes[pairs[1]] <= most)


def _tabled(trainer: Trainer, split: Split, numbers: Indices, *, single: bool) -> Iterator[Stage]:
    if not len(numbers):
        return
    if trainer.data.stored:
        yield numbers, _of_stored(trainer, split)
        return
    room = trainer.settings.cache_size * 2**20 / (4 if single else 8)
    sides = [side[numbers] for side in pairs_of(len(split.labels))]
    parts, part_of = _parts(split, np.bincount(np.concatenate(sides)).nonzero()[0], min(_PART, _most_rows(room, 1)))
    table = Blocks(trainer.data, parts, single=single)
    if len(parts) == 1:
        yield numbers, table
        return
    one, other = part_of[sides[0]], part_of[sides[1]]
    keys = np.minimum(one, other) * len(parts) + np.maximum(one, other)
    order = keys.argsort(kind="stable")
    found, first = np.unique(keys[order], return_index=True)
    problems = {
        divmod(key, len(parts)): own
        for key, own in zip(found.tolist(), np.split(numbers[order], first[1:]), strict=True)
    }
    for pairs, kept in _schedule([len(rows) for rows in parts], {key: len(own) for key, own in problems.items()}, room):
        table.wanted = [*((part, part) for part in kept), *(pair for pair in pairs if pair[0] != pair[1])]
        yield np.sort(np.concatenate([problems[pair] for pair in pairs])), table


def _of_stored(trainer: Trainer, split: Split) -> Blocks:
    """A copy that is sorted by class is several times as fast to read, which pays if later fits will read it too."""
    data, memory = trainer.data, trainer.training.memory
    if memory is None or 8 * len(data) ** 2 > trainer.settings.cache_size * 2**20:
        return Blocks(data, [])
    memory.table = memory.table or Blocks(replace(data, stored=None), [split.codes.argsort(kind="stable")])
    return memory.table


def _parts(split: Split, classes: Indices, most: int) -> tuple[list[Indices], Indices]:
    """Joins classes into parts of up to `most` rows. Returns their rows, class by class, and each class's part."""
    by_class, ends = split.codes.argsort(kind="stable"), np.bincount(split.codes + 1).cumsum().tolist()
    parts: list[list[Indices]] = []
    part_of, filled = np.zeros(len(split.labels), np.int64), most
    for code in classes.tolist():
        rows = by_class[ends[code] : ends[code + 1]]
        if filled + len(rows) > most:
            parts, filled = [*parts, []], 0
        parts[-1].append(rows)
        part_of[code], filled = len(parts) - 1, filled + len(rows)
    return [np.concatenate(part) for part in parts], part_of


def _schedule(
    sizes: list[int], problems: dict[tuple[int, int], int], room: float
) -> Iterator[tuple[list[tuple[int, int]], list[int]]]:
    """Each stage's pairs of parts, and the parts whose own blocks it keeps, within `room` values.

    A band of parts keeps its own blocks while each later part meets it. If all own blocks fit, there is one band.
    """
    largest, first = max(sizes) ** 2, 0
    for_pairs = min(room - 3 * largest, max(2 * _STAGE_PROBLEMS * largest, 2 * _STAGE_VALUES + 2 * largest))
    while first < len(sizes):
        own = np.cumsum(np.square(sizes[first:]))
        fitting = int(own.searchsorted(room - for_pairs - 2 * largest, "right"))
        last = len(sizes) if own[-1] <= room - for_pairs else first + max(1, fitting)
        band = [(one, other) for other in range(first, len(sizes)) for one in range(first, min(other + 1, last))]
        stage: list[tuple[int, int]] = []
        met: set[int] = set()
        count = values = 0
        for pair in filter(problems.__contains__, band):
            more = 2 * sizes[pair[0]] * sizes[pair[1]] * (pair[0] != pair[1])
            visitors = {part for each in [*stage, pair] for part in each if part >= last}
            is_full = values >= 2 * _STAGE_VALUES and count >= _STAGE_PROBLEMS
            if stage and (is_full or values + more > for_pairs or len(visitors) > 2):
                yield stage, sorted(met)
                stage, met, count, values = [], {part for part in met if part < last}, 0, 0
            stage.append(pair)
            met.update(pair)
            count, values = count + problems[pair], values + more
        if stage:
            yield stage, sorted(met)
        first = last
