"""The rows that have ever had a coefficient, which the driver and every shard keep."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._utils.types import Floats, Indices, Matrix


def stack(parts: Sequence[Any]) -> Any:
    """Joins rows, dense or sparse."""
    return sparse.csr_array(sparse.vstack(parts, format="csr")) if sparse.issparse(parts[0]) else np.concatenate(parts)


class Store:
    """Rows and their coefficients. Each sample keeps the slot that it got when it first had a coefficient."""

    def __init__(self) -> None:
        self._slots: dict[int, int] = {}
        self._rows: Any = np.empty((0, 0))
        self._coef = np.zeros(0)

    def add(self, samples: Indices, rows: Any, changes: Floats) -> None:
        """Adds `changes` to the coefficients of these samples, all different."""
        known = len(self._slots)
        slots = [self._slots.setdefault(sample, len(self._slots)) for sample in samples.tolist()]
        if sparse.issparse(rows):
            new = rows[np.flatnonzero(np.array(slots) >= known)]
            self._rows = stack([self._rows, new]) if known else new
            self._coef = np.append(self._coef, np.zeros(new.shape[0]))
        elif slots:
            if len(self._slots) > len(self._coef):
                extra = len(self._slots) + len(self._slots) // 2 - len(self._coef)  # so that it seldom grows
                old = self._rows if len(self._rows) else rows[:0]
                self._rows = np.concatenate([old, np.empty((extra, rows.shape[1]), rows.dtype)])
                self._coef = np.append(self._coef, np.zeros(extra))
            self._rows[slots] = rows
        self._coef[slots] += changes

    def snapshot(self) -> Floats:
        return self._coef[: len(self._slots)].copy()

    def changes_since(self, snapshot: Floats) -> tuple[Matrix, Floats]:
        """The rows whose coefficients have changed, and by how much. An empty snapshot gives the whole model."""
        changes = self.snapshot()
        changes[: len(snapshot)] -= snapshot
        moved = changes.nonzero()[0]
        return self._rows[moved], changes[moved]

    def rows_of(self, samples: Indices) -> Matrix:
        return self._rows[np.array([self._slots[sample] for sample in samples.tolist()], np.int64)]
