"""The gradient of some variables, kept up to date as coefficients change and as the variables are shrunk and return."""

import math
from typing import Any

import numpy as np

from svmkit._types import Floats, Indices, Samples
from svmkit.kernels import overflow
from svmkit.solver import _tuning
from svmkit.solver._active import ActiveSet
from svmkit.solver._choice import Chooser
from svmkit.solver._matrix import KernelMatrix
from svmkit.solver._variables import Variables


class Shard:
    """All of a problem in one process, or a worker's part of it. A subclass knows the coefficients."""

    def __init__(self, variables: Variables, matrix: KernelMatrix, products: Floats, bound: Floats) -> None:
        """`products` is K b for each sample, and `bound` the most by which it is wrong."""
        self.variables, self.matrix, self.bound = variables, matrix, bound
        self.active = ActiveSet(variables, products)
        self.chooser = Chooser(self.active)
        #: Counts the changes of the gradient or of the active set.
        self.version = 0
        #: Each batch of samples that left together, with the `mark` of that time.
        self._shrunk: list[tuple[Indices, Any]] = []
        self.scan()

    def mark(self) -> Any:
        """Whatever `since` needs to know of the coefficients as they are now."""
        raise NotImplementedError

    def since(self, mark: Any) -> tuple[Samples, Floats]:
        """The samples whose coefficients have changed, and by how much. From None, that is the whole model."""
        raise NotImplementedError

    def scan(self) -> None:
        self.violation = self.active.scan()
        self.version += 1
        if math.isnan(self.violation):
            raise overflow(self.matrix.kernel)

    def _widen(self) -> None:
        self._shrunk.clear()
        self.active.widen()
        self.matrix.focus(self.active.columns)
        self.scan()

    def shrink(self) -> None:
        if (gone := self.active.shrink(_tuning.SHRINK_BELOW)) is not None:
            self._shrunk.append((gone, self.mark()))
            self.matrix.focus(self.active.columns)
            self.version += 1

    def restore(self) -> None:
        """Each batch is brought up to date from the changes since it left."""
        self.active.store()
        for gone, mark in self._shrunk:
            self.active.products[gone] += self.matrix.product(*self.since(mark), gone)
        if self._shrunk:
            self._widen()

    def recompute(self, samples: Indices) -> float:
        """Does so in double, for every sample or after `restore`. Returns the largest correction."""
        exact, products = self.matrix.product(*self.since(None), samples, exact=True), self.active.products
        correction = float(np.abs(exact - products[samples]).max())
        products[samples], self.bound[samples] = exact, 0
        self._widen()
        return correction

    def leave_single(self) -> float:
        self.matrix.use_double()
        self.active.store()
        return self.recompute(np.arange(self.variables.samples))
