"""What a worker holds: some rows, and their share of the gradient."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from svmkit._types import Floats, Indices, Matrix, Samples
from svmkit.distributed._store import Store
from svmkit.kernels import Kernel
from svmkit.losses import Problem
from svmkit.solver._active import ActiveSet
from svmkit.solver._data import Data, overflow
from svmkit.solver._gradient import SHRINK_BELOW
from svmkit.solver._variables import Variables

#: Each group's largest gradient that can rise, and its smallest that can fall, as two rows.
Extremes = Floats
#: Samples, their rows, and the changes of their coefficients.
Changes = tuple[Indices, Matrix, Floats]


@dataclass(frozen=True)
class Part:
    """A shard's share of one problem."""

    problem: Problem
    groups: int
    #: Its variables' numbers in the whole problem, and its samples' positions among the shard's rows.
    ids: Indices
    rows: Indices
    model: Changes
    rough: bool
    block_size: int


@dataclass(frozen=True)
class Offer:
    """A shard's extremes, and the variables that it puts forward, with their gradients and rows."""

    extremes: Extremes
    #: The least and the greatest K b.
    products: tuple[float, float]
    ids: Indices
    gradient: Floats
    rows: Matrix
    evaluations: int
    #: The most that recomputing in double changed a gradient; None if nothing was in doubt.
    correction: float | None = None


class Shard:
    def __init__(self, kernel: Kernel, X: Matrix) -> None:
        self._kernel, self._X = kernel, X
        self._all = Data.prepare(kernel, kernel.prepare(X))

    def describe(self) -> tuple[Floats, Floats | None]:
        """Each row's K(x, x), and its share of the error in single precision if that can be used."""
        return self._all.diagonal, None if self._all.rough is None else self._all.errors

    def rows(self, positions: Indices) -> Matrix:
        return self._X[positions]

    def begin(self, part: Part) -> Offer:
        """Builds the gradient from the coefficients, which is also how a lost shard is replaced."""
        self._part, self._data, self._rough = part, self._all[part.rows], part.rough
        self._variables, self._store = Variables(part.problem, len(part.rows), part.groups), Store()
        self._shrunk: list[tuple[Indices, Floats]] = []
        self._bound, self._evaluations = np.zeros(len(part.rows)), 0
        self._store.add(*part.model)
        #: The active samples, the precision, and those samples in that precision.
        self._focus: tuple[Indices | None, bool, Samples] = None, False, None
        self._active = ActiveSet(self._variables, self._exact(np.arange(len(part.rows))))
        return self.offer()

    def offer(self, index: Indices | None = None, correction: float | None = None) -> Offer:
        active, size = self._active, self._part.block_size
        if np.isnan(active.scan()):
            raise overflow(self._kernel)
        if index is None:
            # A pair may span two shards, so every group is worth offering whatever its violation here.
            index = active.index if len(active.index) <= size else active.choose(size, -np.inf)
        rows, evaluations = self._X[self._part.rows[self._variables.sample[index]]], self._evaluations
        self._evaluations, extremes = 0, np.array([active.tops, active.bottoms])
        ids = self._part.ids[index]
        return Offer(extremes, active.product_range(), ids, active.of(index), rows, evaluations, correction)

    def offer_free(self, most: int) -> Offer:
        return self.offer(self._active.free(most))

    def move(self, ids: Indices, values: Floats, changes: Changes, shrink_by: Extremes | None) -> Offer:
        active, own = self._active, self._part.ids
        index = np.minimum(own.searchsorted(ids), len(own) - 1)
        is_own = own[index] == ids
        active.move(index[is_own], values[is_own])
        self._store.add(*changes)
        if self._focus[0] is not active.columns or self._focus[1] != self._rough:
            self._focus = active.columns, self._rough, self._columns(active.columns, self._rough)
        self._accumulate(*changes[1:], self._focus[2], active.product)
        if shrink_by is not None:
            # The whole problem's extremes are a round old, so this shard's own may lie beyond them.
            active.scan()
            active.tops[:], active.bottoms[:] = (
                np.maximum(active.tops, shrink_by[0]),
                np.minimum(active.bottoms, shrink_by[1]),
            )
            if (gone := active.shrink(SHRINK_BELOW)) is not None:
                self._shrunk.append((gone, self._store.snapshot()))
        return self.offer()

    def restore(self, common: float, moved: float) -> Offer:
        """Brings back the shrunk variables, and adds to the bound on each error as `Doubt.settle` does."""
        self._active.store()
        for gone, snapshot in self._shrunk:
            self._active.products[gone] += self._product(*self._store.since(snapshot), gone, self._rough)
        self._shrunk.clear()
        self._bound += common + moved * self._data.errors * self._rough
        self._active.widen()
        return self.offer()

    def recompute(self, extremes: Extremes, margin: float) -> Offer:
        """Recomputes in double what could change the whole problem's extremes. All variables must be active."""
        active = self._active
        active.tops[:], active.bottoms[:] = extremes
        samples = active.suspects(self._bound, margin)
        return self.offer(correction=self._correct(samples) if len(samples) else None)

    def sharpen(self) -> Offer:
        self._rough = False
        self._shrunk.clear()
        self._correct(np.arange(len(self._bound)))
        return self.offer()

    def gradient(self) -> tuple[Indices, Floats]:
        return self._part.ids[self._active.index], self._active.gradient

    def largest_in_play(self, extremes: Extremes) -> tuple[float, float]:
        self._active.tops[:], self._active.bottoms[:] = extremes
        return self._active.largest_in_play(self._data.diagonal)

    def _correct(self, samples: Indices) -> float:
        exact, products = self._exact(samples), self._active.products
        correction = float(np.abs(exact - products[samples]).max())
        products[samples], self._bound[samples] = exact, 0
        self._active.widen()
        return correction

    def _exact(self, samples: Indices) -> Floats:
        return self._product(*self._store.since(np.zeros(0)), samples, rough=False)

    def _product(self, rows: Matrix, coef: Floats, samples: Indices, rough: bool) -> Floats:
        out = np.zeros(len(samples))
        self._accumulate(rows, coef, self._columns(samples, rough), out)
        return out

    def _columns(self, samples: Indices, rough: bool) -> Samples:
        form: Any = self._data.rough if rough else self._data.samples
        return form[samples]

    def _accumulate(self, rows: Matrix, coef: Floats, columns: Samples, out: Floats) -> None:
        if len(rows) and len(out):
            self._kernel.accumulate(self._kernel.prepare(rows), coef, columns, out)
            self._evaluations += len(rows) * len(out)
