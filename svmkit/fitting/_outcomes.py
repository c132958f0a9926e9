"""The subproblems of a fit once they are solved: singly, or many in flat arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from svmkit._utils.types import Floats, Indices
from svmkit.fitting._ragged import select_lists
from svmkit.solver import Report, Reports


@dataclass(slots=True, eq=False)
class Outcome:
    """One solved subproblem. It holds only the rows whose coefficient is not zero."""

    rows: Indices
    coef: Floats
    intercept: float
    #: The multiple of K(x, x) in the decision value.
    diagonal: float
    report: Report

    def coef_on(self, rows: Indices) -> Floats:
        """A coefficient for each of these rows, which ascend and include the outcome's."""
        coef = np.zeros(len(rows))
        coef[rows.searchsorted(self.rows)] = self.coef
        return coef


@dataclass(slots=True, eq=False)
class Outcomes(Sequence[Outcome]):
    """Many outcomes in flat arrays. Outcome k has the entries of `rows` and `coef` from starts[k] to starts[k + 1]."""

    starts: Indices
    rows: Indices
    coef: Floats
    intercept: Floats
    diagonal: Floats
    reports: Reports

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> Outcomes:
        return cls(
            starts=np.array([0, *accumulate(len(each.rows) for each in outcomes)]),
            rows=np.concatenate([np.empty(0, np.int64), *(each.rows for each in outcomes)]),
            coef=np.concatenate([np.empty(0), *(each.coef for each in outcomes)]),
            intercept=np.array([each.intercept for each in outcomes], np.float64),
            diagonal=np.array([each.diagonal for each in outcomes], np.float64),
            reports=Reports.of(each.report for each in outcomes),
        )

    @classmethod
    def joined(cls, parts: Sequence[tuple[Indices, Outcomes]]) -> Outcomes:
        """Merges parts, each given with its outcomes' ascending numbers in the whole.

        Where two parts have the same number, the later one's outcome is kept.
        """
        if len(parts) < 2:
            return parts[0][1] if parts else cls.of([])
        numbers = np.concatenate([numbers for numbers, _ in parts])
        pieces = [piece for _, piece in parts]
        end_to_end = cls(
            starts=np.concatenate([[0], *(np.diff(piece.starts) for piece in pieces)]).cumsum(),
            rows=np.concatenate([piece.rows for piece in pieces]),
            coef=np.concatenate([piece.coef for piece in pieces]),
            intercept=np.concatenate([piece.intercept for piece in pieces]),
            diagonal=np.concatenate([piece.diagonal for piece in pieces]),
            reports=Reports.joined([piece.reports for piece in pieces]),
        )
        last_with_number = np.zeros(numbers.max() + 1, np.int64)
        np.maximum.at(last_with_number, numbers, np.arange(len(numbers)))
        return end_to_end.select(last_with_number)

    def select(self, numbers: Indices) -> Outcomes:
        """The outcomes with these numbers, in that order."""
        starts, places = select_lists(self.starts, numbers)
        return Outcomes(
            starts=starts,
            rows=self.rows[places],
            coef=self.coef[places],
            intercept=self.intercept[numbers],
            diagonal=self.diagonal[numbers],
            reports=self.reports[numbers],
        )

    def __len__(self) -> int:
        return len(self.intercept)

    def __getitem__(self, k: Any) -> Any:
        first = self.starts[k]
        last = self.starts[k + 1]
        places = first + self.rows[first:last].argsort(kind="stable")
        return Outcome(
            rows=self.rows[places],
            coef=self.coef[places],
            intercept=float(self.intercept[k]),
            diagonal=float(self.diagonal[k]),
            report=self.reports[k],
        )

    def __iter__(self) -> Iterator[Outcome]:
        return map(self.__getitem__, range(len(self)))

    def rescale(self, scales: Floats, slack: Floats | None) -> None:
        """Multiplies each outcome by the scale that its loss's `finish` gave.

        `slack` is how far the solver may have left a sample on the boundary from it. If given, the intercept grows by
        that much, so that such samples count as inside.
        """
        if slack is not None:
            self.intercept += np.abs(scales) * slack
        if (scales != 1).any():
            self.coef *= scales.repeat(np.diff(self.starts))
            self.diagonal *= scales
            for name, power in ("objective", 2), ("duality_gap", 2), ("weight_norm", 1):
                self.reports.column(name)[:] *= np.abs(scales) ** power
