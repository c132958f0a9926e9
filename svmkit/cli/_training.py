"""From a training file and the flags to an estimator and the prepared rows that it is fitted on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from svmkit._files.streams import naming_errors
from svmkit._utils.types import Floats
from svmkit.cli._hint import text_advice
from svmkit.cli._settings import Settings
from svmkit.datasets import ReadOptions, TrainingData, looks_measured, read_training
from svmkit.estimators import fit_from, is_on
from svmkit.kernels import converts
from svmkit.model import learn_scaling


@dataclass(frozen=True, kw_only=True)
class Training(TrainingData):
    """Scaled training data, with the estimator to fit on it."""

    #: It does no scaling of its own, as X has been scaled.
    estimator: Any
    #: The name of the rule that X was scaled by.
    scale: str

    def fit(self, **parameters: Any) -> Any:
        """Fits a model that takes new data in the form that the file had."""
        scale = self.scale if self.preprocessing.scaling else None
        model = clone(self.estimator).set_params(**parameters, scale=scale)
        return fit_from(self.preprocessing, model, self.X, self.y, self.sample_weight).set_params(verbose=False)


def prepare(paths: Sequence[str], reading: ReadOptions, settings: Settings, *, libsvm_scale: str = "none") -> Training:
    """Reads and scales the data, and builds the estimator. `libsvm_scale` is the default rule for LIBSVM's format."""
    say = reading.say
    kernel = settings.plugin("kernel")
    loss = settings.plugin("loss")
    calibrated = is_on(settings.get("model.probability"))
    task_is_given = settings.linear or settings.get("loss.name") or settings.get("model.class_weight") or calibrated
    advise = partial(text_advice, reading, paths[0])
    data = read_training(paths, reading, kernel=kernel, task=loss.task if task_is_given else None, advise=advise)
    encoding = data.preprocessing.table

    fallbacks: dict[str, Any] = {"model.random_state": 0}
    if data.task == "regression" and not task_is_given:
        reason = f"The target has {len(np.unique(data.y))} different values"
        reason = "The file declares a measured target" if data.is_task_declared else reason
        say(f"{reason}, so this is regression; -s 0 classifies.")
        fallbacks["loss.name"] = "epsilon-svr"
    elif data.task == "classification" and not (task_is_given or data.is_task_declared) and looks_measured(data.y):
        say(
            f"The target has {len(np.unique(data.y))} different whole numbers, which are taken for classes. "
            "If they measure something, this is regression: pass -s 3."
        )
    if data.objects is not None or converts(kernel) or kernel.is_precomputed:
        default_scale = "none"
    else:
        default_scale = "standard" if encoding else libsvm_scale
    scale = str(settings.get("data.scale", default_scale)).lower()
    if data.task == "regression" and encoding and scale != "none":
        fallbacks |= _in_units_of(data.y, settings, say)
    estimator = settings.estimator(fallbacks).set_params(scale=None)

    with naming_errors(paths[0]):
        weights = np.ones(np.shape(data.X)[0]) if data.sample_weight is None else data.sample_weight
        scaling = learn_scaling(scale, kernel, data.X, weights, encoding.is_numeric if encoding else None)
    if scaling:
        data = replace(data, X=scaling.apply(data.X), preprocessing=replace(data.preprocessing, scaling=scaling))
        say(f"Scaled the numeric features by the {scale} rule.")
    return Training(**vars(data), estimator=estimator, scale=scale)


def _in_units_of(y: Floats, settings: Settings, say: Callable[[str], None]) -> dict[str, float]:
    """Defaults that amount to standardising a target whose standard deviation is far from 1."""
    deviation = float(f"{y.std():.3g}")
    if 0.1 <= deviation <= 10 or not 0 < deviation < np.inf:
        return {}
    scaled = {"loss.C": deviation, "loss.epsilon": deviation / 10}
    if settings.linear:  # its epsilon is zero in any units
        del scaled["loss.epsilon"]
    if deviation > 1:  # for a small one, the solver lowers the tolerance itself
        scaled["solver.tol"] = deviation / (10_000 if settings.linear else 1000)
    left = {key: value for key, value in scaled.items() if settings.get(key) is None}
    if left:
        shown = ", ".join(f"{key.partition('.')[2]} = {value:g}" for key, value in left.items())
        say(f"The target's standard deviation is {deviation:g}, so the defaults are in proportion: {shown}.")
    return left
