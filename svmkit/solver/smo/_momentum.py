"""Momentum: an extrapolation step after each epoch of pair steps, for problems on which those zigzag along a valley.

With b_k the variables at the end of the k-th epoch since a restart, the next epoch starts from

    b_k + k / (k + MOMENTUM_DELAY) * (b_k - b_(k-1))

made feasible as _extrapolation.pyx describes. K b changes by the same fraction of its own last change, so only the
variables that meet a bound, and those that take their excess, cost kernel values.

Invariant: b stays feasible. The objective may fall, and an epoch that ends no higher than the last restarts k.
Source: the fractions are of Nesterov's (1983) kind, with the function restarts of O'Donoghue and Candès (2015).
"""

import numpy as np

from svmkit.solver.smo import _tuning
from svmkit.solver.smo._decomposition import Decomposition
from svmkit.solver.smo._extrapolation import Extrapolation
from svmkit.solver.smo._gradient import ExtrapolationStep, Gradient

#: It moves nothing, but lets the gradient record K b for the next step.
_EMPTY_STEP = ExtrapolationStep(
    fraction=0.0,
    index=np.arange(0),
    values=np.zeros(0),
    samples=np.arange(0),
    repeated=np.zeros(0),
    adjustment=np.zeros(0),
)


class Momentum:
    """Decides when to take an extrapolation step, and how long it is."""

    def __init__(self, gradient: Gradient, decomposition: Decomposition) -> None:
        self._gradient = gradient
        self._decomposition = decomposition
        self._extrapolation: Extrapolation | None = None
        self._epochs = 0  # since the last restart
        self._epoch_end = 0  # in `Decomposition.visits`
        self._gain_to_beat = np.inf  # the `Decomposition.gain` at which the objective is as at the last epoch's end
        self._highest_violation = 0.0  # since the gradient was last recomputed

    @property
    def is_on(self) -> bool:
        return self._extrapolation is not None

    def restart(self) -> None:
        """Leaves out the next extrapolation step, so that the fractions start again."""
        self._gain_to_beat = np.inf

    def extrapolate_if_due(self, stalled_steps: int) -> None:
        """Takes an extrapolation step if an epoch has ended. `stalled_steps` are those since the violation halved."""
        gradient = self._gradient
        decomposition = self._decomposition
        if decomposition.visits < self._epoch_end:
            return

        # 1. Begin once pair steps have stalled.
        if self._extrapolation is None:
            if not self._is_needed(stalled_steps):
                return
            self._extrapolation = Extrapolation(gradient.variables)
            decomposition.inner_tol_fraction = _tuning.INNER_TOL_FRACTION_WITH_MOMENTUM
            decomposition.min_steps_per_variable = _tuning.MIN_STEPS_PER_VARIABLE_WITH_MOMENTUM
        extrapolation = self._extrapolation

        # 2. Extrapolation repeats roundoff too, so recompute the gradient as the violation falls.
        if gradient.violation * _tuning.RECOMPUTE_VIOLATION_FACTOR < self._highest_violation:
            gradient.recompute_active()
            self._highest_violation = 0.0
        self._highest_violation = max(self._highest_violation, gradient.violation)

        # 3. Work out the step, clipped to the bounds.
        fraction = (self._epochs + 1) / (self._epochs + 1 + _tuning.MOMENTUM_DELAY)
        free_count = extrapolation.propose(fraction)
        self._epoch_end = decomposition.visits + int(_tuning.EPOCH_LENGTH * free_count)

        # 4. Take it if the epoch raised the objective and the step can be made feasible. Otherwise restart.
        if decomposition.gain > self._gain_to_beat and self._restore_sums(extrapolation):
            step = ExtrapolationStep(fraction, *extrapolation.result())
            self._epochs += 1
        else:
            step = _EMPTY_STEP
            self._epochs = 0
        self._gain_to_beat = decomposition.gain - gradient.extrapolate(step)

    def _is_needed(self, stalled_steps: int) -> bool:
        """Whether pair steps have stalled, with too many free variables for Newton steps."""
        variables = self._gradient.variables
        return bool(
            stalled_steps > _tuning.MIN_STALLED_STEPS_PER_SUPPORT_VECTOR * _tuning.MAX_NEWTON_VARIABLES
            and stalled_steps > _tuning.MIN_STALLED_STEPS_PER_SUPPORT_VECTOR * np.count_nonzero(variables.value != 0)
            and variables.count_free() > _tuning.MAX_NEWTON_VARIABLES
        )

    def _restore_sums(self, extrapolation: Extrapolation) -> bool:
        """Gives each clipped variable's excess to the nearest free ones. Returns whether they had room."""
        if not len(extrapolation.receivers):
            return False
        gradient = self._gradient
        rows = gradient.variables.sample[extrapolation.clipped]
        columns = gradient.variables.sample[extrapolation.receivers]
        rows_at_once = 1 + _tuning.MAX_KERNEL_VALUES_AT_ONCE // len(columns)
        for first in range(0, len(rows), rows_at_once):
            part = slice(first, first + rows_at_once)
            kernel_values = gradient.kernel_values(rows[part], columns)
            if not extrapolation.redistribute(part, kernel_values, gradient.diagonal[columns]):
                return False
        return True
