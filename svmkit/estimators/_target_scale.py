"""Tells when a regression's default C or epsilon, which are in the target's units, have left it a constant."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from svmkit._utils.sklearn_private import is_search_frame
from svmkit._utils.types import Floats, Indices

_DEFAULT_C = 1.0
_DEFAULT_EPSILON = 0.1
_MAX_ROWS = 200  # to predict
#: A target's range is that of its middle 80%, so that a few outliers do not count. That is 2.6 normal deviations.
_QUANTILES = (0.1, 0.5, 0.9)
_LARGE_RANGE = 25
_CONSTANT_FRACTION = 0.1  # of the target's range, under which the predictions' range counts as none
#: Searches try poor candidates on purpose, and scikit-learn's checks fit the defaults to targets of any scale.
_TRIAL_MODULES = ("svmkit.search", "sklearn.utils.estimator_checks")


def check_target_scale(
    loss: Any, y: Any, sample_weight: Any, predict: Callable[[Indices], Floats], *, penalises_intercept: bool
) -> None:
    """Warns if the default C or epsilon does not suit the target's scale, and the predictions show it.

    `predict` gives the fitted model's values for some training rows. It is called only if the scale looks wrong.
    """
    has_default_cost = getattr(loss, "C", None) == _DEFAULT_C
    has_default_tube = getattr(loss, "epsilon", None) == _DEFAULT_EPSILON
    if not (has_default_cost or has_default_tube):
        return
    targets = np.asarray(y, np.float64)
    rows = np.arange(len(targets))
    if sample_weight is not None:
        rows = rows[np.broadcast_to(np.asarray(sample_weight, np.float64), rows.shape) > 0]
    targets = targets.reshape(len(targets), -1)
    middles, ranges = _middles_and_ranges(targets[rows])
    is_large = has_default_cost & (ranges > _LARGE_RANGE)
    extents = np.ptp(targets[rows], axis=0)
    is_small = has_default_tube & (ranges > 0) & (extents <= 2 * _DEFAULT_EPSILON)  # the tube holds every row
    is_far = (has_default_cost and penalises_intercept) & (np.abs(middles) > _LARGE_RANGE + ranges)
    if not (is_large | is_small | is_far).any() or _is_a_trial():
        return

    if len(rows) > _MAX_ROWS:
        rows = np.sort(np.random.default_rng(0).choice(rows, _MAX_ROWS, replace=False))
    predicted_middles, predicted_ranges = _middles_and_ranges(predict(rows).reshape(len(rows), -1))
    is_constant = predicted_ranges < _CONSTANT_FRACTION * ranges
    falls_short = is_far & (np.abs(predicted_middles - middles) > np.maximum(ranges, np.abs(middles) / 10))
    for column in np.flatnonzero((is_constant & (is_large | is_small)) | falls_short)[:1]:
        name = "the target" if targets.shape[1] == 1 else f"target {column}"
        deviation = float(f"{targets[rows, column].std():.1g}")
        if falls_short[column]:
            size = float(f"{abs(middles[column]):.1g}")
            fault = f"C=1 is too small for {name}, whose size is about {size:g}: the model is far from its mean"
            fix = f"C={size:g}"
        else:
            setting = "C=1 is too small" if is_large[column] else "epsilon=0.1 is too large"
            fault = f"{setting} for {name}, whose deviation is about {deviation:g}: the model is nearly constant"
            fix = f"C={deviation:g}" if is_large[column] else f"epsilon={deviation / 10:g}"
        warnings.warn(
            f"the default {fault}. Try {fix}, or scale the target, as with scikit-learn's TransformedTargetRegressor",
            stacklevel=4,
        )


def _middles_and_ranges(values: Floats) -> tuple[Floats, Floats]:
    """Each column's median and range. `np.quantile` would take a noticeable part of a small fit."""
    ordered = np.sort(values, axis=0)
    low, middle, high = (ordered[round(quantile * (len(values) - 1))] for quantile in _QUANTILES)
    return middle, high - low


def _is_a_trial() -> bool:
    """Whether a search or a check made this fit. scikit-learn does not tell an estimator, so the call stack must."""
    frame = inspect.currentframe()
    while frame is not None:
        if str(frame.f_globals.get("__name__")).startswith(_TRIAL_MODULES) or is_search_frame(frame):
            return True
        frame = frame.f_back
    return False
