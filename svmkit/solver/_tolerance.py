"""The violation at which a problem counts as solved."""

import numpy as np

from svmkit.solver._error_bound import terms
from svmkit.solver._gradient import Checks

_ROUNDINGS = 8 * 2.0**-52  # of the linear term, within which no gradient can be trusted
# Decision values count as constant if they vary by less than this share of the terms that cancel to give them, and
# also of the linear term. A problem without a linear term is about nothing else, so it is followed much further.
_CONSTANT_BELOW, _CONSTANT_WITHOUT_LINEAR = 1e-3, 1e-6


class Tolerance:
    """`tol`, times the range of the decision values if that is under 1.

    Where the optimum is a constant function, the range falls as fast as the violation does, so it has a floor.
    """

    def __init__(self, gradient: Checks, tol: float) -> None:
        self._gradient, self._tol = gradient, tol
        low, high = gradient.variables.linear_range()
        if gradient.variables.fixed_groups < gradient.variables.groups:  # no offset takes up a constant
            low, high = min(low, 0), max(high, 0)
        self._least = max(_ROUNDINGS * max(-low, high), 1e-290)
        self._linear = high - low if high - low > self._least else 0.0
        #: Until there are decision values, the linear term stands in for them.
        self.scale = min(1.0, self._linear or 1.0)
        #: Whether the gradient is the same throughout, but for what is too small to follow.
        self.is_flat = False

    def times(self, tol: float) -> float:
        return max(tol * self.scale, min(tol, self._least))

    def is_met(self, violation: float, noise: float) -> bool:
        """Rounding may blur a small range of decision values, so long as it is small against the linear term too."""
        if noise < min(self._tol, self._tol * self._linear):
            return violation < max(self.times(self._tol), noise)
        return max(violation, noise) < self.times(self._tol)

    def measure(self) -> None:
        spread, diagonal = self._gradient.spread(), self._gradient.diagonal
        if spread >= 1:
            self.scale, self.is_flat = 1.0, False
        elif size := terms(self._gradient.variables.coef(), diagonal, np.abs(diagonal).mean()):
            floor = _CONSTANT_BELOW * min(size, self._linear) if self._linear else _CONSTANT_WITHOUT_LINEAR * size
            self.scale, self.is_flat = min(1.0, max(spread, floor)), spread < floor and not self._linear
