"""An easier form of a problem such as nu-SVR's, in which each sample has two variables that can cancel.

With a variable in [0, u] in one group and one in [-u, 0] in the other, only their sum enters the objective. If the
optimum needs less than the groups' fixed sums, the rest must lie in pairs that cancel. Where kernel values are large,
the coefficients are tiny beside such a pair, and are lost in its rounding.

Joining the two groups drops that constraint. If the joined problem's optimum needs no more than the fixed sums, then
it is the original's too, because cancelling pairs can make up the difference.
"""

from dataclasses import replace

import numpy as np

from svmkit._utils.types import Floats
from svmkit.losses import Problem
from svmkit.solver._records import Solution
from svmkit.solver._variables import Variables

#: The fraction of the tolerance up to which the rounding of cancelling pairs does no harm.
_MAX_ROUNDOFF_FRACTION = 1e-3


def relax(variables: Variables, diagonal: Floats, tol: float) -> Variables | None:
    """The joined problem, if this one has that form and its rounding matters."""
    n = variables.samples
    if not (variables.fixed_groups == variables.groups == 2 and variables.size == 2 * n and variables.starts[1] == n):
        return None
    total = variables.sums[0]
    roundoff = 2.0**-52 * total * np.abs(diagonal).max()
    if roundoff <= _MAX_ROUNDOFF_FRACTION * tol * min(1, np.ptp(variables.linear)):
        return None
    linear = variables.linear
    lower = variables.lower
    upper = variables.upper
    sample = variables.sample
    can_cancel = (
        np.array_equal(sample[:n], sample[n:])
        and np.array_equal(linear[:n], linear[n:])
        and np.array_equal(upper[:n], -lower[n:])
        and not (lower[:n].any() or upper[n:].any() or variables.has_ridge)
        and variables.sums[1] == -total
        and 2 * total <= upper.sum() * (1 + 1e-12)
    )
    if not can_cancel:
        return None
    return Variables(Problem(linear=linear[:n], lower=lower[n:], upper=upper[:n], sample=sample[:n]), diagonal)


def as_solution_of(variables: Variables, relaxed: Solution) -> Solution | None:
    """The original problem's solution from the joined one's, or None if that needs more than the fixed sums."""
    if relaxed.coef.clip(min=0).sum() > variables.sums[0]:
        return None
    return replace(relaxed, offsets=relaxed.offsets.repeat(2))
