"""Where a training set's samples are: in this process, or on the workers of a cluster."""

from typing import Any, Protocol

import numpy as np
from scipy import sparse

from svmkit._linalg.weights import weighted_sums
from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.fitting._method import Costs, Method
from svmkit.fitting._plan import TrainingSet
from svmkit.fitting._subproblems import Subproblem
from svmkit.kernels import take
from svmkit.solver import (
    CachedGradient,
    FeatureMap,
    Gradient,
    GramMatrix,
    KernelData,
    KernelStore,
    LocalGradient,
    Settings,
    Variables,
)

#: How many times a problem's rows the training set may have, and still get one Gram matrix for all its problems.
_MAX_SHARING = 50


class Backend(Costs, Protocol):
    """All that a `Trainer` needs from the samples. `rows` are numbered as in the training set."""

    def gradient(
        self, problem: Subproblem, number: int, variables: Variables, settings: Settings, method: Method
    ) -> Gradient:
        """The gradient for SMO to work on."""

    def finish(self, gradient: Gradient, problem: Subproblem, number: int) -> float:
        """Takes note of a solved problem. Returns what centring took out of its decision values."""

    def products(self, support: Indices, coef: Floats, rows: Indices) -> Floats:
        """coef @ K[support, rows]"""

    def samples(self, rows: Indices) -> Any:
        """These samples, as a model keeps them."""

    def weight_vectors(self, coef: Sparse) -> Any:
        """coef @ the explicit features."""


class LocalBackend:
    """The `Backend` for samples in this process."""

    def __init__(self, training: TrainingSet, megabytes: float) -> None:
        self._training = training
        training.store = training.store or KernelStore(training.data, megabytes)
        self.store: KernelStore = training.store

    def feature_map(self) -> FeatureMap | None:
        return None if self.store.is_precomputed else self._training.feature_map

    def gradient(
        self, problem: Subproblem, number: int, variables: Variables, settings: Settings, method: Method
    ) -> Gradient:
        is_centred = variables.sums_to_zero()
        if method.precomputes_gram:
            data = self._gram_of_features(problem.rows, is_centred=is_centred)
        else:
            data = self.store.data.centred if is_centred else self.store.data
            data = data if len(problem.rows) == len(data) else data[problem.rows]
        cached = None
        if problem.guess is not None and problem.product is not None and data.shifts is None:
            cached = CachedGradient(problem.guess, problem.product, np.zeros(len(problem.rows)))
        elif self._training.memory is not None:
            cached = self._training.memory.recall(number, problem.rows, data)
        return LocalGradient(variables, data, settings, cached)

    def finish(self, gradient: Gradient, problem: Subproblem, number: int) -> float:
        assert isinstance(gradient, LocalGradient)
        data = gradient.matrix.data
        if self._training.memory is not None:
            self._training.memory.keep(number, problem.rows, data, gradient.known())
        return 0.0 if data.shifts is None else float((gradient.variables.coef() * data.shifts).sum())

    def _gram_of_features(self, rows: Indices, *, is_centred: bool) -> KernelData:
        """The rows with their Gram matrix. Unless the training set is far larger, its whole matrix is made and kept."""
        store = self.store
        data = store.data.centred if is_centred else store.data

        def with_gram(source: KernelData) -> KernelData:
            gram = GramMatrix(source)
            return gram.data if gram.fill() else source

        key = "features", is_centred
        if store.keeps(key) or (len(data) <= _MAX_SHARING * len(rows) and store.has_room(len(data))):
            return store.keep(key, lambda: with_gram(data))[rows]
        return with_gram(data[rows])

    def products(self, support: Indices, coef: Floats, rows: Indices) -> Floats:
        data = self.store.data
        predict = data.kernel.predictor(data.samples[support], sparse.csr_array(coef[None]))
        return predict(data.samples[rows])[0]

    def samples(self, rows: Indices) -> Any:
        return take(self._training.X, rows)

    def weight_vectors(self, coef: Sparse) -> Any:
        training = self._training
        samples = (
            training.data.samples if training.data.kernel is training.kernel else training.kernel.prepare(training.X)
        )
        return weighted_sums(training.kernel.explicit_features(samples), coef)
