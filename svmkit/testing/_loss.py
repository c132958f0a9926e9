"""The conformance check for losses."""

import copy
from typing import Any

import numpy as np

from svmkit._utils.types import Floats
from svmkit.estimators import task_of, values_of
from svmkit.losses import Loss, Problem
from svmkit.persistence import BY_TASK
from svmkit.solver import Variables
from svmkit.testing._common import examining, require, require_close, small_problem


def check_loss(loss: Loss | str) -> None:
    """Checks that its problem is well formed and has an optimum, that weights count as repeats, and that it learns.

    Parameters
    ----------
    loss : Loss or str
        The loss, or its name.

    Examples
    --------
    >>> import svmkit
    >>> svmkit.testing.check_loss("c-svc")
    """
    with examining("loss", loss) as plugin:
        require(getattr(plugin, "task", None) in BY_TASK, f"its task must be one of {', '.join(BY_TASK)}")
        X, y = small_problem(plugin.task)
        counts = np.arange(len(y)) % 3 + 1
        targets = np.ones(len(y)) if plugin.task == "novelty" else y
        given = targets.copy(), counts.astype(np.float64)
        problem = plugin.problem(*given)
        require(isinstance(problem, Problem), "problem must return a svmkit.losses.Problem")
        require((given[0] == targets).all() and (given[1] == counts).all(), "problem changes its arguments")
        Variables(problem, np.ones(len(y)))
        if plugin.is_separable:
            _check_separable(plugin, *given)
        if getattr(plugin, "largest_nu", None):
            _check_largest_nu(plugin, *given)
        model = BY_TASK[plugin.task](loss=plugin, gamma=0.5, tol=1e-8)
        weighted = values_of(model.fit(X, y, counts), X)
        repeated = values_of(model.fit(X.repeat(counts, axis=0), y.repeat(counts)), X)
        require_close(weighted, repeated, 1e-4, "whole weights do not give the model of the repeated rows")
        _check_learning(model, X, y)


def _check_separable(loss: Loss, y: Floats, weights: Floats) -> None:
    whole = loss.problem(y, weights)
    count = len(y) // 3
    require(not np.any(whole.start), "it is_separable, but does not start at zero")
    part = loss.problem(y[:count], weights[:count])
    for name in "linear", "lower", "upper", "ridge", "group":
        is_same = np.array_equal(_terms(whole, name, count), _terms(part, name, count))
        require(is_same, f"it is_separable, but a sample's `{name}` depends on the other samples")


def _check_largest_nu(loss: Any, y: Floats, weights: Floats) -> None:
    unequal = np.where(y > 0, weights, weights / 8)
    at_limit = copy.copy(loss)
    at_limit.nu = loss.largest_nu(y, unequal)
    try:
        problem = at_limit.problem(y, unequal)
        Variables(problem, np.ones(len(y)))
    except ValueError as error:
        raise AssertionError(f"its problem is infeasible at its largest_nu: {error}") from error
    sides = y if problem.sample is None else y[problem.sample]
    is_by_class = np.array_equal(problem.group, sides > 0)
    require(is_by_class, "it has a largest_nu, but its groups are not 0 for the negative class and 1 for the positive")


def _terms(problem: Problem, name: str, count: int) -> Floats:
    """The problem's terms for the first samples' variables, sample by sample."""
    sample = np.arange(len(problem.linear)) if problem.sample is None else np.asarray(problem.sample)
    order = sample.argsort(kind="stable")
    return np.broadcast_to(getattr(problem, name), sample.shape)[order[sample[order] < count]]


def _check_learning(model: Any, X: Any, y: Any) -> None:
    if task_of(model) == "regression":
        plain = model.fit(X, y).predict(X)
        require(np.ptp(plain) and np.corrcoef(plain, y)[0, 1] > 0, "its predictions do not follow the targets")
        require_close(model.fit(X, y + 10).predict(X), plain + 10, 1e-5, "its intercept does not follow the targets")
    elif task_of(model) == "classification":
        apart = X + 5 * y[:, None] + 20
        right = model.set_params(kernel="linear").fit(apart, y).score(apart, y)
        require(right > 0.9, f"it gets only {right:.0%} right on classes that are far apart; check signs and finish")
    else:
        require(model.fit(X).predict(X[:1] + 100) == -1, "it takes a far point for a usual one")
        require((model.predict(X) == 1).any(), "it takes every training point for a novelty")
