"""The gradient in this process, kept up to date as variables move, are shrunk and come back."""

import math

import numpy as np

from svmkit._types import Floats, Indices, Matrix
from svmkit.kernels._rows import Rows
from svmkit.solver._active import ActiveSet
from svmkit.solver._data import ROUGH_FROM, Data, overflow
from svmkit.solver._doubt import Doubt, double_errors, terms
from svmkit.solver._gradient import ROUGH_SHARE, SHRINK_BELOW, SINGLE_RANGE
from svmkit.solver._known import Known
from svmkit.solver._matrix import KernelMatrix
from svmkit.solver._settings import Settings
from svmkit.solver._variables import Variables

_ROUGH_FROM_TOL = 1e-5  # under it, correcting single precision again and again is slower than using double
_WHOLE_UP_TO = 2048  # variables that make one block, where the rows that no step uses cost nothing


def may_be_rough(variables: Variables, settings: Settings) -> bool:
    return variables.samples > ROUGH_FROM and settings.tol >= _ROUGH_FROM_TOL and not variables.can_run_away


class LocalGradient:
    """A `Gradient`. What is `known` on the same samples saves computing K b for the start."""

    def __init__(self, variables: Variables, data: Data, settings: Settings, known: Known | None = None) -> None:
        coef = variables.coef()
        known, rows = known.nearest(coef) if known else (Known.nothing(len(coef)), coef.nonzero()[0])
        rough, textbook = may_be_rough(variables, settings), settings.block_size == "all"
        self.variables = variables
        self.matrix = matrix = KernelMatrix(data, settings.cache_size * 2**20, rough=rough, always_cache=textbook)
        self._may_wait = not textbook
        self._whole_up_to = _WHOLE_UP_TO if matrix.on_demand and settings.block_size == "auto" else 0
        self.violation, self.last_correction = math.inf, 0.0
        #: Counts the changes of the gradient or of the active set.
        self.version = 0
        #: Each lot of samples that left together, with the variables that stayed and their values then.
        self._shrunk: list[tuple[Indices, Indices, Floats]] = []
        self._doubt = Doubt(data.errors if matrix.rough else double_errors(data.diagonal), known.coef)
        self._doubt.bound[:], changes = known.bound, coef[rows] - known.coef[rows]
        self._doubt.travel(rows, changes)
        self.active = ActiveSet(variables, known.products + matrix.product(rows, changes, matrix.columns))
        self._scan()

    def _scan(self) -> None:
        self.violation = self.active.scan()
        self.version += 1
        if math.isnan(self.violation):
            raise overflow(self.matrix.kernel)

    def _widen(self) -> None:
        self._shrunk.clear()
        self.active.widen()
        self.matrix.focus(self.active.columns)
        self._scan()

    def choose(self, size: int) -> tuple[Indices, bool]:
        is_all = len(self.active.index) <= max(size, self._whole_up_to)
        return self.active.index if is_all else self.active.choose(size, self.violation / 10), is_all

    def free(self, most: int) -> Indices:
        return self.active.free(most)

    def block(self, index: Indices) -> tuple[Floats, Matrix]:
        return self.active.of(index), self.matrix.block(self.variables.sample[index])

    def rows(self, index: Indices) -> tuple[Floats, Matrix | Rows]:
        return self.active.of(index), self.matrix.rows(self.variables.sample[index])

    def move(self, index: Indices, values: Floats, gradient: Floats | None = None) -> None:
        rows, changes, free = self.active.move(index, values)
        if gradient is None:
            self.matrix.add(rows, changes, self.active.product, free)
        else:
            self.active.adopt(gradient)
        error, before = self._doubt.travel(rows, changes), self.violation
        self._scan()
        if error > ROUGH_SHARE * before or before < SINGLE_RANGE:
            self.sharpen()

    def shrink(self) -> None:
        gone = None if self._may_wait and self.matrix.keeps_whole_rows else self.active.shrink(SHRINK_BELOW)
        if gone is not None:
            stayed = self.active.index.copy()
            self._shrunk.append((gone, stayed, self.variables.value[stayed]))
            self.matrix.focus(self.active.columns)
            self.version += 1

    def restore(self) -> None:
        """Each lot is brought up to date from the changes since it left."""
        self.active.store()
        for gone, stayed, values in self._shrunk:
            rows, changes, _ = self.variables.changes_since(stayed, values)
            self.active.products[gone] += self.matrix.product(rows, changes, gone)
        if self._shrunk:
            self._widen()

    def verify(self, margin: float) -> None:
        self.restore()
        self._doubt.settle(self.variables.coef())
        self.last_correction = 0.0
        while len(suspects := self.active.suspects(self._doubt.bound, margin)):
            self._recompute(suspects)

    def _recompute(self, samples: Indices) -> None:
        coef, products = self.variables.coef(), self.active.products
        support = coef.nonzero()[0]
        exact = self.matrix.product(support, coef[support], samples, exact=True)
        self.last_correction = max(self.last_correction, np.abs(exact - products[samples]).max())
        products[samples], self._doubt.bound[samples] = exact, 0
        self._widen()

    def sharpen(self) -> None:
        if self.matrix.rough:
            self.matrix.sharpen()
            self._doubt = Doubt(double_errors(self.matrix.data.diagonal), self.variables.coef())
            self.active.store()
            self._recompute(np.arange(self.variables.samples))

    def noise(self) -> float:
        diagonal = self.matrix.data.diagonal
        linear, own = self.active.largest_in_play(diagonal)
        return (linear + terms(self.variables.coef(), diagonal, own)) * 2.0**-52

    def spread(self) -> float:
        low, high = self.active.product_range()
        return high - low

    def terms(self) -> float:
        diagonal = self.matrix.data.diagonal
        return terms(self.variables.coef(), diagonal, np.abs(diagonal).mean())

    def of_all(self) -> Floats:
        self.restore()
        return self.active.gradient

    def known(self) -> Known:
        """For the next problem. It must follow `verify`."""
        return Known(self.variables.coef(), self.active.products, self._doubt.bound)

    @property
    def rough(self) -> bool:
        return self.matrix.rough

    @property
    def value_work(self) -> float:
        return self.matrix.value_work

    def cost(self) -> tuple[int, float]:
        return self.matrix.evaluations, self.matrix.hit_rate
