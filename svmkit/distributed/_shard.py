"""What a worker holds: some rows, and their share of the gradient."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._utils.types import Floats, Indices, Matrix, Samples
from svmkit.distributed._store import Store
from svmkit.kernels import Kernel
from svmkit.losses import Problem
from svmkit.model import Scaling
from svmkit.solver import ActiveMatrix, ExtrapolationStep, Features, KernelData, Shard, Variables, lay_out

#: Each group's largest gradient that can rise, and its smallest that can fall, as two rows.
Extremes = Floats
#: Samples, their rows, and the changes of their coefficients.
Changes = tuple[Indices, Matrix, Floats]


@dataclass(frozen=True)
class Part:
    """A shard's share of one problem."""

    problem: Problem
    #: The whole problem's groups of a fixed sum, and all its groups.
    groups: tuple[int, int]
    #: Its variables' numbers in the whole problem, and its samples' positions among the shard's rows.
    ids: Indices
    rows: Indices
    model: Changes
    single: bool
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
    #: The most that recomputing in double changed a gradient; None if nothing needed that.
    correction: float | None = None
    #: What a push added to the objective.
    gain: float = 0.0


class WorkerShard(Shard):
    """It holds the rows for a whole fit, and becomes a part of each problem with `begin`."""

    def __init__(self, kernel: Kernel, X: Any, scaling: Scaling | None) -> None:
        X = sparse.csr_array(X) if sparse.issparse(X) else X
        X = scaling.apply(X) if scaling else X
        self._kernel, self._X = kernel, X
        self._all = KernelData.prepare(kernel, kernel.prepare(X))

    def describe(self) -> tuple[Floats, Floats | None]:
        """Each row's K(x, x), and its share of the error in single precision if that can be used."""
        return self._all.diagonal, None if self._all.single is None else self._all.errors

    def rows(self, positions: Indices) -> Matrix:
        return self._X[positions]

    @cached_property
    def _features(self) -> Features | None:
        matrix = self._kernel.explicit_features(self._all.samples)
        return None if matrix is None else lay_out(matrix, keep_columns=True)

    def describe_features(self) -> tuple[float, bool, Floats] | None:
        """The non-zeros in a row, whether they are sparse, and their centre."""
        features = self._features
        return (
            None
            if features is None
            else (
                features.mean_length,
                features.is_sparse,
                features.centred().centre,
            )
        )

    def on_features(self, positions: Indices, method: str, centre: Floats, *arguments: Any) -> Floats:
        assert self._features
        return getattr(self._features.about(centre), method)(positions, *arguments)

    def products(self, positions: Indices, vectors: Any, coef: Floats) -> Floats:
        """coef @ K[vectors, these rows]"""
        out = np.zeros(len(positions))
        if len(positions):
            self._kernel.accumulate(self._kernel.prepare(vectors), coef, self._all.samples[positions], out)
        return out

    def begin(self, part: Part) -> Offer:
        """Builds the gradient from the coefficients, which is also how a lost shard is replaced."""
        self._part, self._store, self._reported, data = part, Store(), 0, self._all[part.rows]
        self._store.add(*part.model)
        matrix = ActiveMatrix(data, 0, single=part.single, always_cache=False)
        products = matrix.product(*self.since(None), matrix.columns, exact=True)
        super().__init__(Variables(part.problem, data.diagonal, part.groups), matrix, products, np.zeros(len(data)))
        return self.offer()

    def mark(self) -> Floats:
        return self._store.snapshot()

    def since(self, mark: Floats | None) -> tuple[Samples, Floats]:
        rows, changes = self._store.since(np.zeros(0) if mark is None else mark)
        return self._prepared(rows), changes

    def _prepared(self, rows: Matrix) -> Samples:
        return self._kernel.prepare(rows) if rows.shape[0] else None

    def offer(self, index: Indices | None = None, correction: float | None = None) -> Offer:
        active, size = self.active, self._part.block_size
        self.scan()  # the extremes may have been the whole problem's
        if index is None:
            # A pair may span two shards, so every group is worth offering whatever its violation here.
            index = active.index if len(active.index) <= size else self.select_working_set(size, -np.inf)
        rows, ids = self._X[self._part.rows[self.variables.sample[index]]], self._part.ids[index]
        evaluations, self._reported = self.matrix.evaluations - self._reported, self.matrix.evaluations
        extremes = np.array([active.tops, active.bottoms])
        return Offer(extremes, active.product_range(), ids, active.of(index), rows, evaluations, correction)

    def offer_free(self, most: int) -> Offer:
        return self.offer(self.chooser.free(most))

    def offer_corrected(self) -> Offer:
        self.correct()
        return self.offer()

    def _own(self, ids: Indices, values: Floats) -> tuple[Indices, Floats]:
        own = self._part.ids
        index = np.minimum(own.searchsorted(ids), len(own) - 1)
        is_own = own[index] == ids
        return index[is_own], values[is_own]

    def extrapolate(self, push: ExtrapolationStep, rows: Matrix) -> Offer:
        (index, values), held = self._own(push.index, push.values), push.held.nonzero()[0]
        self._store.add(push.samples, rows, push.onward + push.held)
        gain = self.apply_extrapolation(
            replace(push, index=index, values=values),
            lambda: self._kernel.prepare(rows),
            lambda: self.matrix.accumulate(self._prepared(rows[held]), push.held[held], self.active.product),
        )
        return replace(self.offer(), gain=gain)

    def move(self, ids: Indices, values: Floats, changes: Changes, shrink_by: Extremes, reach: float | None) -> Offer:
        active = self.active
        active.move(*self._own(ids, values))
        self._store.add(*changes)
        self.matrix.accumulate(self._prepared(changes[1]), changes[2], active.product)
        if reach is not None:
            # The whole problem's extremes are a round old, so this shard's own may lie beyond them.
            self.scan()
            np.maximum(active.tops, shrink_by[0], out=active.tops)
            np.minimum(active.bottoms, shrink_by[1], out=active.bottoms)
            self.shrink(reach)
        return self.offer()

    def settle(self, common: float, factor: float) -> Offer:
        """Brings back the shrunk variables, and adds what `ErrorBound.settle` gave to each sample's bound."""
        self.reconstruct_gradient()
        self.bound += common + factor * self.matrix.data.errors * self.matrix.single
        return self.offer()

    def check(self, extremes: Extremes, margin: float) -> Offer:
        """Recomputes in double what could change the whole problem's extremes. It follows `settle`."""
        self.active.tops[:], self.active.bottoms[:] = extremes
        samples = self.active.uncertain(self.bound, margin)
        return self.offer(correction=self.recompute(samples) if len(samples) else None)

    def use_double(self) -> Offer:
        self.leave_single()
        return self.offer()

    def gradient(self) -> tuple[Indices, Floats]:
        return self._part.ids[self.active.index], self.active.gradient

    def largest_in_play(self, extremes: Extremes) -> tuple[float, float]:
        self.active.tops[:], self.active.bottoms[:] = extremes
        return self.active.largest_in_play(self.matrix.data.diagonal)
