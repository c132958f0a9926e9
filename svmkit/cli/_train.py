"""`svmkit train`"""

import os
import time
from argparse import Namespace
from dataclasses import asdict

import numpy as np

from svmkit._checks import counted
from svmkit.cli._folds import cross_validate
from svmkit.cli._output import about, check_output, print_json, shows_progress, speaker
from svmkit.cli._training_data import prepare
from svmkit.estimators._strategies import resolve
from svmkit.io._libsvm_model import check_writable
from svmkit.io._model import format_of, save
from svmkit.io._streams import open_input
from svmkit.io._strings import is_fasta


def run(options: Namespace) -> None:
    *data, path = options.files
    if not data or _holds_sequences(path):  # then no MODEL is named
        if options.folds is None and (data or path == "-"):
            raise ValueError("name the MODEL file last, after the data")
        data, path = options.files, f"{os.path.basename(os.path.normpath(path))}.model"
    elif options.folds is not None:
        speaker(options)(f"{path} will not be written, as -v only cross-validates.")
    if options.folds is not None:
        cross_validate(options, data)
        return
    check_output(path, *data, options.config)
    if (head := _head(path)) and not format_of(head):
        raise ValueError(f"{path}: this is not a model file, and would be overwritten; name the MODEL file last")
    training = prepare(options, *data)
    if options.model_format == "libsvm":
        labels = training.y if training.estimator._task == "classification" else None
        kernel = resolve(training.estimator, "kernel")
        check_writable(kernel, labels, table=bool(training.table), scaled=bool(training.scaling))
    began = time.perf_counter()
    with about(data[0]):
        model = training.fit(verbose=shows_progress(options))
    seconds = time.perf_counter() - began
    save(model, path, format=options.model_format)
    rows, *features = np.shape(training.X)
    if options.json:
        summary = {"model": path, "rows": rows, "features": next(iter(features), None), "seconds": seconds}
        print_json(summary | {"support_vectors": len(model.support_), "reports": list(map(asdict, model.reports_))})
        return
    width = "".join(f" of {counted(count, 'feature')}" for count in features)
    classes = f" in {len(model.classes_)} classes" if hasattr(model, "classes_") else ""
    speaker(options)(
        f"Trained on {rows} rows{width}{classes} in {seconds:.2f} s, with {len(model.support_)} support vectors. "
        f"Saved {path}."
    )


def _holds_sequences(given: str) -> bool:
    path = given if os.path.exists(given) else given.partition("=")[2]
    return is_fasta(_head(path).decode("utf-8-sig", "replace"))


def _head(path: str) -> bytes:
    if not os.path.isfile(path):
        return b""
    with open_input(path) as stream:
        return stream.read(4096)
