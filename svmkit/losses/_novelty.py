"""The losses for one class."""

from dataclasses import replace

import numpy as np

from svmkit._utils.checks import check_number
from svmkit._utils.types import Floats
from svmkit.losses._base import Loss, Problem, fill


class OneClass(Loss):
    """Encloses all but a share nu of the samples (Schölkopf et al. 2001).

    Parameters
    ----------
    nu : float, default=0.5
        In (0, 1]: at most this fraction of the samples are errors, and at least this fraction are support vectors.

    Examples
    --------
    >>> import svmkit
    >>> svmkit.OneClassSVM(loss=svmkit.losses.OneClass(nu=0.1)).fit([[0], [1], [2]]).predict([[9]]).tolist()
    [-1]
    """

    task = "novelty"

    def __init__(self, nu: float = 0.5) -> None:
        self.nu = nu

    def validate(self) -> None:
        check_number("nu", self.nu, above=0, most=1)

    def problem(self, y: Floats, weights: Floats) -> Problem:
        start = weights if self.nu == 1 else fill(weights, self.nu * weights.sum())
        return Problem(np.zeros(len(y)), 0.0, weights, start=start)

    def finish(self, offsets: Floats) -> tuple[float, float]:
        # Free support vectors lie on the boundary. Widening it by a hair keeps rounding from putting them outside.
        return 1.0, float(offsets[0] + 1e-9 * abs(offsets[0]))


class SVDD(OneClass):
    """The smallest ball in feature space that holds all but a share nu of the samples (Tax and Duin 2004).

    Parameters
    ----------
    nu : float, default=0.5
        In (0, 1]: at most this fraction of the samples are errors, and at least this fraction are support vectors.

    Examples
    --------
    >>> import svmkit
    >>> svmkit.OneClassSVM(loss=svmkit.losses.SVDD(nu=0.1)).fit([[0], [1], [2]]).predict([[9]]).tolist()
    [-1]
    """

    def problem(self, y: Floats, weights: Floats) -> Problem:
        """The variables sum to one, and give the centre."""
        plane = super().problem(y, weights / (self.nu * weights.sum()))
        return replace(plane, diagonal=0.5)

    def finish(self, offsets: Floats) -> tuple[float, float]:
        """The decision value is the squared radius minus the squared distance from the centre."""
        return 2.0, 2 * super().finish(offsets)[1]
