"""Explains why a fit fell short of the optimum."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._types import Samples
from svmkit.estimators._scaling import select_columns
from svmkit.kernels import Kernel, Precomputed, checked_block, count, take
from svmkit.solver import Report, Settings

_DWARFS = 100
_PROBES, _ROUNDING = 12, 1e-4  # samples to try a kernel on, and the share of its values that single precision may cost


def warn_if_not_pairwise(kernel: Kernel, X: Any, samples: Samples) -> None:
    """Computes a few values twice, among different samples, the second time as a prediction would."""
    rows = count(samples)
    if rows < 3 or isinstance(kernel, Precomputed):
        return
    index = np.arange(min(rows, _PROBES)) * rows // min(rows, _PROBES)
    some, others = slice(max(2, len(index) // 2)), slice(1, max(3, len(index) // 3))
    among_all = checked_block(kernel, samples[index], samples[index])
    apart = checked_block(kernel, samples[index[some]], kernel.prepare(take(X, index[others])))
    with np.errstate(invalid="ignore"):
        change = np.abs(apart - among_all[some, others]).max()
    if change > _ROUNDING * np.abs(among_all).max():
        warnings.warn(
            f"the kernel {kernel!r} depends on the other samples that it is called with: the value of one pair changed "
            f"by {change:.3g}. It is called on parts of the data, so the model will be wrong. Compute whatever comes "
            "from the data, such as a gamma from its variance, beforehand or in Kernel.adapt.",
            stacklevel=4,
        )


def shortfall(reports: Sequence[Report], settings: Settings, causes: str) -> str:
    worst = max(reports, key=lambda report: report.violation)
    reason = {
        "max_iter": f"it reached max_iter={settings.max_iter}",
        "max_time": f"it reached max_time={settings.max_time} seconds",
        "precision": "the answer is beyond double precision",
        "stalled": "it stopped making progress" + ("" if settings.newton else " (try newton=True)"),
    }[worst.stop]
    where = f" in {len(reports)} problems" if len(reports) > 1 else ""
    goal = f"tol={settings.tol:g}" + " times the small range of the decision values" * (worst.violation < settings.tol)
    return (
        f"The solver stopped early{where}, with a violation of {worst.violation:.3g} against {goal}, "
        f"because {reason}. The model is the best one found.{causes}"
    )


def unbounded(task: str, causes: str) -> str:
    if task == "classification":
        return (
            "there is no hard margin, because the classes overlap (or come closer than double precision can tell) "
            f"under this kernel, or the kernel is indefinite; use a finite C.{causes}"
        )
    return (
        f"the dual problem is unbounded, because no function of this kernel fits every sample; use a finite C.{causes}"
    )


def likely_causes(X: Any, kernel: Kernel, largest_value: float, C: object, names: Sequence[str] | None) -> str:
    """Sentences on whatever in the data or the parameters makes a problem ill-conditioned."""
    causes = []
    is_numeric = sparse.issparse(X) or (isinstance(X, np.ndarray) and X.ndim == 2 and X.dtype.kind == "f")
    if is_numeric and not isinstance(kernel, Precomputed):
        causes.append(_uneven_scales(X, names))
    if largest_value > 1e4:
        causes.append(f"Kernel values reach {largest_value:.3g}: scale the features down or choose a milder kernel.")
    if isinstance(C, int | float) and 1e4 <= C < np.inf:
        causes.append(f"C={C:g} is very large.")
    return "".join(f" {cause}" for cause in causes if cause)


def _uneven_scales(X: Any, names: Sequence[str] | None) -> str:
    columns = np.arange(X.shape[1]) if not sparse.issparse(X) else np.unique(X.indices)
    with np.errstate(over="ignore", invalid="ignore"):
        if sparse.issparse(X):
            narrow = select_columns(X, np.append(columns, X.shape[1]))  # with an empty one, in case there is no other
            ranges = (narrow.max(axis=0) - narrow.min(axis=0)).toarray().ravel()
        else:
            ranges = np.ptp(X, axis=0)
    varying = np.sort(ranges[ranges > 0])
    if len(varying) < 2 or varying[-1] / _DWARFS < (typical := np.median(varying[:-1])):
        return ""
    column = columns[ranges.argmax()]
    name = f"in column {column} (counted from 0)" if names is None else f'"{names[column]}"'
    return (
        f"The scale of the feature {name} dwarfs the rest, with a range of {varying[-1]:.3g} against {typical:.3g}: "
        "scale the features, for instance with StandardScaler."
    )
