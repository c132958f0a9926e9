"""Exact Shapley values for a kernel that is a product over the features."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from scipy.special import roots_sh_legendre

from svmkit._parallel.calls import spread
from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.kernels._quadrature import integrate

Factors = Callable[[Floats, Floats], Floats]

_WORK = 4e6  # factors at a node in one call without the GIL, a few milliseconds' worth


def of_product(
    factors: Factors, vectors: Floats, coef: Sparse, X: Floats, background: Floats, starts: Indices
) -> Floats:
    """Computes `Kernel.shapley_values` by Gauss-Legendre quadrature, where n nodes are exact up to degree 2n - 1."""
    nodes, weights = roots_sh_legendre(-(-len(starts) // 8) * 4)
    work = max(len(starts) * len(nodes), X.shape[1])
    some_rows = int(np.clip(_WORK / work, 1, len(background)))
    some_vectors = max(1, int(_WORK / work / some_rows))

    def grouped(some: Floats, samples: Floats) -> Floats:
        found = np.asarray(factors(some, samples), np.float64)
        return np.ascontiguousarray(found if len(starts) == X.shape[1] else np.multiply.reduceat(found, starts, axis=2))

    def add(some: Floats, others: Floats, own_coef: Floats, row: int) -> None:
        found = integrate(grouped(some, X[row : row + 1])[0], others, nodes, weights)
        out[row] += (own_coef @ found).T

    out = np.zeros((len(X), len(starts), coef.shape[0]))
    by_vector = coef.tocsc()
    for first, row in product(range(0, len(vectors), some_vectors), range(0, len(background), some_rows)):
        some = vectors[first : first + some_vectors]
        own_coef = by_vector[:, first : first + some_vectors].tocsr()
        spread(partial(add, some, grouped(some, background[row : row + some_rows]), own_coef), range(len(X)))
    return out / len(background)
