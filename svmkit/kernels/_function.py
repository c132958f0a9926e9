"""A Python callable as a kernel."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._utils.types import Indices
from svmkit.kernels._base import Kernel
from svmkit.kernels._samples import count, take


@dataclass(frozen=True, eq=False)
class _Items:
    """Samples in the caller's own kind of container."""

    container: Any

    def __len__(self) -> int:
        return count(self.container)

    def __getitem__(self, index: Indices) -> _Items:
        return _Items(take(self.container, index))


class Function(Kernel):
    """`function(A, B)` returns the kernel matrix of two sets of samples. It is called on parts of the data."""

    def __init__(self, function: Callable[[Any, Any], Any]) -> None:
        self.function = function

    def prepare(self, X: Any) -> _Items:
        return _Items(X)

    def block(self, rows: _Items, columns: _Items) -> Any:
        # New samples go first, as in scikit-learn.
        values = self.function(columns.container, rows.container)
        return values.T if sparse.issparse(values) else np.asarray(values).T
