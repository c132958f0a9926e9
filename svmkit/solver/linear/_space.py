"""The samples in feature space, and a problem's gradient there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from svmkit._linalg.features import Features
from svmkit._utils.types import Floats, Indices
from svmkit.solver._variables import Variables

_HAS_LONG_DOUBLE = np.finfo(np.longdouble).eps < np.finfo(np.float64).eps


class FeatureMatrix(Protocol):
    """`Features`, or the same held by the workers of a cluster."""

    @property
    def centre(self) -> Floats: ...
    @property
    def width(self) -> int: ...
    @property
    def mean_length(self) -> float: ...
    @property
    def is_sparse(self) -> bool: ...
    def centred(self) -> "FeatureMatrix": ...
    def dots(self, rows: Indices, weights: Floats | None) -> Floats: ...
    def weighted_sum(self, rows: Indices, coef: Floats, squares: bool = False) -> Floats: ...
    def gram(self, rows: Indices, factors: Floats) -> Floats: ...


@dataclass(eq=False)
class FeatureMap:
    features: FeatureMatrix
    #: Each sample's squared norm.
    diagonal: Floats
    #: The samples' Gram matrix, once someone has made it.
    table: Any = None

    @cached_property
    def centred(self) -> "FeatureMap":
        """The better-conditioned form, for problems whose variables sum to zero."""
        features = self.features.centred()
        return (
            self
            if features is self.features
            else FeatureMap(features, features.dots(np.arange(len(self.diagonal)), None))
        )


def inner(first: Floats, second: Floats) -> float:
    """Not by BLAS, whose sum depends on its number of threads."""
    return float(np.einsum("i,i->", first, second))


class FeatureGradient:
    """`Checks`, on the `rows` of a space. A method sets `violation`; the rest is as of the last `verify`."""

    def __init__(self, variables: Variables, space: FeatureMap, rows: Indices) -> None:
        self.variables, self.features, self._samples = variables, space.features, rows
        self.diagonal = space.diagonal if len(rows) == len(space.diagonal) else space.diagonal[rows]
        #: Each variable's row of the features.
        self.rows = variables.sample if len(rows) == len(space.diagonal) else rows[variables.sample]
        #: Products of a row with a vector, and calls of `verify`.
        self.evaluations = self.checks = 0
        self.violation = self.last_correction = self.range = 0.0
        self.is_extended_precision = False
        self.verify(0)

    def dots(self, rows: Indices, weights: Floats) -> Floats:
        self.evaluations += len(rows)
        return self.features.dots(rows, weights) if weights.any() else np.zeros(len(rows))

    def weighted_sum(self, rows: Indices, coef: Floats) -> Floats:
        self.evaluations += len(rows)
        return self.features.weighted_sum(rows, coef) if len(rows) else np.zeros(self.features.width)

    def at(self, weights: Floats) -> Floats:
        """Every variable's gradient, if these were the weights."""
        variables, products = self.variables, self.dots(self._samples, weights)
        self.range = float(products.max() - products.min())
        gradient = products if variables.is_one_each else products[variables.sample]
        np.subtract(variables.linear, gradient, out=gradient)
        if variables.has_ridge:
            gradient -= variables.ridge * variables.value
        return gradient

    def estimate_range(self, weights: Floats) -> None:
        """From some of the samples, so it errs on the strict side."""
        self.range = float(np.ptp(self.dots(self._samples[:: 1 + len(self._samples) // 256].copy(), weights)))

    def verify(self, margin: float) -> None:
        coef, believed = self.variables.coef(), self.violation
        support = coef.nonzero()[0]
        if self.is_extended_precision and isinstance(self.features, Features):
            self.weights = self.features.extended_sum(self._samples[support], coef[support])
        else:
            self.weights = self.weighted_sum(self._samples[support], coef[support])
        self.gradient = self.at(self.weights)
        self.violation, self.checks = self.variables.violation(self.gradient), self.checks + 1
        self.last_correction = abs(self.violation - believed)

    def use_double(self) -> None:
        """It never uses anything else."""

    def largest_in_play(self) -> tuple[float, float]:
        variables = self.variables
        moved = variables.sample[variables.value != 0]
        return float(np.abs(variables.linear).max()), float(self.diagonal[moved].max(initial=0))

    def spread(self) -> float:
        return self.range

    def full_gradient(self) -> Floats:
        return self.gradient

    def use_extended_precision(self) -> bool:
        """It is the terms of Z'b that cancel. The products with those weights need no more than double."""
        if self.is_extended_precision or not (_HAS_LONG_DOUBLE and isinstance(self.features, Features)):
            return False
        self.is_extended_precision = True
        self.verify(0)
        return True

    def cost(self) -> tuple[int, float]:
        return self.evaluations, 0.0

    def cost_of_check(self) -> float:
        return 2 * len(self._samples)

    @property
    def shift(self) -> float:
        """What centring took out of every product."""
        return inner(self.features.centre, self.weights)
