"""The values that gamma = "scale" and "auto" stand for."""

import math
import sys
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._linalg.features import Features
from svmkit._utils.types import Floats


def resolve_gamma(rule: str, X: Any, weights: Floats) -> float:
    """1 / features for "auto". "scale" also divides by the variance of all of X, each row counted by its weight."""
    width = int(X.shape[1])
    if rule == "auto":
        return 1 / width
    fractions = weights / (weights.sum() * width)
    with np.errstate(over="ignore", invalid="ignore"):
        variance = _sparse_variance(X, fractions) if sparse.issparse(X) else _dense_variance(X, fractions)
    if not math.isfinite(variance):
        raise ValueError('gamma="scale" needs the variance of X, which overflows; scale the features down')
    return 1 / (width * variance) if variance > sys.float_info.min else 1.0


def scale_without_each(X: Any) -> Floats:
    """A constant multiple of the variance behind "scale", with each row in turn left out."""
    if sparse.issparse(X) and 2 * X.nnz > X.shape[0] * X.shape[1]:
        X = X.toarray()  # with so few zeros, the mean may be far larger than the deviation
    centred = X.astype(np.float64) if sparse.issparse(X) else X - X.mean(dtype=np.float64)
    sums = centred.sum(axis=1)
    squares = (centred * centred).sum(axis=1)
    cells = (X.shape[0] - 1) * X.shape[1]
    return squares.sum() - squares - (sums.sum() - sums) ** 2 / cells


def _dense_variance(X: Any, fractions: Floats) -> float:
    rows, ones = np.arange(len(X)), np.ones(X.shape[1])
    # Measured from a value of X, so that a constant X has a variance of exactly zero.
    origin = float(X[fractions.argmax(), 0])
    features = Features(X, origin * ones)
    mean = origin + (fractions * features.dots(rows, ones)).sum()
    return float((fractions * features.about(mean * ones).dots(rows, None)).sum())


def _sparse_variance(X: Any, fractions: Floats) -> float:
    stored = np.diff(X.indptr)
    each = np.repeat(fractions, stored)
    zeros = (fractions * (X.shape[1] - stored.astype(np.int64))).sum()
    origin = np.float64(0 if zeros else X[fractions.argmax(), 0])
    mean = origin + (each * (X.data - origin)).sum()
    return float((each * (X.data - mean) ** 2).sum() + zeros * mean**2)
