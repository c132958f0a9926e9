"""Moves a pipeline's last scalers into the model, whose graph works in double precision.

skl2onnx rounds a scaler's constants to single precision, which loses the data if that lies far from the origin.
"""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, RobustScaler, StandardScaler

from svmkit.estimators import fitted_of, publish
from svmkit.model import Scaling


def absorb_scalers(earlier: list[Any], model: Any) -> tuple[list[Any], Any]:
    """The steps that remain, and a copy of the model that does the work of the others."""
    earlier = list(earlier)
    while earlier and (found := _shift_and_factor(earlier[-1])):
        width = earlier.pop().n_features_in_
        shift, factor = (np.broadcast_to(each, width).astype(np.float64) for each in found)
        fitted = fitted_of(model)
        own = fitted.scaling or Scaling(np.arange(width), np.zeros(width), np.ones(width))
        shift = shift[own.columns]
        factor = factor[own.columns]
        both = Scaling(own.columns, shift + own.shift / factor, factor * own.factor)
        model = publish(copy.copy(model), replace(fitted, scaling=both))
    return earlier, model


def _shift_and_factor(step: Any) -> tuple[Any, Any] | None:
    """The step's shift and factor, if it computes (X - shift) * factor."""
    if getattr(step, "clip", False):
        return None
    if type(step) is StandardScaler:
        return step.mean_ if step.with_mean else 0, 1 / step.scale_ if step.with_std else 1
    if type(step) is RobustScaler:
        return step.center_ if step.with_centering else 0, 1 / step.scale_ if step.with_scaling else 1
    if type(step) is MinMaxScaler:
        return -step.min_ / step.scale_, step.scale_
    if type(step) is MaxAbsScaler:
        return 0, 1 / step.scale_
    return None
