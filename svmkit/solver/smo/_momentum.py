"""Extrapolation between epochs of pair steps, for problems on which they creep along a valley."""

import numpy as np

from svmkit.solver.smo import _tuning
from svmkit.solver.smo._extrapolation import Extrapolation
from svmkit.solver.smo._gradient import ExtrapolationStep, Gradient
from svmkit.solver.smo._rounds import Blocks

_NO_PUSH = ExtrapolationStep(0.0, np.arange(0), np.zeros(0), np.arange(0), np.zeros(0), np.zeros(0))


class Momentum:
    """After each epoch, goes on in that epoch's direction by a share that grows while the objective does.

    The shares are Nesterov's (1983), with the restarts of O'Donoghue and Candès (2015). The change of K b over the
    epoch is known, so only the variables that a bound holds back cost kernel values.
    """

    def __init__(self, gradient: Gradient, rounds: Blocks) -> None:
        self._gradient, self._rounds = gradient, rounds
        self._next: Extrapolation | None = None
        self._epochs, self._visits, self._gain = 0, 0, np.inf
        self._level = 0.0  # the highest violation since the last correction

    @property
    def is_on(self) -> bool:
        return self._next is not None

    def restart(self) -> None:
        """Leaves out the next push."""
        self._gain = np.inf

    def follow(self, waited: int) -> None:
        """To be called before each round, with the steps since the violation last halved."""
        rounds, variables = self._rounds, self._gradient.variables
        if rounds.visits < self._visits or not (self.is_on or self._is_needed(waited)):
            return
        if self._gradient.violation * _tuning.RECOMPUTE_VIOLATION_FACTOR < self._level:
            self._gradient.correct()
            self._level = 0.0
        self._level = max(self._level, self._gradient.violation)
        rounds.share, rounds.least = (
            _tuning.INNER_TOL_FRACTION_WITH_MOMENTUM,
            _tuning.MIN_STEPS_PER_VARIABLE_WITH_MOMENTUM,
        )
        self._next = self._next or Extrapolation(variables)
        share = (self._epochs + 1) / (self._epochs + 1 + _tuning.MOMENTUM_DELAY)
        self._visits = rounds.visits + int(_tuning.EPOCH_LENGTH * self._next.aim(share))
        push = (
            ExtrapolationStep(share, *self._next.result())
            if rounds.gain > self._gain and self._hand_over(self._next)
            else None
        )
        self._epochs = self._epochs + 1 if push else 0
        self._gain = rounds.gain - self._gradient.extrapolate(push or _NO_PUSH)

    def _is_needed(self, waited: int) -> bool:
        """Fewer free variables are left to Newton steps."""
        variables = self._gradient.variables
        return bool(
            waited > _tuning.MIN_STALLED_STEPS_PER_SUPPORT_VECTOR * _tuning.MAX_NEWTON_VARIABLES
            and waited > _tuning.MIN_STALLED_STEPS_PER_SUPPORT_VECTOR * np.count_nonzero(variables.value != 0)
            and variables.count_free() > _tuning.MAX_NEWTON_VARIABLES
        )

    def _hand_over(self, push: Extrapolation) -> bool:
        """Gives each excess to the most similar takers. Returns whether they had room."""
        gradient, sample = self._gradient, self._gradient.variables.sample
        if not len(push.takers):
            return False
        step = 1 + _tuning.MAX_KERNEL_VALUES_AT_ONCE // len(push.takers)
        for first in range(0, len(push.held), step):
            some, columns = slice(first, first + step), sample[push.takers]
            if not push.hand_over(some, gradient.between(sample[push.held[some]], columns), gradient.diagonal[columns]):
                return False
        return True
