"""Predictions as CSV, for `predict --table`."""

import re
from collections.abc import Sequence
from typing import Any

from svmkit.cli._output import escape_formula
from svmkit.cli._predictions import spell_predictions
from svmkit.datasets import spell
from svmkit.tables import Table, find_columns

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # some spreadsheets split at semicolons
_CELL = r'(?:"(?:[^"]|"")*+"|[^",\n]*+)'
_OWN_NAMES = re.compile(rf'(prediction|prediction_1(,prediction_\d+)+)(,(?="?probability_){_CELL})*\n')


def kept_columns(table: Table | None, keep: Sequence[str], name: str) -> list[list[str]]:
    """The columns that --keep names, each as its name and then its cells."""
    if not keep:
        return []
    if table is None:
        raise ValueError(f"{name}: LIBSVM's format has no columns to --keep")
    return [[table.names[k], *table.texts(k)] for k in find_columns(table, keep)]


def format_table(model: Any, kept: list[list[str]], predicted: Any, probabilities: Any) -> str:
    found = spell_predictions(model, predicted)
    names = ["prediction"] if len(found) == 1 else [f"prediction_{k + 1}" for k in range(len(found))]
    columns = kept + [[name, *texts] for name, texts in zip(names, found, strict=True)]
    if probabilities is not None:
        for label, values in zip(spell(model, model.classes_), probabilities.T.tolist(), strict=True):
            columns.append([f"probability_{label}", *(f"{value:g}" for value in values)])
    return "".join((",".join(map(_csv_field, row)) or '""') + "\n" for row in zip(*columns, strict=True))


def _csv_field(text: str) -> str:
    text = escape_formula(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def holds_table(kept: list[list[str]], path: str) -> bool:
    """Whether the file has the header of `predict --table`, with no column that would not be written again."""
    with open(path, "rb") as file:
        header = file.readline(1 << 20).decode(errors="replace")
    for column in kept:
        header = header.removeprefix(_csv_field(column[0]) + ",")
    return bool(_OWN_NAMES.fullmatch(header))
