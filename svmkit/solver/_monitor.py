"""Watches a solver's progress, and says when it needs Newton's help and when it should give up."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from svmkit._parallel.threads import checkpoint
from svmkit.solver import _tuning
from svmkit.solver._error_bound import product_roundoff, terms
from svmkit.solver._gradient import Checks
from svmkit.solver._records import UnboundedError
from svmkit.solver._settings import Settings
from svmkit.solver._tolerance import Tolerance


@dataclass(slots=True)
class Limits:
    """What the fit as a whole imposes on each of its problems."""

    #: When the problem was begun, and when the fit must end.
    began: float
    deadline: float
    #: Given the iterations, violation, tolerance, support vectors and seconds so far, returns whether to stop.
    watch: Callable[[int, float, float, int, float], bool] | None = None
    #: The steps that count as one iteration, and the iterations that another method has used already.
    steps_in_one: int = 1
    spent: int = 0
    #: As of the last round, for the report of a problem that is interrupted.
    iterations_so_far: int = 0

    def iterations(self, steps: int) -> int:
        return self.spent - (-steps // self.steps_in_one)

    def out_of_time(self) -> bool:
        return time.perf_counter() >= self.deadline


class Monitor:
    def __init__(self, gradient: Checks, settings: Settings, limits: Limits, aim: float) -> None:
        self._gradient, self._settings, self._limits = gradient, settings, limits
        self._aim, self.tolerance = aim, Tolerance(gradient.variables, settings.tol)
        self._can_run_away = gradient.variables.can_run_away
        self._least, self._halved_at = np.inf, 0
        self._objective, self._gain, self._judged_at = -np.inf, np.inf, 0
        self._failed_checks, self._checked = 0, np.inf
        self._largest_diagonal = float(np.abs(gradient.diagonal).max())
        self.noise = 0.0
        #: The steps since the violation last halved.
        self.waited = 0
        #: Whether pair steps have ever been making too little progress.
        self.slow = False
        #: Whether they have ever been making far less than that.
        self.crawling = False

    @property
    def goal(self) -> float:
        """The violation to reach: the one asked for, unless rounding hides that."""
        return max(self.tolerance.times(self._aim), self.noise)

    def is_reached(self) -> bool:
        """Whether the violation is under the goal, which is first brought in line with the decision values."""
        if self._gradient.violation < self.goal or self.tolerance.scale < 1:
            self.tolerance.measure(self._gradient)
        return self._gradient.violation < self.goal

    def steps_left(self, steps: int) -> int:
        most, limits = self._settings.max_iter, self._limits
        return 2**62 if most < 0 else min((most - limits.spent) * limits.steps_in_one - steps, 2**62)

    def reason_to_stop(self, steps: int, stuck: bool) -> str | None:
        gradient, limits = self._gradient, self._limits
        limits.iterations_so_far = limits.iterations(steps)
        checkpoint()
        if gradient.violation <= self._least / 2:
            self._least, self._halved_at = gradient.violation, steps
        self.waited = steps - self._halved_at
        self.slow |= self.waited > _tuning.SLOW_STEPS * gradient.variables.size
        self.crawling |= self.waited > _tuning.CRAWLING_STEPS * gradient.variables.size
        if self.slow or self._can_run_away:
            self.measure_noise()
        if limits.watch:
            self.is_reached()  # which brings the goal up to date
            support = int(np.count_nonzero(gradient.variables.coef()))
            seconds = time.perf_counter() - limits.began
            if limits.watch(limits.iterations(steps), gradient.violation, self.goal, support, seconds):
                return "callback"
        if self.steps_left(steps) <= 0:
            return "max_iter"
        if self._is_time_to_check():
            return "max_time"
        if stuck or self._failed_checks > _tuning.FAILED_CHECKS:
            return "precision"
        return "stalled" if self._stalled(steps) else None

    def _is_time_to_check(self) -> bool:
        """Whether the last check would use up the time that is left, at the pace so far."""
        gradient, limits, now = self._gradient, self._limits, time.perf_counter()
        if limits.deadline == np.inf:
            return False
        evaluations = gradient.cost()[0]
        check = (now - limits.began) * gradient.cost_of_check() / evaluations if evaluations else 0
        return now + check >= limits.deadline

    def measure_noise(self) -> None:
        """The smallest violation that double precision can tell from zero, among the variables that make it."""
        gradient, (linear, own) = self._gradient, self._gradient.largest_in_play()
        variables = gradient.variables
        # Variables that cancel in a sample's coefficient still limit how finely that can be set.
        diagonal = gradient.diagonal if variables.is_one_each else gradient.diagonal[variables.sample]
        self.noise = (linear + terms(variables.value, diagonal, own)) * 2.0**-52
        if self._can_run_away and self.noise > max(self._settings.tol, 1e-4 * self._gradient.violation):
            raise UnboundedError

    @property
    def allowed_drift(self) -> float:
        """The error in a group's sum that is too small to move a gradient noticeably, or to be put right."""
        unnoticed = self.tolerance.times(self._settings.tol) / 64 / (self._largest_diagonal or 1)
        return max(unnoticed, 2.0**-52 * float(np.abs(self._gradient.variables.value).max()))

    def worst_violation(self) -> float:
        """The most that the exact violation can be, given the rounding of the gradient that was just verified."""
        gradient, variables = self._gradient, self._gradient.variables
        roundoff = product_roundoff(variables.coef(), gradient.diagonal)
        if gradient.is_extended_precision:
            roundoff /= 2**11
        worst = gradient.violation + 2 * roundoff * self._largest_diagonal**0.5
        if worst < self.tolerance.promised:
            return worst
        errors = roundoff * np.sqrt(np.abs(gradient.diagonal))[variables.sample]
        return variables.violation(gradient.full_gradient(), None, errors)

    def make_room_for(self, roundoff: float) -> bool:
        """Lowers the goal so that this much can be added to it within the promise. Returns whether that is possible."""
        violation = min(self.tolerance.promised - roundoff, self._gradient.violation) / 2
        if violation <= self.noise:
            return False
        self._aim *= violation / self.goal
        return True

    def note_failed_check(self) -> None:
        """The violation was under the goal, but not when recomputed. That may recur only while it helps."""
        violation = self._gradient.violation
        self.measure_noise()
        is_rounding = self._gradient.last_correction > violation / 4 or violation < 64 * self.noise
        if violation > self._checked / 2 and is_rounding:
            self._failed_checks += 1
            self._gradient.use_double()
        self._checked = min(self._checked, violation)

    def _stalled(self, steps: int) -> bool:
        least = _tuning.LEAST_STALL_WITH_NEWTON if self._settings.newton else _tuning.LEAST_STALL
        window = max(least, _tuning.STALL_STEPS * self._gradient.variables.size)
        if steps - max(self._halved_at, self._judged_at) < window:
            return False
        objective = self._gradient.variables.objective(self._gradient.full_gradient())
        gain, self._objective, self._judged_at = objective - self._objective, objective, steps
        # Gains that keep halving are converging, however slowly the violation shows it. They cannot do so for ever.
        stalled, self._gain = not 0 < gain <= self._gain / 2, gain
        return stalled
