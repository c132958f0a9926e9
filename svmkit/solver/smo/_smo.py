"""SMO as a method for the main loop: shrinking, momentum, a round of pair steps, and Newton's help."""

import math

from svmkit.selectors import Selector
from svmkit.solver._monitor import Limits, Monitor
from svmkit.solver._settings import Settings
from svmkit.solver.gram import MIN_EXPENSIVE_COST
from svmkit.solver.smo import _tuning
from svmkit.solver.smo._gradient import Gradient
from svmkit.solver.smo._local import LocalGradient
from svmkit.solver.smo._momentum import Momentum
from svmkit.solver.smo._newton_schedule import Newton
from svmkit.solver.smo._rounds import Blocks, Rounds, Textbook
from svmkit.solver.smo._unshrinking import EarlyChecks


class SMO:
    """A `Method`. A problem that is `near_optimal` differs by a row from a solved one, so a small block may do."""

    def __init__(
        self, gradient: Gradient, selector: Selector, settings: Settings, limits: Limits, *, near_optimal: bool = False
    ) -> None:
        self._gradient, self._settings = gradient, settings
        self.name = "textbook-smo" if settings.block_size == "all" else "smo"
        self._momentum: Momentum | None = None
        if settings.block_size == "all":
            assert isinstance(gradient, LocalGradient)
            self._rounds: Rounds = Textbook(gradient, selector, limits.out_of_time)
        else:
            size = _block_size(gradient, near_optimal) if settings.block_size == "auto" else int(settings.block_size)
            self._rounds = Blocks(gradient, selector, size, 0 if near_optimal else _tuning.INNER_TOL_FRACTION)
            self._momentum = Momentum(gradient, self._rounds) if settings.newton else None
        self._early, self._newton = EarlyChecks(gradient, self._rounds), Newton(gradient, self._rounds)
        self.steps = self.fallbacks = self.newton_steps = 0
        self.stuck = False
        self._spent = limits.spent if settings.newton else 0

    def advance(self, monitor: Monitor, *, is_checked: bool) -> None:
        gradient, settings, rounds = self._gradient, self._settings, self._rounds
        if self._spent:  # steps before these did not finish it, and have paid for Newton's help
            rounds.charge(self._spent, gradient.variables.size)
            self._newton.help(monitor.goal, urgent=False, is_pushed=False)
            self._spent, self.newton_steps = 0, self._newton.steps
            return
        is_pushed = self._momentum is not None and self._momentum.is_on
        if settings.shrinking:
            if not is_checked and self._early.is_due(regular=is_pushed):
                gradient.reconstruct_gradient()
            gradient.shrink(_tuning.SHRINK_DEVIATIONS_WITH_MOMENTUM if is_pushed else math.inf)
        if self._momentum and not is_checked and gradient.violation >= monitor.goal:
            self._momentum.follow(monitor.waited)
            if gradient.violation < monitor.goal:  # a round with nothing to do would count as stuck
                return
        rounds.advance(monitor.goal, monitor.steps_left(rounds.steps))
        if settings.newton and gradient.violation >= monitor.goal:
            # Newton steps on only some of the free variables gain less than the momentum that they break.
            is_partial = is_pushed and monitor.slow and gradient.variables.count_free() > _tuning.MAX_NEWTON_VARIABLES
            self._newton.help(
                monitor.goal, urgent=monitor.crawling if is_partial else monitor.slow, is_pushed=is_pushed
            )
        self.steps, self.fallbacks, self.stuck = rounds.steps, rounds.fallbacks, rounds.stuck
        if self._momentum and self._newton.steps > self.newton_steps:
            self._momentum.restart()
        self.newton_steps = self._newton.steps

    def settle(self, allowed_drift: float) -> None:
        variables = self._gradient.variables
        if variables.largest_drift() > allowed_drift and len(free := self._gradient.free(_tuning.MAX_NEWTON_VARIABLES)):
            self._gradient.move(free, variables.without_drift(free, self._gradient.diagonal))


def _block_size(gradient: Gradient, near_optimal: bool) -> int:
    samples = gradient.variables.samples
    is_mid_sized = _tuning.MIN_SAMPLES_TO_HALVE < samples < _tuning.MAX_SAMPLES_TO_HALVE
    if near_optimal or (gradient.value_cost >= MIN_EXPENSIVE_COST and is_mid_sized):
        return _tuning.WORKING_SET_SIZE // 2
    return _tuning.WORKING_SET_SIZE * (1 + (samples >= _tuning.MIN_SAMPLES_TO_DOUBLE))
