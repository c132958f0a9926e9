"""What a fit hands on to the next one on the same samples, targets and weights."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from svmkit._utils.types import Indices
from svmkit.fitting._table import Blocks
from svmkit.solver import CachedGradient, KernelData


@dataclass(eq=False)
class WarmStartCache:
    #: The loss's task with the way to split classes, and the `class_weight`, and the split into problems for those.
    split: tuple[Any, Any, Any] | None = None
    #: All kernel values, class by class.
    table: Blocks | None = None
    _known: dict[int, tuple[Indices, Any, CachedGradient]] = field(default_factory=dict)

    def keep(self, problem: int, rows: Indices, data: KernelData, known: CachedGradient) -> None:
        self._known[problem] = rows, data.shifts, known

    def recall(self, problem: int, rows: Indices, data: KernelData) -> CachedGradient | None:
        """What was kept, if that was for the same rows, centred alike."""
        if problem not in self._known:
            return None
        own_rows, shifts, known = self._known[problem]
        return known if _equal(shifts, data.shifts) and _equal(own_rows, rows) else None


def _equal(a: Any, b: Any) -> bool:
    return a is b or np.array_equal(a, b)
