from collections import OrderedDict

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from svmkit.solver.gram._cache import RowCache

MATRIX = np.random.default_rng(0).integers(100, size=(30, 30)).astype(float)


def filled(samples, rows, single=False):
    cache, samples = RowCache(30, 30, rows * 30 * (4 if single else 8), single), np.array(samples)
    cache.store(cache.admit(samples), 0, MATRIX[samples])
    return cache


def test_it_holds_what_a_list_by_last_use_would():
    cache, recent = filled([0], 5), OrderedDict({0: None})
    for sample in np.random.default_rng(0).integers(9, size=(300, 1)):
        hit = cache.look_up(sample)[0] >= 0
        assert hit == (sample[0] in recent)
        if not hit:
            cache.store(cache.admit(sample), 0, MATRIX[sample])
        recent[sample[0]] = None
        recent.move_to_end(sample[0])
        if len(recent) > 5:
            recent.popitem(last=False)
        assert_array_equal(cache.gather(cache.slots(sample), np.arange(30)), MATRIX[sample])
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
    cache.combine(cache.slots(rows), np.array([1.0, -2, 3]), out)
    assert_allclose(out - 1, [1, -2, 3] @ MATRIX[np.ix_(rows, kept)])
    assert (cache.capacity, cache.slots(4)) == (12, -1)
