"""The proximal point method with semismooth Newton steps (Li, Sun and Toh 2018; for SVMs, Niu et al. 2022).

With Z the features and b the dual variables, each proximal problem maximises

    dual(b) - |b - centre|^2 / (2 step).

For given weights w, and an offset for each group whose sum is fixed, its best b is known variable by variable:

    b = clip(centre + gain * (linear - ridge * centre - Z w - offset)),    gain = 1 / (1 / step + ridge).

That leaves a smooth, convex function of the weights and offsets alone. Its gradient, the `residual`, is w - Z'b and
each group's required sum less that of b. Once Newton steps have made that small, b becomes the centre, and the step
size grows.

Invariant: the centre is within its bounds and has its groups' sums, so the fit may stop at any time.
"""

import math
from itertools import pairwise

import numpy as np

from svmkit._utils.types import Floats, Indices
from svmkit.solver.linear import _tuning
from svmkit.solver.linear._active import ActiveSet
from svmkit.solver.linear._space import FeatureGradient, inner
from svmkit.solver.linear._system import System


class ProximalNewton:
    """Solves one proximal problem after another. `is_near` says that the variables start close to the optimum."""

    def __init__(self, gradient: FeatureGradient, system: System, shrinking: bool, *, is_near: bool) -> None:
        self._gradient = gradient
        self._system = system
        self._shrinking = shrinking
        self._variables = gradient.variables
        self._width = gradient.features.width
        self._step = _first_step(gradient)
        self._checks = gradient.checks
        if is_near:
            self._step = min(self._step, _tuning.MAX_NEAR_STEP / (float(gradient.diagonal.mean()) or 1))
        #: Newton steps: in all, on this proximal problem, and when the violation last halved.
        self.steps = self._inner_steps = self._halved_at = 0
        self._min_violation = math.inf
        #: The weights and then the offsets.
        self._point = np.zeros(self._width + self._variables.fixed_groups)
        self._centre_weights = gradient.weights
        self._unshrink()
        # A start's weights may be far out, when it was scaled or has lost rows, so go only as far as pays.
        if gradient.weights.any():
            offsets = self._variables.offsets(gradient.gradient)[: self._variables.fixed_groups]
            self._descend(np.concatenate([gradient.weights, offsets]))
        gradient.gradient = np.empty(0)  # it is out of date from the first step

    @property
    def idle_steps(self) -> int:
        return self.steps - self._halved_at

    @property
    def stuck(self) -> bool:
        return self.idle_steps > _tuning.MAX_IDLE_STEPS

    def advance(self, tol: float) -> None:
        """Takes one Newton step."""
        if self._checks != self._gradient.checks:
            self._checks = self._gradient.checks
            self._centre_weights = self._gradient.weights
            self._unshrink()
        unit = self._step if self._step < math.inf else float(self._active.gain.max())
        moved = self._descend(self._system.solve(*self._active.free(unit), unit, -self._residual))
        self.steps = self.steps + 1
        self._inner_steps = self._inner_steps + 1
        residual = self._residual[: self._width]
        if not moved or inner(residual, residual) <= _tuning.INNER_TOL**2 * self._active.distance:
            self._move_centre(tol)
        elif math.sqrt(self._active.drift) > self._allowed_drift:
            self._unshrink()
        elif self._inner_steps > _tuning.MAX_NEWTON_STEPS:
            self._step = unit / _tuning.FAST_GROWTH**2
            self._inner_steps = 0
            self._unshrink()

    def restore_feasibility(self) -> None:
        """Leaves the variables at the best point between the centre and the present values."""
        if self._inner_steps and self._restore_sums():
            active = self._active
            variables = self._variables
            change = active.value - active.centre
            weight_change = self._weights() - self._centre_weights
            derivative = inner(variables.linear[active.index] - active.ridge * active.centre, change)
            curvature = inner(weight_change, weight_change) + inner(active.ridge * change, change)
            fraction = (
                min(max((derivative - inner(self._centre_weights, weight_change)) / curvature, 0), 1)
                if curvature
                else 1
            )
            best = active.value if fraction == 1 else active.centre + fraction * change
            variables.value[active.index] = np.clip(best, active.lower, active.upper)
        self._inner_steps = 0

    def _weights(self) -> Floats:
        """The weights Z'b of the present values."""
        return (self._point - self._residual)[: self._width]

    def _unshrink(self) -> None:
        """Makes every variable active, with the centre as it is."""
        gradient = self._gradient.at(self._point[: self._width])
        #: How far the gradient may still drift before a shrunk variable might want to move.
        self._allowed_drift = math.inf
        self._add_offsets(gradient, self._variables.starts, -self._point[self._width :])
        self.__dict__.pop("_active", None)  # so that two are never held
        self._activate(gradient, None)

    def _activate(self, gradient: Floats, index: Indices | None) -> None:
        self._active = active = ActiveSet(self._variables, self._gradient.rows, gradient, index)
        ends = pairwise(active.starts[: self._variables.fixed_groups + 1])
        self._sums = np.array([active.centre[begin:end].sum() for begin, end in ends])
        self._residual = np.concatenate([self._point[: self._width] - self._centre_weights, self._sums])
        active.set_step(self._step)
        self._move(gradient, 0)

    @staticmethod
    def _add_offsets(values: Floats, starts: Indices, offsets: Floats) -> None:
        for group, offset in enumerate(offsets):
            values[starts[group] : starts[group + 1]] += offset

    def _descend(self, direction: Floats, precision: float = _tuning.LINE_TOL) -> bool:
        """Moves to the lowest point along `direction`, and returns whether it led down at all."""
        derivative = inner(self._residual, direction)
        weight_change = direction[: self._width]
        if not -math.inf < derivative < 0:
            return False
        q = self._gradient.dots(self._active.rows, weight_change)
        self._add_offsets(q, self._active.starts, direction[self._width :])
        t = self._active.line_search(q, derivative, inner(weight_change, weight_change), -derivative * precision)
        self._point += t * direction
        self._residual[: self._width] += t * weight_change
        self._move(q, t)
        return True

    def _move(self, q: Floats, t: float) -> None:
        """Lowers the active variables' gradient by t q, and brings their values and the residual up to date."""
        rows, changes, sums, sizes = self._active.move(q, t)
        self._residual[: self._width] -= self._gradient.weighted_sum(rows, changes)
        self._residual[self._width :] = self._sums - sums[: len(self._sums)]
        self._sizes = sizes

    def _restore_sums(self) -> bool:
        """Moves the offsets until each group has its sum, and returns whether that worked."""
        for group in range(len(self._sums)):
            at = self._width + group
            direction = np.zeros(len(self._point))
            for attempt in range(4):
                tolerance = 1e-13 * self._sizes[group]
                if abs(self._residual[at]) <= tolerance:
                    break
                if attempt == 3:
                    return False
                direction[at] = -self._residual[at] / self._active.gain.max() / len(self._active.index) ** 0.5
                self._descend(direction, tolerance / 4 / abs(self._residual[at]))
        return True

    def _move_centre(self, tol: float) -> None:
        """Makes the values the centre of the next proximal problem."""
        gradient = self._gradient
        variables = self._variables
        if not self._restore_sums():
            return
        active = self._active
        drift = math.sqrt(self._active.drift)
        is_whole = len(self._active.index) == variables.size
        if self._inner_steps <= _tuning.MAX_EASY_STEPS:
            self._step *= _tuning.FAST_GROWTH
        elif self._inner_steps <= _tuning.MAX_MODERATE_STEPS:
            self._step *= _tuning.SLOW_GROWTH
        self._centre_weights = self._weights()
        self._inner_steps = 0
        self._allowed_drift = self._allowed_drift - drift
        active.set_step(self._step)
        if not is_whole:
            variables.value[active.index] = active.value
        exact = gradient.dots(active.rows, self._residual[: self._width])
        exact += active.gradient
        gradient.violation = variables.violation(exact, active.index)
        if gradient.range < 1:
            gradient.estimate_range(self._centre_weights)
        if gradient.violation < self._min_violation / 2:
            self._min_violation = gradient.violation
            self._halved_at = self.steps
        if gradient.violation < tol:
            self._checks = -1  # the check that follows brings every variable back
        elif self._allowed_drift < 0:
            self._unshrink()
        elif not self._shrink(_tuning.KEPT_MARGIN * drift):
            self._move(active.gradient, 0)

    def _shrink(self, margin: float) -> bool:
        """Sets aside the variables that are further from moving than the gradient is likely to change."""
        active = self._active
        min_active = _tuning.MIN_ACTIVE
        if not self._shrinking or len(active.index) < 2 * min_active:
            return False
        kept = active.unshrunk(margin)
        while len(kept) < min_active and 0 < margin < math.inf:
            margin *= 2
            kept = active.unshrunk(margin)
        if not 0 < len(kept) < _tuning.MAX_KEPT_FRACTION * len(active.index):
            return False
        self._allowed_drift = min(self._allowed_drift, margin * _tuning.UNSHRINK_FRACTION)
        self._activate(active.gradient[kept], active.index[kept])
        return True


def _first_step(gradient: FeatureGradient) -> float:
    """A step size at which the worst violators cross their range. It is infinite if every variable has a ridge."""
    variables = gradient.variables
    if variables.has_ridge and variables.ridge.min() > 0:
        return math.inf
    some = slice(None, None, 1 + variables.size // 1000)
    ranges = variables.upper[some] - variables.lower[some]
    (low, high) = variables.linear_range()
    ranges = ranges[(ranges > 0) & (ranges < math.inf)]
    if not len(ranges):
        return _tuning.UNBOUNDED_STEP / (float(gradient.diagonal.mean()) or 1)
    return float(ranges.mean()) / ((high - low) or gradient.violation or 1) * _tuning.FIRST_STEP
