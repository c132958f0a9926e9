"""`svmkit.distributed.fit`"""

from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
from distributed import get_client
from scipy import sparse

from svmkit._utils.types import Flags
from svmkit.distributed._backend import ShardedBackend
from svmkit.distributed._cluster import Cluster
from svmkit.distributed._summary import learn_from_all_rows, of_each_chunk
from svmkit.distributed._team import Team
from svmkit.estimators import BaseSVM, plan_of, publish, start_of, task_of, unchanged_on_failure, warn_if_constant
from svmkit.fitting import (
    Plan,
    Preprocessing,
    TrainingSet,
    check_training_samples,
    check_weights,
    fit_model,
)
from svmkit.kernels import Kernel
from svmkit.solver import KernelCosts, KernelData

_SAMPLE_ROWS = 2000


def fit(estimator: Any, X: Any, y: Any = None, *, client: Any = None, sample_weight: Any = None) -> Any:
    """Fits the estimator on a Dask array whose rows stay on the workers, and returns it.

    The result is an ordinary fitted estimator, at the same optimum as `estimator.fit` would reach.

    Parameters
    ----------
    estimator : estimator
        One of svmkit's estimators.
    X : dask.array.Array or dask.dataframe.DataFrame
        The samples. A frame's column names are kept, and checked in prediction.
    y : array-like, default=None
        The labels or targets. Novelty detection needs none.
    client : distributed.Client, default=None
        The cluster. By default, the current client.
    sample_weight : array-like, default=None
        A factor on each sample's loss.

    Returns
    -------
    estimator
        The one given, now fitted.

    Examples
    --------
    >>> import svmkit
    >>> from sklearn.datasets import load_iris
    >>> X, y = load_iris(return_X_y=True)
    >>> import dask.array
    >>> from distributed import Client
    >>> with Client(processes=False, dashboard_address=None):  # doctest: +SKIP
    ...     model = svmkit.distributed.fit(svmkit.SVC(), dask.array.from_array(X, chunks=(75, 4)), y)
    """
    if not isinstance(estimator, BaseSVM):
        raise TypeError(f"the estimator must be one of svmkit's, not {estimator!r}")
    client = client or get_client()
    with unchanged_on_failure(estimator), client.as_current():
        # The driver's part is small, and a second thread would spin while the workers need the cores.
        plan = replace(plan_of(estimator), n_jobs=1)
        _check_supported(plan)
        cluster = Cluster(client, plan.settings.max_time)
        columns = getattr(X, "columns", None)
        X, held, y, sample_weight = _loaded(X, y, sample_weight, plan.kernel, cluster)
        weights, step = check_weights(sample_weight, len(X)), max(1, len(X) // _SAMPLE_ROWS)
        sample = cluster.compute(held[::step])
        if columns is not None:
            sample = pd.DataFrame(sample, columns=columns)
        sample = check_training_samples(estimator, plan.kernel, sample)
        names = getattr(estimator, "feature_names_in_", None)
        scaling, kernel = learn_from_all_rows(plan, held, weights, cluster)
        sample = scaling.apply(sample) if scaling else sample
        kernel = kernel.adapt(sample, weights[::step] + (not weights[::step].any()))
        with closing(Team(cluster, kernel, X, scaling)) as team:
            team.place(range(team.size), held)
            del held  # the shards have the rows now, so the workers may free the chunks
            outline = _outline(team, kernel, len(X))
            training = TrainingSet(sample, weights, kernel, outline, Preprocessing(scaling=scaling), names)
            fitted = fit_model(plan, training, y, start_of(estimator), ShardedBackend(team, training))
            publish(estimator, fitted)
            if task_of(estimator) == "regression":
                warn_if_constant(estimator, y, weights, lambda rows: fitted.expansion.values(team.rows(rows)))
        return estimator


def _check_supported(plan: Plan) -> None:
    if plan.kernel.accepts == "objects" or plan.kernel.is_precomputed:
        raise ValueError(f"a distributed fit cannot use the kernel {plan.kernel!r}")
    if plan.settings.block_size == "all":
        raise ValueError(
            'a distributed fit cannot use block_size="all"; textbook SMO would need a message for every step'
        )


def _loaded(X: Any, y: Any, sample_weight: Any, kernel: Kernel, cluster: Cluster) -> tuple[Any, Any, Any, Any]:
    """X checked but still lazy, X with its chunks in the workers' memory, and the values of the other two."""
    X = da.asarray(_frame_values(X) if hasattr(X, "columns") and hasattr(X, "dtypes") else X)
    if X.ndim != 2 or X.dtype.kind not in "fiub" or not (isinstance(X._meta, np.ndarray) or sparse.issparse(X._meta)):
        raise ValueError(f"X must be a two-dimensional Dask array of numbers in NumPy or SciPy chunks, not {X!r}")
    # Dask warns if a frame's column is computed along with an array.
    y, sample_weight = (
        cluster.compute(each) if hasattr(each, "dask") and not isinstance(each, da.Array) else each
        for each in (y, sample_weight)
    )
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
    dtype = np.float32 if X.dtype == np.float32 and kernel.accepts == "sparse" else np.float64
    stays = sparse.issparse(X._meta) and kernel.accepts == "sparse"
    meta = sparse.csr_matrix((0, 0), dtype=dtype) if stays else np.empty((0, 0), dtype)
    convert = partial(_converted, dtype=dtype, stays_sparse=stays)
    X, held = (each.map_blocks(convert, meta=meta, dtype=dtype).rechunk({1: -1}) for each in (X, held))
    is_finite = np.concatenate(of_each_chunk(lambda chunk, _: _finite_rows(chunk), held, np.ones(len(X)), cluster))
    if not is_finite.all():
        raise ValueError(f"Input X contains NaN or infinity at row {is_finite.argmin()}; fill or drop it")
    return X, held, y, sample_weight


def _frame_values(frame: Any) -> Any:
    """Columns of several types, such as numbers and flags, would otherwise make an array of objects."""
    for name, dtype in frame.dtypes.items():
        if not pd.api.types.is_numeric_dtype(dtype) or dtype.kind == "c":
            raise ValueError(f'the column "{name}" of X holds {dtype}, and not real numbers; encode or drop it')
    is_single = all(dtype == np.float32 for dtype in frame.dtypes)
    return frame.astype(np.float32 if is_single else np.float64).values


def _converted(chunk: Any, dtype: Any, stays_sparse: bool) -> Any:
    if not stays_sparse:
        return (chunk.toarray() if sparse.issparse(chunk) else chunk).astype(dtype, copy=False)
    chunk = sparse.csr_matrix(chunk, dtype=dtype, copy=True)  # the kind that every Dask can join
    chunk.sum_duplicates()
    return chunk


def _finite_rows(chunk: Any) -> Flags:
    return np.isfinite(chunk @ np.zeros(chunk.shape[1])) if sparse.issparse(chunk) else np.isfinite(chunk).all(axis=1)


def _outline(team: Team, kernel: Kernel, rows: int) -> KernelData:
    """The data without its samples. Its errors are NaN for a shard that cannot use single precision."""
    diagonal, errors = np.empty((2, rows))
    for number, (own, single) in enumerate(team.insist("describe", dict.fromkeys(range(team.size), ()))):
        diagonal[number :: team.size], errors[number :: team.size] = own, np.nan if single is None else single
    return KernelData(kernel, None, diagonal, None, errors, KernelCosts(kernel, None))
