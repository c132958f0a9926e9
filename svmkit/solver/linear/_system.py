"""The proximal method's Newton system, in the weights and each fixed group's offset.

With A the free variables' features and a column for each group, its matrix is  A' diag(gain) A,  plus one on the
diagonal for each weight. That is the generalised Hessian of the function in _proximal.py. It is positive definite, so
even an inexact solution is a descent direction.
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
    """A way to solve the Newton system."""

    def __init__(self, gradient: FeatureGradient) -> None:
        self._gradient = gradient
        self._features = gradient.features
        self._width = gradient.features.width

    def solve(self, free: Indices, gains: Floats, unit: float, rhs: Floats) -> Floats:
        """Returns the solution for the right-hand side `rhs`. The `free` variables' `gains` are multiples of `unit`."""
        raise NotImplementedError

    def _groups(self, index: Indices) -> list[slice]:
        return [slice(*ends) for ends in pairwise(self._gradient.variables.starts_in(index))]

    def _offset_diagonal(self, free: Indices, gains: Floats, unit: float) -> Floats:
        """The offsets' diagonal. A group without a free variable is treated as if it were about to get one."""
        return np.array([unit * (gains[group].sum() or 1) for group in self._groups(free)])


class Factorised(System):
    """Cholesky's method, on a matrix that is kept between steps and updated for the variables that come and go."""

    def __init__(self, gradient: FeatureGradient) -> None:
        super().__init__(gradient)
        size = self._width + gradient.variables.fixed_groups
        self._cholesky = Cholesky(size)
        self._sums = np.zeros((self._width, size))
        self._members = np.arange(0)
        self._factors = np.zeros(0)
        self._updates = 0

    def _update(self, free: Indices, factors: Floats) -> None:
        index, changes = (
            difference(free, factors, self._members, self._factors) if len(self._members) else (free, factors)
        )
        self._members = free
        self._factors = factors
        self._updates = self._updates + len(index)
        if self._updates > 2 * len(free) or len(index) > len(free):  # which also clears the roundings of larger sums
            index = free
            changes = factors
            self._updates = 0
            self._sums[:] = 0
        if len(index):
            rows = self._gradient.rows[index]
            self._sums[:, : self._width] += self._features.gram(rows, changes)
            for k, group in enumerate(self._groups(index)):
                self._sums[:, self._width + k] += self._gradient.weighted_sum(rows[group], changes[group])

    def solve(self, free: Indices, gains: Floats, unit: float, rhs: Floats) -> Floats:
        self._update(free, gains)
        matrix = self._cholesky.matrix
        width = self._width
        jitter = 1e-15
        diagonal = np.concatenate([1 + unit * np.abs(self._sums.diagonal()), self._offset_diagonal(free, gains, unit)])
        while jitter < 1e3:
            np.multiply(self._sums, unit, out=matrix[:width])
            matrix[width:] = 0
            np.fill_diagonal(matrix, diagonal * (1 + jitter))
            if self._cholesky.factorise():
                return self._cholesky.solve(rhs)
            jitter *= 100
        return rhs / diagonal


class Iterated(System):
    """Conjugate gradients, for too many features to factorise."""

    def solve(self, free: Indices, gains: Floats, unit: float, rhs: Floats) -> Floats:
        gradient = self._gradient
        width = self._width
        rows = self._gradient.rows[free]
        groups = self._groups(free)
        offset_diagonal = self._offset_diagonal(free, gains, unit)
        gains = gains * unit
        lacking = offset_diagonal - [gains[group].sum() for group in groups]
        squares = self._features.weighted_sum(rows, gains, squares=True) if len(rows) else np.zeros(width)
        diagonal = np.concatenate([1 + _tuning.PRECONDITIONER_FRACTION * squares, offset_diagonal])

        def times(vector: Floats) -> Floats:
            products = gradient.dots(rows, vector[:width])
            for group, offset in zip(groups, vector[width:], strict=True):
                products[group] += offset
            products *= gains
            sums = np.array([products[group].sum() for group in groups]) + lacking * vector[width:]
            return np.concatenate([vector[:width] + gradient.weighted_sum(rows, products), sums])

        solution = np.zeros(len(rhs))
        residual = rhs.copy()
        direction = rhs / diagonal
        size = first = inner(residual, direction)
        for _ in range(_tuning.MAX_CG_STEPS):
            checkpoint()
            curved = times(direction)
            curvature = inner(direction, curved)
            if not curvature > 0:
                break
            solution += size / curvature * direction
            residual -= size / curvature * curved
            scaled = residual / diagonal
            before = size
            size = inner(residual, scaled)
            if size <= _tuning.CG_TOL**2 * first:
                break
            direction = scaled + size / before * direction
        return solution
