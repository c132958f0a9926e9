"""The main loop."""

import time

from svmkit.selectors import Selector
from svmkit.solver import _tuning
from svmkit.solver._early import EarlyChecks
from svmkit.solver._gradient import Gradient
from svmkit.solver._local import LocalGradient
from svmkit.solver._monitor import Limits, Monitor
from svmkit.solver._newton import Newton
from svmkit.solver._records import Report, Solution
from svmkit.solver._rounds import Blocks, Rounds, Textbook
from svmkit.solver._settings import Settings

_MARGIN = 1 / 8  # the share of the goal by which a gradient may be wrong after the last check


def _optimise(gradient: Gradient, rounds: Rounds, newton: Newton, monitor: Monitor, settings: Settings) -> str:
    """Returns why it stopped. All variables are then active, and `gradient.violation` has been verified."""
    early = EarlyChecks(gradient, rounds)
    while True:
        stop = monitor.reason_to_stop()
        if monitor.is_reached() or stop:
            gradient.verify(monitor.goal * _MARGIN)
            if monitor.is_reached() or stop:
                monitor.measure_noise()
                is_met = monitor.tolerance.is_met(gradient.violation, monitor.noise)
                return "converged" if is_met else stop or "precision"
            monitor.note_failed_check()
        elif settings.shrinking and early.is_due():
            gradient.restore()
        if settings.shrinking:
            gradient.shrink()
        rounds.advance(monitor.goal, monitor.steps_left)
        if settings.newton and gradient.violation >= monitor.goal:
            newton.help(monitor.goal, urgent=monitor.slow)


def solve(
    gradient: Gradient, selector: Selector, settings: Settings, limits: Limits, *, near_optimal: bool = False
) -> Solution:
    """One that is `near_optimal` differs by a row from a solved problem, so a small block may settle it at once."""
    variables, rounds = gradient.variables, _rounds(gradient, selector, settings, limits, near_optimal)
    polish = settings.block_size == "auto" and settings.newton and variables.samples <= _tuning.POLISH_UP_TO
    newton = Newton(gradient, rounds)
    monitor = Monitor(
        gradient, rounds, settings, limits, min(settings.tol, _tuning.POLISHED) if polish else settings.tol
    )

    stop = _optimise(gradient, rounds, newton, monitor, settings)

    slopes, coef = gradient.of_all(), variables.coef()
    offsets, (evaluations, hit_rate) = variables.offsets(slopes), gradient.cost()
    free, bounded = variables.support_counts(coef)
    report = Report(
        objective=variables.objective(slopes),
        violation=gradient.violation if stop == "converged" else max(gradient.violation, monitor.noise),
        duality_gap=variables.duality_gap(slopes, offsets),
        weight_norm=variables.weight_norm(slopes),
        iterations=rounds.steps,
        kernel_evaluations=evaluations,
        cache_hit_rate=hit_rate,
        seconds=time.perf_counter() - limits.began,
        stop=stop,
        fallbacks=rounds.fallbacks,
        newton_steps=newton.steps,
        free_support_vectors=free,
        bounded_support_vectors=bounded,
    )
    if monitor.tolerance.is_flat:  # so that a loss does not take rounding for a margin
        offsets[: variables.fixed_groups] = offsets.mean()
    return Solution(coef, offsets, min(gradient.violation, monitor.goal) + monitor.goal * _MARGIN, report)


def _rounds(gradient: Gradient, selector: Selector, settings: Settings, limits: Limits, near_optimal: bool) -> Rounds:
    if settings.block_size == "all":
        assert isinstance(gradient, LocalGradient)
        return Textbook(gradient, selector, limits.out_of_time)
    size = _block_size(gradient, near_optimal) if settings.block_size == "auto" else int(settings.block_size)
    return Blocks(gradient, selector, size, 0 if near_optimal else _tuning.BLOCK_GOAL)


def _block_size(gradient: Gradient, near_optimal: bool) -> int:
    samples, (few, many) = gradient.variables.samples, _tuning.HALF_BLOCK_BETWEEN
    if near_optimal or (gradient.value_cost >= _tuning.EXPENSIVE_FROM and few < samples < many):
        return _tuning.BLOCK_SIZE // 2
    return _tuning.BLOCK_SIZE * (1 + (samples >= _tuning.DOUBLE_BLOCK_FROM))
