"""Chooses between coordinate steps, Newton steps and the Gram matrix, from a problem's shape and its progress."""

from dataclasses import dataclass

import numpy as np

from svmkit._linalg.features import Features
from svmkit.solver._monitor import Monitor
from svmkit.solver._settings import Settings
from svmkit.solver._warm import restore_sums
from svmkit.solver.linear import _tuning
from svmkit.solver.linear._coordinate_descent import DualCoordinateDescent
from svmkit.solver.linear._proximal import Proximal
from svmkit.solver.linear._space import FeatureGradient
from svmkit.solver.linear._system import System


@dataclass(frozen=True, slots=True)
class Route:
    """Coordinate steps for up to so many passes, and then Newton steps with this system, or else pair steps."""

    passes: float
    system: type[System] | None
    #: Whether pair steps should read the Gram matrix from a table.
    tabulates: bool = False


class _Coordinates:
    def __init__(self, gradient: FeatureGradient, passes: float, shrinking: bool) -> None:
        assert isinstance(gradient.features, Features)
        variables, self._gradient, self._checks = gradient.variables, gradient, -1
        self._sweeps = DualCoordinateDescent(variables, gradient.features, gradient.rows, gradient.diagonal, shrinking)
        self._visits, self._worst, self._strictness, self.stuck = passes * variables.size, 0.0, 1.0, False

    def advance(self, goal: float) -> None:
        gradient = self._gradient
        if self._checks != gradient.checks:
            self._checks, self._strictness = gradient.checks, self._strictness * 0.7
            offsets = gradient.variables.offsets(gradient.gradient)
            self._weights = gradient.weights.copy()
            self._sweeps.begin(self._weights, offsets)
        found = self._sweeps.run(goal * self._strictness)
        gradient.violation, self._worst = found / self._strictness, max(self._worst, found, goal)
        if gradient.range < 1:
            gradient.estimate_range(self._weights)
        # It speeds up as variables are shrunk, so early on it need only show a start.
        spent = self._sweeps.visits / self._visits
        self.stuck = spent > 1 / 8 and found > self._worst * (goal / self._worst) ** spent**2

    def settle(self) -> None:
        restore_sums(self._gradient.variables, self._gradient.variables.sums)


class FeatureSteps:
    """A `Method`. One iteration is a Newton step, or a pass of coordinate steps."""

    fallbacks = 0

    def __init__(self, gradient: FeatureGradient, route: Route, settings: Settings) -> None:
        self._gradient, self._route, self._shrinking = gradient, route, settings.shrinking
        self._method: _Coordinates | Proximal | None = None
        self.steps = self.newton_steps = 0
        #: The algorithm that ran last or, before any step, the one that would run first.
        self.name = "dual-coordinate-descent" if route.passes else "proximal-newton"

    @property
    def stuck(self) -> bool:
        method = self._method
        return method is not None and method.stuck and (isinstance(method, Proximal) or self._route.system is None)

    def advance(self, monitor: Monitor, *, is_checked: bool) -> None:
        gradient, route = self._gradient, self._route
        if self._method is None and route.passes:
            self._method = _Coordinates(gradient, route.passes, self._shrinking)
        elif self._method is None or self._method.stuck:
            assert route.system
            if self._method:
                self._method.settle()
                gradient.verify(0)
            self._method = Proximal(gradient, route.system(gradient), self._shrinking, is_near=bool(self._method))
            self.name = "proximal-newton"
        self._method.advance(monitor.goal)
        if isinstance(self._method, Proximal) and self._method.idle_steps >= _tuning.EASY_NEWTON_STEPS[1]:
            monitor.measure_noise()  # rounding may be what holds it up
        self.steps, self.newton_steps = self.steps + 1, self.newton_steps + isinstance(self._method, Proximal)

    def settle(self, allowed_drift: float) -> None:
        variables = self._gradient.variables
        if self._method:
            self._method.settle()
        if variables.largest_drift() > allowed_drift:
            variables.value[:] = variables.without_drift(np.arange(variables.size), self._gradient.diagonal)
