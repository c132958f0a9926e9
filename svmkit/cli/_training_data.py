"""From a training file and the flags to an estimator and the prepared rows that it is fitted on."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from svmkit._utils.types import Floats
from svmkit.cli._data_file import File
from svmkit.cli._object_data import read_objects
from svmkit.cli._options import Options
from svmkit.cli._output import about, speaker
from svmkit.cli._samples import Say, Training, from_libsvm, from_objects, from_table, looks_measured
from svmkit.datasets import LibsvmData
from svmkit.estimators import is_on
from svmkit.kernels import converts
from svmkit.model import learn_scaling


def prepare(options: Namespace, *paths: str, scale: str | None = None) -> Training:
    """`scale` is the default for LIBSVM-format data."""
    chosen, say, path = Options(options), speaker(options), paths[0]
    kernel, loss = chosen.plugin("kernel"), chosen.plugin("loss")
    calibrated = is_on(chosen.get("model.probability"))
    settled = chosen.linear or chosen.get("loss.name") or chosen.get("model.class_weight") or calibrated
    task, files = loss.task if settled else None, [File(options, each) for each in paths]
    if len(paths) > 1 and kernel.accepts != "objects":
        raise ValueError("give one DATA file and then MODEL; a file for each class is for kernels that take strings")
    objects = read_objects(options, kernel, files)
    data = objects[0] if objects else files[0].parsed
    with about(path):
        if objects:
            training, task = from_objects(data, kernel, task, options)
        elif isinstance(data, LibsvmData):
            training, task = from_libsvm(data, task, kernel.is_precomputed)
        else:
            training, task = from_table(data, task, options)
    fallbacks: dict[str, Any] = {"model.random_state": 0}
    if task == "regression" and not settled:
        say(f"The target has {len(np.unique(training.y))} different values, so this is regression; -s 0 classifies.")
        fallbacks["loss.name"] = "epsilon-svr"
    elif task == "classification" and not settled and looks_measured(training.y):
        say(
            f"The target has {len(np.unique(training.y))} different whole numbers, which are taken for classes. "
            "If they measure something, this is regression: pass -s 3."
        )
    scale = (
        None if objects or converts(kernel) or kernel.is_precomputed else "standard" if training.origin.table else scale
    )
    training.scale = str(chosen.get("data.scale", scale or "none")).lower()
    if task == "regression" and training.origin.table and training.scale != "none":
        fallbacks |= _in_units_of(training.y, chosen, say)
    training.estimator = chosen.estimator(fallbacks).set_params(scale=None)
    with about(path):
        wanted = training.origin.table.is_numeric if training.origin.table else None
        scaling = learn_scaling(training.scale, kernel, training.X, np.ones(np.shape(training.X)[0]), wanted)
    if scaling:
        training.X, training.origin = scaling.apply(training.X), replace(training.origin, scaling=scaling)
        say(f"Scaled the numeric features by the {training.scale} rule.")
    return training


def _in_units_of(y: Floats, chosen: Options, say: Say) -> dict[str, float]:
    """Defaults that amount to standardising a target whose spread is far from 1."""
    spread = float(f"{y.std():.3g}")
    if 0.1 <= spread <= 10 or not 0 < spread < np.inf:
        return {}
    scaled = {"loss.C": spread, "loss.epsilon": spread / 10}
    if chosen.linear:  # its epsilon is zero in any units
        del scaled["loss.epsilon"]
    if spread > 1:  # for a small one, the solver lowers the tolerance itself
        scaled["solver.tol"] = spread / (10_000 if chosen.linear else 1000)
    left = {key: value for key, value in scaled.items() if chosen.get(key) is None}
    if left:
        shown = ", ".join(f"{key.partition('.')[2]} = {value:g}" for key, value in left.items())
        say(f"The target's standard deviation is {spread:g}, so the defaults are in proportion: {shown}.")
    return left
