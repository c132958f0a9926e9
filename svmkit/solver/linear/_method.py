"""Runs dual coordinate descent, and hands over to proximal Newton steps if that is too slow."""

from dataclasses import dataclass

import numpy as np

from svmkit._linalg.features import Features
from svmkit.solver._monitor import Monitor
from svmkit.solver._settings import Settings
from svmkit.solver._warm import restore_sums
from svmkit.solver.linear import _tuning
from svmkit.solver.linear._coordinate_descent import DualCoordinateDescent
from svmkit.solver.linear._proximal import ProximalNewton
from svmkit.solver.linear._space import FeatureGradient
from svmkit.solver.linear._system import System


@dataclass(frozen=True, slots=True)
class Route:
    """Dual coordinate descent for up to so many passes, and then proximal Newton with this system, or else SMO."""

    passes: float
    system: type[System] | None


class _Coordinates:
    """Drives dual coordinate descent, and is `stuck` once that is unlikely to converge within its passes."""

    def __init__(self, gradient: FeatureGradient, passes: float, shrinking: bool) -> None:
        assert isinstance(gradient.features, Features)
        variables = gradient.variables
        self._gradient = gradient
        self._checks = -1
        self._descent = DualCoordinateDescent(variables, gradient.features, gradient.rows, gradient.diagonal, shrinking)
        self._max_visits = passes * variables.size
        self._max_violation = 0.0
        self._strictness = 1.0
        self.stuck = False

    def advance(self, tol: float) -> None:
        gradient = self._gradient
        if self._checks != gradient.checks:
            self._checks = gradient.checks
            self._strictness = self._strictness * 0.7
            offsets = gradient.variables.offsets(gradient.gradient)
            self._weights = gradient.weights.copy()
            self._descent.begin(self._weights, offsets)
        violation = self._descent.run(tol * self._strictness)
        gradient.violation = violation / self._strictness
        self._max_violation = max(self._max_violation, violation, tol)
        if gradient.range < 1:
            gradient.estimate_range(self._weights)
        # It speeds up as variables are shrunk, so early on it need only show a start.
        spent = self._descent.visits / self._max_visits
        self.stuck = spent > 1 / 8 and violation > self._max_violation * (tol / self._max_violation) ** spent**2

    def restore_feasibility(self) -> None:
        restore_sums(self._gradient.variables, self._gradient.variables.sums)


class FeatureSteps:
    """The `Algorithm` for explicit features. An iteration is a Newton step or a pass of coordinate descent."""

    fallbacks = 0

    def __init__(self, gradient: FeatureGradient, route: Route, settings: Settings) -> None:
        self._gradient = gradient
        self._route = route
        self._shrinking = settings.shrinking
        self._method: _Coordinates | ProximalNewton | None = None
        self.steps = self.newton_steps = 0
        #: The algorithm that ran last or, before any step, the one that would run first.
        self.name = "dual-coordinate-descent" if route.passes else "proximal-newton"

    @property
    def stuck(self) -> bool:
        method = self._method
        return (
            method is not None and method.stuck and (isinstance(method, ProximalNewton) or self._route.system is None)
        )

    def advance(self, monitor: Monitor, *, is_checked: bool) -> None:
        gradient = self._gradient
        route = self._route
        if self._method is None and route.passes:
            self._method = _Coordinates(gradient, route.passes, self._shrinking)
        elif self._method is None or self._method.stuck:
            assert route.system
            if self._method:
                self._method.restore_feasibility()
                gradient.verify(0)
            self._method = ProximalNewton(gradient, route.system(gradient), self._shrinking, is_near=bool(self._method))
            self.name = "proximal-newton"
        self._method.advance(monitor.effective_tol)
        self.steps += 1
        if not isinstance(self._method, ProximalNewton):
            return
        self.newton_steps += 1
        if self._method.idle_steps >= _tuning.MAX_MODERATE_STEPS:
            monitor.measure_roundoff()  # rounding may be what holds it up

    def restore_feasibility(self, allowed_drift: float) -> None:
        variables = self._gradient.variables
        if self._method:
            self._method.restore_feasibility()
        if variables.largest_drift() > allowed_drift:
            variables.value[:] = variables.without_drift(np.arange(variables.size), self._gradient.diagonal)
