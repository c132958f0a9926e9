"""The conformance check for selectors."""

import copy
from itertools import product
from typing import Any

import numpy as np

from svmkit.estimators import ESTIMATORS, SVC, task_of
from svmkit.selectors import Selector
from svmkit.testing._common import examining, require, require_close, small_problem


def check_selector(selector: Selector | str) -> None:
    """Checks, with each estimator in both modes, that its own pairs reach the optimum, and the same way each time.

    If it has both `select` and a compiled rule, the two must take about the same number of steps.

    Parameters
    ----------
    selector : Selector or str
        The selector, or its name.

    Examples
    --------
    >>> import svmkit
    >>> svmkit.testing.check_selector("mvp")
    """
    with examining("selector", selector) as plugin:
        for cls, block_size in product(ESTIMATORS.values(), (16, "all")):
            X, y = small_problem(task_of(cls()))
            where = f"with {cls.__name__} and block_size={block_size}"
            first, again = (
                cls(selector=plugin, block_size=block_size, newton=False, max_iter=200_000).fit(X, y) for _ in range(2)
            )
            (report,) = first.reports_
            (best,) = cls().fit(X, y).reports_
            require(
                report.fallbacks <= report.iterations / 4,
                f"{where}, it offered no pair that could move in {report.fallbacks} of {report.iterations} steps",
            )
            require_close(report.objective, best.objective, 1e-2, f"{where}, it misses the optimum")
            require(
                np.array_equal(first.dual_coef_, again.dual_coef_), f"{where}, two fits differ; seed any randomness"
            )
        _check_compiled(plugin)


def _check_compiled(selector: Selector) -> None:
    """Checks that `select` chooses as the compiled rule does, since the solver runs only the latter."""
    if selector.compiled() is None or getattr(selector.select, "__func__", None) is Selector.select:
        return
    scripted: Any = copy.deepcopy(selector)
    scripted.compiled = lambda: None
    X, y = small_problem("classification")
    compiled, in_python = (
        SVC(selector=each, C=10, block_size="all", newton=False).fit(X, y).reports_[0] for each in (selector, scripted)
    )
    # Ties and random numbers may fall differently in the two, so only a clear difference counts.
    steps = compiled.iterations, in_python.iterations
    require(
        max(steps) <= 1.25 * min(steps) and abs(compiled.fallbacks - in_python.fallbacks) <= max(steps) / 4,
        f"its compiled rule is used in place of select, but chooses other pairs: {steps[0]} steps against {steps[1]}",
    )
