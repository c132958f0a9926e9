"""Watches a solver's progress, and says when it needs Newton steps and when it should give up."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from svmkit._parallel.threads import checkpoint
from svmkit.solver import _tuning
from svmkit.solver._error_bound import product_roundoff
from svmkit.solver._gradient import Checks
from svmkit.solver._records import UnboundedError
from svmkit.solver._settings import Settings
from svmkit.solver._stopping import StoppingTest

_EXTENDED_BITS = 11  # that a long double has beyond a double, at the least


@dataclass(slots=True)
class Limits:
    """What the fit as a whole imposes on each of its problems."""

    #: When the problem was begun, and when the fit must end.
    began: float
    deadline: float
    #: Given the iterations, violation, tolerance, support vectors and seconds so far, returns whether to stop.
    watch: Callable[[int, float, float, int, float], bool] | None = None
    steps_per_iteration: int = 1
    #: Those that another algorithm has used on this problem.
    earlier_iterations: int = 0
    #: As of the last round, for the report of a problem that is interrupted.
    iterations_so_far: int = 0

    def iterations(self, steps: int) -> int:
        return self.earlier_iterations + (steps + self.steps_per_iteration - 1) // self.steps_per_iteration

    def out_of_time(self) -> bool:
        return time.perf_counter() >= self.deadline


class Monitor:
    def __init__(self, gradient: Checks, settings: Settings, limits: Limits) -> None:
        self._gradient = gradient
        self._settings = settings
        self._limits = limits
        self.test = StoppingTest(settings, gradient.variables)
        self._largest_diagonal = float(np.abs(gradient.diagonal).max())
        #: The violation when it last halved, and the step at which it did.
        self._halved_to = np.inf
        self._halved_at = 0
        #: The objective, its gain and the step, as of the last look for a stall.
        self._objective = -np.inf
        self._gain = np.inf
        self._judged_at = 0
        self._failed_checks = 0
        self._least_checked_violation = np.inf
        self.steps_since_halving = 0
        #: Whether the steps have ever made too little progress, and whether ever far less than that.
        self.is_slow = False
        self.is_very_slow = False

    @property
    def effective_tol(self) -> float:
        """The violation to reach."""
        return self.test.effective_tol

    @property
    def allowed_drift(self) -> float:
        """The error in a group's sum that is too small to move a gradient noticeably, or to be put right."""
        unnoticed = self.test.scaled_tol / 64 / (self._largest_diagonal or 1)
        return max(unnoticed, 2.0**-52 * float(np.abs(self._gradient.variables.value).max()))

    def is_reached(self) -> bool:
        """Whether the violation is under the tolerance, which is first brought in line with the decision values."""
        if self._gradient.violation < self.effective_tol or self.test.scale < 1:
            self.test.measure_range(self._gradient)
        return self._gradient.violation < self.effective_tol

    def steps_left(self, steps: int) -> int:
        if self._settings.max_iter < 0:
            return 2**62
        iterations = self._settings.max_iter - self._limits.earlier_iterations
        return min(iterations * self._limits.steps_per_iteration - steps, 2**62)

    def reason_to_stop(self, steps: int, stuck: bool) -> str | None:
        """Takes note of the progress. It is to be asked once before each round."""
        gradient, limits = self._gradient, self._limits
        limits.iterations_so_far = limits.iterations(steps)
        checkpoint()
        if gradient.violation <= self._halved_to / 2:
            self._halved_to = gradient.violation
            self._halved_at = steps
        self.steps_since_halving = steps - self._halved_at
        self.is_slow |= self.steps_since_halving > _tuning.SLOW_STEPS * gradient.variables.size
        self.is_very_slow |= self.steps_since_halving > _tuning.VERY_SLOW_STEPS * gradient.variables.size
        if self.is_slow or gradient.variables.may_be_unbounded:
            self.measure_roundoff()
        if limits.watch:
            self.is_reached()  # which brings the tolerance up to date
            support = int(np.count_nonzero(gradient.variables.coef()))
            seconds = time.perf_counter() - limits.began
            if limits.watch(limits.iterations_so_far, gradient.violation, self.effective_tol, support, seconds):
                return "callback"
        if self.steps_left(steps) <= 0:
            return "max_iter"
        if self._is_time_for_last_check():
            return "max_time"
        if stuck or self._failed_checks > _tuning.MAX_FAILED_CHECKS:
            return "precision"
        return "stalled" if self._has_stalled(steps) else None

    def measure_roundoff(self) -> None:
        """Updates the stopping test's roundoff. Unbounded variables that make it large are running away."""
        gradient = self._gradient
        self.test.measure_roundoff(gradient)
        if gradient.variables.may_be_unbounded and self.test.roundoff > max(
            self._settings.tol, 1e-4 * gradient.violation
        ):
            raise UnboundedError

    def worst_violation(self) -> float:
        """The most that the exact violation can be, given the rounding of the gradient that was just verified."""
        gradient, variables = self._gradient, self._gradient.variables
        roundoff = product_roundoff(variables.coef(), gradient.diagonal)
        if gradient.is_extended_precision:
            roundoff /= 2**_EXTENDED_BITS
        worst = gradient.violation + 2 * roundoff * self._largest_diagonal**0.5
        if worst < self.test.promised:
            return worst
        errors = roundoff * np.sqrt(np.abs(gradient.diagonal))[variables.sample]
        return variables.violation(gradient.full_gradient(), None, errors)

    def note_failed_check(self) -> None:
        """The violation was under the tolerance, but not when verified. If rounding did that, it must not go on."""
        violation = self._gradient.violation
        self.measure_roundoff()
        is_rounding = self._gradient.last_correction > violation / 4 or violation < 64 * self.test.roundoff
        if violation > self._least_checked_violation / 2 and is_rounding:
            self._failed_checks += 1
            self._gradient.use_double()
        self._least_checked_violation = min(self._least_checked_violation, violation)

    def _is_time_for_last_check(self) -> bool:
        """Whether verifying the gradient would use up the time that is left, at the pace so far."""
        gradient, limits = self._gradient, self._limits
        if limits.deadline == np.inf:
            return False
        now = time.perf_counter()
        evaluations = gradient.cost()[0]
        seconds = (now - limits.began) * gradient.cost_of_check() / evaluations if evaluations else 0
        return now + seconds >= limits.deadline

    def _has_stalled(self, steps: int) -> bool:
        variables = self._gradient.variables
        min_steps = _tuning.MIN_STALL_STEPS_WITH_NEWTON if self._settings.newton else _tuning.MIN_STALL_STEPS
        if steps - max(self._halved_at, self._judged_at) < max(min_steps, _tuning.STALL_STEPS * variables.size):
            return False
        objective = variables.objective(self._gradient.full_gradient())
        gain = objective - self._objective
        # Gains that keep halving are converging, however slowly the violation shows it. They cannot do so for ever.
        is_converging = 0 < gain <= self._gain / 2
        self._objective = objective
        self._gain = gain
        self._judged_at = steps
        return not is_converging
