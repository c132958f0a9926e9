"""Puts the solved problems of a fit together into one model."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from scipy import sparse

from svmkit._types import Floats, Indices, Sparse
from svmkit.fitting._splitting import Split
from svmkit.fitting._training import Outcome, Trainer
from svmkit.model import Classes, Expansion, Fitted


def assemble(trainer: Trainer, split: Split, outcomes: Sequence[Outcome], sigmoids: Floats | None) -> Fitted:
    training, origin, rows = trainer.training, trainer.training.origin, len(trainer.training.weights)
    is_support, classes = np.zeros(rows, bool), None
    for outcome in outcomes:
        is_support[outcome.rows] = True
    support = is_support.nonzero()[0]
    if split.labels is not None:
        labels = split.labels.astype(float) if origin.fractions else split.labels
        support = support[split.codes[support].argsort(kind="stable")]
        if sigmoids is not None and len(labels) == 2:
            sigmoids = sigmoids * [[1], [-1]]  # LIBSVM's is for the first class, which is the negative one here
        classes = Classes(labels, np.bincount(split.codes[support], minlength=len(labels)), split.factors, sigmoids)
    vectors = np.empty((0, 0)) if training.kernel.is_precomputed else trainer.vectors(support)
    diagonal = [outcome.diagonal for outcome in outcomes]
    expansion = Expansion(
        training.kernel,
        origin.serials[0][support] if origin.serials else support,
        vectors.astype(np.float64) if getattr(vectors, "dtype", None) == np.float32 else vectors,
        _coefficients(outcomes, support, rows),
        np.array([outcome.intercept for outcome in outcomes]),
        np.array(diagonal) if any(diagonal) else None,
    )
    shape, reports = (rows, *getattr(training.X, "shape", ())[1:]), tuple(outcome.report for outcome in outcomes)
    converged = all(report.stop == "converged" for report in trainer.reports)
    return Fitted(expansion, shape, reports, classes, converged, origin.table, origin.scaling, origin.index_base)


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
