"""When work may be shared. Whatever is not known to leave the scores alone is left to scikit-learn."""

import copy
from collections.abc import Iterator, Sequence
from numbers import Number
from typing import Any

import numpy as np
from scipy import linalg
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline

from svmkit._utils.sklearn_private import has_callbacks, named_scorers, response_method
from svmkit._utils.types import Samples
from svmkit.estimators import ALL_ESTIMATORS
from svmkit.fitting import Plan, batch_dependence
from svmkit.kernels import Kernel, checked_block
from svmkit.solver import METHODS, KernelData, Report, Reports

_MAX_TOL = 1e-3  # the default; beyond it, where a fit stops depends visibly on where it starts
_MIN_PASSES = 1000  # the linear estimators' default
_MAX_FACTORED_ROWS = 5000  # rows
_MAX_UNCENTRED_RATIO = 1e3  # of the kernel's values to the centred kernel's
_PLAIN_VALUES = (
    str | Number | np.generic | np.ndarray | np.dtype | np.ufunc | np.random.RandomState | slice | range | None
)


def split(estimator: Any) -> tuple[Any, Any]:
    """A pipeline's earlier steps, if there are any, and the last."""
    if not isinstance(estimator, Pipeline):
        return None, estimator
    return (estimator[:-1] if len(estimator) > 1 else None), estimator[-1]


def is_transparent(estimator: Any) -> bool:
    """Whether fitting it runs only scikit-learn's estimators and ours, and a plugin within its contract."""
    config = get_config()
    if config["array_api_dispatch"] or has_callbacks(estimator):
        return False
    if type(estimator) is Pipeline and not config["enable_metadata_routing"]:
        if not all(map(_is_scikit_learns, _parts(estimator.steps[:-1]))):
            return False
        estimator = estimator.steps[-1][1] if estimator.steps else None
    if type(estimator) not in ALL_ESTIMATORS.values() or estimator.callback is not None:
        return False
    return not hasattr(estimator, "predict_proba") or isinstance(estimator.random_state, int | np.integer)


def works_in_place(steps: Any) -> bool:
    """Whether one of a pipeline's steps is set to change its input, as with `copy=False`."""
    parameters = (each.get_params(deep=False) for each in _parts(steps) if isinstance(each, BaseEstimator))
    return any(name.startswith("copy") and not value for each in parameters for name, value in each.items())


def _parts(value: Any) -> Iterator[Any]:
    """Everything within containers and estimators' parameters, the estimators included."""
    if isinstance(value, BaseEstimator):
        yield value
        value = value.get_params(deep=False)
    if type(value) in (list, tuple, set, dict):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _parts(each)
    else:
        yield value


def _is_scikit_learns(value: Any) -> bool:
    if isinstance(value, _PLAIN_VALUES) or (isinstance(value, type) and issubclass(value, np.generic | int | float)):
        return True
    module = getattr(value, "__module__", None) or ""
    return module.startswith("sklearn.") and not has_callbacks(value)


def sees_only_predictions(scorer: Any) -> bool:
    """Whether the scorer was given by name or by `make_scorer`. Any other is handed the model and the rows."""
    if parts := named_scorers(scorer):
        return all(map(sees_only_predictions, parts.values()))
    return response_method(scorer) is not None


def sees_decision_values(scorer: Any) -> bool:
    """Whether a scorer that `sees_only_predictions` is given more than labels, as the area under the ROC curve is."""
    if parts := named_scorers(scorer):
        return any(map(sees_decision_values, parts.values()))
    return response_method(scorer) != "predict"


def runs_to_the_optimum(plan: Plan) -> bool:
    """Whether no limit or loose tolerance can make the result depend on where the solver starts."""
    settings = plan.settings
    is_unlimited = settings.max_iter == -1 or (plan.counts_passes and settings.max_iter >= _MIN_PASSES)
    return bool(is_unlimited and settings.max_time is None and settings.tol <= _MAX_TOL)


def has_definite_values(kernel: Kernel, data: KernelData) -> bool:
    """Whether the problem is convex on these samples, and so has no local optimum for a warm start to end at.

    `data` may hold `kernel`'s values in a Gram matrix.
    """
    if (known := kernel.is_definite) is not None or len(data) > _MAX_FACTORED_ROWS:
        return bool(known)
    values = checked_block(data.kernel, data.samples, data.samples)
    rounding = max(10 * len(data) * np.finfo(float).eps, len(data) ** 0.5 * np.finfo(values.dtype).eps)
    slack = float(rounding * max(values.max(), -values.min()))
    values = values.astype(np.float64)
    values.flat[:: len(data) + 1] += slack
    return linalg.issymmetric(values, atol=slack) and linalg.lapack.dpotrf(values.T, overwrite_a=True)[1] == 0


def may_share(kernel: Kernel, X: Any, data: KernelData) -> bool:
    """Whether `data`'s values hold for any part of X, and make a convex problem."""
    return batch_dependence(kernel, X, data) <= 1e-6 and has_definite_values(kernel, data)


def needs_centring(kernel: Kernel, samples: Samples) -> bool:
    """Whether the samples lie so far from the origin that their kernel values, unless centred, have lost digits."""
    if (found := kernel.centre(samples)) is None:
        return False
    return bool(np.median(kernel.diagonal(samples)) > _MAX_UNCENTRED_RATIO * np.median(kernel.diagonal(found[0])))


def is_determined(reports: Sequence[Report]) -> bool:
    """Whether each problem converged to a weight vector large enough that rounding does not decide its signs.

    A label that is always or never set has nothing to solve, and counts as determined.
    """
    reports = Reports.of(reports)
    is_sound = reports.stopped("converged") & (reports.column("weight_norm") > 1e-4)
    is_unsolved = reports.column("method") == METHODS.index("none")
    return bool((is_sound | is_unsolved).all())


def copied(value: Any) -> Any:
    """A copy of the caller's data, for code that may work in place."""
    if type(value) is dict:
        return {name: copied(each) for name, each in value.items()}
    if isinstance(value, np.ndarray | list):
        return copy.copy(value)
    return value.copy() if hasattr(value, "shape") and hasattr(value, "copy") else value
