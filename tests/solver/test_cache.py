from collections import OrderedDict

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from svmkit._linalg.stored import add_rows, gather, mirror
from svmkit.solver.gram import RowCache, _memory

MATRIX = np.random.default_rng(0).integers(100, size=(30, 30)).astype(float)


def filled(samples, rows, single=False):
    cache, samples = RowCache(30, 30, rows * 30 * (4 if single else 8), single), np.array(samples)
    cache.rows[cache.admit(samples)] = MATRIX[samples]
    return cache


def test_released_and_long_idle_rows_are_spare():
    cache = filled([0, 1, 2, 3], 5)
    assert cache.count_spare(100) == 1
    cache.release(cache.slots(np.array([2])))
    assert cache.count_spare(100) == 2
    cache.admit(np.array([4, 5]))
    assert_array_equal(cache.look_up(np.arange(6)) < 0, np.arange(6) == 2)
    for _ in range(10):
        cache.look_up(np.array([0]))
    assert cache.count_spare(5) == 4


def test_it_holds_what_a_list_by_last_use_would():
    cache, recent = filled([0], 5), OrderedDict({0: None})
    for sample in np.random.default_rng(0).integers(9, size=(300, 1)):
        hit = cache.look_up(sample)[0] >= 0
        assert hit == (sample[0] in recent)
        if not hit:
            cache.rows[cache.admit(sample)] = MATRIX[sample]
        recent[sample[0]] = None
        recent.move_to_end(sample[0])
        if len(recent) > 5:
            recent.popitem(last=False)
        assert_array_equal(cache.rows[cache.slots(sample)], MATRIX[sample])
    assert cache.hits + cache.misses == 300


@pytest.mark.parametrize(
    ("budget", "single", "rows"), [(1200, False, 5), (1200, True, 10), (1, True, 2), (2**40, True, 30)]
)
def test_the_budget_is_in_bytes_and_between_a_pair_and_the_whole_matrix(budget, single, rows):
    assert RowCache(30, 30, budget, single).capacity == rows


@pytest.mark.parametrize("single", [False, True])
def test_narrowing_keeps_the_active_rows_and_makes_room(single):
    cache, kept = filled([3, 4, 9, 12], 4, single), np.arange(0, 30, 3)
    cache.narrow(kept, np.arange(30) % 3 == 0)
    rows, out = np.array([3, 9, 12]), np.ones(10)
    add_rows(cache.rows, cache.slots(rows), np.array([1.0, -2, 3]), None, out)
    assert_allclose(out - 1, [1, -2, 3] @ MATRIX[np.ix_(rows, kept)])
    assert (cache.capacity, cache.slots(4)) == (12, -1)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("view", [lambda matrix: matrix, np.transpose, lambda matrix: matrix[::-1, ::2]])
def test_stored_rows_are_gathered_and_added_whatever_their_strides(dtype, view):
    matrix = view(MATRIX.astype(dtype))
    rows, columns, out = np.array([3, 0, 29, 3, 7]), np.array([14, 2, 2]), np.ones(3)
    add_rows(matrix, rows, np.arange(5.0), columns, out)
    assert_array_equal(gather(matrix, rows, columns), matrix[np.ix_(rows, columns)])
    assert_array_equal(out - 1, np.arange(5) @ matrix[np.ix_(rows, columns)])


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_mirroring_copies_a_strip_to_both_sides_of_the_diagonal(dtype):
    strip, out = MATRIX[:7].astype(dtype), np.zeros((30, 30), dtype)
    assert mirror(strip, out[:7], out[7:, :7])
    assert_array_equal(out[:7], strip)
    assert_array_equal(out[7:, :7], strip[:, 7:].T)
    strip[6, 29] = np.nan
    assert not mirror(strip, out[:7], out[7:, :7])


@pytest.mark.parametrize("slow_seconds", [0, np.inf])
def test_large_arrays_hold_their_values_in_either_size_of_page(monkeypatch, slow_seconds):
    monkeypatch.setattr(_memory, "_SLOW_SECONDS", slow_seconds)
    array = _memory.allocate(5_000_001, np.float64)
    array[:] = np.arange(5_000_001)
    assert array.sum() == 5_000_000 * 5_000_001 / 2
