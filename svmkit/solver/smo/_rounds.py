"""The two ways to spend one round on pair steps: within a block, or over all active variables."""

import copy
from collections.abc import Callable
from functools import partial

import numpy as np

from svmkit._utils.types import Floats
from svmkit.selectors import Selector
from svmkit.solver.gram import ActiveMatrix
from svmkit.solver.smo import _tuning
from svmkit.solver.smo._gradient import Gradient
from svmkit.solver.smo._local import LocalGradient
from svmkit.solver.smo._pairs import BlockPairs, CachedPairs, Pairs
from svmkit.solver.smo._python_selector import PythonRule


class Rounds:
    def __init__(self, selector: Selector) -> None:
        self._rule = selector.compiled() or PythonRule(copy.deepcopy(selector))
        self.steps = self.fallbacks = 0
        #: Roughly the multiply-adds that pair steps have used.
        self.work = 0
        #: Whether the last round settled its block in so few steps that Newton steps have nothing to save.
        self.easy = False
        #: Whether the last round could not take a single step.
        self.stuck = False

    def advance(self, goal: float, limit: int) -> None:
        """Takes at most `limit` steps towards a violation under `goal`."""
        raise NotImplementedError

    def charge(self, steps: int, variables: int) -> None:
        self.work += steps * (_tuning.STEP_COST_PER_VARIABLE * variables + _tuning.STEP_OVERHEAD)

    def _run(self, pairs: Pairs, goal: float, limit: int) -> Floats:
        values, fallbacks = pairs.values, pairs.fallbacks
        scanned = len(values) + _tuning.GROUP_COST * (pairs.group_count - 1)
        steps = pairs.run(self._rule, goal, min(limit, 1 + _tuning.MAX_ROUND_WORK // scanned))
        self.steps += steps
        self.fallbacks += pairs.fallbacks - fallbacks
        self.charge(steps, len(values))
        self.stuck = steps == 0
        return values


class Blocks(Rounds):
    def __init__(self, gradient: Gradient, selector: Selector, size: int, share: float) -> None:
        """A block's own violation is brought under this `share` of the whole problem's."""
        super().__init__(selector)
        self._gradient, self._size, self.share = gradient, size, share
        #: The least steps for each variable of a block.
        self.least = _tuning.MIN_STEPS_PER_VARIABLE
        #: The variables of all the blocks so far, and what their steps have added to the objective.
        self.visits, self.gain = 0, 0.0

    def advance(self, goal: float, limit: int) -> None:
        gradient = self._gradient
        index, is_all = gradient.choose(self._size)
        slopes, rows = gradient.rows(index)
        pairs = BlockPairs(gradient.variables, index, slopes, rows)
        before, near = self.steps, goal if is_all else max(goal / 2, gradient.violation * self.share)
        most = max(_tuning.WHOLE_BLOCK_STEPS, 0 if is_all else _tuning.MAX_STEPS_PER_VARIABLE * len(index))
        values = self._run(pairs, near, min(limit, most))
        # A few outliers can make up the violation. Their steps alone would not pay for the block and the update.
        spare = min(limit, int(self.least * len(index))) - (self.steps - before)
        if spare > 0 and not (is_all or self.stuck):
            self._run(pairs, goal / 2, spare)
            self.stuck = False
        self.easy = not is_all and self.steps - before < _tuning.MAX_EASY_STEPS_PER_VARIABLE * len(index)
        self.visits += len(index)
        with np.errstate(over="ignore", invalid="ignore"):  # the gradient's own scan reports an overflow
            self.gain += ((values - gradient.variables.value[index]) * (slopes + pairs.gradients)).sum() / 2
        gradient.move(index, values, pairs.gradients if is_all else None)


class Textbook(Rounds):
    def __init__(self, gradient: LocalGradient, selector: Selector, out_of_time: Callable[[], bool]) -> None:
        super().__init__(selector)
        self._gradient = gradient
        self._load = partial(_load, gradient.matrix, out_of_time)
        self._pairs: CachedPairs | None = None
        self._version = -1

    def advance(self, goal: float, limit: int) -> None:
        gradient, matrix = self._gradient, self._gradient.matrix
        # The selector keeps its place from round to round, unless something else has touched the variables.
        if self._pairs is None or self._version != gradient.version:
            self._pairs = CachedPairs(
                gradient.variables, gradient.active, matrix.data.diagonal, matrix.cache, self._load
            )
        self._version = gradient.version + 1
        # Early rounds are short, so that a callback sees the start of the descent.
        values = self._run(self._pairs, goal, min(limit, _tuning.MAX_TEXTBOOK_STEPS, 10 + self.steps // 4))
        gradient.move(gradient.active.index, values, self._pairs.gradients)


def _load(matrix: ActiveMatrix, out_of_time: Callable[[], bool], sample: int) -> bool:
    matrix.load(np.array([sample]))
    return out_of_time()
