"""`svmkit train`"""

import os
import time
from argparse import Namespace
from dataclasses import asdict

import numpy as np

from svmkit._files.streams import is_stream, open_input
from svmkit._utils.checks import counted
from svmkit.cli._baseline import check_trained
from svmkit.cli._folds import cross_validate
from svmkit.cli._output import about, print_json, shows_progress, speaker
from svmkit.cli._overwriting import Kind, check_outputs
from svmkit.cli._training_data import prepare
from svmkit.datasets import is_fasta
from svmkit.estimators import plan_of, task_of
from svmkit.losses import SVDD
from svmkit.persistence import check_writable, holds_model, save


def run(options: Namespace) -> None:
    *data, path = options.files
    forced = options.force and options.folds is None
    if not data or (not forced and _holds_sequences(path)):  # then no MODEL is named
        if options.folds is None and (data or path == "-"):
            raise ValueError("name the MODEL file last, after the data")
        data, path = options.files, f"{os.path.basename(os.path.normpath(path))}.model"
    elif options.folds is not None:
        speaker(options)(f"{path} will not be written, as -v only cross-validates.")
    if options.folds is not None:
        cross_validate(options, data)
        return
    inputs = [*map(_file_of, data), options.config]
    check_outputs((path, Kind("a model file", holds_model)), inputs=inputs, force=options.force)
    training = prepare(options, *data)
    if options.model_format == "libsvm":
        labels = training.y if task_of(training.estimator) == "classification" else None
        plan, origin = plan_of(training.estimator), training.origin
        check_writable(
            plan.kernel,
            labels,
            table=bool(origin.table),
            scaled=bool(origin.scaling),
            diagonal=isinstance(plan.loss, SVDD),
            weights=plan.like_liblinear,
            paired=labels is None or (labels.ndim == 1 and (plan.multi_class == "ovo" or len(np.unique(labels)) <= 2)),
        )
    began = time.perf_counter()
    with about(data[0]):
        model = training.fit(verbose=shows_progress(options))
    seconds = time.perf_counter() - began
    save(model, path, format=options.model_format)
    check_trained(training, model)
    rows, *features = training.X.shape
    support = len(model.support_) if hasattr(model, "support_") else None
    if options.json:
        summary = {"model": path, "rows": rows, "features": next(iter(features), None), "seconds": seconds}
        print_json(summary | {"support_vectors": support, "reports": list(map(asdict, model.reports_))})
        return
    width = "".join(f" of {counted(count, 'feature')}" for count in features)
    classes = f" in {len(model.classes_)} classes" if hasattr(model, "classes_") else ""
    classes = classes if training.origin.labels is None else f" with {len(model.classes_)} labels"
    kept = "" if support is None else f", with {support} support vectors"
    speaker(options)(f"Trained on {rows} rows{width}{classes} in {seconds:.2f} s{kept}. Saved {path}.")


def _file_of(given: str) -> str:
    """A class's file may be given as LABEL=FILE."""
    return given if os.path.exists(given) else given.partition("=")[2] or given


def _holds_sequences(given: str) -> bool:
    return is_fasta(_head(_file_of(given)).decode("utf-8-sig", "replace"))


def _head(path: str) -> bytes:
    if not os.path.isfile(path) or is_stream(path):
        return b""
    with open_input(path) as stream:
        return stream.read(4096)
