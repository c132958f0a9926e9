"""The gradient of some variables, with shrinking and gradient reconstruction.

A variable at a bound whose gradient keeps it out of every violating pair will probably stay there. Shrinking sets it
aside, so that scans and updates skip it. For the samples S that were shrunk together when the variables were b_then,

    (K b)_S = (K b_then)_S + K[S, :] (b - b_then)

reconstructs the gradient, at the cost of only the coefficients that have changed since.

Invariant: K b is current for active samples, and for shrunk ones is as it was when they left. A fit ends with every
variable active, so a wrong guess costs time and never the optimum.
Source: Joachims (1999); the rule is LIBSVM's (Chang and Lin 2011, section 5).
"""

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
from svmkit.solver.smo._working_set import WorkingSetSelection


class Shard:
    """The gradient of a whole problem in one process, or a worker's part of it. A subclass knows the coefficients.

    `products` is K b for each sample, and `error_bound` the most by which each is wrong.
    """

    def __init__(self, variables: Variables, matrix: ActiveMatrix, products: Floats, error_bound: Floats) -> None:
        self.variables = variables
        self.matrix = matrix
        self.error_bound = error_bound
        self.active = ActiveSet(variables, products)
        self.selection = WorkingSetSelection(self.active)
        #: Counts the changes of the gradient or of the active set.
        self.version = 0
        #: Each batch of samples that were shrunk together, with the `snapshot` of that time.
        self._shrunk: list[tuple[Indices, Any]] = []
        #: K b before the last extrapolation step, or NaN for a sample that was shrunk then or was recomputed since.
        self._previous_products: Floats | None = None
        #: Whether a sample's nearest neighbours are much nearer than the rest, or None until that is needed.
        self._has_near_neighbours: bool | None = None
        self.scan()

    def snapshot(self) -> Any:
        """Whatever `changes_since` needs to know of the coefficients as they are now."""
        raise NotImplementedError

    def changes_since(self, snapshot: Any) -> tuple[Samples, Floats]:
        """The samples whose coefficients have changed, and by how much. Since None, that is the whole model."""
        raise NotImplementedError

    def scan(self) -> None:
        """Brings the active variables' gradient and the violation in line with K b."""
        self.violation = self.active.scan()
        self.version += 1
        if math.isnan(self.violation):
            raise overflow(self.matrix.kernel)

    def select_violators(self, size: int, min_violation: float) -> Indices:
        """A working set, from the groups whose violation is at least `min_violation`."""
        centre = -1
        if size >= _tuning.MIN_SIZE_FOR_NEIGHBOURS and self._has_near_neighbours is not False:
            centre = self.selection.draw_centre(int(_tuning.MIN_FREE_PER_PLACE * size))
        if centre < 0:
            return self.selection.select_violators(size, min_violation)
        # 2 K(centre, x) - K(x, x) is a constant minus the squared distance in feature space.
        columns = self.active.columns
        closeness = -self.matrix.data.diagonal[columns]
        self.matrix.add(columns[centre : centre + 1], np.array([2.0]), closeness, np.zeros(1, bool))
        if self._has_near_neighbours is None:
            distances = self.matrix.data.diagonal[columns[centre]] - closeness
            self._has_near_neighbours = not self.matrix.is_expensive or _has_contrast(distances, size)
        return self.selection.select_neighbours(closeness, size, min_violation)

    # Shrinking

    def shrink(self, max_deviations: float) -> None:
        shrunk = self.active.shrink(_tuning.MAX_KEPT_FRACTION, max_deviations)
        if shrunk is not None:
            self._shrunk.append((shrunk, self.snapshot()))
            self.matrix.set_columns(self.active.columns)
            self.version += 1

    def reconstruct_gradient(self) -> None:
        """Updates each batch of shrunk samples by the changes since it left, and makes all variables active."""
        self.active.store_products()
        for shrunk, snapshot in self._shrunk:
            self.active.products[shrunk] += self.matrix.product(*self.changes_since(snapshot), shrunk)
        if self._shrunk:
            self._unshrink()

    def _unshrink(self) -> None:
        self._shrunk.clear()
        self.active.unshrink()
        self.matrix.set_columns(self.active.columns)
        self.scan()

    # Precision: see `MixedPrecision`

    def recompute_uncertain(self, margin: float) -> float | None:
        """Recomputes the samples whose error could move an extreme of the gradient by over `margin`.

        Returns the largest correction, or None if there are no such samples. No variable may be shrunk.
        """
        uncertain = self.active.uncertain(self.error_bound, margin)
        return self._recompute(uncertain) if len(uncertain) else None

    def leave_single_precision(self) -> None:
        """Recomputes every sample in double precision, and makes all later updates in it."""
        self.matrix.use_double()
        self.active.store_products()
        self._recompute(np.arange(self.variables.samples))

    def _recompute(self, samples: Indices) -> float:
        """Recomputes K b in double precision for samples that include all shrunk ones. Returns the largest change."""
        exact = self.matrix.product(*self.changes_since(None), samples, exact=True)
        correction = float(np.abs(exact - self.active.products[samples]).max())
        self.active.products[samples] = exact
        self.error_bound[samples] = 0
        if self._previous_products is not None:
            self._previous_products[samples] = np.nan
        self._unshrink()
        return correction

    # Momentum

    def recompute_active(self) -> None:
        """Recomputes K b in double precision for the active samples."""
        active = self.active
        correction = self.matrix.product(*self.changes_since(None), active.columns, exact=True) - active.product
        active.product[:] += correction
        if self._previous_products is not None:  # or the next extrapolation step would repeat the correction
            self._previous_products[active.columns] += correction
        self.scan()

    def apply_extrapolation(
        self, step: ExtrapolationStep, *, get_samples: Callable[[], Samples], add_adjustment: Callable[[], None]
    ) -> float:
        """Takes a step whose `index` counts this shard's variables, and returns what they add to the objective.

        The repeated part of the change in K b follows from the previous K b. Where that is unknown it is computed from
        the step's samples, which `get_samples` gives. `add_adjustment` adds the other part to `active.product`.
        """
        active = self.active
        previous = self._previous_products
        self._previous_products = np.full(self.variables.samples, np.nan)
        self._previous_products[active.columns] = active.product
        if step.fraction == 0:
            return 0.0
        repeated = step.fraction * (active.product - (np.nan if previous is None else previous[active.columns]))
        unknown = np.flatnonzero(np.isnan(repeated))
        if len(unknown):
            repeated[unknown] = self.matrix.product(get_samples(), step.repeated, active.columns[unknown])
        gradient_before = active.gradient_of(step.index)
        changes = step.values - self.variables.value[step.index]
        active.move(step.index, step.values)
        active.product[:] += repeated
        add_adjustment()
        self.error_bound[:] = np.inf  # the step repeats past roundoff, which `ErrorBound` does not follow
        self.scan()
        return float((changes * (gradient_before + active.gradient_of(step.index))).sum() / 2)


def _has_contrast(squared_distances: Floats, size: int) -> bool:
    """Whether the `size` nearest are much nearer than the rest. In many dimensions all are about equally far."""
    ordered = np.sort(squared_distances)
    nearest = ordered[min(size // 2, len(ordered) // 16)]
    return bool(nearest < _tuning.MAX_NEIGHBOUR_DISTANCE * ordered[len(ordered) // 2])
