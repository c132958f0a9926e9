"""Decides when to take active-set Newton steps, and on which variables. _active_set_newton.pyx takes them.

They cost about the cube of the free variables. They are taken only while their work is within a small multiple of the
pair steps', so a problem that does not need them loses little.
"""

import numpy as np

from svmkit._utils.types import Indices
from svmkit.solver.smo import _tuning
from svmkit.solver.smo._active_set_newton import ActiveSetNewton
from svmkit.solver.smo._decomposition import PairSteps
from svmkit.solver.smo._gradient import Gradient


class NewtonSchedule:
    """Weighs the work of Newton steps against that of the pair steps so far."""

    def __init__(self, gradient: Gradient, pair_steps: PairSteps) -> None:
        self._gradient = gradient
        self._pair_steps = pair_steps
        self._work = 0.0
        self._next_count_at = 0  # the pair step from which, with momentum, the free variables are counted again
        self.steps = 0

    def run_if_due(self, tol: float, *, urgent: bool, with_momentum: bool) -> None:
        """Solves for the free variables together, if pair steps have used enough work to pay for it."""
        gradient = self._gradient
        if with_momentum and self._is_due_with_momentum():
            index = gradient.select_free(_tuning.MAX_NEWTON_VARIABLES_WITH_MOMENTUM)
        elif urgent:
            gradient.use_double()
            index = gradient.select_free(_tuning.MAX_NEWTON_VARIABLES)
            if self._work + len(index) ** 3 / 3 > _tuning.MAX_URGENT_NEWTON_WORK_RATIO * self._pair_steps.work:
                return
        elif self._is_affordable():
            index = gradient.select_free(_tuning.MAX_NEWTON_VARIABLES)
        else:
            return
        if len(index) > 1:
            gradient.use_double()
            self._solve(index, tol)

    def _is_due_with_momentum(self) -> bool:
        """Whether to finish what momentum began: it soon finds which variables are free, but is slow to settle them."""
        budget = _tuning.MAX_NEWTON_WORK_RATIO * self._pair_steps.work
        if self._work > budget or self._pair_steps.steps < self._next_count_at:
            return False
        free_count = self._gradient.variables.count_free()
        self._next_count_at = self._pair_steps.steps + free_count
        return (
            free_count <= _tuning.MAX_NEWTON_VARIABLES_WITH_MOMENTUM
            and _tuning.NEWTON_WORK_WITH_MOMENTUM * free_count**3 <= budget
        )

    def _is_affordable(self) -> bool:
        """Whether the budget covers all the free variables, their steps to the bounds, and leaving single precision."""
        variables = self._gradient.variables
        budget = _tuning.MAX_NEWTON_WORK_RATIO * self._pair_steps.work - self._work
        if self._gradient.single:
            budget -= _tuning.DOUBLE_PRECISION_WORK * variables.samples**2
        if budget <= 0 or self._pair_steps.easy:
            return False
        free_count = variables.count_free()
        return free_count < _tuning.MAX_NEWTON_VARIABLES and _tuning.NEWTON_WORK * free_count**3 <= budget

    def _solve(self, index: Indices, tol: float) -> None:
        """Optimises these variables. Each time that half have reached a bound, the rest are factorised afresh."""
        variables = self._gradient.variables
        gradient, matrix, samples = self._gradient.subproblem(index)
        values = variables.value[index]
        hessian = matrix.block(samples).astype(np.float64)
        hessian.flat[:: len(index) + 1] += variables.ridge[index]
        free = np.arange(len(index))  # positions in `index`
        while len(free) > 1:
            free_index = index[free]
            free_gradient = gradient[free]
            free_values = values[free]
            lower = variables.lower[free_index]
            upper = variables.upper[free_index]
            newton = ActiveSetNewton(
                hessian=hessian,
                gradient=free_gradient,
                value=free_values,
                lower=lower,
                upper=upper,
                starts=np.unique(variables.starts_in(free_index)),
                may_be_unbounded=variables.may_be_unbounded,
            )
            has_halved = newton.factorise() and newton.solve(tol / 4)
            gradient[free] = free_gradient
            values[free] = free_values
            self.steps += newton.steps
            self._work += newton.work
            if not has_halved:
                break
            is_free = (lower < free_values) & (free_values < upper)
            free = free[is_free]
            hessian = hessian.compress(is_free, axis=0).compress(is_free, axis=1)
        self._gradient.move(index, values)
