"""A model's labels and problems in words."""

from typing import Any

from svmkit.model._fitted import Fitted
from svmkit.model._multiclass import pairs_of


def spelt(fitted: Fitted, values: Any) -> list[str]:
    """Labels as the training table had them, and numbers as svm-predict writes them."""
    spellings = (fitted.table and fitted.table.spellings) or {}
    return [
        spellings.get(value) or (repr(value).removesuffix(".0") if isinstance(value, float) else str(value))
        for value in values.tolist()
    ]


def problem_names(fitted: Fitted) -> list[str]:
    """Each problem's name. A positive decision value favours the class that is named first."""
    if (classes := fitted.classes) is None:
        return [str(k + 1) for k in range(len(fitted.expansion.intercept))]
    if not classes.are_paired:
        form = "label {}" if classes.scheme == "multilabel" else "{} against the rest"
        return list(map(form.format, spelt(fitted, classes.labels)))
    sides = (spelt(fitted, classes.labels[side]) for side in pairs_of(len(classes.labels)))
    return [f"{one} against {other}" for one, other in zip(*sides, strict=True)]
