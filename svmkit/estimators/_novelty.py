"""Novelty detection."""

from typing import Any, Self

import numpy as np
from sklearn.base import OutlierMixin

from svmkit._types import Floats, Indices
from svmkit.estimators._base import BaseSVM
from svmkit.model import Fitted


class NoveltyDetector(OutlierMixin, BaseSVM):
    _task = "novelty"

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Finds a region that holds most of X. `y` is ignored."""
        return self._fit(X, y, sample_weight)

    def _publish(self, fitted: Fitted) -> None:
        super()._publish(fitted)
        self.offset_ = -self.intercept_

    def decision_function(self, X: Any) -> Floats:
        """Positive inside the region and negative outside."""
        return self._values(X)

    def score_samples(self, X: Any) -> Floats:
        """`decision_function` without its offset."""
        return self._values(X) + self.offset_

    def predict(self, X: Any) -> Indices:
        """+1 inside the region and -1 outside."""
        values = self._values(X)
        return np.where(values > 0 if self._fitted.from_libsvm else values >= 0, 1, -1)  # LIBSVM's boundary is outside
