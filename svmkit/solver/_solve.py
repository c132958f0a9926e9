"""The main loop, which solves

    maximise  linear'b - b'(K + ridge)b / 2    with  lower <= b <= upper  and  sum(b) fixed within each group

It lets an algorithm take rounds of steps until the violation is small or a limit is reached. Invariant: it says why
it stopped only after the gradient of every variable has been verified.
"""

import time
from typing import Protocol

from svmkit.solver._gradient import Checks
from svmkit.solver._monitor import Limits, Monitor
from svmkit.solver._records import Report, Solution
from svmkit.solver._settings import Settings
from svmkit.solver._stopping import MARGIN
from svmkit.solver._summary import summarise


class Algorithm(Protocol):
    """A way to move the variables: SMO, or a linear method."""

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

    def restore_feasibility(self, allowed_drift: float) -> None:
        """Makes the variables feasible, with each group's sum as close to its fixed value as that, if it can."""


def _optimise(gradient: Checks, algorithm: Algorithm, monitor: Monitor) -> tuple[str, float]:
    """Returns why it stopped, and the violation to report. All variables are then active."""
    test = monitor.test
    while True:
        # 1. Take steps for as long as the running gradient and the limits allow.
        stop = monitor.reason_to_stop(algorithm.steps, algorithm.stuck)
        if not (stop or monitor.is_reached()):
            algorithm.advance(monitor, is_checked=False)
            continue

        # 2. Verify the gradient of every variable, and go on if that shows more to do.
        algorithm.restore_feasibility(monitor.allowed_drift)
        gradient.verify(test.effective_tol * MARGIN)
        if not (monitor.is_reached() or stop):
            monitor.note_failed_check()
            algorithm.advance(monitor, is_checked=True)
            continue

        # 3. Judge the violation with the gradient's own rounding.
        monitor.measure_roundoff()
        violation = gradient.violation
        if not test.is_converged(violation, violation):
            return stop or "precision", max(violation, test.roundoff)
        worst = monitor.worst_violation()
        if test.is_converged(violation, worst):
            return "converged", violation

        # 4. It is too close to call, so round less, or leave more room for the rounding.
        if gradient.use_extended_precision():
            continue
        lower = min(test.promised - (worst - violation), violation) / 2
        if stop or lower <= test.roundoff:
            return stop or "precision", worst
        test.lower_to(lower)
        algorithm.advance(monitor, is_checked=True)


def solve(gradient: Checks, algorithm: Algorithm, settings: Settings, limits: Limits) -> Solution:
    variables = gradient.variables
    monitor = Monitor(gradient, settings, limits)
    stop, violation = _optimise(gradient, algorithm, monitor)

    coef = variables.coef()
    offsets, figures = summarise(variables, gradient.full_gradient(), coef)
    evaluations, hit_rate = gradient.cost()
    report = Report(
        **figures,
        violation=violation,
        iterations=limits.iterations(algorithm.steps),
        kernel_evaluations=evaluations,
        cache_hit_rate=hit_rate,
        seconds=time.perf_counter() - limits.began,
        stop=stop,
        fallbacks=algorithm.fallbacks,
        newton_steps=algorithm.newton_steps,
        method=algorithm.name,
    )
    if monitor.test.is_flat:  # so that a loss does not take rounding for a margin
        offsets[: variables.fixed_groups] = offsets.mean()
    tol = monitor.effective_tol
    return Solution(coef, offsets, slack=min(gradient.violation, tol) + tol * MARGIN, report=report)
