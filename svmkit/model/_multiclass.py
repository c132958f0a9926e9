"""One-against-one classification, in scikit-learn's layouts.

Pairs come in the order (0, 1), (0, 2), ... and a positive value favours the first class of its pair.
With only two classes it favours the second, as everywhere in scikit-learn.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse

from svmkit._utils.types import Flags, Floats, Indices, Sparse
from svmkit.model._votes import count_votes


@lru_cache(maxsize=4)
def pairs_of(classes: int) -> tuple[Indices, Indices]:
    """The positive and the negative class of each pair."""
    if classes == 2:
        return np.array([1]), np.array([0])
    first, second = np.nonzero(np.arange(classes)[:, None] < np.arange(classes))
    return first, second


def pair_number(classes: int, one: Indices, other: Indices) -> Indices:
    """The position in `pairs_of` of the pair of these two classes."""
    first = np.minimum(one, other)
    second = np.maximum(one, other)
    return first * (2 * classes - first - 3) // 2 + second - 1


def vote(precedence: Indices, values: Floats, error_bounds: Floats, errors: Floats) -> tuple[Indices, Flags]:
    """The winner for each column, by `precedence` among equals, and whether the errors could not have changed it."""
    classes = len(precedence)
    if classes == 2:
        second = values[0] >= 0 if precedence[0] < precedence[1] else values[0] > 0
        return second.astype(np.int64), np.abs(values[0]) > error_bounds[0, 0] + error_bounds[0, 1] * errors
    sure, possible = count_votes(np.ascontiguousarray(values), error_bounds, errors, precedence)
    rank = classes - precedence[:, None]
    least = sure * np.int64(classes) + rank
    most = possible * np.int64(classes) + rank
    return least.argmax(axis=0), (most >= least.max(axis=0)).sum(axis=0) == 1


def against_the_rest(classes: int, values: Floats) -> Floats:
    """Votes, with ties broken by the summed decision values squeezed into (-1/3, 1/3). A row for each sample."""
    values = np.ascontiguousarray(values)
    pairs = np.arange(len(values))
    for_first = count_votes(values, np.zeros((len(values), 2)), np.zeros(values.shape[1]), np.arange(classes))[0]
    signs = sparse.csr_array(
        (np.repeat([1.0, -1.0], len(pairs)), (np.concatenate(pairs_of(classes)), np.tile(pairs, 2)))
    )
    sums = signs @ values
    return (for_first + sums / (3 * (np.abs(sums) + 1))).T


def packed(coef: Sparse, n_support: Indices) -> Floats:
    """The coefficients in LIBSVM's layout: a column for each support vector, and a row for each other class."""
    classes = len(n_support)
    own = np.arange(classes).repeat(n_support)[coef.indices]
    other = np.add(*pairs_of(classes)).repeat(coef.indptr[1:] - coef.indptr[:-1]) - own
    dual = np.zeros((classes - 1, coef.shape[1]))
    dual[other - (other > own), coef.indices] = coef.data
    return dual


def unpacked(dual: Floats, n_support: Indices) -> Sparse:
    """Undoes `packed`."""
    classes = len(n_support)
    rows, columns = np.nonzero(dual)
    own = np.repeat(np.arange(classes), n_support)[columns]
    pairs = pair_number(classes, own, rows + (rows >= own))
    return sparse.csr_array((dual[rows, columns], (pairs, columns)), (classes * (classes - 1) // 2, dual.shape[1]))
