"""Learns the scaling and gamma="scale" from all rows, by way of a few that have the same moments."""

import copy
from collections.abc import Callable
from typing import Any

import dask.array as da
import numpy as np
from scipy import sparse

from svmkit._utils.types import Floats
from svmkit.distributed._cluster import Cluster
from svmkit.distributed._store import stack
from svmkit.fitting import Plan
from svmkit.kernels import RBF, Kernel
from svmkit.model import Scaling, column_moments, learn_scaling, stays_sparse


def of_each_chunk(function: Callable[[Any, Floats], Any], X: Any, weights: Floats, cluster: Cluster) -> list[Any]:
    """The results for each chunk of rows and its weights, computed on the workers."""

    def boxed(chunk: Any, own: Floats) -> Any:
        box = np.empty((1, 1), object)
        box[0, 0] = function(sparse.csr_array(chunk) if sparse.issparse(chunk) else chunk, own[:, 0])
        return box

    column = da.from_array(weights[:, None], (X.chunks[0], 1))
    meta = np.empty((0, 0), object)
    return list(cluster.compute(da.map_blocks(boxed, X, column, chunks=(1, 1), dtype=object, meta=meta))[:, 0])


def learn_from_all_rows(plan: Plan, X: Any, weights: Floats, cluster: Cluster) -> tuple[Scaling | None, Kernel]:
    """The scaling, and the kernel with a number for each gamma of "scale"."""
    kernel = plan.kernel
    names = [name for name, value in kernel.get_params().items() if name.endswith("gamma") and value == "scale"]
    if not names and plan.scale in (None, "none"):
        return None, kernel
    parts, totals, stored = zip(*of_each_chunk(_summary, X, weights, cluster), strict=True)
    rows = stack([part for part in parts if part is not None])
    row_weights = np.repeat([w for w in totals if w], 2)
    is_extreme = np.arange(rows.shape[0]) % 4 < 2  # each chunk gave four rows
    extremes = rows[np.flatnonzero(is_extreme)]
    moments = rows[np.flatnonzero(~is_extreme)]
    keep_sparse = sparse.issparse(rows) and stays_sparse(sum(stored), X.shape)
    scaling = learn_scaling(
        plan.scale, kernel, extremes if plan.scale == "minmax" else moments, row_weights, None, keep_sparse
    )
    if names:
        gamma = RBF(gamma="scale").adapt(scaling.apply(moments) if scaling else moments, row_weights).gamma
        kernel = copy.deepcopy(kernel).set_params(**dict.fromkeys(names, gamma))
    return scaling, kernel


def _summary(X: Any, weights: Floats) -> tuple[Any, float, int]:
    """Two rows with X's extremes and two with its means and variances; its weight; and its stored values."""
    if not weights.any():
        return None, 0.0, X.size
    columns, low, high, mean, deviation = column_moments(X, weights, keep_sparse=True)
    rows = np.where(low < high, [low, high, mean - deviation, mean + deviation], low)  # a constant stays exact
    if sparse.issparse(X):
        rows = sparse.csr_array((rows.ravel(), np.tile(columns, 4), np.arange(5) * len(columns)), (4, X.shape[1]))
    return rows, weights.sum(), X.size
