"""SMO as a method for the main loop: shrinking, a round of pair steps, and Newton's help."""

from svmkit.selectors import Selector
from svmkit.solver import _tuning
from svmkit.solver._early import EarlyChecks
from svmkit.solver._gradient import Gradient
from svmkit.solver._local import LocalGradient
from svmkit.solver._monitor import Limits, Monitor
from svmkit.solver._newton import Newton
from svmkit.solver._rounds import Blocks, Rounds, Textbook
from svmkit.solver._settings import Settings


class PairSteps:
    """A `Method`. A problem that is `near_optimal` differs by a row from a solved one, so a small block may do."""

    def __init__(
        self, gradient: Gradient, selector: Selector, settings: Settings, limits: Limits, *, near_optimal: bool = False
    ) -> None:
        self._gradient, self._settings = gradient, settings
        if settings.block_size == "all":
            assert isinstance(gradient, LocalGradient)
            self._rounds: Rounds = Textbook(gradient, selector, limits.out_of_time)
        else:
            size = _block_size(gradient, near_optimal) if settings.block_size == "auto" else int(settings.block_size)
            self._rounds = Blocks(gradient, selector, size, 0 if near_optimal else _tuning.BLOCK_GOAL)
        self._early, self._newton = EarlyChecks(gradient, self._rounds), Newton(gradient, self._rounds)
        self.steps = self.fallbacks = self.newton_steps = 0
        self.stuck = False

    def advance(self, monitor: Monitor, *, is_checked: bool) -> None:
        gradient, settings, rounds = self._gradient, self._settings, self._rounds
        if settings.shrinking:
            if not is_checked and self._early.is_due():
                gradient.restore()
            gradient.shrink()
        rounds.advance(monitor.goal, monitor.steps_left(rounds.steps))
        if settings.newton and gradient.violation >= monitor.goal:
            self._newton.help(monitor.goal, urgent=monitor.slow)
        self.steps, self.fallbacks, self.stuck = rounds.steps, rounds.fallbacks, rounds.stuck
        self.newton_steps = self._newton.steps

    def settle(self) -> None:
        """Every step leaves them feasible."""


def _block_size(gradient: Gradient, near_optimal: bool) -> int:
    samples, (few, many) = gradient.variables.samples, _tuning.HALF_BLOCK_BETWEEN
    if near_optimal or (gradient.value_cost >= _tuning.EXPENSIVE_FROM and few < samples < many):
        return _tuning.BLOCK_SIZE // 2
    return _tuning.BLOCK_SIZE * (1 + (samples >= _tuning.DOUBLE_BLOCK_FROM))
