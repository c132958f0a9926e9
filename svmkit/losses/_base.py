"""The loss contract."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

from svmkit._utils.plugin import Plugin, is_outdated
from svmkit._utils.types import Floats, Indices


@dataclass(frozen=True, eq=False)
class Problem:
    """maximise  linear'b - b'(K + ridge)b / 2  with  lower <= b <= upper  and sum(b) fixed within each group.

    Every array has an entry for each variable; a number stands for the same entry everywhere.

    Parameters
    ----------
    linear : ndarray
        The linear term.
    lower, upper : ndarray or float
        The bounds, which may be infinite.
    start : ndarray or float, default=0.0
        A feasible b. It fixes each group's sum.
    sample : ndarray of int, default=None
        The sample that each variable points at. By default variable i points at sample i.
    group : ndarray or int, default=0
        Numbered from 0. The sum of group -1 is free and its offset is zero, which gives a model without an intercept.
    ridge : ndarray or float, default=0.0
        Added to the diagonal of K.
    diagonal : float, default=0.0
        This multiple of its sample's K(x, x) is added to each linear term, and taken from sum(b K) in the model.

    Examples
    --------
    >>> import numpy as np
    >>> from svmkit.losses import Problem
    >>> y = np.array([-1.0, 1.0])
    >>> hinge = Problem(y, lower=np.minimum(y, 0), upper=np.maximum(y, 0))
    """

    linear: Floats
    lower: Floats | float
    upper: Floats | float
    _: KW_ONLY
    start: Floats | float = 0.0
    sample: Indices | None = None
    group: Indices | int = 0
    ridge: Floats | float = 0.0
    diagonal: float = 0.0


class Loss(Plugin):
    """States what is to be learnt as a dual problem. A subclass sets `task` and defines `problem`.

    Examples
    --------
    >>> import svmkit
    >>> class LeastSquares(svmkit.losses.Loss):
    ...     task = "regression"
    ...     def problem(self, y, weights):
    ...         return svmkit.losses.Problem(y, -float("inf"), float("inf"), ridge=0.1 / weights)
    >>> svmkit.testing.check_loss(LeastSquares())
    """

    #: `y` is -1 or +1 for "classification", any number for "regression", and 1 for "novelty".
    task: Literal["classification", "regression", "novelty"]
    #: Whether each variable's terms depend only on its own sample's target and weight, and it starts at zero.
    #: Many small problems can then be stated in one call. A subclass with a new `problem` does not inherit this.
    is_separable: bool = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        nearest = next(vars(each) for each in cls.__mro__ if {"problem", "is_separable"} & {*vars(each)})
        if "is_separable" not in nearest or is_outdated(cls, "is_separable", ["problem"], Loss):
            cls.is_separable = False
        if is_outdated(cls, "largest_nu", ["problem"], Loss):
            cls.largest_nu = None

    def problem(self, y: Floats, weights: Floats) -> Problem:
        """The dual for these targets. Every weight is positive.

        Parameters
        ----------
        y : ndarray of shape (n_samples,)
            The targets; see `task`.
        weights : ndarray of shape (n_samples,)
            The factor on each sample's loss.

        Returns
        -------
        Problem
            The dual.
        """
        raise NotImplementedError(f"{type(self).__name__} must define problem(y, weights)")

    def finish(self, offsets: Floats) -> tuple[float, float]:
        """Returns (scale, intercept): the model is  scale * (sum(b K) - diagonal * K(x, x)) + intercept.

        `offsets` holds each group's multiplier, which is the gradient of its free variables at the optimum.

        Parameters
        ----------
        offsets : ndarray of shape (n_groups,)
            The multipliers.

        Returns
        -------
        tuple of float
            The scale and the intercept.
        """
        return 1.0, float(offsets[0])


def fill(room: Floats, total: float) -> Floats:
    """Divides `total` among the first entries, each taking at most its room."""
    room = np.minimum(room, total)
    return np.clip(total - (np.cumsum(room) - room), 0, room)
