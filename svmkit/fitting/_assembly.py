"""Puts the solved problems of a fit together into one model."""

import numpy as np
from scipy import sparse

from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.fitting._outcomes import Outcome, Outcomes
from svmkit.fitting._splitting import Split
from svmkit.fitting._training import Trainer
from svmkit.kernels import Affine, Linear
from svmkit.model import CERTAIN, Classes, Expansion, Fitted
from svmkit.solver import Report

_SORTED_UP_TO = 5000  # coefficients
_NO_WORK = Report(0.0, 0.0, 0.0, 0.0, 0, 0, 0.0, 0.0, "converged", 0, 0, 0, 0, method="none")


def assemble(trainer: Trainer, split: Split, outcomes: Outcomes, sigmoids: Floats | None) -> Fitted:
    training, origin, rows = trainer.training, trainer.training.origin, len(trainer.training.weights)
    classes, dual, parts = None, None, [(split.outputs, outcomes)]
    for output, always in split.constants.items():
        constant = Outcome(np.empty(0, np.int64), np.empty(0), float(always), 0.0, _NO_WORK)
        parts.append((np.array([output]), Outcomes.of([constant])))
        if sigmoids is not None:
            sigmoids = np.insert(sigmoids, output, [0, -CERTAIN if always else CERTAIN], axis=1)
    outcomes = Outcomes.joined(parts)
    if trainer.plan.like_liblinear:
        dual = _coefficients(outcomes, None, rows)
        support, expansion = np.empty(0, np.int64), _by_weights(trainer, dual, outcomes)
    else:
        support = _support(split, outcomes, rows)
        expansion = _by_support_vectors(trainer, support, outcomes)
    if split.labels is not None:
        labels = split.labels.astype(float) if origin.fractions else split.labels
        labels = labels if origin.labels is None else origin.labels
        if sigmoids is not None and len(labels) == 2 and split.codes is not None:
            sigmoids = sigmoids * [[1], [-1]]  # LIBSVM's is for the first class, which is the negative one here
        if split.codes is None:
            counts = np.diff(expansion.coef.indptr).astype(np.int64)
        else:
            counts = np.bincount(split.codes[support], minlength=len(labels))
        classes = Classes(labels, counts, split.factors, sigmoids, None, split.scheme, split.sparse_labels)
    shape, reports = (rows, *getattr(training.X, "shape", ())[1:]), outcomes.reports
    converged = bool(trainer.reports.stopped("converged").all())
    preparation = origin.table, origin.scaling, origin.index_base
    return Fitted(expansion, shape, reports, classes, converged, *preparation, dual=dual)


def _support(split: Split, outcomes: Outcomes, rows: int) -> Indices:
    """The support vectors' rows, class by class."""
    is_support = np.zeros(rows, bool)
    is_support[outcomes.rows] = True
    support = is_support.nonzero()[0]
    if split.codes is None:
        return support
    return support[split.codes[support].astype(np.min_scalar_type(len(split.labels))).argsort(kind="stable")]


def _by_support_vectors(trainer: Trainer, support: Indices, outcomes: Outcomes) -> Expansion:
    training, serials = trainer.training, trainer.training.origin.serials
    vectors = np.empty((0, 0)) if training.kernel.is_precomputed else trainer.vectors(support)
    return Expansion(
        training.kernel,
        serials[0][support] if serials else support,
        vectors.astype(np.float64) if getattr(vectors, "dtype", None) == np.float32 else vectors,
        _coefficients(outcomes, support, len(training.weights)),
        outcomes.intercept,
        outcomes.diagonal if outcomes.diagonal.any() else None,
    )


def _by_weights(trainer: Trainer, coef: Sparse, outcomes: Outcomes) -> Expansion:
    """The weight of an `Affine` kernel's constant feature becomes the intercept."""
    kernel, weights = trainer.training.kernel, trainer.weight_vectors(coef)
    intercept = outcomes.intercept
    if isinstance(kernel, Affine):
        weights, last = weights[:, :-1], weights[:, -1:]
        intercept = intercept + kernel.constant * (last.toarray() if sparse.issparse(last) else last)[:, 0]
    if not sparse.issparse(weights):  # a sparse row reads all the weights of one feature together
        weights = np.array(weights, order="F" if sparse.issparse(trainer.training.X) else "C")
    nothing = np.empty(0, np.int64), np.empty((0, weights.shape[1])), sparse.csr_array((len(outcomes), 0))
    return Expansion(Linear(), *nothing, intercept, primal=weights)


def _coefficients(outcomes: Outcomes, support: Indices | None, rows: int) -> Sparse:
    """A row for each outcome, and a column for each of `support`, or else for each training row."""
    index_type = np.int32 if len(outcomes) * rows < 2**31 else np.int64
    starts, columns, values = outcomes.starts.astype(index_type), outcomes.rows, outcomes.coef
    if support is None:
        return sparse.csr_array((values, columns.astype(index_type), starts), (len(outcomes), rows))
    place = np.empty(rows, index_type)
    place[support] = np.arange(len(support))
    coef = sparse.csr_array((values, place[columns], starts), (len(outcomes), len(support)))
    if len(values) > _SORTED_UP_TO and not coef.has_sorted_indices:
        return coef.tocsc().tocsr()  # which orders each row's entries in linear time
    coef.sort_indices()
    return coef
