"""`svmkit train -v`"""

import warnings
from typing import Any

import numpy as np
from sklearn.model_selection import KFold, LeaveOneOut, StratifiedKFold, cross_val_predict

from svmkit._files.streams import naming_errors
from svmkit.cli._baseline import check_cross_validated
from svmkit.cli._output import Console, print_json
from svmkit.cli._scores import format_scores, score
from svmkit.cli._settings import Settings
from svmkit.cli._training import Training, prepare
from svmkit.datasets import ReadOptions
from svmkit.estimators import task_of
from svmkit.search import leave_one_out


def splitter(training: Training, folds: int, settings: Settings) -> Any:
    """Shuffled folds, which spread the classes evenly where there are enough rows for that."""
    if training.y is None:
        raise ValueError("cross-validation needs labels to score against")
    classifies = task_of(training.estimator) == "classification"
    stratified = classifies and training.y.ndim == 1 and np.unique(training.y, return_counts=True)[1].max() >= folds
    seed = settings.get("model.random_state", 0)
    return (StratifiedKFold if stratified else KFold)(min(folds, len(training.y)), shuffle=True, random_state=seed)


def cross_validate(data: list[str], folds: Any, reading: ReadOptions, settings: Settings, console: Console) -> None:
    training = prepare(data, reading, settings)
    model = training.estimator.set_params(verbose=console.shows_progress)
    with naming_errors(data[0]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the default (C|epsilon)=")  # the check below speaks once, and names flags
        leaves_one_out = training.y is not None and (folds == "loo" or folds >= len(training.y))
        if leaves_one_out and training.sample_weight is None:
            predicted = leave_one_out(model, training.X, training.y)
        else:
            cv = LeaveOneOut() if leaves_one_out else splitter(training, folds, settings)
            predicted = cross_val_predict(model, training.X, training.y, cv=cv, params=training.fit_parameters)
    check_cross_validated(training, predicted)
    scores = score(task_of(model), training.y, predicted)
    if console.json:
        print_json(scores | {"folds": folds})
    else:
        print(format_scores(scores, "Cross Validation "), end="")
