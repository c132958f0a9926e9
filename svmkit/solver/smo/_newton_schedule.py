"""Decides when to take Newton steps, and on which variables."""

import numpy as np

from svmkit._utils.types import Indices
from svmkit.solver.smo import _tuning
from svmkit.solver.smo._active_set_newton import ActiveSetNewton
from svmkit.solver.smo._gradient import Gradient
from svmkit.solver.smo._rounds import Rounds


class Newton:
    def __init__(self, gradient: Gradient, rounds: Rounds) -> None:
        self._gradient, self._rounds = gradient, rounds
        self._work = 0.0
        self.steps = self._next_look = 0

    def help(self, goal: float, *, urgent: bool, is_pushed: bool) -> None:
        """Solves for the free variables together, if pair steps have used enough work to pay for it."""
        is_due = is_pushed and self._is_due_after_pushes()
        index = self._gradient.free(_tuning.MAX_NEWTON_VARIABLES_WITH_MOMENTUM) if is_due else self._choose(urgent)
        if len(index) > 1:
            self._gradient.use_double()
            self._climb(index, goal)

    def _is_due_after_pushes(self) -> bool:
        """Momentum soon finds which variables are free, but is slow to settle them."""
        allowance = _tuning.MAX_NEWTON_WORK_RATIO * self._rounds.work
        if self._work > allowance or self._rounds.steps < self._next_look:
            return False
        free = self._gradient.variables.count_free()
        self._next_look = self._rounds.steps + free
        return (
            free <= _tuning.MAX_NEWTON_VARIABLES_WITH_MOMENTUM
            and _tuning.NEWTON_WORK_WITH_MOMENTUM * free**3 <= allowance
        )

    def _choose(self, urgent: bool) -> Indices:
        gradient, pair_work, none = self._gradient, self._rounds.work, np.arange(0)
        if urgent:
            gradient.use_double()
            index = gradient.free(_tuning.MAX_NEWTON_VARIABLES)
            return (
                index if self._work + len(index) ** 3 / 3 <= _tuning.MAX_URGENT_NEWTON_WORK_RATIO * pair_work else none
            )
        # Otherwise it is a bet, which must also pay for leaving single precision and for the steps to the bounds.
        budget = (
            _tuning.MAX_NEWTON_WORK_RATIO * pair_work
            - self._work
            - gradient.single * _tuning.DOUBLE_PRECISION_WORK * gradient.variables.samples**2
        )
        if budget <= 0 or self._rounds.easy:
            return none
        free = gradient.variables.count_free()
        return (
            gradient.free(_tuning.MAX_NEWTON_VARIABLES)
            if free < _tuning.MAX_NEWTON_VARIABLES and _tuning.NEWTON_WORK * free**3 <= budget
            else none
        )

    def _climb(self, index: Indices, goal: float) -> None:
        gradient, variables = self._gradient, self._gradient.variables
        (slopes, block), values = gradient.block(index), variables.value[index]
        hessian, left, again = block.astype(np.float64), np.arange(len(index)), True
        hessian.flat[:: len(index) + 1] += variables.ridge[index]
        while again:
            at, g, value = index[left], slopes[left], values[left]
            lower, upper = variables.lower[at], variables.upper[at]
            face = ActiveSetNewton(
                hessian, g, value, lower, upper, np.unique(variables.starts_in(at)), variables.can_run_away
            )
            again = face.factorise() and face.climb(goal / 4)
            slopes[left], values[left] = g, value
            self.steps += face.steps
            self._work += face.work
            if again:
                free = (lower < value) & (value < upper)
                left, hessian = left[free], hessian.compress(free, 0).compress(free, 1)
                again = len(left) > 1
        gradient.move(index, values)
