"""Losses for two classes. A variable is y * alpha."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from svmkit._utils.checks import check_number
from svmkit._utils.types import Floats
from svmkit.losses._base import Loss, Problem, fill

_MIN_MARGIN = 1e-290  # dividing by a narrower one might overflow


def _bounds(y: Floats, cost: Floats | float) -> tuple[Floats, Floats]:
    signed = y * cost
    return np.minimum(signed, 0), np.maximum(signed, 0)


def largest_nu(y: Floats, weights: Floats) -> float:
    """The largest feasible nu: twice the lighter class's fraction of the weight, plus room for rounding."""
    return float(2 * min(weights[y > 0].sum(), weights[y < 0].sum()) / weights.sum() * (1 + 1e-12))


class CSVC(Loss):
    """The hinge loss (Cortes and Vapnik 1995). C = inf is the hard margin.

    Parameters
    ----------
    C : float, default=1.0
        The penalty on errors. A larger value fits the training data more closely.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(loss=svmkit.losses.CSVC(C=10)).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    task = "classification"
    is_separable = True

    def __init__(self, C: float = 1.0) -> None:
        self.C = C

    def validate(self) -> None:
        check_number("C", self.C, above=0, infinite=True)

    def problem(self, y: Floats, weights: Floats) -> Problem:
        return Problem(y, *_bounds(y, self.C * weights))


class SquaredHinge(CSVC):
    """The squared hinge loss: a hard margin with 1 / 2C added to the kernel's diagonal.

    Parameters
    ----------
    C : float, default=1.0
        The penalty on errors. A larger value fits the training data more closely.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(loss=svmkit.losses.SquaredHinge(C=10)).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    is_separable = True

    def problem(self, y: Floats, weights: Floats) -> Problem:
        return Problem(y, *_bounds(y, np.inf), ridge=0.5 / (self.C * weights))


class NuSVC(Loss):
    """Classification where nu bounds the share of margin errors (Schölkopf et al. 2000).

    Parameters
    ----------
    nu : float, default=0.5
        In (0, 1]: at most this fraction of the samples are errors, and at least this fraction are support vectors.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.NuSVC(loss=svmkit.losses.NuSVC(nu=0.5)).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    task = "classification"

    def __init__(self, nu: float = 0.5) -> None:
        self.nu = nu

    def validate(self) -> None:
        check_number("nu", self.nu, above=0, most=1)

    def largest_nu(self, y: Floats, weights: Floats) -> float:
        """Returns the largest feasible `nu`, to which it is lowered in a problem whose classes are too unequal.

        Parameters
        ----------
        y : ndarray of shape (n_samples,)
            The targets, -1 or +1.
        weights : ndarray of shape (n_samples,)
            The factor on each sample's loss.

        Returns
        -------
        float
            Twice the lighter class's share of the weight.
        """
        return largest_nu(y, weights)

    def problem(self, y: Floats, weights: Floats) -> Problem:
        positive = y > 0
        limit = largest_nu(y, weights)
        # The model does not depend on the weights' scale, and this way neither does the meaning of tol.
        weights = weights / min(weights[positive].mean(), weights[~positive].mean())
        if self.nu > limit:
            raise ValueError(
                f"the specified nu is infeasible: nu={self.nu:g} is more than twice the smaller class's share of "
                f"the weight; choose a nu of at most {limit:.4g}, or balance the classes with class_weight"
            )
        start = np.empty(len(y))
        for side in (positive, ~positive):
            start[side] = y[side] * fill(weights[side], self.nu * weights.sum() / 2)
        return Problem(np.zeros(len(y)), *_bounds(y, weights), start=start, group=positive.astype(np.int64))

    def finish(self, offsets: Floats) -> tuple[float, float]:
        negative, positive = offsets.tolist()
        margin = (negative - positive) / 2
        middle = (negative + positive) / 2
        if margin > _MIN_MARGIN:
            return 1 / margin, middle / margin
        warnings.warn(
            f"with nu={self.nu:g} there is no margin between the classes, so the decision values mean little; "
            "raise nu or choose another kernel",
            ConvergenceWarning,
            stacklevel=2,
        )
        return 1.0, middle
