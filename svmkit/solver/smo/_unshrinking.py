"""Decides when to bring back the shrunk variables before the end, in case some were set aside wrongly."""

from svmkit.solver.smo import _tuning
from svmkit.solver.smo._gradient import Gradient
from svmkit.solver.smo._rounds import Rounds


class EarlyChecks:
    """Without a check, the stretches ahead may go on the wrong problem. With one, the free rows are computed again."""

    def __init__(self, gradient: Gradient, rounds: Rounds) -> None:
        self._gradient, self._rounds = gradient, rounds
        self._level, self._stretch_from = 0.0, 0
        self._unchecked = self._last_price = 0.0
        self._steps, self._evaluations, self._pair_work = 0, 0, 0

    def is_due(self, *, regular: bool) -> bool:
        """To be asked once in each round. `regular` checks take a fixed share of the work."""
        gradient, rounds = self._gradient, self._rounds
        evaluations, steps = gradient.cost()[0], rounds.steps - self._steps
        work = rounds.work - self._pair_work + (evaluations - self._evaluations) * gradient.value_cost
        self._steps, self._evaluations, self._pair_work = rounds.steps, evaluations, rounds.work
        self._unchecked += work
        if regular:
            if due := self._unchecked > _tuning.MIN_WORK_TO_UNSHRINK_WITH_MOMENTUM * self._last_price:
                self._unchecked, self._last_price = 0.0, self._price()
            return due
        self._level = max(self._level, gradient.violation)
        if gradient.violation * _tuning.UNSHRINK_VIOLATION_FACTOR > self._level:
            return False
        # The next stretch will take about as many steps as this one, at the price of the last round's.
        ahead = (rounds.steps - self._stretch_from) * work / max(steps, 1)
        self._level, self._stretch_from = gradient.violation, rounds.steps
        return bool(ahead > _tuning.MIN_WORK_AHEAD_TO_UNSHRINK * self._price())

    def _price(self) -> float:
        variables = self._gradient.variables
        return variables.count_free() * variables.samples * self._gradient.value_cost
