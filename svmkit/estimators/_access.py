"""What the rest of svmkit may ask of an estimator. These are functions, so that users do not see them as methods."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from svmkit._utils.types import Floats, Indices
from svmkit.estimators._base import BaseSVM
from svmkit.estimators._target_scale import check_target_scale
from svmkit.fitting import Plan, Preprocessing
from svmkit.model import Expansion, Fitted


def task_of(estimator: BaseSVM) -> str:
    return estimator._task


def check_parameters(estimator: BaseSVM) -> None:
    """Checks the estimator's parameters that belong to no plugin."""
    estimator._settings()


def plan_of(estimator: BaseSVM) -> Plan:
    return estimator._plan()


def plugin_of(estimator: BaseSVM, kind: str) -> Any:
    """The kernel, selector or loss that its parameters describe."""
    return estimator._plugin(kind)


def fitted_of(estimator: BaseSVM) -> Fitted:
    return estimator._fitted


def values_of(estimator: BaseSVM, X: Any) -> Floats:
    """The decision values: a column for each problem, or a vector if there is one."""
    return estimator._values(X)


def predicting(estimator: BaseSVM, X: Any) -> AbstractContextManager[tuple[Expansion, Any]]:
    """The decision function, and X as its kernel gets it, within the estimator's threads."""
    return estimator._predicting(X)


def unwrapped(model: Any, caller: str) -> tuple[list[Any], Any]:
    """The steps before the fitted estimator that a search or a pipeline ends in, and that estimator."""
    earlier: list[Any] = []
    while not isinstance(model, BaseSVM):
        if isinstance(model, Pipeline):
            earlier += [step for _, step in model.steps[:-1] if step not in (None, "passthrough")]
            model = model[-1]
        elif hasattr(model, "best_estimator_"):
            model = model.best_estimator_
        else:
            raise TypeError(f"{caller} takes one of svmkit's estimators, fitted, and not {type(model).__name__}")
    check_is_fitted(model)
    return earlier, model


def publish(estimator: BaseSVM, fitted: Fitted) -> Any:
    """Gives the estimator a model that the fit sequence made or a file held, and returns it."""
    estimator._publish(fitted)
    return estimator


def warn_if_constant(regressor: BaseSVM, y: Any, sample_weight: Any, predict: Callable[[Indices], Floats]) -> None:
    """Warns if the default C or epsilon has left a fitted regressor nearly constant.

    `predict` gives its values for the training rows with these numbers.
    """
    if not regressor._fitted.converged:
        return
    is_linear = regressor._fitted.expansion.primal is not None
    penalises_intercept = is_linear and regressor.fit_intercept
    loss = regressor if isinstance(regressor.loss, str) else regressor.loss  # whichever holds C and epsilon
    check_target_scale(loss, y, sample_weight, predict, penalises_intercept=penalises_intercept)


def fit_from(preprocessing: Preprocessing, estimator: BaseSVM, X: Any, y: Any, sample_weight: Any = None) -> Any:
    """Fits on what a file was turned into. The estimator then takes what the file held."""
    estimator._fit(X, y, sample_weight, preprocessing)
    if preprocessing.serials:
        estimator.n_features_in_ = preprocessing.serials[1]
    if preprocessing.table:
        estimator.n_features_in_ = len(preprocessing.table.columns)
        if preprocessing.table.has_header:
            estimator.feature_names_in_ = np.array(preprocessing.table.feature_names, object)
    return estimator
