"""The gradient, held by a team of workers.

The driver keeps the variables and takes the steps. Each round is one message: the driver sends the changes, and each
shard updates its gradient and offers its candidates for the next working set.

Invariant: the driver's variables are the truth, so a lost shard can be rebuilt from them at any time.
"""

from typing import Any

import numpy as np

from svmkit._utils.types import Floats, Indices, Matrix
from svmkit.distributed._shard import Offer, Part
from svmkit.distributed._store import Store, stack
from svmkit.distributed._team import Team
from svmkit.kernels import Kernel, checked_block
from svmkit.solver import ActiveMatrix, ErrorBound, ExtrapolationStep, Gradient, KernelData, Variables, part_of

_OFF_CENTRE = 2  # a shard's errors are for its own centre, but each update is centred on the rows that changed
_MIN_OFFER_PER_GROUP = 8


class ShardedGradient(Gradient):
    """A `Gradient` whose shards are on the workers.

    `rows` are its samples' rows in the Dask array, and `errors` is None for double precision.
    """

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
        self.variables = variables
        self.violation = np.inf
        self._team = team
        self._kernel = kernel
        self._rows = rows
        self.diagonal = diagonal
        self._owner = rows % team.size
        self._single = errors is not None
        self._shards = np.unique(self._owner).tolist()
        self._offer_size = max(block_size // len(self._shards), _MIN_OFFER_PER_GROUP * variables.groups)
        self._store = Store()
        self._evaluations = 0
        self._max_deviations: float | None = None  # of the shrinking that goes with the next move
        self._matrix: ActiveMatrix | None = None  # of the variables last selected
        coef = variables.coef()
        self._errors = ErrorBound(diagonal, None if errors is None else _OFF_CENTRE * errors, coef)
        wanted = {number: np.flatnonzero((self._owner == number) & (coef != 0)) for number in self._shards}
        found = team.insist("rows", {number: (rows[samples] // team.size,) for number, samples in wanted.items()})
        for samples, some in zip(wanted.values(), found, strict=True):
            self._store.add(samples, some, coef[samples])
        self._update("begin")

    # Messages

    def _part(self, number: int) -> Part:
        """What a shard needs in order to begin from the variables as they now are."""
        variables = self.variables
        is_own = self._owner == number
        problem, ids = part_of(variables, is_own)
        coef = variables.coef()
        support = coef.nonzero()[0]
        return Part(
            problem=problem,
            groups=(variables.fixed_groups, variables.groups),
            ids=ids,
            rows=self._rows[is_own] // self._team.size,
            model=(support, self._store.rows_of(support), coef[support]),
            single=self.single,
            offer_size=self._offer_size,
        )

    def _call(self, method: str, *arguments: Any) -> list[Any]:
        """Calls a method of every `WorkerShard`, and returns their answers."""

        def resume(lost: list[int]) -> dict[int, Any]:
            begun = self._team.ask("begin", {number: (self._part(number),) for number in lost})
            if method in ("begin", "move", "extrapolate"):  # a new shard starts after the move, and must not repeat it
                return begun
            return self._team.ask(method, dict.fromkeys(begun, arguments))

        each = {number: (self._part(number),) if method == "begin" else arguments for number in self._shards}
        return self._team.insist(method, each, resume)

    def _update(self, method: str, *arguments: Any) -> None:
        """Calls a method that returns an `Offer`, and finds the whole problem's violation from the shards'."""
        self._offers: list[Offer] = self._call(method, *arguments)
        extremes = np.array([offer.extremes for offer in self._offers])
        tops = extremes[:, 0].max(axis=0)
        bottoms = extremes[:, 1].min(axis=0)
        self._extremes = np.array([tops, bottoms])
        self.violation = max(float((tops - bottoms).max()), 0.0)
        self._evaluations += sum(offer.evaluations for offer in self._offers)

    def _select(self, offers: list[Offer]) -> Indices:
        """Returns all the offered variables in ascending order, and keeps their gradients and rows."""
        ids = np.concatenate([offer.ids for offer in offers])
        order = ids.argsort()
        self._selected_gradient = np.concatenate([offer.gradient for offer in offers])[order]
        self._selected_rows = stack([offer.rows for offer in offers])[order]
        return ids[order]

    # What SMO needs: see `Gradient`

    @property
    def single(self) -> bool:
        return self._single

    @property
    def value_cost(self) -> float:
        return self._matrix.value_cost if self._matrix else 0

    def select_working_set(self, size: int) -> tuple[Indices, bool]:
        return self._select(self._offers), False

    def select_free(self, max_size: int) -> Indices:
        return self._select(self._call("offer_free", max(max_size // len(self._shards), 1)))

    def subproblem(self, index: Indices) -> tuple[Floats, ActiveMatrix, Indices]:
        if self._matrix:
            self._evaluations += self._matrix.evaluations
        data = KernelData.prepare(self._kernel, self._kernel.prepare(self._selected_rows))
        self._matrix = ActiveMatrix(data, 0, single=self.single, always_cache=False)
        return self._selected_gradient, self._matrix, np.arange(len(index))

    def move(self, index: Indices, values: Floats, gradient: Floats | None = None) -> None:
        variables = self.variables
        violation_before = self.violation
        before = variables.value[index]
        variables.value[index] = values
        moved = values != before
        samples, deltas, _ = variables.changes_since(index, before)
        selected_samples = variables.sample[index]
        order = selected_samples.argsort()
        rows = self._selected_rows[order[selected_samples.searchsorted(samples, sorter=order)]]
        self._store.add(samples, rows, deltas)
        self._update("move", index[moved], values[moved], (samples, rows, deltas), self._extremes, self._max_deviations)
        self._max_deviations = None
        if not self._errors.record_update(samples, deltas, _OFF_CENTRE * violation_before):
            self.use_double()

    def shrink(self, max_deviations: float) -> None:
        """Has the shards shrink after the next move, which saves a message."""
        self._max_deviations = max_deviations

    def reconstruct_gradient(self) -> None:
        self.unshrink_with_error_bound(common=0.0, factor=0.0)

    def kernel_values(self, rows: Indices, columns: Indices) -> Matrix:
        prepared = self._kernel.prepare(self._store.rows_of(np.concatenate([rows, columns])))
        self._evaluations += len(rows) * len(columns)
        left, right = np.split(np.arange(len(rows) + len(columns)), [len(rows)])
        return checked_block(self._kernel, prepared[left], prepared[right])

    def extrapolate(self, step: ExtrapolationStep) -> float:
        rows = self._store.rows_of(step.samples)
        self.variables.value[step.index] = step.values
        self._store.add(step.samples, rows, step.repeated + step.adjustment)
        self._update("extrapolate", step, rows)
        return sum(offer.gain for offer in self._offers)

    def recompute_active(self) -> None:
        self._update("offer_recomputed")

    # What `MixedPrecision` needs

    def unshrink_with_error_bound(self, common: float, factor: float) -> None:
        self._update("offer_unshrunk", common, factor * _OFF_CENTRE)

    def recompute_uncertain(self, margin: float) -> float | None:
        self._update("offer_verified", self._extremes, margin)
        return max((offer.correction for offer in self._offers if offer.correction is not None), default=None)

    def leave_single_precision(self) -> None:
        self._single = False
        self._update("offer_in_double")

    # What the main loop needs: see `Checks`

    def largest_in_play(self) -> tuple[float, float]:
        linear, diagonal = np.max(self._call("largest_in_play", self._extremes), axis=0)
        return float(linear), float(diagonal)

    def product_range(self) -> float:
        return float(np.ptp([offer.product_range for offer in self._offers]))

    def full_gradient(self) -> Floats:
        self.reconstruct_gradient()
        gradient = np.empty(self.variables.size)
        for ids, part in self._call("gradient"):
            gradient[ids] = part
        return gradient

    def cost(self) -> tuple[int, float]:
        return self._evaluations + (self._matrix.evaluations if self._matrix else 0), 0.0

    def cost_of_check(self) -> float:
        """An upper bound, since only the workers know what is shrunk: all support vectors for every sample."""
        return int(np.count_nonzero(self.variables.value)) * self.variables.samples
