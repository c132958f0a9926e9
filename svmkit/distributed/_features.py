"""Explicit features that stay on the workers, which send back only their products and sums."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from svmkit._utils.types import Floats, Indices
from svmkit.distributed._team import Team


@dataclass(frozen=True, eq=False)
class ShardedFeatures:
    """A `FeatureMatrix` whose rows are dealt out to workers. They keep no state, so a lost one is asked again."""

    team: Team
    width: int
    mean_length: float
    is_sparse: bool
    centre: Floats
    means: Floats

    @classmethod
    def of(cls, team: Team) -> ShardedFeatures | None:
        found = team.insist("describe_features", dict.fromkeys(range(team.size), ()))
        if any(each is None for each in found):
            return None
        lengths, is_sparse, means = zip(*found, strict=True)
        width = len(means[0])
        return cls(team, width, float(np.mean(lengths)), any(is_sparse), np.zeros(width), np.mean(means, axis=0))

    def centred(self) -> ShardedFeatures:
        return self if self.is_sparse else replace(self, centre=self.means)

    def dots(self, rows: Indices, weights: Floats | None) -> Floats:
        return self.team.by_row("on_features", rows, "dots", self.centre, weights)

    def weighted_sum(self, rows: Indices, coef: Floats, squares: bool = False) -> Floats:
        return self._total("weighted_sum", rows, coef, squares)

    def gram(self, rows: Indices, factors: Floats) -> Floats:
        return self._total("gram", rows, factors)

    def _total(self, method: str, rows: Indices, each: Floats, *arguments: Any) -> Floats:
        positions, owners = np.divmod(rows, self.team.size)
        calls = {
            number: (positions[owners == number], method, self.centre, each[owners == number], *arguments)
            for number in range(self.team.size)
        }
        return np.sum(self.team.insist("on_features", calls), axis=0)
