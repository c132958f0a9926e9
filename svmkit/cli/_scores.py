"""The usual scores of a model's predictions."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn import metrics

Scores = dict[str, float]

_NAMES = {"auc": "AUC", "r2": "R2", "macro_f1": "Macro F1", "micro_f1": "Micro F1"}


def score(task: str, truth: Any, predicted: Any, ranking: Any = None, positive: Any = None) -> Scores:
    """Scores the predictions of the rows that have a target.

    For the AUC, `ranking` holds a binary model's decision values in favour of the class `positive`.
    """
    if task == "classification" and np.ndim(truth) == 2:
        return _several_labels(truth, predicted)
    known = np.zeros(len(predicted), bool) if truth is None or predicted.ndim > 1 else ~pd.isna(truth)
    if not known.any():
        return {}
    truth = truth[known]
    predicted = predicted[known]
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):  # an undefined score is NaN
        if task == "regression":
            return {
                "mean_squared_error": metrics.mean_squared_error(truth, predicted),
                "mean_absolute_error": metrics.mean_absolute_error(truth, predicted),
                "r2": metrics.r2_score(truth, predicted),
                "squared_correlation": float(np.corrcoef(truth, predicted)[0, 1] ** 2),
            }
        both = np.concatenate([truth, predicted], dtype=None if truth.dtype == predicted.dtype else object)
        codes = pd.factorize(both)[0].reshape(2, -1)
        correct = int(np.count_nonzero(codes[0] == codes[1]))
        scores = {"accuracy": correct / len(truth), "correct": correct, "labelled": len(truth)}
        scores["balanced_accuracy"] = metrics.balanced_accuracy_score(*codes)
        scores["macro_f1"] = metrics.f1_score(*codes, average="macro")
        if ranking is not None and len(np.unique(codes[0])) == 2 and (truth == positive).any():
            scores["auc"] = metrics.roc_auc_score(truth == positive, ranking[known])
        return scores


def _several_labels(truth: Any, predicted: Any) -> Scores:
    """Scores multilabel predictions. A row is correct if all its labels are."""
    correct = int((truth == predicted).all(axis=1).sum())
    scores = {"accuracy": correct / len(truth), "correct": correct, "labelled": len(truth)}
    for average in "micro", "macro":
        scores[f"{average}_f1"] = metrics.f1_score(truth, predicted, average=average, zero_division=0)
    return scores | {"hamming_loss": float((truth != predicted).mean())}


def format_scores(scores: Scores, prefix: str = "") -> str:
    lines = []
    for name, value in scores.items():
        label = prefix + _NAMES.get(name, name.replace("_", " ").capitalize())
        if name == "accuracy":
            lines.append(f"{label} = {100 * value:g}% ({scores['correct']}/{scores['labelled']})\n")
        elif name not in ("correct", "labelled") and not np.isnan(value):
            lines.append(f"{label} = {100 * value:g}%\n" if name == "balanced_accuracy" else f"{label} = {value:g}\n")
    return "".join(lines)
