"""Every private name of scikit-learn that svmkit relies on.

Any release may rename them, so none is looked up on import. A search first asks `are_available`, and otherwise leaves
all its work to scikit-learn. `take_rows` has a fallback of its own.
"""

from importlib import import_module
from types import FrameType
from typing import Any

import numpy as np

#: The module of each function or class. This module offers it without the underscore, as in `sklearn_private.score`.
NAMES = {
    "_check_method_params": "sklearn.utils.validation",
    "_fit_and_score": "sklearn.model_selection._validation",
    "_MultimetricScorer": "sklearn.metrics._scorer",
    "_PassthroughScorer": "sklearn.metrics._scorer",
    "_safe_indexing": "sklearn.utils",
    "_safe_split": "sklearn.utils.metaestimators",
    "_score": "sklearn.model_selection._validation",
    "_Scorer": "sklearn.metrics._scorer",
    "_warn_or_raise_about_fit_failures": "sklearn.model_selection._validation",
}
#: Methods of `GridSearchCV`. `method_of` offers them without the underscore.
SEARCH_METHODS = (
    "_format_results",
    "_get_routed_params_for_fit",
    "_get_scorers",
    "_run_search",
    "_select_best_index",
    "_validate_params",
)


def __getattr__(name: str) -> Any:
    found = _find(f"_{name}") if f"_{name}" in NAMES else None
    if found is None:
        raise AttributeError(f"scikit-learn's _{name} is not available")
    return found


def _find(name: str) -> Any:
    """The function or class, or None if it or its module is missing."""
    try:
        return getattr(import_module(NAMES[name]), name, None)
    except ModuleNotFoundError:
        return None


def are_available() -> bool:
    """Whether the installed scikit-learn has all the functions, classes and methods that a search needs."""
    search = import_module("sklearn.model_selection").GridSearchCV
    return all(_find(name) for name in NAMES) and all(hasattr(search, name) for name in SEARCH_METHODS)


def method_of(search: Any, name: str) -> Any:
    """One of `SEARCH_METHODS`, of a search or its class."""
    return getattr(search, f"_{name}")


def has_callbacks(estimator: Any) -> bool:
    """Whether scikit-learn's callbacks are set on the estimator."""
    return bool(getattr(estimator, "_skl_callbacks", None))


def named_scorers(scorer: Any) -> dict[str, Any] | None:
    """The parts of a scorer of several metrics, or None for any other scorer."""
    return getattr(scorer, "_scorers", None) if type(scorer) is _find("_MultimetricScorer") else None


def response_method(scorer: Any) -> Any:
    """The method or methods whose output a scorer of one metric is given, or None if that is not known."""
    if type(scorer) is _find("_PassthroughScorer"):
        return "predict"
    return getattr(scorer, "_response_method", None) if type(scorer) is _find("_Scorer") else None


def is_search_frame(frame: FrameType) -> bool:
    """Whether this frame of the call stack belongs to one of scikit-learn's searches."""
    module = str(frame.f_globals.get("__name__"))
    if module.startswith("sklearn.model_selection._search"):
        return True
    # In a worker, this is all that shows of the search. Plain cross-validation sets no parameters.
    is_fit = module.startswith("sklearn.") and frame.f_code.co_name == "_fit_and_score"
    return is_fit and frame.f_locals.get("parameters") is not None


def take_rows(container: Any, index: Any) -> Any:
    """The rows of a data frame, an array or a list that a slice, a mask or an array of numbers selects."""
    if safe_indexing := _find("_safe_indexing"):
        return safe_indexing(container, index)
    rows = np.arange(len(container))[index]
    if hasattr(container, "take"):  # NumPy's and pandas' take an axis, and Arrow's do not
        return container.take(rows, axis=0) if hasattr(container, "ndim") else container.take(rows)
    return container[rows] if hasattr(container, "shape") else [container[row] for row in rows]
