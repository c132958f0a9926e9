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

#: Coefficients up to which sorting each row is faster than converting to CSC and back.
_MAX_COEFFICIENTS_TO_SORT = 5000
#: The report of an output that is constant, and so was never solved.
_NO_WORK = Report(
    objective=0.0,
    violation=0.0,
    duality_gap=0.0,
    weight_norm=0.0,
    iterations=0,
    kernel_evaluations=0,
    cache_hit_rate=0.0,
    seconds=0.0,
    stop="converged",
    fallbacks=0,
    newton_steps=0,
    free_support_vectors=0,
    bounded_support_vectors=0,
    method="none",
)


def assemble(trainer: Trainer, split: Split, outcomes: Outcomes, sigmoids: Floats | None) -> Fitted:
    """The model, from an outcome for each of the split's subproblems and, if it is calibrated, their `sigmoids`."""
    training = trainer.training
    preprocessing = training.preprocessing
    rows = len(training.weights)
    if split.constants:
        outcomes, sigmoids = _with_constant_outputs(split, outcomes, sigmoids)
    dual = None
    if trainer.plan.like_liblinear:
        dual = _coefficients(outcomes, None, rows)
        support = np.empty(0, np.int64)
        expansion = _by_weights(trainer, dual, outcomes)
    else:
        support = _support(split, outcomes, rows)
        expansion = _by_support_vectors(trainer, support, outcomes)
    return Fitted(
        expansion=expansion,
        shape=(rows, *getattr(training.X, "shape", ())[1:]),
        reports=outcomes.reports,
        classes=None if split.labels is None else _classes(trainer, split, support, expansion, sigmoids),
        converged=bool(trainer.reports.stopped("converged").all()),
        table=preprocessing.table,
        scaling=preprocessing.scaling,
        index_base=preprocessing.index_base,
        dual=dual,
    )


def _with_constant_outputs(split: Split, outcomes: Outcomes, sigmoids: Floats | None) -> tuple[Outcomes, Floats | None]:
    """Adds an outcome and a sigmoid for each label that is always or never set."""
    parts = [(split.outputs, outcomes)]
    for output, always in split.constants.items():
        intercept = 1.0 if always else 0.0
        constant = Outcome(np.empty(0, np.int64), np.empty(0), intercept=intercept, diagonal=0.0, report=_NO_WORK)
        parts.append((np.array([output]), Outcomes.of([constant])))
        if sigmoids is not None:
            sigmoids = np.insert(sigmoids, output, [0, -CERTAIN if always else CERTAIN], axis=1)
    return Outcomes.joined(parts), sigmoids


def _classes(
    trainer: Trainer, split: Split, support: Indices, expansion: Expansion, sigmoids: Floats | None
) -> Classes:
    """What a classifier needs to turn decision values into labels and probabilities."""
    preprocessing = trainer.training.preprocessing
    labels = split.labels.astype(float) if preprocessing.fractions else split.labels
    if preprocessing.labels is not None:
        labels = preprocessing.labels
    if sigmoids is not None and len(labels) == 2 and split.codes is not None:
        sigmoids = sigmoids * [[1], [-1]]  # LIBSVM's is for the first class, which is the negative one here
    if split.codes is None:
        n_support = np.diff(expansion.coef.indptr).astype(np.int64)
    else:
        n_support = np.bincount(split.codes[support], minlength=len(labels))
    return Classes(
        labels=labels,
        n_support=n_support,
        weights=split.factors,
        sigmoids=sigmoids,
        scheme=split.scheme,
        sparse_labels=split.sparse_labels,
    )


def _support(split: Split, outcomes: Outcomes, rows: int) -> Indices:
    """The support vectors' rows, class by class."""
    is_support = np.zeros(rows, bool)
    is_support[outcomes.rows] = True
    support = is_support.nonzero()[0]
    if split.codes is None:
        return support
    codes = split.codes[support].astype(np.min_scalar_type(len(split.labels)))  # narrow integers get a radix sort
    return support[codes.argsort(kind="stable")]


def _by_support_vectors(trainer: Trainer, support: Indices, outcomes: Outcomes) -> Expansion:
    """The decision function as a sum over the support vectors."""
    training = trainer.training
    serials = training.preprocessing.serials
    vectors = np.empty((0, 0)) if training.kernel.is_precomputed else trainer.backend.samples(support)
    return Expansion(
        kernel=training.kernel,
        support=serials[0][support] if serials else support,
        vectors=vectors.astype(np.float64) if getattr(vectors, "dtype", None) == np.float32 else vectors,
        coef=_coefficients(outcomes, support, len(training.weights)),
        intercept=outcomes.intercept,
        diagonal=outcomes.diagonal if outcomes.diagonal.any() else None,
    )


def _by_weights(trainer: Trainer, coef: Sparse, outcomes: Outcomes) -> Expansion:
    """The decision function as weight vectors. That of an `Affine` kernel's constant feature joins the intercept."""
    kernel = trainer.training.kernel
    weights = trainer.backend.weight_vectors(coef)
    intercept = outcomes.intercept
    if isinstance(kernel, Affine):
        last = weights[:, -1:]
        weights = weights[:, :-1]
        intercept = intercept + kernel.constant * (last.toarray() if sparse.issparse(last) else last)[:, 0]
    if not sparse.issparse(weights):  # a sparse row reads all the weights of one feature together
        weights = np.array(weights, order="F" if sparse.issparse(trainer.training.X) else "C")
    return Expansion(
        kernel=Linear(),
        support=np.empty(0, np.int64),
        vectors=np.empty((0, weights.shape[1])),
        coef=sparse.csr_array((len(outcomes), 0)),
        intercept=intercept,
        primal=weights,
    )


def _coefficients(outcomes: Outcomes, support: Indices | None, rows: int) -> Sparse:
    """The coefficients as a matrix: a row for each outcome, and a column for each of `support` or else of `rows`."""
    index_type = np.int32 if len(outcomes) * rows < 2**31 else np.int64
    starts = outcomes.starts.astype(index_type)
    columns = outcomes.rows
    values = outcomes.coef
    if support is None:
        return sparse.csr_array((values, columns.astype(index_type), starts), (len(outcomes), rows))
    place = np.empty(rows, index_type)
    place[support] = np.arange(len(support))
    coef = sparse.csr_array((values, place[columns], starts), (len(outcomes), len(support)))
    if len(values) > _MAX_COEFFICIENTS_TO_SORT and not coef.has_sorted_indices:
        return coef.tocsc().tocsr()  # which orders each row's entries in linear time
    coef.sort_indices()
    return coef
