"""Extrapolation between epochs of pair steps, for problems on which they creep along a valley."""

import numpy as np

from svmkit._types import Floats, Indices
from svmkit.solver import _tuning
from svmkit.solver._gradient import Gradient, Push
from svmkit.solver._handover import hand_over
from svmkit.solver._rounds import Blocks

_NO_PUSH = Push(0.0, np.arange(0), np.zeros(0), np.arange(0), np.zeros(0), np.zeros(0))


class Momentum:
    """After each epoch, goes on in that epoch's direction by a share that grows while the objective does.

    The shares are Nesterov's (1983), with the restarts of O'Donoghue and Candès (2015). The change of K b over the
    epoch is known, so only the variables that a bound holds back cost kernel values.
    """

    def __init__(self, gradient: Gradient, rounds: Blocks) -> None:
        self._gradient, self._rounds = gradient, rounds
        self._last: Floats | None = None  # the values before the last push
        self._epochs, self._visits, self._gain = 0, 0, 0.0
        self._level = 0.0  # the highest violation since the last correction

    @property
    def is_on(self) -> bool:
        return self._last is not None

    def restart(self) -> None:
        """Leaves out the next push."""
        self._gain = np.inf

    def follow(self, waited: int) -> None:
        """To be called before each round, with the steps since the violation last halved."""
        rounds, variables = self._rounds, self._gradient.variables
        if rounds.visits < self._visits or not (self.is_on or self._is_needed(waited)):
            return
        if self._gradient.violation * _tuning.CORRECT_AFTER_FALL < self._level:
            self._gradient.correct()
            self._level = 0.0
        self._level = max(self._level, self._gradient.violation)
        rounds.share = _tuning.PUSHED_BLOCK_GOAL
        last, self._last, free = self._last, variables.value.copy(), variables.is_free(slice(None)).nonzero()[0]
        self._visits = rounds.visits + int(_tuning.EPOCH * len(free))
        push = self._push(last, free) if last is not None and rounds.gain > self._gain else None
        self._epochs = self._epochs + 1 if push else 0
        self._gain = rounds.gain - self._gradient.extrapolate(push or _NO_PUSH)

    def _is_needed(self, waited: int) -> bool:
        """Fewer free variables are left to Newton steps."""
        variables = self._gradient.variables
        return bool(
            waited > _tuning.WAIT * _tuning.NEWTON_VARIABLES
            and waited > _tuning.WAIT * np.count_nonzero(variables.value != 0)
            and variables.count_free() > _tuning.NEWTON_VARIABLES
        )

    def _push(self, last: Floats, free: Indices) -> Push | None:
        """Only free variables move, since one that has just reached a bound is heading beyond it."""
        variables, share = self._gradient.variables, (self._epochs + 1) / (self._epochs + 1 + _tuning.MOMENTUM_DELAY)
        values, is_involved = variables.value.copy(), variables.value != last
        is_involved[free] = True
        index = is_involved.nonzero()[0]
        lower, upper, onward = variables.lower[index], variables.upper[index], share * (values[index] - last[index])
        aim = values[index] + onward
        values[index] = clipped = np.clip(aim, lower, upper)
        takers, held = index[(lower < clipped) & (clipped < upper)], aim != clipped
        if not (len(takers) and self._hand_over(values, index[held], (aim - clipped)[held], takers)):
            return None
        samples, place = np.unique(variables.sample[index], return_inverse=True)
        onward, rest = (np.bincount(place, part).astype(float) for part in (onward, values[index] - aim))
        moved = index[values[index] != variables.value[index]]
        return Push(share, moved, values[moved], samples, onward, rest)

    def _hand_over(self, values: Floats, held: Indices, excess: Floats, takers: Indices) -> bool:
        """Gives each excess to the most similar takers. Returns whether they had room."""
        gradient, variables = self._gradient, self._gradient.variables
        columns, step = variables.sample[takers], 1 + _tuning.FILL_VALUES // len(takers)
        for first in range(0, len(held), step):
            some = slice(first, first + step)
            kernel = gradient.between(variables.sample[held[some]], columns)
            if not hand_over(variables, values, held[some], excess[some], takers, kernel, gradient.diagonal[columns]):
                return False
        return True
