"""The proximal point method with semismooth Newton steps (Li, Sun and Toh 2018; for SVMs, Niu et al. 2022).

Each proximal problem is the dual less |b - centre|^2 / (2 step). For given weights and offsets its best b is known
variable by variable, which leaves a smooth, convex function of those few unknowns. Its slope is the weights less Z'b,
and each group's sum less that of b. Once Newton steps have made that small, b becomes the centre, and the step grows.
"""

import math
from itertools import pairwise

import numpy as np

from svmkit._utils.types import Floats, Indices
from svmkit.solver.linear import _tuning
from svmkit.solver.linear._active import WorkingSet
from svmkit.solver.linear._space import FeatureGradient, inner
from svmkit.solver.linear._system import System


class Proximal:
    def __init__(self, gradient: FeatureGradient, system: System, shrinking: bool, *, is_near: bool) -> None:
        self._gradient, self._system, self._shrinking = gradient, system, shrinking
        self._variables, self._width = gradient.variables, gradient.features.width
        self._step, self._checks = _first_step(gradient), gradient.checks
        if is_near:
            self._step = min(self._step, _tuning.NEAR_STEP / (float(gradient.diagonal.mean()) or 1))
        #: Newton steps: in all, on this proximal problem, and when the violation last halved.
        self.steps = self._inner_steps = self._halved_at = 0
        self._least = math.inf
        #: The weights and then the offsets, and the weights of the centre.
        self._point, self._committed = np.zeros(self._width + self._variables.fixed_groups), gradient.weights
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
        return self.idle_steps > _tuning.PROXIMAL_PATIENCE

    def advance(self, goal: float) -> None:
        """Takes one Newton step."""
        if self._checks != self._gradient.checks:
            self._checks, self._committed = self._gradient.checks, self._gradient.weights
            self._unshrink()
        unit = self._step if self._step < math.inf else float(self._set.gain.max())
        moved = self._descend(self._system.solve(*self._set.free(unit), unit, -self._slope))
        self.steps, self._inner_steps = self.steps + 1, self._inner_steps + 1
        slope = self._slope[: self._width]
        if not moved or inner(slope, slope) <= _tuning.INNER_GOAL**2 * self._set.distance:
            self._commit(goal)
        elif math.sqrt(self._set.drift) > self._room:
            self._unshrink()
        elif self._inner_steps > _tuning.HARD_NEWTON_STEPS:
            self._step, self._inner_steps = unit / _tuning.STEP_GROWTH[0] ** 2, 0
            self._unshrink()

    def settle(self) -> None:
        """Leaves the variables at the best point between the centre and the present values."""
        if self._inner_steps and self._project():
            active, variables = self._set, self._variables
            change, turn = active.value - active.centre, self._weights() - self._committed
            slope = inner(variables.linear[active.index] - active.ridge * active.centre, change)
            curvature = inner(turn, turn) + inner(active.ridge * change, change)
            share = min(max((slope - inner(self._committed, turn)) / curvature, 0), 1) if curvature else 1
            best = active.value if share == 1 else active.centre + share * change
            variables.value[active.index] = np.clip(best, active.lower, active.upper)
        self._inner_steps = 0

    def _weights(self) -> Floats:
        """Z'b"""
        return (self._point - self._slope)[: self._width]

    def _unshrink(self) -> None:
        """Makes every variable active, with the centre as it is."""
        gradient, self._room = self._gradient.at(self._point[: self._width]), math.inf
        self._add_offsets(gradient, self._variables.starts, -self._point[self._width :])
        self.__dict__.pop("_set", None)  # so that two are never held
        self._activate(gradient, None)

    def _activate(self, gradient: Floats, index: Indices | None) -> None:
        self._set = active = WorkingSet(self._variables, self._gradient.rows, gradient, index)
        ends = pairwise(active.starts[: self._variables.fixed_groups + 1])
        self._sums = np.array([active.centre[begin:end].sum() for begin, end in ends])
        self._slope = np.concatenate([self._point[: self._width] - self._committed, self._sums])
        active.set_step(self._step)
        self._move(gradient, 0)

    @staticmethod
    def _add_offsets(values: Floats, starts: Indices, offsets: Floats) -> None:
        for group, offset in enumerate(offsets):
            values[starts[group] : starts[group + 1]] += offset

    def _descend(self, direction: Floats, precision: float = _tuning.LINE_GOAL) -> bool:
        """Goes to the lowest point along it, and returns whether it led down at all."""
        slope, turn = inner(self._slope, direction), direction[: self._width]
        if not -math.inf < slope < 0:
            return False
        q = self._gradient.dots(self._set.rows, turn)
        self._add_offsets(q, self._set.starts, direction[self._width :])
        t = self._set.line_search(q, slope, inner(turn, turn), -slope * precision)
        self._point += t * direction
        self._slope[: self._width] += t * turn
        self._move(q, t)
        return True

    def _move(self, q: Floats, t: float) -> None:
        rows, changes, sums, sizes = self._set.move(q, t)
        self._slope[: self._width] -= self._gradient.weighted_sum(rows, changes)
        self._slope[self._width :], self._sizes = self._sums - sums[: len(self._sums)], sizes

    def _project(self) -> bool:
        """Moves the offsets until each group has its sum, and returns whether that worked."""
        for group in range(len(self._sums)):
            at, direction = self._width + group, np.zeros(len(self._point))
            for attempt in range(4):
                if abs(self._slope[at]) <= (enough := 1e-13 * self._sizes[group]):
                    break
                if attempt == 3:
                    return False
                direction[at] = -self._slope[at] / self._set.gain.max() / len(self._set.index) ** 0.5
                self._descend(direction, enough / 4 / abs(self._slope[at]))
        return True

    def _commit(self, goal: float) -> None:
        """Makes the values the centre of the next proximal problem."""
        gradient, variables = self._gradient, self._variables
        if not self._project():
            return
        active, drift, is_whole = self._set, math.sqrt(self._set.drift), len(self._set.index) == variables.size
        if self._inner_steps <= _tuning.EASY_NEWTON_STEPS[1]:
            self._step *= _tuning.STEP_GROWTH[self._inner_steps > _tuning.EASY_NEWTON_STEPS[0]]
        self._committed, self._inner_steps, self._room = self._weights(), 0, self._room - drift
        active.set_step(self._step)
        if not is_whole:
            variables.value[active.index] = active.value
        exact = gradient.dots(active.rows, self._slope[: self._width])
        exact += active.gradient
        gradient.violation = variables.violation(exact, active.index)
        if gradient.range < 1:
            gradient.estimate_range(self._committed)
        if gradient.violation < self._least / 2:
            self._least, self._halved_at = gradient.violation, self.steps
        if gradient.violation < goal:
            self._checks = -1  # the check that follows brings every variable back
        elif self._room < 0:
            self._unshrink()
        elif not self._shrink(_tuning.KEPT_MARGIN * drift):
            self._move(active.gradient, 0)

    def _shrink(self, margin: float) -> bool:
        """Sets aside the variables that are further from moving than the gradient is likely to change."""
        active, least = self._set, _tuning.LEAST_ACTIVE
        if not self._shrinking or len(active.index) < 2 * least:
            return False
        kept = active.in_play(margin)
        while len(kept) < least and 0 < margin < math.inf:
            kept = active.in_play(margin := 2 * margin)
        if not 0 < len(kept) < _tuning.SHRINK_BELOW * len(active.index):
            return False
        self._room = min(self._room, margin * _tuning.ROOM_SHARE)
        self._activate(active.gradient[kept], active.index[kept])
        return True


def _first_step(gradient: FeatureGradient) -> float:
    """One at which the worst violators cross their range. With a ridge on every variable, none is needed."""
    variables = gradient.variables
    if variables.has_ridge and variables.ridge.min() > 0:
        return math.inf
    some = slice(None, None, 1 + variables.size // 1000)
    ranges, (low, high) = variables.upper[some] - variables.lower[some], variables.linear_range()
    ranges = ranges[(ranges > 0) & (ranges < math.inf)]
    if not len(ranges):
        return _tuning.UNBOUNDED_STEP / (float(gradient.diagonal.mean()) or 1)
    return float(ranges.mean()) / ((high - low) or gradient.violation or 1) * _tuning.FIRST_STEP
