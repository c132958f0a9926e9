"""The gradient of a whole problem, held in this process."""

import numpy as np

from svmkit._utils.types import Floats, Indices, Matrix, Samples
from svmkit.solver._confirmation import MIN_UNCERTAIN, measured_fraction, random_walk, rows_to_measure
from svmkit.solver._error_bound import ErrorBound
from svmkit.solver._settings import Settings
from svmkit.solver._variables import Variables
from svmkit.solver.gram import DOUBLE_COST, MIN_SINGLE_SAMPLES, ActiveMatrix, CachedGradient, KernelData
from svmkit.solver.smo import _tuning
from svmkit.solver.smo._gradient import ExtrapolationStep
from svmkit.solver.smo._precision import MixedPrecision
from svmkit.solver.smo._shard import Shard


def may_be_single(variables: Variables, settings: Settings) -> bool:
    """Whether updating the gradient in single precision is safe and likely to save time."""
    is_worthwhile = variables.samples > MIN_SINGLE_SAMPLES and settings.tol >= _tuning.MIN_SINGLE_PRECISION_TOL
    return is_worthwhile and not variables.may_be_unbounded


class LocalGradient(Shard, MixedPrecision):
    """A `Gradient` that is a single shard. A gradient that is `known` on the same samples saves work at the start."""

    def __init__(
        self, variables: Variables, data: KernelData, settings: Settings, known: CachedGradient | None = None
    ) -> None:
        self.diagonal = data.diagonal
        self._is_textbook = settings.block_size == "all"
        self._has_automatic_size = settings.block_size == "auto"
        single = may_be_single(variables, settings)
        matrix = ActiveMatrix(data, settings.cache_size * 2**20, single=single, always_cache=self._is_textbook)

        # K b at the start is the known one, plus the rows of the coefficients that differ from it.
        coef = variables.coef()
        if known:
            known, rows = known.nearest(coef)
        else:
            known = CachedGradient.nothing(len(coef))
            rows = coef.nonzero()[0]
        changes = coef[rows] - known.coef[rows]
        self._errors = ErrorBound(data.diagonal, data.errors if matrix.single else None, known.coef)
        self._errors.record_update(rows, changes, np.inf)
        update = matrix.product(data.samples[rows], changes, matrix.columns) if len(rows) else 0
        super().__init__(variables, matrix, products=known.products + update, error_bound=known.bound.copy())

    def known(self) -> CachedGradient:
        """K b and its error bounds, for the next problem to start from. It must follow `verify`."""
        return CachedGradient(self.variables.coef(), self.active.products, self.error_bound)

    # What a `Shard` needs

    def snapshot(self) -> tuple[Indices, Floats]:
        """The active variables, which alone can move, and their values."""
        return self.active.index.copy(), self.variables.value[self.active.index]

    def changes_since(self, snapshot: tuple[Indices, Floats] | None) -> tuple[Samples, Floats]:
        if snapshot is None:
            coef = self.variables.coef()
            rows = coef.nonzero()[0]
            changes = coef[rows]
        else:
            rows, changes, _ = self.variables.changes_since(*snapshot)
        return self.matrix.data.samples[rows], changes

    # What SMO needs: see `Gradient`

    @property
    def single(self) -> bool:
        return self.matrix.single

    @property
    def value_cost(self) -> float:
        return self.matrix.value_cost

    def select_working_set(self, size: int) -> tuple[Indices, bool]:
        has_lazy_rows = self._has_automatic_size and self.matrix.costs.has_rows
        if len(self.active.index) <= max(size, _tuning.MAX_WHOLE_WORKING_SET if has_lazy_rows else 0):
            return self.active.index, True
        return self.select_violators(size, min_violation=self.violation * _tuning.MIN_GROUP_VIOLATION_FRACTION), False

    def select_free(self, max_size: int) -> Indices:
        return self.selection.select_free(max_size)

    def subproblem(self, index: Indices) -> tuple[Floats, ActiveMatrix, Indices]:
        return self.active.gradient_of(index), self.matrix, self.variables.sample[index]

    def move(self, index: Indices, values: Floats, gradient: Floats | None = None) -> None:
        rows, changes, is_free = self.active.move(index, values)
        if gradient is None:
            self.matrix.add(rows, changes, self.active.product, is_free)
        else:
            self.active.set_gradient(gradient)
        is_precise_enough = self._errors.record_update(rows, changes, self.violation)
        self.scan()
        if not is_precise_enough:
            self.use_double()

    def shrink(self, max_deviations: float) -> None:
        # While the cache has room for whole rows, the parts that shrinking cuts off would only be computed later.
        if self._is_textbook or not self.matrix.keeps_whole_rows:
            super().shrink(max_deviations)

    def kernel_values(self, rows: Indices, columns: Indices) -> Matrix:
        return self.matrix.between(rows, columns)

    def extrapolate(self, step: ExtrapolationStep) -> float:
        def add_adjustment() -> None:
            adjusted = step.adjustment.nonzero()[0]
            worth_caching = np.zeros(len(adjusted), bool)
            self.matrix.add(step.samples[adjusted], step.adjustment[adjusted], self.active.product, worth_caching)

        return self.apply_extrapolation(
            step, get_samples=lambda: self.matrix.data.samples[step.samples], add_adjustment=add_adjustment
        )

    # What the main loop needs: see `Checks`

    def unshrink_with_error_bound(self, common: float, factor: float) -> None:
        self.reconstruct_gradient()
        self.error_bound += common + factor * self._errors.errors

    def sharpen_error_bound(self, margin: float) -> None:
        if not self.single or len(uncertain := self.active.uncertain(self.error_bound, margin)) < MIN_UNCERTAIN:
            return
        bounds, coef = self.error_bound, self.variables.coef()
        walk = random_walk(coef, self._errors.errors)
        # After an extrapolation step there is no bound, and with a long walk a sample could not help.
        if np.isinf(bounds).any() or walk[uncertain].min() > _tuning.MAX_WALK_MARGINS * margin:
            return
        sample = uncertain[rows_to_measure(coef[uncertain], bounds[uncertain])]
        products, worst_cases = self.active.products[sample], bounds[sample]
        self._recompute(sample)
        fraction = measured_fraction(self.active.products[sample] - products, worst_cases)
        np.minimum(bounds, np.maximum(fraction * bounds, walk), out=bounds)

    def largest_in_play(self) -> tuple[float, float]:
        return self.active.largest_in_play(self.diagonal)

    def product_range(self) -> float:
        low, high = self.active.product_range()
        return high - low

    def full_gradient(self) -> Floats:
        self.reconstruct_gradient()
        return self.active.gradient

    def cost(self) -> tuple[int, float]:
        return self.matrix.evaluations, self.matrix.hit_rate

    def cost_of_check(self) -> float:
        support = int(np.count_nonzero(self.variables.value))
        reconstruction = sum(len(shrunk) * min(support, len(active)) for shrunk, (active, _) in self._shrunk)
        if np.isinf(self.error_bound).any():
            uncertain = self.variables.samples
        else:
            uncertain = self.variables.count_free() if self.single else 0
        return reconstruction + DOUBLE_COST * uncertain * support
