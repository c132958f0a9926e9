"""The decision values as a graph, in double precision. A value has a row for each sample."""

from functools import reduce
from operator import add, mul
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._linalg.weights import weight_vectors
from svmkit._utils.types import Floats
from svmkit.export._graph import Value, check_size
from svmkit.kernels import RBF, Linear, Normalized, Polynomial, Product, Scaled, Sigmoid, Sum, computes_as, parts_of
from svmkit.model import Fitted, packed, pairs_of

_BUILT_IN = Linear, RBF, Polynomial, Sigmoid, Sum, Product, Scaled, Normalized
_MAX_EXPANDED_NORM = 1e5  # gamma |v|^2, at which a kernel value keeps ten digits
_MAX_MAGNITUDE = 1e150  # whose square does not overflow


def _built_in(kernel: Any) -> type | None:
    """The built-in kernel whose values this one has, if any."""
    return next((cls for cls in _BUILT_IN if computes_as(kernel, cls)), None)


def check_kernel(kernel: Any) -> None:
    if kernel.is_precomputed:
        raise ValueError("a model with a precomputed kernel cannot be exported, as it holds no kernel to compute")
    if _built_in(kernel) is None:
        raise ValueError(
            f"the kernel {kernel!r} cannot be exported, as it is code that ONNX cannot run; "
            "linear, poly, rbf, sigmoid and their combinations can"
        )
    for part in parts_of(kernel):
        check_kernel(part)


def width_of(fitted: Fitted) -> int:
    """The number of features that the kernel gets."""
    return int(fitted.expansion.vectors.shape[1])


def decision_values(fitted: Fitted, X: Value) -> Value:
    expansion = fitted.expansion
    kernel = fitted.expansion.kernel
    if scaling := fitted.scaling:
        check_size(2 * width_of(fitted))
        shift, factor = np.zeros((2, width_of(fitted)))
        shift[scaling.columns] = scaling.shift
        factor[scaling.columns] = scaling.factor
        X = (X - shift) * factor
    if expansion.primal is not None:
        values = X @ _dense(expansion.primal).T
    elif not len(expansion.support):
        values = X @ np.zeros((width_of(fitted), len(expansion.intercept)))
    else:
        values = _kernel_sums(fitted, kernel, X)
    if expansion.diagonal is not None:
        values += _diagonal(kernel, X) * expansion.diagonal
    return values + expansion.intercept


def _kernel_sums(fitted: Fitted, kernel: Any, X: Value) -> Value:
    """Computes coef @ K. A linear term uses its weights, as its kernel values would cancel far from the origin."""
    expansion = fitted.expansion
    if _built_in(kernel) is Linear:
        return X @ _dense(weight_vectors(expansion.vectors, expansion.coef)).T
    if _built_in(kernel) in (Sum, Scaled):
        return _combined(kernel, [_kernel_sums(fitted, part, X) for part in parts_of(kernel)])
    return _weighted(fitted, _block(kernel, X, _dense(expansion.vectors)))


def _dense(matrix: Any) -> Floats:
    check_size(int(matrix.shape[0]) * int(matrix.shape[1]))
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix, np.float64)


def _weighted(fitted: Fitted, K: Value) -> Value:
    """Multiplies kernel values by the coefficients. For pairs, LIBSVM's layout is far smaller than `coef`."""
    classes = fitted.classes
    if classes is None or not classes.are_paired or len(classes.labels) < 3:
        return K @ _dense(fitted.expansion.coef).T
    dual = packed(fitted.expansion.coef, classes.n_support)
    count = len(classes.labels)
    members = np.split(np.arange(dual.shape[1]), classes.n_support.cumsum()[:-1])
    parts = [K.take(own) @ dual[:, own].T if len(own) else K.take([0] * (count - 1)) * 0 for own in members]
    sides = K.graph("Concat", *parts, axis=1)
    first, second = pairs_of(count)
    return sides.take(first * (count - 1) + second - 1) + sides.take(second * (count - 1) + first)


def _block(kernel: Any, X: Value, vectors: Floats) -> Value:
    if _built_in(kernel) is RBF:
        gamma = float(kernel.gamma)
        return X.graph("Exp", _squared_distances(X, vectors, gamma).within(0, _MAX_MAGNITUDE**2) * -gamma)
    if not (parts := parts_of(kernel)):
        return _of_products(kernel, X @ vectors.T)
    blocks = [_block(part, X, vectors) for part in parts]
    if _built_in(kernel) is not Normalized:
        return _combined(kernel, blocks)
    own = kernel.kernel.diagonal(kernel.kernel.prepare(vectors))
    new = _diagonal(kernel.kernel, X)
    factors = new.exceeds(0) / X.graph("Sqrt", new.within(1e-300))
    return blocks[0] * factors * (1 / np.sqrt(np.where(own > 0, own, np.inf)))


def _squared_distances(X: Value, vectors: Floats, gamma: float) -> Value:
    """Squared distances as |x|^2 + |v|^2 - 2 x.v about the median, or by differences where that would cancel."""
    centre = np.sort(vectors, axis=0)[len(vectors) // 2]
    with np.errstate(over="ignore", invalid="ignore"):
        centred = vectors - centre
        norms = np.square(centred).sum(axis=1)
        is_near = gamma * norms <= _MAX_EXPANDED_NORM
    parts = []
    if is_near.any():
        rows = (X - centre).within(-_MAX_MAGNITUDE, _MAX_MAGNITUDE)
        parts.append((rows * rows).sum(1, keep=True) + norms[is_near] + rows @ (-2 * centred[is_near].T))
    if not is_near.all():
        parts.append(X.graph.squared_distances(X, vectors[~is_near]))
    if len(parts) == 1:
        return parts[0]
    order = np.concatenate([np.flatnonzero(is_near), np.flatnonzero(~is_near)])
    return X.graph("Concat", *parts, axis=1).take(order.argsort())


def _diagonal(kernel: Any, X: Value) -> Value:
    if _built_in(kernel) is RBF:
        return X.take([0]) * 0 + 1
    if not (parts := parts_of(kernel)):
        return _of_products(kernel, (X * X).sum(1, keep=True))
    found = [_diagonal(part, X) for part in parts]
    return found[0].exceeds(0) if _built_in(kernel) is Normalized else _combined(kernel, found)


def _of_products(kernel: Any, products: Value) -> Value:
    if _built_in(kernel) is Linear:
        return products
    inner = products * float(kernel.gamma) + float(kernel.coef0)
    return (
        inner.graph("Tanh", inner) if _built_in(kernel) is Sigmoid else inner.graph("Pow", inner, float(kernel.degree))
    )


def _combined(kernel: Any, parts: list[Value]) -> Value:
    return (
        parts[0] * float(kernel.factor)
        if _built_in(kernel) is Scaled
        else reduce(add if _built_in(kernel) is Sum else mul, parts)
    )
