"""Working-set decomposition: each round optimises a few hundred variables B, and holds the others fixed.

    maximise  g_B'd - d'(K_BB + ridge)d / 2    with  b_B + d  within its bounds and each group's sum of d at zero
    b_B += d,    g -= (K + ridge)[:, B] d

Pair steps solve that subproblem on its own small matrix, and only roughly. The rest of the gradient is then updated
once for all of them. `Textbook` is the case that Platt (1998) and LIBSVM use, where it is updated after every pair.

Invariant: b stays feasible, and the objective never falls.
Source: Osuna, Freund and Girosi (1997); Joachims (1999).
"""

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
from svmkit.solver.smo._pairs import CachedPairs, Pairs, WorkingSetPairs
from svmkit.solver.smo._python_selector import PythonRule


class PairSteps:
    """Runs the pair loop round by round, and counts its steps and work."""

    def __init__(self, selector: Selector) -> None:
        self._rule = selector.compiled() or PythonRule(copy.deepcopy(selector))
        self.steps = 0
        self.fallbacks = 0
        #: Roughly the multiply-adds that pair steps have used.
        self.work = 0
        #: Whether the last subproblem took so few steps that Newton steps have nothing to save.
        self.easy = False
        #: Whether the last round could not take a single step.
        self.stuck = False

    def advance(self, tol: float, max_steps: int) -> None:
        """Takes one round of steps towards a violation under `tol`."""
        raise NotImplementedError

    def add_work(self, steps: int, variables: int) -> None:
        """Counts the cost of pair steps that each scan so many variables."""
        self.work += steps * (_tuning.STEP_COST_PER_VARIABLE * variables + _tuning.STEP_OVERHEAD)

    def _run(self, pairs: Pairs, tol: float, max_steps: int) -> Floats:
        """Runs the pair loop, and returns a live view of its variables' values."""
        values = pairs.values
        fallbacks_before = pairs.fallbacks
        scan_cost = len(values) + _tuning.GROUP_COST * (pairs.group_count - 1)
        steps = pairs.run(self._rule, tol, min(max_steps, 1 + _tuning.MAX_ROUND_WORK // scan_cost))
        self.steps += steps
        self.fallbacks += pairs.fallbacks - fallbacks_before
        self.add_work(steps, len(values))
        self.stuck = steps == 0
        return values


class Decomposition(PairSteps):
    """Pair steps within one working set of `size` variables in each round."""

    def __init__(self, gradient: Gradient, selector: Selector, *, size: int, inner_tol_fraction: float) -> None:
        super().__init__(selector)
        self._gradient = gradient
        self._size = size
        #: A subproblem is solved to this fraction of the whole problem's violation.
        self.inner_tol_fraction = inner_tol_fraction
        self.min_steps_per_variable = _tuning.MIN_STEPS_PER_VARIABLE
        #: The sum of the working sets' sizes so far.
        self.visits = 0
        #: What their steps have added to the objective.
        self.gain = 0.0

    def advance(self, tol: float, max_steps: int) -> None:
        gradient = self._gradient
        steps_before = self.steps

        # 1. Select the working set, and set up its subproblem.
        index, is_all_active = gradient.select_working_set(self._size)
        gradient_before, matrix, samples = gradient.subproblem(index)
        pairs = WorkingSetPairs(gradient.variables, index, gradient_before, matrix.rows(samples))

        # 2. Solve it: fully if it holds all active variables, and otherwise roughly, as the others will move too.
        if is_all_active:
            values = self._run(pairs, tol, min(max_steps, _tuning.MAX_ROUND_STEPS))
        else:
            inner_tol = max(tol / 2, gradient.violation * self.inner_tol_fraction)
            max_inner_steps = max(_tuning.MAX_ROUND_STEPS, _tuning.MAX_STEPS_PER_VARIABLE * len(index))
            values = self._run(pairs, inner_tol, min(max_steps, max_inner_steps))
            # A few outliers can make up the violation. Their steps alone would not pay for the matrix and the update.
            min_steps = min(max_steps, int(self.min_steps_per_variable * len(index)))
            missing_steps = min_steps - (self.steps - steps_before)
            if missing_steps > 0 and not self.stuck:
                self._run(pairs, tol / 2, missing_steps)
                self.stuck = False

        # 3. Keep the counts by which momentum and Newton steps are scheduled.
        self.easy = not is_all_active and self.steps - steps_before < _tuning.MAX_EASY_STEPS_PER_VARIABLE * len(index)
        self.visits += len(index)
        with np.errstate(over="ignore", invalid="ignore"):  # the gradient's own scan reports an overflow
            self.gain += ((values - gradient.variables.value[index]) * (gradient_before + pairs.gradients)).sum() / 2

        # 4. Update the gradient of all active variables, unless the pair loop has done so.
        gradient.move(index, values, pairs.gradients if is_all_active else None)


class Textbook(PairSteps):
    """Pair steps over all active variables, with kernel rows from the cache."""

    def __init__(self, gradient: LocalGradient, selector: Selector, out_of_time: Callable[[], bool]) -> None:
        super().__init__(selector)
        self._gradient = gradient
        self._load_row = partial(_load_row, gradient.matrix, out_of_time)
        self._pairs: CachedPairs | None = None
        self._expected_version = -1

    def advance(self, tol: float, max_steps: int) -> None:
        gradient = self._gradient
        matrix = gradient.matrix
        # The selector keeps its place from round to round, unless something else has touched the variables.
        if self._pairs is None or self._expected_version != gradient.version:
            self._pairs = CachedPairs(
                gradient.variables, gradient.active, matrix.data.diagonal, matrix.cache, self._load_row
            )
        self._expected_version = gradient.version + 1  # after the move below
        # Early rounds are short, so that a callback sees the start of the descent.
        values = self._run(self._pairs, tol, min(max_steps, _tuning.MAX_TEXTBOOK_STEPS, 10 + self.steps // 4))
        gradient.move(gradient.active.index, values, self._pairs.gradients)


def _load_row(matrix: ActiveMatrix, out_of_time: Callable[[], bool], sample: int) -> bool:
    """Puts a sample's kernel row in the cache, and returns whether time is up."""
    matrix.load(np.array([sample]))
    return out_of_time()
