"""The conformance check for selectors."""

from itertools import product

import numpy as np

from svmkit.estimators import ESTIMATORS, task_of
from svmkit.selectors import Selector
from svmkit.testing._common import examining, require, require_close, small_problem


def check_selector(selector: Selector | str) -> None:
    """Checks, with each estimator in both modes, that its own pairs reach the optimum, and the same way each time.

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
            (report,), (best,) = first.reports_, cls().fit(X, y).reports_
            require(
                report.fallbacks <= report.iterations / 4,
                f"{where}, it offered no pair that could move in {report.fallbacks} of {report.iterations} steps",
            )
            require_close(report.objective, best.objective, 1e-2, f"{where}, it misses the optimum")
            require(
                np.array_equal(first.dual_coef_, again.dual_coef_), f"{where}, two fits differ; seed any randomness"
            )
