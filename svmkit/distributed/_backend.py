"""The fit sequence's way to samples that are on the workers."""

from itertools import pairwise
from typing import Any

import numpy as np

from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.distributed._features import ShardedFeatures
from svmkit.distributed._sharded import ShardedGradient
from svmkit.distributed._team import Team
from svmkit.fitting import Method, Subproblem, TrainingSet
from svmkit.solver import FeatureMap, Gradient, Settings, Variables, may_be_single

#: Larger than in one process, as each round also costs a message.
_WORKING_SET_SIZE = 2048


class ShardedBackend:
    """A `Backend` without a store of kernel values, so its problems are solved one at a time by the whole cluster."""

    store = None

    def __init__(self, team: Team, training: TrainingSet) -> None:
        self._team = team
        self._data = training.data
        features = ShardedFeatures.of(team)
        self._feature_map = None if features is None else FeatureMap(features, training.data.diagonal)

    def feature_map(self) -> FeatureMap | None:
        return self._feature_map

    def gradient(
        self, problem: Subproblem, number: int, variables: Variables, settings: Settings, method: Method
    ) -> Gradient:
        diagonal, errors = self._data.diagonal[problem.rows], self._data.errors[problem.rows]
        single = may_be_single(variables, settings) and np.isfinite(errors).all()
        size = _WORKING_SET_SIZE if settings.block_size == "auto" else int(settings.block_size)
        return ShardedGradient(
            variables, self._team, self._data.kernel, problem.rows, diagonal, errors if single else None, size
        )

    def finish(self, gradient: Gradient, problem: Subproblem, number: int) -> float:
        return 0.0

    def products(self, support: Indices, coef: Floats, rows: Indices) -> Floats:
        if self._feature_map:
            features = self._feature_map.features
            return features.dots(rows, features.weighted_sum(support, coef))
        return self._team.by_row("products", rows, self._team.rows(support), coef)

    def samples(self, rows: Indices) -> Any:
        return self._team.rows(rows)

    def weight_vectors(self, coef: Sparse) -> Any:
        assert self._feature_map
        weighted_sum = self._feature_map.features.weighted_sum
        outputs = (slice(*ends) for ends in pairwise(coef.indptr))
        return np.array([weighted_sum(coef.indices[own].astype(np.int64), coef.data[own]) for own in outputs])
