"""The gradient of some variables, kept up to date as coefficients change and as the variables are shrunk and return."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from svmkit._utils.types import Floats, Indices, Samples
from svmkit.kernels import overflow
from svmkit.solver._variables import Variables
from svmkit.solver.gram import ActiveMatrix
from svmkit.solver.smo import _tuning
from svmkit.solver.smo._active import ActiveSet
from svmkit.solver.smo._gradient import ExtrapolationStep
from svmkit.solver.smo._working_set import Chooser


class Shard:
    """All of a problem in one process, or a worker's part of it. A subclass knows the coefficients."""

    def __init__(self, variables: Variables, matrix: ActiveMatrix, products: Floats, bound: Floats) -> None:
        """`products` is K b for each sample, and `bound` the most by which it is wrong."""
        self.variables, self.matrix, self.bound = variables, matrix, bound
        self.active = ActiveSet(variables, products)
        self.chooser = Chooser(self.active)
        #: Counts the changes of the gradient or of the active set.
        self.version = 0
        #: Each batch of samples that left together, with the `mark` of that time.
        self._shrunk: list[tuple[Indices, Any]] = []
        #: K b before the last push, or NaN for a sample that was shrunk then or has been recomputed since.
        self._before_push: Floats | None = None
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

    def select_working_set(self, size: int, worth: float) -> Indices:
        """A block, from the groups whose violation is at least `worth`."""
        active, matrix = self.active, self.matrix
        seed = (
            self.chooser.seed(int(_tuning.MIN_FREE_PER_PLACE * size)) if size >= _tuning.MIN_SIZE_FOR_NEIGHBOURS else -1
        )
        if seed < 0:
            return self.chooser.block(size, worth)
        closeness = -matrix.data.diagonal[active.columns]  # minus the squared distance in feature space, but a constant
        matrix.add(active.columns[seed : seed + 1], np.array([2.0]), closeness, np.zeros(1, bool))
        return self.chooser.around(closeness, size, worth)

    def apply_extrapolation(
        self, push: ExtrapolationStep, rows: Callable[[], Samples], add_held: Callable[[], None]
    ) -> float:
        """Takes a push whose `index` counts this shard's variables, and returns their gain.

        The `onward` part of K b's change is known. `rows` gives the push's samples for the columns where it is not.
        `add_held` adds the other part to `active.product`.
        """
        active, last = self.active, self._before_push
        self._before_push = np.full(self.variables.samples, np.nan)
        self._before_push[active.columns] = active.product
        if not push.share:
            return 0.0
        onward = push.share * (active.product - (np.nan if last is None else last[active.columns]))
        if len(unknown := np.flatnonzero(np.isnan(onward))):
            onward[unknown] = self.matrix.product(rows(), push.onward, active.columns[unknown])
        slopes, changes = active.of(push.index), push.values - self.variables.value[push.index]
        active.move(push.index, push.values)
        active.product[:] += onward
        add_held()
        self.bound[:] = np.inf  # a push repeats past roundings, which `ErrorBound` does not follow
        self.scan()
        return float((changes * (slopes + active.of(push.index))).sum() / 2)

    def _unshrink(self) -> None:
        self._shrunk.clear()
        self.active.unshrink()
        self.matrix.focus(self.active.columns)
        self.scan()

    def shrink(self, reach: float) -> None:
        if (gone := self.active.shrink(_tuning.MAX_KEPT_FRACTION, reach)) is not None:
            self._shrunk.append((gone, self.mark()))
            self.matrix.focus(self.active.columns)
            self.version += 1

    def reconstruct_gradient(self) -> None:
        """Each batch is brought up to date from the changes since it left."""
        self.active.store()
        for gone, mark in self._shrunk:
            self.active.products[gone] += self.matrix.product(*self.since(mark), gone)
        if self._shrunk:
            self._unshrink()

    def correct(self) -> None:
        """Recomputes the active samples in double. That is no change for a push to repeat."""
        active = self.active
        correction = self.matrix.product(*self.since(None), active.columns, exact=True) - active.product
        active.product[:] += correction
        if self._before_push is not None:
            self._before_push[active.columns] += correction
        self.scan()

    def recompute(self, samples: Indices) -> float:
        """Does so in double, for every sample or after `reconstruct_gradient`. Returns the largest correction."""
        exact, products = self.matrix.product(*self.since(None), samples, exact=True), self.active.products
        correction = float(np.abs(exact - products[samples]).max())
        products[samples], self.bound[samples] = exact, 0
        if self._before_push is not None:
            self._before_push[samples] = np.nan
        self._unshrink()
        return correction

    def leave_single(self) -> float:
        self.matrix.use_double()
        self.active.store()
        return self.recompute(np.arange(self.variables.samples))
