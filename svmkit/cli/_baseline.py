"""Warns of a model that does no better than a constant, and names the flags to try."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.model_selection import cross_val_score

from svmkit._utils.types import Indices
from svmkit.cli._training import Training
from svmkit.estimators import fitted_of, plan_of, publish, task_of
from svmkit.kernels import converts, take

#: Rows to predict. The first few clear most models cheaply, and only the last can condemn one.
_SAMPLE_SIZES = (200, 5000)
_MIN_GAIN = 0.02  # the fraction of a constant's error that a model must remove
_MIN_ABSOLUTE_GAIN = 0.1  # likewise for the absolute error, which shows a good fit that outliers hide from the squared
_MIN_RECALL_GAIN = 0.05  # over chance, in the mean recall of a model with class weights
_IMBALANCE = 2  # the ratio of the commonest class to the rarest, from which class weights are worth trying


def check_trained(training: Training, model: Any) -> None:
    """Judges the model by its training rows. One that stopped early has had a warning already."""
    if training.y is None or task_of(model) == "novelty" or model.fit_status_:
        return
    order = np.random.default_rng(0).permutation(len(training.y))
    for size in _SAMPLE_SIZES:
        rows = np.sort(order[:size])
        truth = training.y[rows].astype(float) if training.preprocessing.fractions else training.y[rows]
        if _beats_a_constant(model, truth, _predictions(training, model, rows)):
            return
        if size >= len(order):
            break
    if len(np.unique(truth, axis=0 if truth.ndim > 1 else None)) > 1:  # or else there was nothing to beat
        _warn(training, "on its own training rows, the model does no better", _training_flags(training))


def check_cross_validated(training: Training, predicted: Any) -> None:
    if task_of(training.estimator) != "novelty" and not _beats_a_constant(training.estimator, training.y, predicted):
        _warn(training, "in cross-validation, the model does no better", _training_flags(training))


def check_tuned(training: Training, search: Any) -> None:
    """Compares the best candidate with a constant, by the search's own score and on its folds."""
    task = task_of(training.estimator)
    if task == "novelty":
        return
    constant = DummyRegressor() if task == "regression" else DummyClassifier()
    with warnings.catch_warnings(action="ignore"):  # a score that a constant does not have is NaN
        no_features = np.zeros((len(training.y), 1))
        baseline = cross_val_score(constant, no_features, training.y, scoring=search.scoring, cv=search.cv)
    best = [search.cv_results_[f"split{fold}_test_score"][search.best_index_] for fold in range(len(baseline))]
    gains = best - baseline
    if not np.isfinite(gains).all():
        return
    # The best of many candidates wins a little by luck.
    is_luck = gains.min() <= 0 and gains.mean() <= gains.std(ddof=1) / np.sqrt(len(gains))
    is_slight = search.scoring.startswith("neg_") and gains.mean() <= _MIN_GAIN * abs(baseline.mean())
    if is_luck or is_slight:
        flags = _data_flags(training)
        if _is_imbalanced(training) and search.scoring == "accuracy":
            flags.insert(0, "--class-weight balanced with --scoring balanced_accuracy")
        flags += ["other values with --grid", "another --kernel"]
        _warn(training, "within the noise of the folds, the best candidate does no better", flags)


def _predictions(training: Training, model: Any, rows: Indices) -> Any:
    """Predicts some of the prepared training rows.

    The model takes what the file held, so a copy without its preprocessing does the work.
    """
    X = take(training.X, rows)
    if training.preprocessing.serials:
        columns, width = training.preprocessing.serials
        as_in_file = np.zeros((len(rows), width))
        as_in_file[:, columns] = X
        return model.predict(as_in_file)
    bare = publish(clone(model), replace(fitted_of(model), table=None, scaling=None))
    if X.ndim == 2:
        bare.n_features_in_ = X.shape[1]
    return bare.predict(X)


def _beats_a_constant(model: Any, truth: Any, predicted: Any) -> bool:
    if task_of(model) == "regression":
        errors = truth - predicted
        by_squares = np.mean(errors**2) < (1 - _MIN_GAIN) * truth.var()
        by_sizes = np.abs(errors).mean() < (1 - _MIN_ABSOLUTE_GAIN) * np.abs(truth - np.median(truth)).mean()
        return bool(by_squares or by_sizes or np.ptp(truth) == 0)
    labels = truth.reshape(len(truth), -1).T
    constant_errors = sum(len(truth) - np.unique(each, return_counts=True)[1].max() for each in labels)
    if np.count_nonzero(truth != predicted) < (1 - _MIN_GAIN) * constant_errors:
        return True
    if model.class_weight is None:
        return False
    # Class weights give up accuracy on purpose, to find the rare classes.
    return any(map(_recall_beats_chance, labels, predicted.reshape(len(truth), -1).T))


def _recall_beats_chance(truth: Any, predicted: Any) -> bool:
    classes, codes = np.unique(truth, return_inverse=True)
    recalls = np.bincount(codes, truth == predicted) / np.bincount(codes)
    return bool(recalls.mean() > 1 / len(classes) + _MIN_RECALL_GAIN)


def _is_imbalanced(training: Training) -> bool:
    if task_of(training.estimator) != "classification":
        return False
    counts = np.unique(training.y, return_counts=True)[1]
    return bool(counts.max() >= _IMBALANCE * counts.min())


def _data_flags(training: Training) -> list[str]:
    """The flags on scaling that are worth trying."""
    kernel = plan_of(training.estimator).kernel
    is_numeric = kernel.accepts != "objects" and not kernel.is_precomputed and not converts(kernel)
    return ["--scale standard"] if is_numeric and training.scale == "none" else []


def _training_flags(training: Training) -> list[str]:
    """The flags that are worth trying, the likeliest first."""
    plan = plan_of(training.estimator)
    flags = _data_flags(training)
    if _is_imbalanced(training) and plan.class_weight is None:
        flags.insert(0, "--class-weight balanced")
    deviation = float(f"{training.y.std():.1g}") if plan.loss.task == "regression" else 0
    if 0 < deviation <= getattr(plan.loss, "epsilon", 0):
        flags.insert(0, f"-p {deviation / 10:g}")
    if hasattr(plan.loss, "C"):
        flags.append(f"-c {deviation:g}" if deviation > 10 * plan.loss.C else "a larger -c")
    if hasattr(plan.loss, "nu"):
        flags.append("another -n")
    if hasattr(plan.kernel, "gamma"):
        flags.append("another -g")
    return [*flags, "`svmkit tune`"]


def _warn(training: Training, finding: str, flags: list[str]) -> None:
    constant = "the mean" if task_of(training.estimator) == "regression" else "the commonest class"
    warnings.warn(f"{finding} than always predicting {constant}; try {', or '.join(flags)}", stacklevel=1)
