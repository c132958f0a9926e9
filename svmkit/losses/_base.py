"""The loss contract."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from svmkit._plugin import Plugin
from svmkit._types import Floats, Indices


@dataclass(frozen=True, eq=False)
class Problem:
    """maximise  linear'b - b'(K + ridge)b / 2  with  lower <= b <= upper  and sum(b) fixed within each group.

    Every array has an entry for each variable; a number stands for the same entry everywhere.
    """

    linear: Floats
    lower: Floats | float
    upper: Floats | float
    _: KW_ONLY
    #: A feasible b. It fixes each group's sum.
    start: Floats | float = 0.0
    #: The sample that each variable points at. By default variable i points at sample i.
    sample: Indices | None = None
    #: Numbered from 0. The sum of group -1 is free, and its offset is zero: a model without an intercept.
    group: Indices | int = 0
    ridge: Floats | float = 0.0
    #: This multiple of its sample's K(x, x) is added to each linear term, and taken from sum(b K) in the model.
    diagonal: float = 0.0


class Loss(Plugin):
    """States what is to be learnt as a dual problem. A subclass sets `task` and defines `problem`."""

    #: `y` is -1 or +1 for "classification", any number for "regression", and 1 for "novelty".
    task: Literal["classification", "regression", "novelty"]

    def problem(self, y: Floats, weights: Floats) -> Problem:
        """The dual for these targets. Every weight is positive."""
        raise NotImplementedError(f"{type(self).__name__} must define problem(y, weights)")

    def finish(self, offsets: Floats) -> tuple[float, float]:
        """Returns (scale, intercept): the model is  scale * (sum(b K) - diagonal * K(x, x)) + intercept.

        `offsets` holds each group's multiplier, which is the gradient of its free variables at the optimum.
        """
        return 1.0, float(offsets[0])


def fill(room: Floats, total: float) -> Floats:
    """Spreads `total` over the first entries, each taking at most its room."""
    room = np.minimum(room, total)
    return np.clip(total - (np.cumsum(room) - room), 0, room)
