"""Judges fitted coefficients in double precision, with none of the code of the library that found them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from data_files import Floats
from scipy.sparse import issparse

BLOCK_VALUES = 4_000_000  # kernel values held at once
AT_BOUND = 1e-6  # as a share of C: a single-precision coefficient only comes this near


def coefficients(model: Any, rows: int) -> Floats:
    """The signed dual variable of every training row of a binary classifier or a regressor."""
    signed = np.zeros(rows)
    signed[model.support_] = (model.dual_coef_.toarray() if issparse(model.dual_coef_) else model.dual_coef_)[0]
    return signed


def dual_and_violation(X: Floats, y: Floats, signed: Floats, parameters: Mapping[str, Any]) -> tuple[float, float]:
    """The maximised dual and the gap that `tol` bounds: of epsilon-SVR if `parameters` has epsilon, else of C-SVC."""
    C, epsilon = parameters["C"], parameters.get("epsilon", 0.0)
    slack = AT_BOUND * C if np.isfinite(C) else 0.0
    can_rise, can_fall = signed < C - slack, signed > slack - C
    if "epsilon" not in parameters:
        y = np.where(y == y.max(), 1.0, -1.0)
        can_rise, can_fall = np.where(y > 0, can_rise, signed < 0), np.where(y > 0, signed > 0, can_fall)
    outputs = _kernel_times(X, signed, parameters)
    dual = y @ signed - epsilon * np.abs(signed).sum() - signed @ outputs / 2
    # The epsilon term has a kink at 0, so the slope depends on the direction of the move.
    rising = y - outputs - np.where(signed >= 0, epsilon, -epsilon)
    falling = y - outputs - np.where(signed > 0, epsilon, -epsilon)
    violation = rising[can_rise].max(initial=-np.inf) - falling[can_fall].min(initial=np.inf)
    return float(dual), max(float(violation), 0.0)


def _kernel_times(X: Floats, signed: Floats, parameters: Mapping[str, Any]) -> Floats:
    kernel = parameters.get("kernel", "rbf")
    gamma = None if kernel == "linear" else parameters.get("gamma", 1 / (X.shape[1] * X.var()))  # "scale" by default
    if kernel != "poly" and not issparse(X):
        # Distances are unchanged by centring, and so is a linear dual, as the variables sum to 0. Less then cancels.
        X = X - X.mean(axis=0)
    if kernel == "linear":
        return X @ (signed @ X)
    vectors, weights = X[signed != 0], signed[signed != 0]
    norms = np.einsum("ij,ij->i", X, X)
    outputs = np.empty(len(X))
    step = max(1, BLOCK_VALUES // max(1, len(vectors)))
    for start in range(0, len(X), step):
        rows = slice(start, start + step)
        block = X[rows] @ vectors.T
        if kernel == "poly":
            block = (gamma * block) ** parameters["degree"]
        else:
            block *= 2
            block -= norms[rows, None]
            block -= norms[signed != 0]
            block *= gamma
            np.exp(block, out=block)
        outputs[rows] = block @ weights
    return outputs
