"""A product with the kernel matrix that one problem hands on to the next on the same samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from svmkit._utils.types import Floats, Indices

_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class CachedGradient:
    coef: Floats
    #: K coef, and the most by which each entry may differ from its value in double.
    products: Floats
    bound: Floats

    @classmethod
    def nothing(cls, samples: int) -> CachedGradient:
        return cls(*np.zeros((3, samples)))

    def nearest(self, coef: Floats) -> tuple[CachedGradient, Indices]:
        """The multiple of this that agrees with most of `coef`, and the samples where it does not."""
        own, support = self.coef.nonzero()[0], coef.nonzero()[0]
        if len(own) and len(support):
            with np.errstate(over="ignore", invalid="ignore"):
                scale = np.partition(coef[own] / self.coef[own], len(own) // 2)[len(own) // 2]
                scaled = CachedGradient(scale * self.coef, scale * self.products, abs(scale) * self.bound)
                differing = (~(np.abs(coef - scaled.coef) <= _ROUNDING * np.abs(coef))).nonzero()[0]
            if len(differing) < len(support):
                return scaled, differing
        return CachedGradient.nothing(len(coef)), support
