"""`svmkit.distributed.fit`"""

import copy
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import dask.array as da
import numpy as np
from distributed import get_client

from svmkit._threads import using
from svmkit._types import Floats
from svmkit.distributed._cluster import Cluster
from svmkit.distributed._sharded import ShardedGradient
from svmkit.distributed._team import Team
from svmkit.estimators._base import BaseSVM
from svmkit.estimators._inputs import check_weights
from svmkit.estimators._training import Outcome, Task, Trainer
from svmkit.kernels import Kernel, Precomputed
from svmkit.solver import Costs, Data, Gradient, Settings, Variables, may_be_single

_BLOCK_SIZE = 2048  # larger than in one process, as each round also costs a message
_SAMPLE_ROWS = 2000


def fit(estimator: Any, X: Any, y: Any = None, *, client: Any = None, sample_weight: Any = None) -> Any:
    """Fits the estimator on a Dask array whose rows stay on the workers, and returns it.

    The result is an ordinary fitted estimator, at the same optimum as `estimator.fit` would reach.
    """
    if not isinstance(estimator, BaseSVM):
        raise TypeError(f"the estimator must be one of svmkit's, not {estimator!r}")
    client = client or get_client()
    with estimator._unchanged_on_failure(), client.as_current():
        settings, (kernel, selector, loss) = estimator._settings(), estimator._plugins()
        _check_supported(estimator, kernel)
        cluster = Cluster(client, settings.max_time)
        X, held, y, sample_weight = _loaded(X, y, sample_weight, kernel, cluster)
        weights, step = check_weights(sample_weight, len(X)), max(1, len(X) // _SAMPLE_ROWS)
        sample = cluster.compute(held[::step])
        estimator._check_training_samples(kernel, sample)
        kernel = _with_gamma(kernel, held, weights, cluster)
        kernel = kernel.adapt(sample, weights[::step] + (not weights[::step].any()))
        with estimator._watching(settings) as watcher, closing(Team(cluster, kernel, X)) as team:
            team.place(range(team.size), held)
            del held  # the shards have the rows now, so the workers may free the chunks
            trainer = _ShardedTrainer(_outline(team, kernel, len(X)), loss, selector, settings, watcher)
            trainer.team = team
            # The driver's part is small, and a second thread would spin while the workers need the cores.
            with estimator._explaining(sample, trainer), using(1):
                fitted = estimator._learn(X, y, weights, trainer)
            vectors = team.rows(fitted.expansion.support)
        estimator._publish(replace(fitted, expansion=replace(fitted.expansion, vectors=vectors)))
    return estimator


def _check_supported(estimator: Any, kernel: Kernel) -> None:
    for is_so, what in [
        (kernel.accepts == "objects" or isinstance(kernel, Precomputed), f"the kernel {kernel!r}"),
        (estimator.block_size == "all", 'block_size="all"; textbook SMO would need a message for every step'),
        (estimator.scale not in (None, "none"), "scale; scale the Dask array first"),
        (getattr(estimator, "probability", False), "probability=True; calibrate the fitted model on held-out rows"),
    ]:
        if is_so:
            raise ValueError(f"a distributed fit cannot use {what}")


def _loaded(X: Any, y: Any, sample_weight: Any, kernel: Kernel, cluster: Cluster) -> tuple[Any, Any, Any, Any]:
    """X checked but still lazy, X with its chunks in the workers' memory, and the values of the other two."""
    X = da.asarray(X)
    if X.ndim != 2 or X.dtype.kind not in "fiub" or not isinstance(X._meta, np.ndarray):
        raise ValueError(f"X must be a two-dimensional Dask array of numbers in dense chunks, not {X!r}")
    # Together, as they may be columns of the same chunks.
    held, *others = cluster.client.persist([X, *(each for each in (y, sample_weight) if hasattr(each, "dask"))])
    y, sample_weight = (
        cluster.compute(others.pop(0)) if hasattr(each, "dask") else each for each in (y, sample_weight)
    )
    if np.isnan(X.shape).any():
        shapes = cluster.compute(held.map_blocks(lambda chunk: np.array([chunk.shape]), chunks=(1, 2), dtype=int))
        chunks = tuple(shapes[:, 0].tolist()), tuple(shapes[0, 1::2].tolist())
        X, held = (da.Array(each.dask, each.name, chunks, meta=each) for each in (X, held))
    if not X.size:
        raise ValueError("X has 0 samples or no features")
    is_finite = cluster.compute(da.isfinite(held).all(axis=1))
    if not is_finite.all():
        raise ValueError(f"Input X contains NaN or infinity at row {is_finite.argmin()}; fill or drop it")
    dtype = np.float32 if X.dtype == np.float32 and kernel.accepts == "sparse" else np.float64
    return X.astype(dtype), held.astype(dtype), y, sample_weight


def _with_gamma(kernel: Kernel, X: Any, weights: Floats, cluster: Cluster) -> Kernel:
    """Resolves every gamma of "scale" from all the rows. Whatever else a kernel adapts to, it sees in a sample."""
    names = [name for name, value in kernel.get_params().items() if name.endswith("gamma") and value == "scale"]
    if not names:
        return kernel
    shares, wide = da.from_array(weights / weights.sum() / X.shape[1], X.chunks[:1])[:, None], X.astype(np.float64)
    wide = wide - wide[0, 0]  # so that a constant X has a variance of exactly zero
    mean = cluster.compute((shares * wide).sum())
    variance = float(cluster.compute((shares * (wide - mean) ** 2).sum()))
    return copy.deepcopy(kernel).set_params(**dict.fromkeys(names, 1 / (X.shape[1] * variance) if variance else 1.0))


def _outline(team: Team, kernel: Kernel, rows: int) -> Data:
    """The data without its samples. Its errors are NaN for a shard that cannot use single precision."""
    diagonal, errors = np.empty((2, rows))
    for number, (own, single) in enumerate(team.insist("describe", dict.fromkeys(range(team.size), ()))):
        diagonal[number :: team.size], errors[number :: team.size] = own, np.nan if single is None else single
    return Data(kernel, None, diagonal, None, errors, Costs(0, False, False))


class _ShardedTrainer(Trainer):
    team: Team

    def solve(self, tasks: Sequence[Task]) -> list[Outcome]:
        """One at a time, since each has the whole cluster."""
        return [outcome for task in tasks for outcome in super(_ShardedTrainer, self).solve([task])]

    def share_values(self) -> None:
        pass

    def _gradient(self, task: Task, number: int, variables: Variables, settings: Settings) -> tuple[Gradient, Data]:
        diagonal, errors = self.data.diagonal[task.rows], self.data.errors[task.rows]
        single = may_be_single(variables, settings) and np.isfinite(errors).all()
        size = _BLOCK_SIZE if settings.block_size == "auto" else int(settings.block_size)
        return ShardedGradient(
            variables, self.team, self.kernel, task.rows, diagonal, errors if single else None, size
        ), self.data
