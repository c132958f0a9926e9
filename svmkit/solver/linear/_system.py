"""The proximal method's Newton system, in the weights and each fixed group's offset.

With A the free variables' features and a column for each group, its matrix is  A' diag(gain) A,  plus one on the
diagonal for each weight.
"""

from itertools import pairwise

import numpy as np

from svmkit._linalg.cholesky import Cholesky
from svmkit._parallel.threads import checkpoint
from svmkit._utils.types import Floats, Indices
from svmkit.solver.linear import _tuning
from svmkit.solver.linear._active import difference
from svmkit.solver.linear._space import FeatureGradient, inner


class System:
    def __init__(self, gradient: FeatureGradient) -> None:
        self._gradient, self._features, self._width = gradient, gradient.features, gradient.features.width

    def solve(self, free: Indices, gains: Floats, unit: float, slope: Floats) -> Floats:
        """`free` are variables, and their `gains` are in this unit."""
        raise NotImplementedError

    def _groups(self, index: Indices) -> list[slice]:
        return [slice(*ends) for ends in pairwise(self._gradient.variables.starts_in(index))]

    def _corner(self, free: Indices, gains: Floats, unit: float) -> Floats:
        """The offsets' diagonal. A group without a free variable is treated as if it were about to get one."""
        return np.array([unit * (gains[group].sum() or 1) for group in self._groups(free)])


class Factorised(System):
    """Keeps the matrix from step to step, and updates it for the variables that come and go."""

    def __init__(self, gradient: FeatureGradient) -> None:
        super().__init__(gradient)
        size = self._width + gradient.variables.fixed_groups
        self._cholesky, self._sums = Cholesky(size), np.zeros((self._width, size))
        self._members, self._factors, self._updates = np.arange(0), np.zeros(0), 0

    def _update(self, free: Indices, factors: Floats) -> None:
        index, changes = (
            difference(free, factors, self._members, self._factors) if len(self._members) else (free, factors)
        )
        self._members, self._factors, self._updates = free, factors, self._updates + len(index)
        if self._updates > 2 * len(free) or len(index) > len(free):  # which also clears the roundings of larger sums
            index, changes, self._updates, self._sums[:] = free, factors, 0, 0
        if len(index):
            rows = self._gradient.rows[index]
            self._sums[:, : self._width] += self._features.gram(rows, changes)
            for k, group in enumerate(self._groups(index)):
                self._sums[:, self._width + k] += self._gradient.weighted_sum(rows[group], changes[group])

    def solve(self, free: Indices, gains: Floats, unit: float, slope: Floats) -> Floats:
        self._update(free, gains)
        matrix, width, jitter = self._cholesky.matrix, self._width, 1e-15
        diagonal = np.concatenate([1 + unit * np.abs(self._sums.diagonal()), self._corner(free, gains, unit)])
        while jitter < 1e3:
            np.multiply(self._sums, unit, out=matrix[:width])
            matrix[width:] = 0
            np.fill_diagonal(matrix, diagonal * (1 + jitter))
            if self._cholesky.factorise():
                return self._cholesky.solve(slope)
            jitter *= 100
        return slope / diagonal


class Iterated(System):
    """Conjugate gradients, for too many features to factorise."""

    def solve(self, free: Indices, gains: Floats, unit: float, slope: Floats) -> Floats:
        gradient, width, rows, groups = self._gradient, self._width, self._gradient.rows[free], self._groups(free)
        corner, gains = self._corner(free, gains, unit), gains * unit
        lacking = corner - [gains[group].sum() for group in groups]
        squares = self._features.weighted_sum(rows, gains, True) if len(rows) else np.zeros(width)
        diagonal = np.concatenate([1 + _tuning.PRECONDITIONER_SHARE * squares, corner])

        def times(vector: Floats) -> Floats:
            products = gradient.dots(rows, vector[:width])
            for group, offset in zip(groups, vector[width:], strict=True):
                products[group] += offset
            products *= gains
            sums = np.array([products[group].sum() for group in groups]) + lacking * vector[width:]
            return np.concatenate([vector[:width] + gradient.weighted_sum(rows, products), sums])

        solution, residual, direction = np.zeros(len(slope)), slope.copy(), slope / diagonal
        size = first = inner(residual, direction)
        for _ in range(_tuning.CONJUGATE_STEPS):
            checkpoint()
            curved = times(direction)
            if not (curvature := inner(direction, curved)) > 0:
                break
            solution += size / curvature * direction
            residual -= size / curvature * curved
            before, size = size, inner(residual, scaled := residual / diagonal)
            if size <= _tuning.CONJUGATE_GOAL**2 * first:
                break
            direction = scaled + size / before * direction
        return solution
