"""`svmkit train -v`"""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np
from sklearn.model_selection import KFold, StratifiedKFold, cross_val_predict

from svmkit._utils.checks import check_number
from svmkit.cli._baseline import check_cross_validated
from svmkit.cli._options import Options
from svmkit.cli._output import about, print_json, shows_progress
from svmkit.cli._samples import Training
from svmkit.cli._scores import format_scores, score
from svmkit.cli._training_data import prepare
from svmkit.estimators import task_of
from svmkit.search import leave_one_out


def splitter(training: Training, folds: int, options: Namespace) -> Any:
    """Shuffled folds, which spread the classes evenly where there are enough rows for that."""
    if training.y is None:
        raise ValueError("cross-validation needs labels to score against")
    classifies = task_of(training.estimator) == "classification"
    stratified = classifies and training.y.ndim == 1 and np.unique(training.y, return_counts=True)[1].max() >= folds
    seed = Options(options).get("model.random_state", 0)
    return (StratifiedKFold if stratified else KFold)(min(folds, len(training.y)), shuffle=True, random_state=seed)


def cross_validate(options: Namespace, data: list[str]) -> None:
    check_number("-v", options.folds, least=2, whole=True, words=("loo",))
    training = prepare(options, *data)
    model = training.estimator.set_params(verbose=shows_progress(options))
    with about(data[0]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the default (C|epsilon)=")  # the check below speaks once, and names flags
        if training.y is not None and (options.folds == "loo" or options.folds >= len(training.y)):
            predicted = leave_one_out(model, training.X, training.y)
        else:
            predicted = cross_val_predict(model, training.X, training.y, cv=splitter(training, options.folds, options))
    check_cross_validated(training, predicted)
    scores = score(task_of(model), training.y, predicted)
    if options.json:
        print_json(scores | {"folds": options.folds})
    else:
        print(format_scores(scores, "Cross Validation "), end="")
