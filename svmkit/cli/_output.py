"""Where a command's words and files go."""

import json
import math
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from svmkit.cli._terminal import printable

_SIGNED_NUMBER = re.compile(r"[-+][0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)?")


@dataclass(frozen=True)
class Console:
    """How the user wants results and messages shown."""

    json: bool
    quiet: bool

    def say(self, message: str) -> None:
        """Says what the command is doing, on standard error."""
        if not self.quiet:
            print(printable(message), file=sys.stderr)

    @property
    def shows_progress(self) -> bool:
        return sys.stderr.isatty() and not self.quiet


def print_json(document: Any) -> None:
    print(json.dumps(_strict(document), allow_nan=False))


def _strict(value: Any) -> Any:
    """The value in JSON's own types. JSON has no NaN, which becomes null, and no infinity, which becomes text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if isinstance(value, str | int | float | None) else repr(value)


def escape_formula(value: Any) -> Any:
    """Puts an apostrophe before a CSV cell that a spreadsheet would run as a formula. Numbers are left alone."""
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n"))
    return f"'{value}" if is_formula and not _SIGNED_NUMBER.fullmatch(value) else value


def format_cell(value: object, *, digits: int = 6) -> str:
    """A value as a table of results shows it."""
    if value is None:
        return ""
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def format_columns(rows: Sequence[Sequence[str]]) -> str:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
