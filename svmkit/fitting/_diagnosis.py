"""Explains why a fit fell short of the optimum, and detects kernels that would give a wrong model."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from svmkit.kernels import Kernel, bypasses_function, checked_block, parts_of, take
from svmkit.model import select_columns
from svmkit.solver import KernelData, Reports, Settings

#: A feature's range over the median of the others, from which it is named as a likely cause.
_MIN_UNEVEN_RATIO = 100
#: Samples that a kernel is tried on.
_MAX_TRIED_SAMPLES = 12
#: The fraction of the largest kernel value that single precision may cost.
_MAX_ROUNDOFF = 1e-4


def batch_dependence(kernel: Kernel, X: Any, data: KernelData) -> float:
    """How far a kernel's values depend on the other samples in the call, as a fraction of the largest value.

    A few of `data`'s values are computed again among other samples, as a prediction would.
    """
    rows = len(data)
    if rows < 3 or kernel.is_precomputed or getattr(kernel, "is_pairwise", False):
        return 0.0
    index = np.arange(min(rows, _MAX_TRIED_SAMPLES)) * rows // min(rows, _MAX_TRIED_SAMPLES)
    some = slice(max(2, len(index) // 2))
    others = slice(1, max(3, len(index) // 3))
    among_all = checked_block(data.kernel, data.samples[index], data.samples[index])
    own = data.samples[index[some]] if data.kernel is kernel else kernel.prepare(take(X, index[some]))
    apart = checked_block(kernel, own, kernel.prepare(take(X, index[others])))
    with np.errstate(all="ignore"):
        return float(np.abs(apart - among_all[some, others]).max() / (np.abs(among_all).max() or 1.0))


def refuse_bypassed_function(kernel: Kernel, X: Any) -> None:
    """Raises ValueError if the kernel, or a part of it, redefines a function that its `block` never calls."""
    for part in parts_of(kernel):
        refuse_bypassed_function(part, X)
    if bypasses_function(kernel, X):
        raise ValueError(
            f"the kernel {kernel!r} redefines its function, but inherits a block that never calls it; "
            "define block too, or subclass DotProductKernel or DistanceKernel directly"
        )


def warn_if_batch_dependent(kernel: Kernel, X: Any, data: KernelData) -> None:
    if not getattr(kernel, "is_pairwise", False):
        refuse_bypassed_function(kernel, X)
    if (change := batch_dependence(kernel, X, data)) > _MAX_ROUNDOFF:
        warnings.warn(
            f"the kernel {kernel!r} depends on the other samples that it is called with: the value of one pair changed "
            f"by {change:.3g} of the largest. It is called on parts of the data, so the model will be wrong. "
            "Compute whatever comes "
            "from the data, such as a gamma from its variance, beforehand or in Kernel.adapt.",
            stacklevel=5,
        )


def shortfall(reports: Reports, settings: Settings, causes: str) -> str:
    """The warning for a fit that stopped before it converged. `causes` is from `likely_causes`."""
    worst = reports[reports.column("violation").argmax()]
    reason = {
        "max_iter": f"it reached max_iter={settings.max_iter}",
        "max_time": f"it reached max_time={settings.max_time} seconds",
        "precision": "the answer is beyond double precision",
        "stalled": "it stopped making progress" + ("" if settings.newton else " (try newton=True)"),
    }[worst.stop]
    where = f" in {len(reports)} problems" if len(reports) > 1 else ""
    effective_tol = f"tol={settings.tol:g}"
    if worst.violation < settings.tol:
        effective_tol += " times the small range of the decision values"
    return (
        f"The solver stopped early{where}, with a violation of {worst.violation:.3g} against {effective_tol}, "
        f"because {reason}. The model is the best one found.{causes}"
    )


def not_calibrated(count: int, problems: int, settings: Settings) -> str:
    """The warning for `count` problems whose probabilities there was no time to calibrate."""
    where = f" in {count} of the {problems} problems" if problems > 1 else ""
    return (
        f"max_time={settings.max_time} seconds left no time to calibrate{where}, so the probabilities there are only "
        "the logistic function of the decision value. Allow more time."
    )


def unbounded(task: str, causes: str, C: object = np.inf) -> str:
    """The error message for a dual that has no maximum. `C` is the loss's, or None if it has none."""
    if np.inf != C:
        return (
            "the dual problem is unbounded, because the loss leaves some variables without a bound and the kernel is "
            f"indefinite or too ill-conditioned; choose a bounded loss or another kernel.{causes}"
        )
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
    if is_numeric and not kernel.is_precomputed:
        causes.append(_uneven_scales(X, names))
    if largest_value > 1e4:
        causes.append(f"Kernel values reach {largest_value:.3g}: scale the features down or choose a milder kernel.")
    if isinstance(C, int | float) and 1e4 <= C < np.inf:
        causes.append(f"C={C:g} is very large.")
    return "".join(f" {cause}" for cause in causes if cause)


def _uneven_scales(X: Any, names: Sequence[str] | None) -> str:
    """A sentence that names the feature whose range dwarfs the others', or "" if none does."""
    columns = np.arange(X.shape[1]) if not sparse.issparse(X) else np.unique(X.indices)
    with np.errstate(over="ignore", invalid="ignore"):
        if sparse.issparse(X):
            narrow = select_columns(X, np.append(columns, X.shape[1]))  # with an empty one, in case there is no other
            ranges = (narrow.max(axis=0) - narrow.min(axis=0)).toarray().ravel()
        else:
            ranges = np.ptp(X, axis=0)
    varying = np.sort(ranges[ranges > 0])
    if len(varying) < 2 or varying[-1] / _MIN_UNEVEN_RATIO < (typical := np.median(varying[:-1])):
        return ""
    column = columns[ranges.argmax()]
    name = f"in column {column} (counted from 0)" if names is None else f'"{names[column]}"'
    return (
        f"The scale of the feature {name} dwarfs the rest, with a range of {varying[-1]:.3g} against {typical:.3g}: "
        "scale the features, for instance with StandardScaler."
    )
