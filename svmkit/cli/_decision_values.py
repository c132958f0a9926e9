"""The scores that `predict --decision-values` writes."""

import re
from typing import Any

from svmkit.cli._output import escape_formula
from svmkit.cli._predictions import join_columns
from svmkit.datasets import spell
from svmkit.estimators import fitted_of, task_of
from svmkit.model import problem_names

_BREAKS = re.compile(r"[\t\r\n]")


def decision_subjects(model: Any) -> list[str]:
    """What each column of decision values speaks for: a class, a label, a pair of classes, or a target's number."""
    fitted = fitted_of(model)
    classes = fitted.classes
    if classes is None:
        return problem_names(fitted)
    if classes.are_paired and len(classes.labels) <= 2:
        return spell(model, classes.labels[1:])
    if classes.are_paired and model.decision_function_shape == "ovo":
        return problem_names(fitted)
    return spell(model, classes.labels)


def describe_decision_values(model: Any) -> str:
    """A sentence on how to read the values, since their file has no header."""
    subjects = ", ".join(f'"{each}"' for each in decision_subjects(model))
    if task_of(model) == "regression":
        return "A regression's decision values are its predictions."
    if task_of(model) == "novelty":
        return "A lower decision value is more unusual, and a negative one is an outlier."
    if len(decision_subjects(model)) == 1:
        return f"A positive decision value favours {subjects}."
    return f"The columns of decision values are for {subjects}."


def spell_decision_values(values: Any) -> list[list[str]]:
    """A column of texts for each column of values. They keep every digit, as rounding would make ties in a ranking."""
    return [[repr(value).removesuffix(".0") for value in column] for column in values.T.tolist()]


def format_decision_values(names: list[str] | None, values: Any) -> str:
    """A line for each row: its name if the rows have names, then its values, with tabs between."""
    columns = spell_decision_values(values)
    if names is not None:
        columns.insert(0, [escape_formula(_BREAKS.sub(" ", name)) for name in names])
    return join_columns(columns, "\t")
