"""The gradient in this process."""

import numpy as np

from svmkit._utils.types import Floats, Indices, Matrix, Samples
from svmkit.solver._error_bound import ErrorBound
from svmkit.solver._settings import Settings
from svmkit.solver._variables import Variables
from svmkit.solver.gram import DOUBLE_COST, MIN_SINGLE_SAMPLES, ActiveMatrix, BlockRows, CachedGradient, KernelData
from svmkit.solver.smo import _tuning
from svmkit.solver.smo._gradient import ExtrapolationStep
from svmkit.solver.smo._shard import Shard


def may_be_single(variables: Variables, settings: Settings) -> bool:
    is_worthwhile = variables.samples > MIN_SINGLE_SAMPLES and settings.tol >= _tuning.MIN_SINGLE_PRECISION_TOL
    return is_worthwhile and not variables.can_run_away


class LocalGradient(Shard):
    """A `Gradient`. What is `known` on the same samples saves computing K b for the start."""

    def __init__(
        self, variables: Variables, data: KernelData, settings: Settings, known: CachedGradient | None = None
    ) -> None:
        coef = variables.coef()
        known, rows = known.nearest(coef) if known else (CachedGradient.nothing(len(coef)), coef.nonzero()[0])
        single, textbook = may_be_single(variables, settings), settings.block_size == "all"
        matrix = ActiveMatrix(data, settings.cache_size * 2**20, single=single, always_cache=textbook)
        self._may_wait, self.diagonal, self.last_correction = not textbook, data.diagonal, 0.0
        self._whole_up_to = (
            _tuning.MAX_WHOLE_WORKING_SET if data.costs.has_rows and settings.block_size == "auto" else 0
        )
        self._errors = ErrorBound(data.diagonal, data.errors if matrix.single else None, known.coef)
        changes = coef[rows] - known.coef[rows]
        self._errors.travel(rows, changes, np.inf)
        start = matrix.product(data.samples[rows], changes, matrix.columns) if len(rows) else 0
        super().__init__(variables, matrix, known.products + start, known.bound.copy())

    def mark(self) -> tuple[Indices, Floats]:
        """The variables that stay, which alone can move, and their values."""
        return self.active.index.copy(), self.variables.value[self.active.index]

    def since(self, mark: tuple[Indices, Floats] | None) -> tuple[Samples, Floats]:
        if mark is None:
            coef = self.variables.coef()
            rows, changes = coef.nonzero()[0], coef[coef != 0]
        else:
            rows, changes, _ = self.variables.changes_since(*mark)
        return self.matrix.data.samples[rows], changes

    def choose(self, size: int) -> tuple[Indices, bool]:
        is_all = len(self.active.index) <= max(size, self._whole_up_to)
        return self.active.index if is_all else self.select_working_set(
            size, self.violation * _tuning.MIN_GROUP_VIOLATION_FRACTION
        ), is_all

    def free(self, most: int) -> Indices:
        return self.chooser.free(most)

    def block(self, index: Indices) -> tuple[Floats, Matrix]:
        return self.active.of(index), self.matrix.block(self.variables.sample[index])

    def rows(self, index: Indices) -> tuple[Floats, Matrix | BlockRows]:
        return self.active.of(index), self.matrix.rows(self.variables.sample[index])

    def move(self, index: Indices, values: Floats, gradient: Floats | None = None) -> None:
        rows, changes, free = self.active.move(index, values)
        if gradient is None:
            self.matrix.add(rows, changes, self.active.product, free)
        else:
            self.active.adopt(gradient)
        is_precise_enough = self._errors.travel(rows, changes, self.violation)
        self.scan()
        if not is_precise_enough:
            self.use_double()

    def between(self, rows: Indices, columns: Indices) -> Matrix:
        return self.matrix.between(rows, columns)

    def extrapolate(self, push: ExtrapolationStep) -> float:
        matrix, held = self.matrix, push.held.nonzero()[0]
        return self.apply_extrapolation(
            push,
            lambda: matrix.data.samples[push.samples],
            lambda: matrix.add(push.samples[held], push.held[held], self.active.product, np.zeros(len(held), bool)),
        )

    def shrink(self, reach: float) -> None:
        if not (self._may_wait and self.matrix.keeps_whole_rows):
            super().shrink(reach)

    def verify(self, margin: float) -> None:
        self.reconstruct_gradient()
        common, factor = self._errors.settle(self.variables.coef())
        self.bound += common + factor * self._errors.errors
        self.last_correction = 0.0
        while len(uncertain := self.active.uncertain(self.bound, margin)):
            self.last_correction = max(self.last_correction, self.recompute(uncertain))

    def use_double(self) -> None:
        if self.matrix.single:
            self._errors = ErrorBound(self.diagonal, None, self.variables.coef())
            self.last_correction = max(self.last_correction, self.leave_single())

    def largest_in_play(self) -> tuple[float, float]:
        return self.active.largest_in_play(self.diagonal)

    def spread(self) -> float:
        low, high = self.active.product_range()
        return high - low

    def full_gradient(self) -> Floats:
        self.reconstruct_gradient()
        return self.active.gradient

    is_extended_precision = False

    def use_extended_precision(self) -> bool:
        """Kernel values come only in double."""
        return False

    def known(self) -> CachedGradient:
        """For the next problem. It must follow `verify`."""
        return CachedGradient(self.variables.coef(), self.active.products, self.bound)

    @property
    def single(self) -> bool:
        return self.matrix.single

    @property
    def value_cost(self) -> float:
        return self.matrix.value_cost

    def cost(self) -> tuple[int, float]:
        return self.matrix.evaluations, self.matrix.hit_rate

    def cost_of_check(self) -> float:
        variables, support = self.variables, int(np.count_nonzero(self.variables.value))
        restored = sum(len(gone) * min(support, len(stayed)) for gone, (stayed, _) in self._shrunk)
        in_doubt = variables.samples if np.isinf(self.bound).any() else self.single * variables.count_free()
        return restored + DOUBLE_COST * in_doubt * support
