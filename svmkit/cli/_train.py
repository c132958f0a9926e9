"""`svmkit train`"""

import os
import time
from dataclasses import asdict
from typing import Any

import numpy as np

from svmkit._files.streams import is_stream, naming_errors, open_input
from svmkit._utils.checks import check_number, counted
from svmkit.cli._baseline import check_trained
from svmkit.cli._folds import cross_validate
from svmkit.cli._output import Console, print_json
from svmkit.cli._overwriting import Kind, check_outputs
from svmkit.cli._settings import ModelFlags, Settings
from svmkit.cli._training import Training, prepare
from svmkit.datasets import ReadOptions, is_fasta
from svmkit.estimators import plan_of, task_of
from svmkit.losses import SVDD
from svmkit.persistence import check_writable, holds_model, save


def run(
    *,
    files: list[str],
    model_format: str,
    folds: Any,
    config: str | None,
    force: bool,
    model_flags: ModelFlags,
    reading: ReadOptions,
    console: Console,
) -> None:
    *data, path = files
    forced = force and folds is None
    if not data or (not forced and _holds_sequences(path)):  # then no MODEL is named
        if folds is None and (data or path == "-"):
            raise ValueError("name the MODEL file last, after the data")
        data = files
        path = f"{os.path.basename(os.path.normpath(path))}.model"
    elif folds is not None:
        console.say(f"{path} will not be written, as -v only cross-validates.")
    if folds is not None:
        check_number("-v", folds, least=2, whole=True, words=("loo",))
        cross_validate(data, folds, reading, Settings(model_flags, config), console)
        return
    inputs = [*map(_file_of, data), config]
    check_outputs((path, Kind("a model file", holds_model)), inputs=inputs, force=force)
    training = prepare(data, reading, Settings(model_flags, config))
    if model_format == "libsvm":
        _check_libsvm_can_hold(training)
    began = time.perf_counter()
    with naming_errors(data[0]):
        model = training.fit(verbose=console.shows_progress)
    seconds = time.perf_counter() - began
    save(model, path, format=model_format)
    check_trained(training, model)
    rows, *features = training.X.shape
    support = len(model.support_) if hasattr(model, "support_") else None
    if console.json:
        summary = {"model": path, "rows": rows, "features": next(iter(features), None), "seconds": seconds}
        print_json(summary | {"support_vectors": support, "reports": list(map(asdict, model.reports_))})
        return
    width = "".join(f" of {counted(count, 'feature')}" for count in features)
    classes = f" in {len(model.classes_)} classes" if hasattr(model, "classes_") else ""
    classes = classes if training.preprocessing.labels is None else f" with {len(model.classes_)} labels"
    kept = "" if support is None else f", with {support} support vectors"
    console.say(f"Trained on {rows} rows{width}{classes} in {seconds:.2f} s{kept}. Saved {path}.")


def _check_libsvm_can_hold(training: Training) -> None:
    """Refuses, before the fit, a model that LIBSVM's format cannot hold."""
    labels = training.y if task_of(training.estimator) == "classification" else None
    plan = plan_of(training.estimator)
    preprocessing = training.preprocessing
    check_writable(
        plan.kernel,
        labels,
        table=bool(preprocessing.table),
        scaled=bool(preprocessing.scaling),
        diagonal=isinstance(plan.loss, SVDD),
        weights=plan.like_liblinear,
        paired=labels is None or (labels.ndim == 1 and (plan.multi_class == "ovo" or len(np.unique(labels)) <= 2)),
    )


def _file_of(given: str) -> str:
    """The path in an argument, which for a class's file may be LABEL=FILE."""
    return given if os.path.exists(given) else given.partition("=")[2] or given


def _holds_sequences(given: str) -> bool:
    return is_fasta(_head(_file_of(given)).decode("utf-8-sig", "replace"))


def _head(path: str) -> bytes:
    if not os.path.isfile(path) or is_stream(path):
        return b""
    with open_input(path) as stream:
        return stream.read(4096)
