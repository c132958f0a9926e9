"""What a fit hands on to the next one on the same samples, targets and weights."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from svmkit._utils.types import Indices
from svmkit.solver import CachedGradient, KernelData


@dataclass(eq=False)
class WarmStartCache:
    #: The last `Split`, and what decided it: the loss's task with the way to split classes, and the `class_weight`.
    split: Any = None
    scheme: tuple[str, str] | None = None
    class_weight: Any = None
    #: For each problem's number: its rows, what centring took out, and its gradient.
    _gradients: dict[int, tuple[Indices, Any, CachedGradient]] = field(default_factory=dict)

    def keep(self, problem: int, rows: Indices, data: KernelData, gradient: CachedGradient) -> None:
        self._gradients[problem] = rows, data.shifts, gradient

    def recall(self, problem: int, rows: Indices, data: KernelData) -> CachedGradient | None:
        """The gradient that was kept, if that was for the same rows, centred alike."""
        if problem not in self._gradients:
            return None
        own_rows, shifts, gradient = self._gradients[problem]
        return gradient if _equal(shifts, data.shifts) and _equal(own_rows, rows) else None


def _equal(a: Any, b: Any) -> bool:
    return a is b or np.array_equal(a, b)
