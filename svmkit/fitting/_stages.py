"""Orders a fit's problems into stages, so that each block of a Gram matrix is computed once and then dropped.

The classes are joined into parts, and a pair of classes needs the blocks of its two parts. If the parts' own blocks
do not all fit in memory, the parts are taken in bands. A band keeps its own blocks, and each later part is paired
with all of the band before the next one is.
"""

from collections.abc import Iterator

import numpy as np

from svmkit._utils.types import Indices
from svmkit.fitting._method import Method, Shape, max_part_rows
from svmkit.fitting._splitting import Split
from svmkit.fitting._subproblems import Subproblems
from svmkit.fitting._training import Trainer
from svmkit.model import pairs_of
from svmkit.solver import GramMatrix, KernelData

#: The problems' numbers, in ascending order, and the data with their Gram matrix if they are to be a batch.
Stage = tuple[Indices, KernelData | None]

#: Small classes are joined into parts of up to so many rows, so that the kernel is asked for large blocks.
_MAX_JOINED_ROWS = 400
#: The least values and problems of a stage, which then keeps the threads busy.
_MIN_STAGE_VALUES = 1 << 19
_MIN_STAGE_PROBLEMS = 2
#: How many pairs are solved alone, before each look at whether a batch would pay.
_PROBES = 1, 4


def stages(trainer: Trainer, split: Split) -> Iterator[Stage]:
    """Each stage is to be solved before the next is asked for."""
    numbers = np.arange(len(split.problems))
    if not isinstance(split.problems, Subproblems):  # they are on the same rows, or nearly
        if len(numbers):
            yield numbers, trainer.share_gram("outputs", len(numbers), lambda: trainer.probe(split.problems[0]))
        return

    sizes = np.bincount(split.codes + 1)[1:]
    first, second = pairs_of(len(sizes))
    largest = trainer.choose(Shape("pairs", 2 * int(sizes.max()), len(sizes)))
    if largest.is_batch:
        yield from _batches(trainer, split, numbers, single=largest.single)
        return

    # A pair goes by its larger class.
    larger = np.where(sizes[first] >= sizes[second], first, second)

    def choose(support: float | None) -> list[Method]:
        return [trainer.choose(Shape("pairs", 2 * size, len(sizes), support=support)) for size in sizes.tolist()]

    methods = choose(None)
    is_batch = np.array([method.is_batch for method in methods])[larger]
    yield from _batches(trainer, split, numbers[is_batch], single=any(method.single for method in methods))
    is_left = ~is_batch
    is_undecided = np.array([method.depends_on_support for method in methods])[larger]
    support = rows = 0
    for count in _PROBES:
        undecided = numbers[is_undecided & is_left]
        if len(undecided) <= count + 1:
            break
        probes = undecided[(2 * np.arange(count) + 1) * len(undecided) // (2 * count)]
        before = len(trainer.solved)
        yield probes, None
        is_left[probes] = False
        reports = trainer.solved[before]
        support += reports.column("free_support_vectors").sum() + reports.column("bounded_support_vectors").sum()
        rows += (sizes[first[probes]] + sizes[second[probes]]).sum()
        methods = choose(support / rows)
        is_batch = np.array([method.is_batch for method in methods])[larger] & is_left
        yield from _batches(trainer, split, numbers[is_batch], single=any(method.single for method in methods))
        is_left &= ~is_batch
    if is_left.any():
        yield numbers[is_left], None


def _batches(trainer: Trainer, split: Split, numbers: Indices, *, single: bool) -> Iterator[Stage]:
    """The stages for these pairs of classes."""
    store = trainer.backend.store
    if not len(numbers) or store is None:
        return
    if store.is_precomputed:
        yield numbers, store.data
        return
    first, second = (side[numbers] for side in pairs_of(len(split.labels)))
    itemsize = 4 if single else 8
    classes = np.bincount(np.concatenate([first, second])).nonzero()[0]
    parts, part_of = _join_classes(split, classes, min(_MAX_JOINED_ROWS, max_part_rows(store.megabytes, itemsize)))
    matrix = GramMatrix(store.data, parts, single=single)
    data = matrix.data
    if len(parts) == 1:
        yield numbers, data
        return

    one, other = part_of[first], part_of[second]
    keys = np.minimum(one, other) * len(parts) + np.maximum(one, other)
    order = keys.argsort(kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    problems = {
        divmod(key, len(parts)): own
        for key, own in zip(distinct.tolist(), np.split(numbers[order], starts[1:]), strict=True)
    }
    counts = {pair: len(own) for pair, own in problems.items()}
    for pairs, kept in _schedule([len(rows) for rows in parts], counts, store.megabytes * 2**20 / itemsize):
        matrix.wanted = [*((part, part) for part in kept), *(pair for pair in pairs if pair[0] != pair[1])]
        yield np.sort(np.concatenate([problems[pair] for pair in pairs])), data


def _join_classes(split: Split, classes: Indices, max_rows: int) -> tuple[list[Indices], Indices]:
    """Joins classes into parts. Returns each part's rows, class by class, and each class's part."""
    by_class = split.codes.argsort(kind="stable")
    ends = np.bincount(split.codes + 1).cumsum().tolist()
    parts: list[list[Indices]] = []
    part_of = np.zeros(len(split.labels), np.int64)
    filled = max_rows
    for code in classes.tolist():
        rows = by_class[ends[code] : ends[code + 1]]
        if filled + len(rows) > max_rows:
            parts.append([])
            filled = 0
        parts[-1].append(rows)
        part_of[code] = len(parts) - 1
        filled += len(rows)
    return [np.concatenate(part) for part in parts], part_of


def _schedule(
    sizes: list[int], problems: dict[tuple[int, int], int], room: float
) -> Iterator[tuple[list[tuple[int, int]], list[int]]]:
    """Each stage's pairs of parts, and the parts whose own blocks it keeps, within `room` values.

    `problems` has the number of problems for each pair of parts.
    """
    largest = max(sizes) ** 2
    room_for_pairs = min(room - 3 * largest, max(2 * _MIN_STAGE_PROBLEMS * largest, _MIN_STAGE_VALUES + 2 * largest))
    first = 0
    while first < len(sizes):
        own_values = np.cumsum(np.square(sizes[first:]))
        end = len(sizes)
        if own_values[-1] > room - room_for_pairs:  # leave room for the own blocks of two later parts
            end = first + max(1, int(own_values.searchsorted(room - room_for_pairs - 2 * largest, "right")))
        band = [(one, other) for other in range(first, len(sizes)) for one in range(first, min(other + 1, end))]
        stage: list[tuple[int, int]] = []
        kept: set[int] = set()
        count = values = 0
        for pair in filter(problems.__contains__, band):
            more = 0 if pair[0] == pair[1] else 2 * sizes[pair[0]] * sizes[pair[1]]
            later_parts = {part for each in [*stage, pair] for part in each if part >= end}
            is_full = values >= _MIN_STAGE_VALUES and count >= _MIN_STAGE_PROBLEMS
            if stage and (is_full or values + more > room_for_pairs or len(later_parts) > 2):
                yield stage, sorted(kept)
                stage = []
                kept = {part for part in kept if part < end}
                count = values = 0
            stage.append(pair)
            kept.update(pair)
            count += problems[pair]
            values += more
        if stage:
            yield stage, sorted(kept)
        first = end
