"""One round of SMO, as the main loop asks for it.

    maximise  linear'b - b'(K + ridge)b / 2    with  lower <= b <= upper  and  sum(b) fixed within each group

The gradient is g = linear - (K + ridge) b. A group's violation is its largest g_i with b_i < upper_i minus its smallest
g_j with b_j > lower_j, and b is optimal when no group's is positive (Keerthi et al. 2001). For C-SVC, b_i = y_i
alpha_i, and the violation is m(alpha) - M(alpha) of Fan, Chen and Lin (2005).

Invariant: between rounds b is feasible, and the gradient of every active variable is up to date, both but for roundoff.
The main loop, not this class, decides when to stop.
"""

import math

from svmkit.selectors import Selector
from svmkit.solver._monitor import Limits, Monitor
from svmkit.solver._settings import Settings
from svmkit.solver.smo import _tuning
from svmkit.solver.smo._decomposition import Decomposition, PairSteps, Textbook
from svmkit.solver.smo._gradient import Gradient
from svmkit.solver.smo._local import LocalGradient
from svmkit.solver.smo._momentum import Momentum
from svmkit.solver.smo._newton_schedule import NewtonSchedule
from svmkit.solver.smo._unshrinking import UnshrinkSchedule


class SMO:
    """The `Algorithm` of pair steps, with shrinking, momentum and active-set Newton steps.

    A problem that is `near_optimal` differs by a row from a solved one, so one small working set may finish it.
    """

    def __init__(
        self, gradient: Gradient, selector: Selector, settings: Settings, limits: Limits, *, near_optimal: bool = False
    ) -> None:
        self._gradient = gradient
        self._settings = settings
        self._momentum: Momentum | None = None
        if settings.block_size == "all":
            assert isinstance(gradient, LocalGradient)
            self.name = "textbook-smo"
            self._pair_steps: PairSteps = Textbook(gradient, selector, limits.out_of_time)
        else:
            self.name = "smo"
            self._pair_steps = Decomposition(
                gradient,
                selector,
                size=_working_set_size(gradient, settings, near_optimal=near_optimal),
                inner_tol_fraction=0 if near_optimal else _tuning.INNER_TOL_FRACTION,
            )
            if settings.newton:
                self._momentum = Momentum(gradient, self._pair_steps)
        self._unshrinking = UnshrinkSchedule(gradient, self._pair_steps)
        self._newton = NewtonSchedule(gradient, self._pair_steps)
        self._inherited_steps = limits.earlier_iterations if settings.newton else 0
        self.steps = 0
        self.fallbacks = 0
        self.newton_steps = 0
        self.stuck = False

    def advance(self, monitor: Monitor, *, is_checked: bool) -> None:
        """Takes one round of steps. `is_checked` says that the gradient has just been verified."""
        gradient = self._gradient
        pair_steps = self._pair_steps
        momentum = self._momentum
        with_momentum = momentum is not None and momentum.is_on

        # 0. If another method has left the problem unfinished, its steps have paid for Newton steps: begin with those.
        if self._inherited_steps:
            pair_steps.add_work(self._inherited_steps, gradient.variables.size)
            self._inherited_steps = 0
            self._newton.run_if_due(monitor.effective_tol, urgent=False, with_momentum=False)
            self.newton_steps = self._newton.steps
            return

        # 1. Shrink. Now and then unshrink first, in case some variables were set aside wrongly.
        if self._settings.shrinking:
            if not is_checked and self._unshrinking.is_due(with_momentum=with_momentum):
                gradient.reconstruct_gradient()
            gradient.shrink(_tuning.SHRINK_DEVIATIONS_WITH_MOMENTUM if with_momentum else math.inf)

        # 2. Where progress is slow, end each epoch of rounds with an extrapolation step.
        if momentum and not is_checked and gradient.violation >= monitor.effective_tol:
            momentum.extrapolate_if_due(stalled_steps=monitor.steps_since_halving)
            if gradient.violation < monitor.effective_tol:  # a round with nothing to do would count as stuck
                return

        # 3. Select a working set, take pair steps on it, and update the gradient. Often this is all that a round does.
        pair_steps.advance(monitor.effective_tol, max_steps=monitor.steps_left(pair_steps.steps))
        self.steps = pair_steps.steps
        self.fallbacks = pair_steps.fallbacks
        self.stuck = pair_steps.stuck

        # 4. Solve for the free variables together, if the pair steps so far have cost about as much as that will.
        if self._settings.newton and gradient.violation >= monitor.effective_tol:
            urgent = monitor.is_slow
            if urgent and with_momentum and gradient.variables.count_free() > _tuning.MAX_NEWTON_VARIABLES:
                # Newton steps on only some of the free variables gain less than the momentum that they break.
                urgent = monitor.is_very_slow
            self._newton.run_if_due(monitor.effective_tol, urgent=urgent, with_momentum=with_momentum)
            if momentum and self._newton.steps > self.newton_steps:
                momentum.restart()
            self.newton_steps = self._newton.steps

    def restore_feasibility(self, allowed_drift: float) -> None:
        """Moves free variables to restore each group's sum, if roundoff has changed it by over `allowed_drift`."""
        gradient = self._gradient
        if gradient.variables.largest_drift() > allowed_drift:
            free = gradient.select_free(_tuning.MAX_NEWTON_VARIABLES)
            if len(free):
                gradient.move(free, gradient.variables.without_drift(free, gradient.diagonal))


def _working_set_size(gradient: Gradient, settings: Settings, *, near_optimal: bool) -> int:
    if settings.block_size != "auto":
        return int(settings.block_size)
    samples = gradient.variables.samples
    if near_optimal:
        return _tuning.WORKING_SET_SIZE // 2
    if samples >= _tuning.MIN_SAMPLES_TO_DOUBLE:
        return 2 * _tuning.WORKING_SET_SIZE
    return _tuning.WORKING_SET_SIZE
