"""Decides when to unshrink before the end, in case some variables were set aside wrongly."""

from svmkit.solver.smo import _tuning
from svmkit.solver.smo._decomposition import PairSteps
from svmkit.solver.smo._gradient import Gradient


class UnshrinkSchedule:
    """Weighs the steps that may be spent on the wrong active set against the cost of reconstructing the gradient.

    A stage of the fit ends each time that the violation has fallen by a set factor.
    """

    def __init__(self, gradient: Gradient, pair_steps: PairSteps) -> None:
        self._gradient = gradient
        self._pair_steps = pair_steps
        # The counts as of the last round.
        self._steps = 0
        self._evaluations = 0
        self._pair_work = 0
        # The current stage.
        self._highest_violation = 0.0
        self._first_step = 0
        # With momentum: the work since the problem was last unshrunk, and what that cost.
        self._work_since = 0.0
        self._last_cost = 0.0

    def is_due(self, *, with_momentum: bool) -> bool:
        """Whether to unshrink now. It must be asked once in each round."""
        gradient = self._gradient
        pair_steps = self._pair_steps
        evaluations = gradient.cost()[0]
        round_steps = pair_steps.steps - self._steps
        round_work = pair_steps.work - self._pair_work + (evaluations - self._evaluations) * gradient.value_cost
        self._steps = pair_steps.steps
        self._evaluations = evaluations
        self._pair_work = pair_steps.work
        self._work_since += round_work

        if with_momentum:  # the violation does not fall steadily, so unshrinking gets a fixed fraction of the work
            is_due = self._work_since > _tuning.MIN_WORK_TO_UNSHRINK_WITH_MOMENTUM * self._last_cost
            if is_due:
                self._work_since = 0.0
                self._last_cost = self._cost()
            return is_due

        self._highest_violation = max(self._highest_violation, gradient.violation)
        if gradient.violation * _tuning.UNSHRINK_VIOLATION_FACTOR > self._highest_violation:
            return False
        # The next stage will take about as many steps as this one, each at the cost of the last round's.
        work_ahead = (pair_steps.steps - self._first_step) * round_work / max(round_steps, 1)
        self._highest_violation = gradient.violation
        self._first_step = pair_steps.steps
        return bool(work_ahead > _tuning.MIN_WORK_AHEAD_TO_UNSHRINK * self._cost())

    def _cost(self) -> float:
        """The cost of unshrinking, which computes the free variables' kernel rows again."""
        variables = self._gradient.variables
        return variables.count_free() * variables.samples * self._gradient.value_cost
