"""Losses for regression. Each sample has a variable that can only be positive and one that can only be negative."""

from dataclasses import replace

import numpy as np

from svmkit._utils.checks import check_number
from svmkit._utils.types import Floats
from svmkit.losses._base import Loss, Problem, fill


def _two_sided(above: Floats, below: Floats, cost: Floats, *, start: Floats | None = None) -> Problem:
    zeros = np.zeros(len(cost))
    sides = np.repeat([0, 1], len(cost))
    return Problem(
        np.concatenate([above, below]),
        np.concatenate([zeros, -cost]),
        np.concatenate([cost, zeros]),
        sample=np.tile(np.arange(len(cost)), 2),
        start=0.0 if start is None else np.concatenate([start, -start]),
        group=0 if start is None else sides,
    )


class EpsilonSVR(Loss):
    """The absolute error beyond epsilon (Vapnik 1995).

    Parameters
    ----------
    C : float, default=1.0
        The penalty on errors. A larger value fits the training data more closely.
    epsilon : float, default=0.1
        Errors up to this size cost nothing.

    Examples
    --------
    >>> import svmkit
    >>> model = svmkit.SVR(kernel="linear", loss=svmkit.losses.EpsilonSVR(C=100))
    >>> model.fit([[0], [1], [2]], [1, 3, 5]).predict([[1]]).round(1).tolist()
    [3.0]
    """

    task = "regression"
    is_separable = True

    def __init__(self, C: float = 1.0, epsilon: float = 0.1) -> None:
        self.C = C
        self.epsilon = epsilon

    def validate(self) -> None:
        check_number("C", self.C, above=0, infinite=True)
        check_number("epsilon", self.epsilon, least=0)

    def problem(self, y: Floats, weights: Floats) -> Problem:
        return _two_sided(y - self.epsilon, y + self.epsilon, self.C * weights)


class LinearEpsilon(EpsilonSVR):
    """The same loss, with one variable for each sample where there is no tube, which is `LinearSVR`'s default."""

    is_separable = True

    def problem(self, y: Floats, weights: Floats) -> Problem:
        return super().problem(y, weights) if self.epsilon else Problem(y, -self.C * weights, self.C * weights)


class SquaredEpsilon(EpsilonSVR):
    """The square of the error beyond epsilon: no bounds, and 1 / 2C added to the kernel's diagonal."""

    is_separable = True

    def problem(self, y: Floats, weights: Floats) -> Problem:
        ridge = 0.5 / (self.C * weights)
        if not self.epsilon:
            return Problem(y, -np.inf, np.inf, ridge=ridge)
        return replace(_two_sided(y - self.epsilon, y + self.epsilon, np.full(len(y), np.inf)), ridge=np.tile(ridge, 2))


class NuSVR(Loss):
    """Regression where nu bounds the share of samples outside the tube (Schölkopf et al. 2000).

    Parameters
    ----------
    C : float, default=1.0
        The penalty on errors. A larger value fits the training data more closely.
    nu : float, default=0.5
        In (0, 1]: at most this fraction of the samples are errors, and at least this fraction are support vectors.

    Examples
    --------
    >>> import svmkit
    >>> model = svmkit.NuSVR(kernel="linear", loss=svmkit.losses.NuSVR(C=100))
    >>> model.fit([[0], [1], [2]], [1, 3, 5]).predict([[1]]).round(1).tolist()
    [3.0]
    """

    task = "regression"

    def __init__(self, C: float = 1.0, nu: float = 0.5) -> None:
        self.C = C
        self.nu = nu

    def validate(self) -> None:
        check_number("C", self.C, above=0)
        check_number("nu", self.nu, above=0, most=1)

    def problem(self, y: Floats, weights: Floats) -> Problem:
        cost = self.C * weights
        return _two_sided(y, y, cost, start=fill(cost, self.nu * cost.sum() / 2))

    def finish(self, offsets: Floats) -> tuple[float, float]:
        return 1.0, float(offsets.mean())
