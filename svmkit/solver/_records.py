"""What the solver tells its caller."""

from dataclasses import dataclass

from svmkit._utils.pickling import Versioned
from svmkit._utils.types import Floats


@dataclass(frozen=True)
class Report(Versioned):
    """How one problem was solved.

    Attributes
    ----------
    objective : float
        The dual, maximised.
    violation : float
        How far the optimality conditions are from holding.
    duality_gap : float
        The primal objective minus the dual.
    weight_norm : float
        The length of the weight vector in feature space. A classifier's geometric margin is its inverse.
    iterations : int
        The number of pair steps.
    kernel_evaluations : int
        The number of kernel values computed.
    cache_hit_rate : float
        The fraction of requests that the cache met.
    seconds : float
        The time taken.
    stop : str
        "converged", "max_iter", "max_time", "callback", "precision" or "stalled".
    fallbacks : int
        Pair steps for which the selector offered no pair that could move.
    newton_steps : int
        The number of Newton steps.
    free_support_vectors, bounded_support_vectors : int
        Support vectors with a variable strictly between its bounds, and the others.
    method : str
        The algorithm that finished the problem: "smo", "textbook-smo", "batch-smo", "dual-coordinate-descent" or
        "proximal-newton". It is "none" if there was nothing to solve, and "unknown" in a model from before 0.3.0.

    Examples
    --------
    >>> import svmkit
    >>> svmkit.SVC().fit([[0], [1]], [0, 1]).reports_[0].stop
    'converged'
    """

    objective: float
    violation: float
    duality_gap: float
    weight_norm: float
    iterations: int
    kernel_evaluations: int
    cache_hit_rate: float
    seconds: float
    stop: str
    fallbacks: int
    newton_steps: int
    free_support_vectors: int
    bounded_support_vectors: int
    method: str = "unknown"


@dataclass(frozen=True)
class Progress(Versioned):
    """A problem in the middle of being solved.

    Attributes
    ----------
    problem, problems : int
        This problem's number, counted from 0, and how many the fit has to solve.
    iterations : int
        The pair steps so far.
    violation : float
        The violation among the variables that are not shrunk.
    tol : float
        The violation at which the solver will stop. It is under the estimator's `tol` if the decision values span a
        range of less than 1, and follows that range. Very small problems are solved far more closely than asked.
    support_vectors : int
        How many there are now.
    seconds : float
        The time since this problem was begun.

    Examples
    --------
    >>> import svmkit
    >>> from sklearn.datasets import load_iris
    >>> X, y = load_iris(return_X_y=True)
    >>> history = []
    >>> model = svmkit.SVC(callback=history.append).fit(X, y)
    >>> history[0].problems
    3
    """

    problem: int
    problems: int
    iterations: int
    violation: float
    tol: float
    support_vectors: int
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
