"""The solved problems that a trainer returns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from svmkit._utils.types import Floats, Indices
from svmkit.fitting._ragged import spans
from svmkit.solver import Report, Reports


@dataclass(slots=True, eq=False)
class Outcome:
    """The rows whose coefficient is not zero, and those coefficients."""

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
    """Outcomes end to end, as in `Subproblems`."""

    starts: Indices
    rows: Indices
    coef: Floats
    intercept: Floats
    diagonal: Floats
    reports: Reports

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> Outcomes:
        return cls(
            np.array([0, *accumulate(len(each.rows) for each in outcomes)]),
            np.concatenate([np.empty(0, np.int64), *(each.rows for each in outcomes)]),
            np.concatenate([np.empty(0), *(each.coef for each in outcomes)]),
            np.array([each.intercept for each in outcomes], np.float64),
            np.array([each.diagonal for each in outcomes], np.float64),
            Reports.of(each.report for each in outcomes),
        )

    @classmethod
    def joined(cls, parts: Sequence[tuple[Indices, Outcomes]]) -> Outcomes:
        """Each part comes with its places in the whole, which ascend. A later part replaces an earlier one."""
        if len(parts) < 2:
            return parts[0][1] if parts else cls.of([])
        numbers, each = np.concatenate([part[0] for part in parts]), [part[1] for part in parts]
        sizes = np.concatenate([[0], *(np.diff(part.starts) for part in each)])
        names = "rows", "coef", "intercept", "diagonal"
        rows, coef, intercept, diagonal = (np.concatenate([getattr(part, name) for part in each]) for name in names)
        order = np.zeros(numbers.max() + 1, np.int64)
        np.maximum.at(order, numbers, np.arange(len(numbers)))
        reports = Reports.joined([part.reports for part in each])
        return cls(sizes.cumsum(), rows, coef, intercept, diagonal, reports).select(order)

    def select(self, numbers: Indices) -> Outcomes:
        starts, places = spans(self.starts, numbers)
        own = self.intercept[numbers], self.diagonal[numbers], self.reports[numbers]
        return Outcomes(starts, self.rows[places], self.coef[places], *own)

    def __len__(self) -> int:
        return len(self.intercept)

    def __getitem__(self, k: Any) -> Any:
        first, last = self.starts[k], self.starts[k + 1]
        places = first + self.rows[first:last].argsort(kind="stable")
        own = float(self.intercept[k]), float(self.diagonal[k]), self.reports[k]
        return Outcome(self.rows[places], self.coef[places], *own)

    def __iter__(self) -> Iterator[Outcome]:
        return map(self.__getitem__, range(len(self)))

    def rescale(self, scales: Floats, slack: Floats | None) -> None:
        """Applies the loss's scale. Given `slack`, samples on the boundary count as inside, wherever that left them."""
        if slack is not None:
            self.intercept += np.abs(scales) * slack
        if (scales != 1).any():
            self.coef *= scales.repeat(np.diff(self.starts))
            self.diagonal *= scales
            for name, power in ("objective", 2), ("duality_gap", 2), ("weight_norm", 1):
                self.reports.column(name)[:] *= np.abs(scales) ** power
