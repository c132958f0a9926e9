"""svmkit's heuristics, each with the patch that turns it off."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from patches import Patch, compiled_constants, constant, returning, wrapped

NEVER = 1 << 60  # in place of infinity, where a whole number is needed


@dataclass(frozen=True)
class Switch:
    name: str
    #: The function that a workload must call for the heuristic to matter to it, or None if it may matter to any.
    used_in: str | None
    patches: Callable[[], list[Patch]] = list
    #: The estimator's own parameters, where one of those turns the heuristic off.
    parameters: dict[str, Any] = field(default_factory=dict)
    #: What the result of `used_in` must also satisfy, at least once.
    when: Callable[[Any], bool] = lambda _: True
    #: Whether it can change the time without changing the iterations or the kernel evaluations.
    beyond_counts: bool = False


def _constant(name: str, used_in: str | None, target: str, value: Any, **options: Any) -> Switch:
    return Switch(name, used_in, lambda: constant(target, value), **options)


def _decision(name: str, function: str, **options: Any) -> Switch:
    """A heuristic that acts only when `function` returns a true value."""
    return Switch(name, function, lambda: returning(function, None), when=bool, **options)


def _forgetting_the_last_working_set(select: Callable[..., Any], shard: Any, size: int, min_violation: float) -> Any:
    """A working set of two keeps no variable of the one before. Choosing it adds one scan to the time."""
    shard.selection.select_violators(2, min_violation)
    return select(shard, size, min_violation)


def _without_coordinate_descent(choose: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    method = choose(*arguments, **options)
    if method.route is None:
        return method
    return replace(method, route=replace(method.route, passes=0) if method.route.system else None)


def _without_batches(choose: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    method = choose(*arguments, **options)
    return replace(method, name="smo") if method.is_batch else method


_SMO = "solver.smo:SMO.advance"
_SELECTION = "solver.smo:Shard.select_violators"
_NEWTON = "solver.smo:NewtonSchedule._solve"
_MOMENTUM = "solver.smo:Momentum._is_needed"
_COORDINATES = "solver.linear:_Coordinates.advance"
_PROXIMAL = "solver.linear:ProximalNewton.advance"
_BATCH = "fitting:Trainer._as_batch"
_SEARCH = "search:SharedKernel.data"

#: Every problem of a fit or a search goes through this method, whose result has their reports.
SOLVE = "fitting:Trainer.solve"
#: Changes nothing, so its row shows how large an effect noise alone can produce.
CONTROL = Switch("nothing (the noise)", None, beyond_counts=True)

SWITCHES = [
    CONTROL,
    # Working sets
    _constant("neighbourhood working sets", _SELECTION, "solver.smo:MIN_SIZE_FOR_NEIGHBOURS", NEVER),
    Switch(
        "sampled violators",
        _SELECTION,
        lambda: compiled_constants(
            {"solver.smo:MIN_SAMPLED_FRACTION": 0, "solver.smo:MAX_SAMPLED_FRACTION": 0}, ["solver.smo._working_set"]
        ),
    ),
    Switch("keeping free variables", _SELECTION, lambda: wrapped(_SELECTION, _forgetting_the_last_working_set)),
    _constant("minimum of steps", _SELECTION, "solver.smo:MIN_STEPS_PER_VARIABLE", 0),
    _constant("doubled working set", _SELECTION, "solver.smo:MIN_SAMPLES_TO_DOUBLE", NEVER),
    _constant("one working set of all", _SMO, "solver.smo:MAX_WHOLE_WORKING_SET", 0),
    # Shrinking
    Switch("shrinking in SMO", _SMO, parameters={"shrinking": False}),
    _decision("early unshrinking", "solver.smo:UnshrinkSchedule.is_due"),
    _decision("keeping whole rows", "solver:ActiveMatrix.keeps_whole_rows"),
    # Kernel values
    Switch(
        "rows on demand",
        "solver:ActiveMatrix.rows",
        lambda: wrapped("solver:ActiveMatrix.rows", lambda _, matrix, samples: matrix.block(samples)),
    ),
    _constant("row cache", "solver:ActiveMatrix.load", "kernels:MIN_CACHED_LENGTH", NEVER),
    _constant("caching bounded rows too", "solver:ActiveMatrix.load", "solver.gram:CACHED_ALONG", 0),
    _constant("keeping free rows", "solver:ActiveMatrix.load", "solver.gram:MAX_IDLE_PASSES", 0),
    _constant("sampled error bound", "solver.smo:LocalGradient.sharpen_error_bound", "solver:MIN_UNCERTAIN", NEVER),
    _constant("Gram matrix after a probe", "fitting:Trainer.probe", "fitting:MIN_PROBED_SUPPORT", inf),
    _constant("single precision", _SMO, "solver:MIN_SINGLE_SAMPLES", NEVER, beyond_counts=True),
    # Extrapolation and Newton steps
    _decision("extrapolation", _MOMENTUM),
    _constant("shrinking with extrapolation", _MOMENTUM, "solver:SHRINK_DEVIATIONS_WITH_MOMENTUM", inf, when=bool),
    Switch("Newton steps as a bet", _NEWTON, lambda: returning("solver.smo:NewtonSchedule._is_affordable", False)),
    _decision("Newton steps after extrapolation", "solver.smo:NewtonSchedule._is_due_with_momentum"),
    Switch("all Newton steps in SMO", _NEWTON, lambda: returning("solver.smo:NewtonSchedule.run_if_due", None)),
    # The linear kernel
    Switch(
        "coordinate descent first", _COORDINATES, lambda: wrapped("fitting:choose_method", _without_coordinate_descent)
    ),
    _constant("over-relaxation", _COORDINATES, "solver.linear:RELAXATION", 1.0),
    _constant("shrinking in proximal Newton", _PROXIMAL, "solver.linear:MIN_ACTIVE", NEVER, beyond_counts=True),
    _constant(
        "Gram matrix of wide rows",
        "fitting:LocalBackend._gram_of_features",
        "fitting:MIN_GRAM_FEATURES",
        NEVER,
        beyond_counts=True,
    ),
    # Many problems
    Switch(
        "merging repeats",
        "fitting:Merged.__init__",
        lambda: constant("fitting:MIN_MERGED_ROWS", NEVER),
    ),
    Switch("batches", _BATCH, lambda: wrapped("fitting:choose_method", _without_batches), beyond_counts=True),
    _constant(
        "batch of one tiny problem",
        "fitting:Trainer.share_gram",
        "fitting:MAX_LONE_BATCH_ROWS",
        0,
        when=bool,
        beyond_counts=True,
    ),
    _constant(
        "probes for a Gram matrix",
        "fitting:choose_method",
        "fitting._stages:_PROBES",
        (),
        when=lambda method: method.depends_on_support,
    ),
    _constant(
        "problems in parallel",
        "fitting:threads_for_problems",
        "fitting:MIN_THREAD_ROWS",
        NEVER,
        when=lambda workers: workers > 1,
        beyond_counts=True,
    ),
    _constant("QWeighted voting", "model._fitted:QWeighted", "model:_MIN_QWEIGHTED_CLASSES", NEVER, beyond_counts=True),
    # Searches
    Switch(
        "warm-start scaling",
        _SEARCH,
        lambda: compiled_constants({"solver:MIN_BOUNDED_FRACTION": inf}, ["solver._warm", "solver.smo._batch"]),
    ),
    _constant("Gram matrix of cheap values", _SEARCH, "search:_MAX_NEAR_ROWS", 0, beyond_counts=True),
    _decision("gradient kept between fits", "fitting:WarmStartCache.recall"),
    _decision("stored values for scoring", "search:SharedKernel.worth_precomputing", beyond_counts=True),
]
