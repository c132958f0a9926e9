"""Chooses the algorithm from the shape of the work, the kernel's costs and the settings. Every threshold is here.

| Method | Runs when |
|---|---|
| batch-smo | Problems are small enough to share a Gram matrix, and one thread can finish each |
| dual-coordinate-descent | The kernel has explicit features, and a pass over them is cheap beside a Newton step |
| proximal-newton | The kernel has explicit features, and there are more rows than features |
| smo, textbook-smo | Otherwise. They also go on with any problem that the others leave unfinished |
"""

import math
from dataclasses import dataclass
from typing import Literal, Protocol

from svmkit.fitting._plan import Plan
from svmkit.solver import (
    MAX_POLISHED_SAMPLES,
    MIN_VERY_EXPENSIVE_COST,
    Factorised,
    FeatureMap,
    FeatureMatrix,
    Iterated,
    KernelStore,
    Route,
    System,
)

# Batches. The limits are rows in a problem.

#: A lone problem, up to which a batch of one is faster than the main loop.
MAX_LONE_BATCH_ROWS = 64
#: Up to which a Gram matrix always pays.
MAX_BATCH_ROWS = 640
#: The same among many problems, if the main loop would compute only the rows that it uses.
MAX_CHEAP_BATCH_ROWS = 440
#: The same for calibration's folds, which also read it for their held-out rows.
MAX_FOLD_BATCH_ROWS = 1024
#: Up to which it may pay for pairs of classes, if values are expensive and support vectors many.
MAX_PAIR_BATCH_ROWS = 8192
#: Problems in a batch that is still polished, as more make the cost noticeable.
MAX_POLISHED_PROBLEMS = 64
#: A Gram matrix in single precision could not reach a smaller `tol`.
MIN_SINGLE_GRAM_TOL = 1e-4

# Gram matrices

#: The fraction of rows that are support vectors, from which solving a pair of classes takes more values than its
#: blocks have, and from which calibration's folds do.
MIN_PAIR_SUPPORT = 0.25
MIN_FOLD_SUPPORT = 0.15
#: A lone problem of up to so many rows always gets a Gram matrix of expensive values: two rounds would cost as much.
MAX_UNPROBED_ROWS = 1500
#: A larger one is first solved on so many of its rows, and gets one if this fraction of those are support vectors. The
#: main loop would then compute over half of all rows, which is what the matrix costs.
PROBED_ROWS = 256
MIN_PROBED_SUPPORT = 0.45
#: The cost of a kernel value from which pairs of classes have their Gram matrix in single precision.
MIN_SINGLE_GRAM_COST = 12
#: Samples, up to which the main loop would compute about half of all values anyway.
MAX_VERY_EXPENSIVE_SAMPLES = 2048
#: Features in a row from which SMO reads the linear kernel from a Gram matrix.
MIN_GRAM_FEATURES = 64

# One problem

#: Rows, from which merging repeated ones can save more than it costs.
MIN_MERGED_ROWS = 2048
#: Rows, from which problems get a thread each. With fewer, most of the time goes in Python, holding the GIL.
MIN_THREAD_ROWS = 400

# The linear methods

#: Nanoseconds for a multiply-add: in a pass over dense rows, in a dense matrix product, and with sparse rows.
DENSE_PASS_TIME = 0.35
DENSE_PRODUCT_TIME = 0.05
SPARSE_TIME = 1.0
#: Nanoseconds for a coordinate step besides.
ROW_TIME = 40
#: What Newton steps usually need in all: so many outer products of every row, and so many factorisations.
OUTER_PRODUCTS = 4
FACTORISATIONS = 40
#: Each group adds an unknown to a Newton step and a pass over the variables, so more are left to SMO.
MAX_GROUPS = 32
#: Passes of coordinate descent. Fewer seldom suffice, and more mean that it is converging slowly.
MIN_PASSES = 20
MAX_PASSES = 300


@dataclass(slots=True)
class Shape:
    """The size of the work."""

    #: "one" problem that the main loop is about to solve; "pairs" of classes; or problems on nearly the same rows:
    #: a model's "outputs", calibration's "folds", or the "refits" of leave-one-out.
    kind: Literal["one", "pairs", "outputs", "folds", "refits"]
    #: In a problem. For pairs it is twice the larger class.
    rows: int
    #: The number of outputs, or of classes.
    count: int = 1
    groups: int = 1
    #: The fraction of rows that were support vectors in like problems, if any have been solved.
    support: float | None = None


class Costs(Protocol):
    """What the choice may ask about the data."""

    @property
    def store(self) -> KernelStore | None:
        """The kernel's costs and the memory that is left, or None if the samples are on a cluster."""

    def feature_map(self) -> FeatureMap | None:
        """The samples in feature space, if the kernel has explicit features."""


@dataclass(slots=True)
class Method:
    name: str
    #: Whether to compute the whole Gram matrix first.
    precomputes_gram: bool = False
    #: Whether the Gram matrix is in single precision.
    single: bool = False
    #: Whether the answer could change once `Shape.support` is known.
    depends_on_support: bool = False
    #: The stages of a linear method.
    route: Route | None = None
    merges_repeats: bool = False

    @property
    def is_batch(self) -> bool:
        return self.name == "batch-smo"


def choose_method(shape: Shape, costs: Costs, plan: Plan) -> Method:
    """Many problems are asked about first. Each that gets no batch is then asked about as "one"."""
    settings, store = plan.settings, costs.store
    smo = Method("textbook-smo" if settings.block_size == "all" else "smo")
    if shape.kind == "one":
        smo.merges_repeats = store is not None and smo.name == "smo" and shape.rows >= MIN_MERGED_ROWS
        feature_map = costs.feature_map() if _prefers_features(plan) else None
        return smo if feature_map is None else _for_features(shape, feature_map.features, store, smo)
    if store is None:
        return smo

    kernel, size = store.data.costs, len(store.data)
    batch = Method("batch-smo")
    if _can_batch(plan) and size <= MAX_VERY_EXPENSIVE_SAMPLES and kernel.value >= MIN_VERY_EXPENSIVE_COST:
        smo.precomputes_gram = batch.precomputes_gram = kernel.worth_caching and store.has_room(size)
        smo.single = batch.single = smo.precomputes_gram and _allows_single_gram(plan, store)
    choose = _for_pairs if shape.kind == "pairs" else _for_the_same_rows
    return choose(shape, costs, store, plan, smo, batch)


def _for_the_same_rows(
    shape: Shape, costs: Costs, store: KernelStore, plan: Plan, smo: Method, batch: Method
) -> Method:
    """Chooses between `smo` and `batch` for outputs, folds or refits, and whether SMO gets the whole Gram matrix."""
    is_stored = store.is_precomputed or smo.precomputes_gram
    has_room = is_stored or store.has_room(shape.rows)
    if _can_batch(plan) and has_room and shape.rows <= _max_batch_rows(shape, store, is_stored=is_stored):
        return batch
    if is_stored or not store.data.costs.worth_caching:
        return smo
    # Leave-one-out needs each refit's gradient in double.
    smo.single = _allows_single_gram(plan, store) and shape.kind != "refits"
    if not store.has_room(len(store.data), single=smo.single):
        return smo
    if shape.kind == "refits" or (shape.kind == "outputs" and shape.count > 1):
        smo.precomputes_gram = True
    elif shape.kind == "folds":
        smo.depends_on_support = True
        smo.precomputes_gram = (shape.support or 0) >= MIN_FOLD_SUPPORT
    elif plan.settings.block_size == "auto" and (not _prefers_features(plan) or costs.feature_map() is None):
        smo.depends_on_support = len(store.data) > MAX_UNPROBED_ROWS
        smo.precomputes_gram = not smo.depends_on_support or (shape.support or 0) >= MIN_PROBED_SUPPORT
    return smo


def _for_pairs(shape: Shape, costs: Costs, store: KernelStore, plan: Plan, smo: Method, batch: Method) -> Method:
    """Chooses between `smo` and `batch` for pairs of classes, and the precision of the batch's Gram matrix."""
    if not _can_batch(plan):
        return smo
    kernel = store.data.costs
    is_stored = store.is_precomputed or smo.precomputes_gram
    if not is_stored and _allows_single_gram(plan, store) and kernel.worth_caching:
        batch.single = shape.rows > MAX_POLISHED_SAMPLES and kernel.value >= MIN_SINGLE_GRAM_COST
        batch.single |= shape.rows > 2 * max_part_rows(store.megabytes, itemsize=8)
    fitting_rows = math.inf if is_stored else 2 * max_part_rows(store.megabytes, itemsize=4 if batch.single else 8)
    if shape.rows <= min(fitting_rows, _max_batch_rows(shape, store, is_stored=is_stored)):
        return batch
    if is_stored or not kernel.worth_caching or costs.feature_map() is not None:
        return smo
    if shape.rows > min(MAX_PAIR_BATCH_ROWS, fitting_rows):
        return smo
    smo.depends_on_support = True
    return batch if (shape.support or 0) >= MIN_PAIR_SUPPORT else smo


def _can_batch(plan: Plan) -> bool:
    return plan.settings.block_size == "auto" and not plan.counts_passes and plan.selector.compiled() is not None


def _allows_single_gram(plan: Plan, store: KernelStore) -> bool:
    settings = plan.settings
    return store.data.single is not None and settings.tol >= MIN_SINGLE_GRAM_TOL and settings.block_size == "auto"


def _prefers_features(plan: Plan) -> bool:
    """Other settings than these ask for SMO, so that selectors can be studied."""
    return plan.settings.newton and plan.settings.block_size == "auto" and plan.selector.is_replaceable


def max_part_rows(megabytes: float, itemsize: int) -> int:
    """Rows in a part, if a stage of two pairs is to fit: three parts' own blocks, and two blocks with their mirrors."""
    return int(min(megabytes * 2**20 / itemsize / 7, 2**62) ** 0.5)


def _max_batch_rows(shape: Shape, store: KernelStore, *, is_stored: bool) -> int:
    if shape.kind == "folds":
        return MAX_FOLD_BATCH_ROWS
    if shape.kind == "refits" or is_stored:
        return MAX_BATCH_ROWS
    if shape.count == 1:
        return MAX_LONE_BATCH_ROWS
    return int(MAX_CHEAP_BATCH_ROWS * (1 - 1 / shape.count)) if store.data.costs.has_rows else MAX_BATCH_ROWS


def _for_features(shape: Shape, features: FeatureMatrix, store: KernelStore | None, smo: Method) -> Method:
    """Coordinate descent is the fastest where it works, so it gets half of what the surer method would cost."""
    rows, width, length = shape.rows, features.width, features.mean_length
    pass_time = rows * (2 * length * (SPARSE_TIME if features.is_sparse else DENSE_PASS_TIME) + ROW_TIME)
    product_time = SPARSE_TIME if features.is_sparse else DENSE_PRODUCT_TIME
    factorising_time = FACTORISATIONS * width**3 / 6 * DENSE_PRODUCT_TIME
    smo.precomputes_gram = store is not None and rows <= length and length > MIN_GRAM_FEATURES and store.has_room(rows)
    if rows <= MAX_POLISHED_SAMPLES or shape.groups > MAX_GROUPS:
        return smo

    system: type[System] | None = None
    if smo.precomputes_gram:
        surer_time = rows**2 * length * product_time / 2
    elif factorising_time < 4 * MAX_PASSES * pass_time + 1e7 and 3 * width**2 < rows * length + 1e7:
        system = Factorised
        surer_time = OUTER_PRODUCTS * rows * length**2 / 2 * product_time + factorising_time
    else:
        # With fewer rows than features, what slows coordinate descent is nearly equal rows, which SMO settles.
        system = Iterated if rows > width or store is None else None
        surer_time = math.inf
    passes = min(surer_time / pass_time / 2, MAX_PASSES)
    if passes < MIN_PASSES or store is None:
        passes = 0
    if not (passes or system):
        return smo
    return Method(
        "dual-coordinate-descent" if passes else "proximal-newton",
        precomputes_gram=smo.precomputes_gram,
        route=Route(passes, system),
        merges_repeats=smo.merges_repeats,
    )


def threads_for_problems(rows: list[int], threads: int) -> int:
    """How many problems to solve at once. That needs no barriers, but pays only if it keeps every thread busy."""
    if len(rows) < 2 or max(rows) < MIN_THREAD_ROWS:
        return 1
    return threads if sum(rows) >= 1.8 * threads * max(rows) or len(rows) == threads else 1
