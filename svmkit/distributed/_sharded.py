"""The gradient, held by a team of workers."""

from typing import Any

import numpy as np

from svmkit._utils.types import Floats, Indices, Matrix
from svmkit.distributed._shard import Offer, Part
from svmkit.distributed._store import Store, stack
from svmkit.distributed._team import Team
from svmkit.kernels import Kernel, checked_block
from svmkit.solver import ActiveMatrix, BlockRows, ErrorBound, ExtrapolationStep, KernelData, Variables, part_of

_OFF_CENTRE = 2  # a shard's errors are for its own centre, but each update is centred on the rows that changed
_LEAST_OFFER = 8


class ShardedGradient:
    """A `Gradient`. `rows` are its samples' rows in the Dask array, and `errors` is None for double precision."""

    def __init__(
        self,
        variables: Variables,
        team: Team,
        kernel: Kernel,
        rows: Indices,
        diagonal: Floats,
        errors: Floats | None,
        block_size: int,
    ) -> None:
        self.variables, self.violation, self.last_correction = variables, np.inf, 0.0
        self._team, self._kernel, self._rows, self.diagonal = team, kernel, rows, diagonal
        self._owner, self.single = rows % team.size, errors is not None
        self._shards = np.unique(self._owner).tolist()
        self._offer_size = max(block_size // len(self._shards), _LEAST_OFFER * variables.groups)
        self._store, self._evaluations = Store(), 0
        self._reach: float | None = None  # of the shrinking that goes with the next move
        self._matrix: ActiveMatrix | None = None  # of the variables last chosen
        coef = variables.coef()
        self._errors = ErrorBound(diagonal, None if errors is None else _OFF_CENTRE * errors, coef)
        wanted = {number: np.flatnonzero((self._owner == number) & (coef != 0)) for number in self._shards}
        found = team.insist("rows", {number: (rows[samples] // team.size,) for number, samples in wanted.items()})
        for samples, some in zip(wanted.values(), found, strict=True):
            self._store.add(samples, some, coef[samples])
        self._take(self._call("begin"))

    def _part(self, number: int) -> Part:
        variables, is_own, coef = self.variables, self._owner == number, self.variables.coef()
        problem, ids = part_of(variables, is_own)
        support = coef.nonzero()[0]
        model = support, self._store.rows_of(support), coef[support]
        groups, rows = (variables.fixed_groups, variables.groups), self._rows[is_own] // self._team.size
        return Part(problem, groups, ids, rows, model, self.single, self._offer_size)

    def _begin(self, numbers: list[int]) -> dict[int, Any]:
        return self._team.ask("begin", {number: (self._part(number),) for number in numbers})

    def _call(self, method: str, *arguments: Any) -> list[Any]:
        def resume(lost: list[int]) -> dict[int, Any]:
            """A new shard starts from the coefficients as they now are, so it must not repeat a move."""
            begun = self._begin(lost)
            return (
                begun
                if method in ("begin", "move", "extrapolate")
                else self._team.ask(method, dict.fromkeys(begun, arguments))
            )

        each = {number: (self._part(number),) if method == "begin" else arguments for number in self._shards}
        return self._team.insist(method, each, resume)

    def _take(self, offers: list[Offer]) -> None:
        extremes = np.array([offer.extremes for offer in offers])
        self._offers, self._extremes = offers, np.array([extremes[:, 0].max(axis=0), extremes[:, 1].min(axis=0)])
        self.violation = max(float((self._extremes[0] - self._extremes[1]).max()), 0.0)
        self._evaluations += sum(offer.evaluations for offer in offers)

    def _pool(self, offers: list[Offer]) -> Indices:
        ids = np.concatenate([offer.ids for offer in offers])
        order = ids.argsort()
        self._slopes = np.concatenate([offer.gradient for offer in offers])[order]
        self._chosen_rows = stack([offer.rows for offer in offers])[order]
        return ids[order]

    def choose(self, size: int) -> tuple[Indices, bool]:
        return self._pool(self._offers), False

    def free(self, most: int) -> Indices:
        return self._pool(self._call("offer_free", max(most // len(self._shards), 1)))

    def _chosen(self) -> ActiveMatrix:
        self._evaluations += self._matrix.evaluations if self._matrix else 0
        data = KernelData.prepare(self._kernel, self._kernel.prepare(self._chosen_rows))
        self._matrix = ActiveMatrix(data, 0, single=self.single, always_cache=False)
        return self._matrix

    def block(self, index: Indices) -> tuple[Floats, Matrix]:
        return self._slopes, self._chosen().block(np.arange(len(index)))

    def rows(self, index: Indices) -> tuple[Floats, Matrix | BlockRows]:
        return self._slopes, self._chosen().rows(np.arange(len(index)))

    def move(self, index: Indices, values: Floats, gradient: Floats | None = None) -> None:
        variables, before, violation = self.variables, self.variables.value[index], self.violation
        variables.value[index], moved = values, values != before
        samples, deltas, _ = variables.changes_since(index, before)
        order = variables.sample[index].argsort()
        changes = samples, self._chosen_rows[order[variables.sample[index].searchsorted(samples, sorter=order)]], deltas
        self._store.add(*changes)
        self._take(self._call("move", index[moved], values[moved], changes, self._extremes, self._reach))
        self._reach = None
        if not self._errors.travel(samples, deltas, _OFF_CENTRE * violation):
            self.use_double()

    def between(self, rows: Indices, columns: Indices) -> Matrix:
        prepared = self._kernel.prepare(self._store.rows_of(np.concatenate([rows, columns])))
        self._evaluations += len(rows) * len(columns)
        left, right = np.split(np.arange(len(rows) + len(columns)), [len(rows)])
        return checked_block(self._kernel, prepared[left], prepared[right])

    def extrapolate(self, push: ExtrapolationStep) -> float:
        rows = self._store.rows_of(push.samples)
        self.variables.value[push.index] = push.values
        self._store.add(push.samples, rows, push.onward + push.held)
        self._take(self._call("extrapolate", push, rows))
        return sum(offer.gain for offer in self._offers)

    def shrink(self, reach: float) -> None:
        """It goes with the next move, and so needs no message of its own."""
        self._reach = reach

    def correct(self) -> None:
        self._take(self._call("offer_corrected"))

    def reconstruct_gradient(self) -> None:
        self._take(self._call("settle", 0.0, 0.0))

    def verify(self, margin: float) -> None:
        common, moved = self._errors.settle(self.variables.coef())
        self._take(self._call("settle", common, moved * _OFF_CENTRE))
        self.last_correction = 0.0
        while True:
            self._take(self._call("check", self._extremes, margin))
            if not (found := [offer.correction for offer in self._offers if offer.correction is not None]):
                return
            self.last_correction = max(self.last_correction, *found)

    def use_double(self) -> None:
        if self.single:
            self.single, self._errors = False, ErrorBound(self.diagonal, None, self.variables.coef())
            self._take(self._call("use_double"))

    def largest_in_play(self) -> tuple[float, float]:
        linear, own = np.max(self._call("largest_in_play", self._extremes), axis=0)
        return float(linear), float(own)

    def spread(self) -> float:
        return float(np.ptp([offer.products for offer in self._offers]))

    is_extended_precision = False

    def use_extended_precision(self) -> bool:
        """Kernel values come only in double."""
        return False

    def full_gradient(self) -> Floats:
        self.reconstruct_gradient()
        gradient = np.empty(self.variables.size)
        for ids, slopes in self._call("gradient"):
            gradient[ids] = slopes
        return gradient

    @property
    def value_cost(self) -> float:
        return self._matrix.value_cost if self._matrix else 0

    def cost(self) -> tuple[int, float]:
        return self._evaluations + (self._matrix.evaluations if self._matrix else 0), 0.0

    def cost_of_check(self) -> float:
        """Only the workers know what is shrunk, so every sample is taken to need all the support vectors."""
        return int(np.count_nonzero(self.variables.value)) * self.variables.samples
