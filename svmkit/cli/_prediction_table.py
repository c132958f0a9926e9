"""Predictions as CSV, for `predict --table`."""

import re
from collections.abc import Sequence
from typing import Any

from svmkit.cli._decision_values import decision_subjects, spell_decision_values
from svmkit.cli._output import escape_formula
from svmkit.cli._predictions import join_columns, spell_predictions, spell_probabilities
from svmkit.datasets import spell
from svmkit.estimators import task_of
from svmkit.tables import Table, find_columns

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # some spreadsheets split at semicolons
_CELL = r'(?:"(?:[^"]|"")*+"|[^",\n]*+)'
_OWN_NAMES = re.compile(rf'(prediction|prediction_1(,prediction_\d+)+)(,(?="?(probability_|decision_value)){_CELL})*\n')


def kept_columns(table: Table | None, keep: Sequence[str], name: str) -> list[list[str]]:
    """The columns that --keep names, each as its name and then its cells."""
    if not keep:
        return []
    if table is None:
        raise ValueError(f"{name}: LIBSVM's format has no columns to --keep")
    return [[table.names[k], *table.texts(k)] for k in find_columns(table, keep)]


def format_table(model: Any, kept: list[list[str]], predicted: Any, probabilities: Any, decision_values: Any) -> str:
    """The CSV text. `probabilities` and `decision_values` have a row for each prediction, or are None."""
    found = spell_predictions(model, predicted)
    names = ["prediction"] if len(found) == 1 else [f"prediction_{k + 1}" for k in range(len(found))]
    columns = [_csv_fields(column) for column in kept]
    for name, texts in zip(names, found, strict=True):
        columns.append([name, *(texts if task_of(model) == "regression" else _csv_fields(texts))])
    if decision_values is not None:
        subjects = decision_subjects(model)
        names = ["decision_value"] if len(subjects) == 1 else [f"decision_value_{each}" for each in subjects]
        for name, texts in zip(names, spell_decision_values(decision_values), strict=True):
            columns.append([_csv_field(name), *texts])
    if probabilities is not None:
        for label, texts in zip(spell(model, model.classes_), spell_probabilities(probabilities), strict=True):
            columns.append([_csv_field(f"probability_{label}"), *texts])
    if len(columns) == 1:  # an empty line would be no row at all
        columns = [[text or '""' for text in columns[0]]]
    return join_columns(columns, ",")


def _csv_fields(texts: list[str]) -> list[str]:
    fields = {text: _csv_field(text) for text in set(texts)}
    return [fields[text] for text in texts]


def _csv_field(text: str) -> str:
    text = escape_formula(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def holds_table(kept: list[list[str]] | None, path: str) -> bool:
    """Whether the file has the header of `predict --table`, with no column that would not be written again.

    `kept` is None while the kept columns are not yet known, and then any may come first.
    """
    with open(path, "rb") as file:
        header = file.readline(1 << 20).decode(errors="replace")
    if kept is None:
        return bool(_OWN_NAMES.search(header))
    for column in kept:
        header = header.removeprefix(_csv_field(column[0]) + ",")
    return bool(_OWN_NAMES.fullmatch(header))
