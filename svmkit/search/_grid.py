"""The default grid, and dividing a grid's candidates into batches that have the same kernel values."""

from collections import defaultdict
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from svmkit._registry.parameters import FLAT, defaults
from svmkit.estimators import BaseSVM, plugin_of

#: Hsu, Chang and Lin's, and a range of nu for the losses that have that in place of C.
_GUIDE = {
    ("loss", "C"): [2.0**power for power in range(-5, 16, 2)],
    ("kernel", "gamma"): [2.0**power for power in range(-15, 4, 2)],
    ("loss", "nu"): [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7],
}


@dataclass(frozen=True)
class Batch:
    """Candidates that differ only in how the kernel's values are used, in an order that suits warm starts."""

    #: Each candidate's number, and the estimator with its parameters.
    members: list[tuple[int, Any]]
    folds: list[int]


def prefix_of(estimator: Any) -> str:
    """What the names of the last step's parameters begin with."""
    return f"{estimator.steps[-1][0]}__" if isinstance(estimator, Pipeline) else ""


def guide_grid(estimator: Any) -> dict[str, list[float]]:
    """The default grid, over those of its parameters that the estimator has."""
    prefix = ""
    model = estimator
    while isinstance(model, Pipeline):
        prefix = prefix + prefix_of(model)
        model = model[-1]
    if not isinstance(model, BaseSVM):
        raise TypeError(f"without a param_grid, the estimator must be one of svmkit's or end in one, not {model!r}")
    grid: dict[str, list[float]] = {}
    for (kind, name), values in _GUIDE.items():
        has_cost = any(key.endswith("C") for key in grid)
        if name in defaults(type(plugin_of(model, kind))) and not (name == "nu" and has_cost):
            grid[prefix + (name if isinstance(getattr(model, kind), str) else f"{kind}__{name}")] = values
    return grid


def batches_of(estimators: list[Any], candidates: list[dict[str, Any]], folds: int, workers: int) -> list[Batch]:
    """Groups the candidates that have the same kernel values. `estimators` have the candidates' parameters set."""
    kernel_parameters = ("kernel", "scale", "fit_intercept", "intercept_scaling", *FLAT["kernel"])
    members = defaultdict(list)
    for number, (estimator, candidate) in enumerate(zip(estimators, candidates, strict=True)):
        prefix = prefix_of(estimator)
        own = {
            key: value
            for key, value in candidate.items()
            if key.startswith(prefix) and key.removeprefix(prefix).partition("__")[0] not in kernel_parameters
        }
        common = ((name, _identity(value)) for name, value in candidate.items() if name not in own)
        members[*common, *own].append((_warm_start_order(own), number))
    # With few batches, sharing out the folds keeps threads busy, though each part then computes the kernel.
    parts = np.array_split(np.arange(folds), min(folds, -(-workers // len(members))))
    ordered = ([(number, estimators[number]) for _, number in sorted(each)] for each in members.values())
    batches = [Batch(each, part.tolist()) for each in ordered for part in parts]
    return batches[::-1]  # grids usually end with their slowest, which should not be left for last


def _identity(value: Any) -> Any:
    return (type(value), value) if isinstance(value, str | Real | None) else id(value)


def _warm_start_order(own: dict[str, Any]) -> tuple[str, float]:
    """A sort key by which C rises while the other parameters stay the same."""
    costs = [value for key, value in own.items() if key.rpartition("__")[2] == "C" and isinstance(value, Real)]
    rest = {key: _identity(value) for key, value in own.items() if key.rpartition("__")[2] != "C"}
    return str([str(value) if isinstance(value, tuple) else "" for value in rest.values()]), float(next(iter(costs), 0))
