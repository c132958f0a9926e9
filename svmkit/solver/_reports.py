"""The reports of many problems, as one matrix. Making an object for each would take longer than solving them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from svmkit._utils.types import Flags, Floats
from svmkit.solver._records import Report

STOPS = "converged", "callback", "max_iter", "max_time", "precision", "stalled"
METHODS = "unknown", "none", "smo", "textbook-smo", "batch-smo", "dual-coordinate-descent", "proximal-newton"
COLUMNS = {field.name: k for k, field in enumerate(fields(Report))}
#: The fields that hold a word. The matrix has its place among these.
_WORDS = {"stop": STOPS, "method": METHODS}
_FROM_NUMBER: list[Any] = [
    dict(enumerate(_WORDS[field.name])).get if field.name in _WORDS else field.type for field in fields(Report)
]


@dataclass(frozen=True, eq=False)
class Reports(Sequence[Report]):
    #: A row for each problem, and a column for each field. A word is its place in `STOPS` or `METHODS`.
    matrix: Floats

    @classmethod
    def of(cls, reports: Iterable[Report]) -> Reports:
        if isinstance(reports, Reports):
            return reports
        rows = [_numbers(report) for report in reports]
        return cls(np.array(rows, np.float64).reshape(-1, len(COLUMNS)))

    @classmethod
    def joined(cls, parts: Sequence[Reports]) -> Reports:
        return parts[0] if len(parts) == 1 else cls(np.concatenate([part.matrix for part in [cls.of([]), *parts]]))

    def __len__(self) -> int:
        return len(self.matrix)

    def __getitem__(self, k: Any) -> Any:
        """An array of numbers or flags selects several."""
        return _report(self.matrix[k].tolist()) if isinstance(k, int | np.integer) else Reports(self.matrix[k])

    def __iter__(self) -> Iterator[Report]:
        return map(_report, self.matrix.tolist())

    def column(self, name: str) -> Floats:
        """One field of every report, as a view that may be written to."""
        return self.matrix[:, COLUMNS[name]]

    def stopped(self, reason: str) -> Flags:
        return self.column("stop") == STOPS.index(reason)


def _numbers(report: Report) -> list[float]:
    values = vars(report) | {name: words.index(getattr(report, name)) for name, words in _WORDS.items()}
    return [values[name] for name in COLUMNS]


def _report(row: list[float]) -> Report:
    return Report(*[kind(value) for kind, value in zip(_FROM_NUMBER, row, strict=True)])
