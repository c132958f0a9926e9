"""The samples in feature space, and a problem's gradient there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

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
    """The samples' explicit features Z, whose Gram matrix Z Z' is the kernel's."""

    features: FeatureMatrix
    #: Each sample's squared norm.
    diagonal: Floats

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
    """The dot product, without BLAS, whose sum depends on its number of threads."""
    return float(np.einsum("i,i->", first, second))


class FeatureGradient:
    """The dual's gradient, linear - ridge * b - Z w, computed through the weights w = Z'b on some `rows` of Z.

    A method keeps `violation` up to date. Everything else is as of the last `verify`.
    """

    def __init__(self, variables: Variables, space: FeatureMap, rows: Indices) -> None:
        self.variables = variables
        self.features = space.features
        self._samples = rows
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
        variables = self.variables
        products = self.dots(self._samples, weights)
        self.range = float(products.max() - products.min())
        gradient = products if variables.has_one_per_sample else products[variables.sample]
        np.subtract(variables.linear, gradient, out=gradient)
        if variables.has_ridge:
            gradient -= variables.ridge * variables.value
        return gradient

    def estimate_range(self, weights: Floats) -> None:
        """Estimates the decision values' range from some of the samples, which errs on the strict side."""
        self.range = float(np.ptp(self.dots(self._samples[:: 1 + len(self._samples) // 256].copy(), weights)))

    def verify(self, margin: float) -> None:
        coef = self.variables.coef()
        believed = self.violation
        support = coef.nonzero()[0]
        if self.is_extended_precision and isinstance(self.features, Features):
            self.weights = self.features.extended_sum(self._samples[support], coef[support])
        else:
            self.weights = self.weighted_sum(self._samples[support], coef[support])
        self.gradient = self.at(self.weights)
        self.violation = self.variables.violation(self.gradient)
        self.checks = self.checks + 1
        self.last_correction = abs(self.violation - believed)

    def use_double(self) -> None:
        """Does nothing, since single precision is never used here."""

    def largest_in_play(self) -> tuple[float, float]:
        variables = self.variables
        moved = variables.sample[variables.value != 0]
        return float(np.abs(variables.linear).max()), float(self.diagonal[moved].max(initial=0))

    def product_range(self) -> float:
        return self.range

    def full_gradient(self) -> Floats:
        return self.gradient

    def use_extended_precision(self) -> bool:
        """Sums the weights Z'b in long double from now on, if it can. Only their terms cancel, not those of Z w."""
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
