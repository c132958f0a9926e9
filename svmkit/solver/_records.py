"""What the solver tells its caller."""

from dataclasses import dataclass

from svmkit._pickling import Versioned
from svmkit._types import Floats


@dataclass(frozen=True)
class Report(Versioned):
    """How one problem was solved."""

    #: The dual, maximised.
    objective: float
    violation: float
    duality_gap: float
    #: The length of the weight vector in the kernel's feature space. A classifier's geometric margin is its inverse.
    weight_norm: float
    #: Pair steps.
    iterations: int
    kernel_evaluations: int
    cache_hit_rate: float
    seconds: float
    #: "converged", "max_iter", "max_time", "callback", "precision" or "stalled".
    stop: str
    #: Pair steps for which the selector offered no pair that could move.
    fallbacks: int
    newton_steps: int
    #: Support vectors with a variable strictly between its bounds, and the others.
    free_support_vectors: int
    bounded_support_vectors: int


@dataclass(frozen=True)
class Progress(Versioned):
    """A problem in the middle of being solved."""

    #: Counted from 0, out of the `problems` that the fit has to solve.
    problem: int
    problems: int
    iterations: int
    #: Among the variables that are not shrunk.
    violation: float
    tol: float
    support_vectors: int
    #: Since this problem was begun.
    seconds: float


@dataclass(slots=True, eq=False)
class Solution:
    #: For each sample, the sum of its variables.
    coef: Floats
    offsets: Floats
    #: The most by which a variable's gradient is on the wrong side of its offset, if the problem was solved.
    slack: float
    report: Report


class UnboundedError(ValueError):
    """The dual grows without limit, or beyond what double precision can follow."""
