"""Two kernels, each in NumPy and in Cython: one stated in full, and one as a function of the distance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from svmkit.kernels import DistanceKernel, Kernel
from svmkit_example._gaussian import Decay
from svmkit_example._laplacian import LaplacianRows

Floats = NDArray[np.float64]


class _WithGamma(Kernel):
    def __init__(self, gamma: float = 1.0) -> None:
        self.gamma = gamma  # svmkit turns "scale" and "auto" into numbers

    def validate(self) -> None:
        if not (isinstance(self.gamma, int | float) and self.gamma > 0):
            raise ValueError(f"gamma must be a positive number, not {self.gamma!r}")


class Laplacian(_WithGamma):
    """exp(-gamma |x - y|_1), in NumPy."""

    def block(self, rows: Floats, columns: Floats) -> NDArray[Any]:
        distances = sum(np.abs(row[:, None] - column) for row, column in zip(rows.T, columns.T, strict=True))
        return np.exp(-self.gamma * distances)


class FastLaplacian(Laplacian):
    """exp(-gamma |x - y|_1), in Cython on the fit's threads."""

    def block(self, rows: Floats, columns: Floats) -> NDArray[Any]:
        return LaplacianRows(rows, columns, self.gamma).block()

    def compiled_rows(self, rows: Floats, columns: Floats) -> LaplacianRows:
        return LaplacianRows(rows, columns, self.gamma)

    def diagonal(self, samples: Floats) -> Floats:
        return np.ones(len(samples))

    def value_cost(self, samples: Floats) -> float:
        return 2 + samples.shape[1] / 2


class Gaussian(_WithGamma, DistanceKernel):
    """exp(-gamma |x - y|^2), as a function in NumPy."""

    def function(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.exp(-self.gamma * values)


class FastGaussian(Gaussian):
    """exp(-gamma |x - y|^2), as a function in Cython."""

    def compiled_function(self) -> Decay:
        return Decay(self.gamma)
