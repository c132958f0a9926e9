"""Puts the solved problems of a fit together into one model."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._types import Indices, Sparse
from svmkit.estimators._expansion import Expansion
from svmkit.estimators._fitted import Classes, Fitted
from svmkit.estimators._training import Outcome, Trainer
from svmkit.kernels import Precomputed, count, take


def support_of(outcomes: Sequence[Outcome], rows: int) -> Indices:
    is_support = np.zeros(rows, bool)
    for outcome in outcomes:
        is_support[outcome.rows] = True
    return is_support.nonzero()[0]


def assemble(
    X: Any, trainer: Trainer, outcomes: Sequence[Outcome], support: Indices, classes: Classes | None = None
) -> Fitted:
    vectors = np.empty((0, 0)) if isinstance(trainer.kernel, Precomputed) else take(X, support)
    if getattr(vectors, "dtype", None) == np.float32:
        vectors = vectors.astype(np.float64)
    intercept = np.array([outcome.intercept for outcome in outcomes])
    return Fitted(
        Expansion(trainer.kernel, support, vectors, _coefficients(outcomes, support, count(X)), intercept),
        tuple(getattr(X, "shape", None) or (len(X),)),
        tuple(outcome.report for outcome in outcomes),
        classes,
        converged=all(report.stop == "converged" for report in trainer.reports),
    )


def _coefficients(outcomes: Sequence[Outcome], support: Indices, rows: int) -> Sparse:
    """A row for each outcome, and a column for each of `support`."""
    index_type = np.int32 if len(outcomes) * rows < 2**31 else np.int64
    place = np.empty(rows, index_type)
    place[support] = np.arange(len(support))
    starts = np.array([0, *accumulate(len(outcome.rows) for outcome in outcomes)], index_type)
    columns = place[np.concatenate([outcome.rows for outcome in outcomes])]
    values = np.concatenate([outcome.coef for outcome in outcomes])
    coef = sparse.csr_array((values, columns, starts), (len(outcomes), len(support)))
    coef.sort_indices()
    return coef
