"""The main loop."""

import time
from typing import Protocol

from svmkit.solver import _tuning
from svmkit.solver._gradient import Checks
from svmkit.solver._monitor import Limits, Monitor
from svmkit.solver._records import Report, Solution
from svmkit.solver._settings import Settings
from svmkit.solver._tolerance import MARGIN


class Method(Protocol):
    """A way to move the variables: pair steps, or steps in feature space."""

    steps: int
    fallbacks: int
    newton_steps: int

    @property
    def name(self) -> str:
        """For `Report.method`."""

    @property
    def stuck(self) -> bool:
        """Whether it can get no further."""

    def advance(self, monitor: Monitor, *, is_checked: bool) -> None:
        """Takes a round of steps. `is_checked` says that the gradient has just been verified."""

    def settle(self, allowed_drift: float) -> None:
        """Makes the variables feasible, with each group's sum as close to its fixed value as that, if it can."""


def _optimise(gradient: Checks, method: Method, monitor: Monitor) -> str:
    """Returns why it stopped. All variables are then active, and `gradient.violation` has been verified."""
    while True:
        stop = monitor.reason_to_stop(method.steps, method.stuck)
        if is_checked := bool(monitor.is_reached() or stop):
            method.settle(monitor.allowed_drift)
            gradient.verify(monitor.goal * MARGIN)
            if monitor.is_reached() or stop:
                monitor.measure_noise()
                if not monitor.tolerance.is_met(gradient.violation, monitor.noise):
                    return stop or "precision"
                worst = monitor.worst_violation()
                if worst < monitor.tolerance.promised:
                    return "converged"
                if gradient.use_extended_precision():
                    continue
                if stop or not monitor.make_room_for(worst - gradient.violation):
                    monitor.noise = worst
                    return stop or "precision"
            monitor.note_failed_check()
        method.advance(monitor, is_checked=is_checked)


def solve(gradient: Checks, method: Method, settings: Settings, limits: Limits) -> Solution:
    variables = gradient.variables
    polish = settings.block_size == "auto" and settings.newton and variables.samples <= _tuning.POLISH_UP_TO
    monitor = Monitor(gradient, settings, limits, min(settings.tol, _tuning.POLISHED) if polish else settings.tol)

    stop = _optimise(gradient, method, monitor)

    slopes, coef = gradient.full_gradient(), variables.coef()
    offsets, (evaluations, hit_rate) = variables.offsets(slopes), gradient.cost()
    free, bounded = variables.support_counts(coef)
    report = Report(
        objective=variables.objective(slopes),
        violation=gradient.violation if stop == "converged" else max(gradient.violation, monitor.noise),
        duality_gap=variables.duality_gap(slopes, offsets),
        weight_norm=variables.weight_norm(slopes),
        iterations=limits.iterations(method.steps),
        kernel_evaluations=evaluations,
        cache_hit_rate=hit_rate,
        seconds=time.perf_counter() - limits.began,
        stop=stop,
        fallbacks=method.fallbacks,
        newton_steps=method.newton_steps,
        free_support_vectors=free,
        bounded_support_vectors=bounded,
        method=method.name,
    )
    if monitor.tolerance.is_flat:  # so that a loss does not take rounding for a margin
        offsets[: variables.fixed_groups] = offsets.mean()
    return Solution(coef, offsets, min(gradient.violation, monitor.goal) + monitor.goal * MARGIN, report)
