"""What a worker holds: some rows, and their part of the gradient."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._linalg.features import Features
from svmkit._linalg.layout import lay_out
from svmkit._utils.types import Floats, Indices, Matrix, Samples
from svmkit.distributed._store import Store
from svmkit.kernels import Kernel
from svmkit.losses import Problem
from svmkit.model import Scaling
from svmkit.solver import ActiveMatrix, ExtrapolationStep, KernelData, Shard, Variables

#: Each group's largest gradient that can rise, and its smallest that can fall, as two rows.
Extremes = Floats
#: Samples, their rows, and the changes of their coefficients.
Changes = tuple[Indices, Matrix, Floats]


@dataclass(frozen=True)
class Part:
    """A shard's part of one problem."""

    problem: Problem
    #: The whole problem's groups of a fixed sum, and all its groups.
    groups: tuple[int, int]
    #: Its variables' numbers in the whole problem, and its samples' positions among the shard's rows.
    ids: Indices
    rows: Indices
    model: Changes
    single: bool
    #: The variables that it offers for each working set.
    offer_size: int


@dataclass(frozen=True)
class Offer:
    """A shard's extremes, and the variables that it puts forward, with their gradients and rows."""

    extremes: Extremes
    #: The least and the greatest K b.
    product_range: tuple[float, float]
    ids: Indices
    gradient: Floats
    rows: Matrix
    evaluations: int
    #: The most that recomputing in double changed a gradient; None if nothing needed that.
    correction: float | None = None
    #: What an extrapolation step added to the objective.
    gain: float = 0.0


class WorkerShard(Shard):
    """A `Shard` on a worker. It holds its rows for a whole fit, and takes up each problem with `begin`."""

    def __init__(self, kernel: Kernel, X: Any, scaling: Scaling | None) -> None:
        X = sparse.csr_array(X) if sparse.issparse(X) else X
        X = scaling.apply(X) if scaling else X
        self._kernel = kernel
        self._X = X
        self._all = KernelData.prepare(kernel, kernel.prepare(X))

    def describe(self) -> tuple[Floats, Floats | None]:
        """Each row's K(x, x), and its part of the error in single precision if that can be used."""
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
        if features is None:
            return None
        return features.mean_length, features.is_sparse, features.centred().centre

    def on_features(self, positions: Indices, method: str, centre: Floats, *arguments: Any) -> Floats:
        """Calls a method of the explicit features, taken about `centre`, for the rows at these positions."""
        assert self._features
        return getattr(self._features.about(centre), method)(positions, *arguments)

    def products(self, positions: Indices, vectors: Any, coef: Floats) -> Floats:
        """The product coef @ K[vectors, rows], for the rows at these positions."""
        out = np.zeros(len(positions))
        if len(positions):
            self._kernel.accumulate(self._kernel.prepare(vectors), coef, self._all.samples[positions], out)
        return out

    def begin(self, part: Part) -> Offer:
        """Builds the gradient from the coefficients, which is also how a lost shard is replaced."""
        self._part = part
        self._store = Store()
        self._reported_evaluations = 0
        data = self._all[part.rows]
        self._store.add(*part.model)
        matrix = ActiveMatrix(data, 0, single=part.single, always_cache=False)
        products = matrix.product(*self.changes_since(None), matrix.columns, exact=True)
        variables = Variables(part.problem, data.diagonal, part.groups)
        super().__init__(variables, matrix, products, error_bound=np.zeros(len(data)))
        return self.offer()

    def snapshot(self) -> Floats:
        return self._store.snapshot()

    def changes_since(self, snapshot: Floats | None) -> tuple[Samples, Floats]:
        rows, changes = self._store.changes_since(np.zeros(0) if snapshot is None else snapshot)
        return self._prepared(rows), changes

    def _prepared(self, rows: Matrix) -> Samples:
        return self._kernel.prepare(rows) if rows.shape[0] else None

    def offer(self, index: Indices | None = None, correction: float | None = None) -> Offer:
        """Reports to the driver, with these variables or else with this shard's part of the next working set."""
        active = self.active
        self.scan()  # the extremes may have been the whole problem's
        if index is None:
            # A pair may span two shards, so every group is worth offering whatever its violation here.
            size = self._part.offer_size
            index = active.index if len(active.index) <= size else self.select_violators(size, min_violation=-np.inf)
        evaluations = self.matrix.evaluations - self._reported_evaluations
        self._reported_evaluations = self.matrix.evaluations
        return Offer(
            extremes=np.array([active.tops, active.bottoms]),
            product_range=active.product_range(),
            ids=self._part.ids[index],
            gradient=active.gradient_of(index),
            rows=self._X[self._part.rows[self.variables.sample[index]]],
            evaluations=evaluations,
            correction=correction,
        )

    def offer_free(self, max_size: int) -> Offer:
        return self.offer(self.selection.select_free(max_size))

    def offer_recomputed(self) -> Offer:
        self.recompute_active()
        return self.offer()

    def offer_unshrunk(self, common: float, factor: float) -> Offer:
        """Reconstructs the gradient, and raises each sample's error bound by the result of `ErrorBound.settle`."""
        self.reconstruct_gradient()
        self.error_bound += (common + factor * self.matrix.data.errors) if self.matrix.single else common
        return self.offer()

    def offer_verified(self, extremes: Extremes, margin: float) -> Offer:
        """Recomputes in double what could change the whole problem's extremes. It follows `offer_unshrunk`."""
        self.active.tops[:], self.active.bottoms[:] = extremes
        return self.offer(correction=self.recompute_uncertain(margin))

    def offer_in_double(self) -> Offer:
        self.leave_single_precision()
        return self.offer()

    def _own(self, ids: Indices, values: Floats) -> tuple[Indices, Floats]:
        """Those of the whole problem's variables that are here, by their numbers here, and their values."""
        own = self._part.ids
        index = np.minimum(own.searchsorted(ids), len(own) - 1)
        is_own = own[index] == ids
        return index[is_own], values[is_own]

    def move(
        self, ids: Indices, values: Floats, changes: Changes, extremes: Extremes, max_deviations: float | None
    ) -> Offer:
        """Applies a round's changes. Given `max_deviations`, it then shrinks by the whole problem's extremes."""
        active = self.active
        samples, rows, deltas = changes
        active.move(*self._own(ids, values))
        self._store.add(samples, rows, deltas)
        self.matrix.accumulate(self._prepared(rows), deltas, active.product)
        if max_deviations is not None:
            # The whole problem's extremes are a round old, so this shard's own may lie beyond them.
            self.scan()
            np.maximum(active.tops, extremes[0], out=active.tops)
            np.minimum(active.bottoms, extremes[1], out=active.bottoms)
            self.shrink(max_deviations)
        return self.offer()

    def extrapolate(self, step: ExtrapolationStep, rows: Matrix) -> Offer:
        """Takes this shard's part of a step. `rows` are those of the step's samples."""

        def add_adjustment() -> None:
            adjusted = step.adjustment.nonzero()[0]
            self.matrix.accumulate(self._prepared(rows[adjusted]), step.adjustment[adjusted], self.active.product)

        index, values = self._own(step.index, step.values)
        self._store.add(step.samples, rows, step.repeated + step.adjustment)
        gain = self.apply_extrapolation(
            replace(step, index=index, values=values),
            get_samples=lambda: self._kernel.prepare(rows),
            add_adjustment=add_adjustment,
        )
        return replace(self.offer(), gain=gain)

    def gradient(self) -> tuple[Indices, Floats]:
        """The active variables' numbers in the whole problem, and their gradient."""
        return self._part.ids[self.active.index], self.active.gradient

    def largest_in_play(self, extremes: Extremes) -> tuple[float, float]:
        self.active.tops[:], self.active.bottoms[:] = extremes
        return self.active.largest_in_play(self.matrix.data.diagonal)
