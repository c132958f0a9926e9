"""What the regressors share."""

from typing import Any, Self

from sklearn.base import RegressorMixin

from svmkit._types import Floats
from svmkit.estimators._base import BaseSVM


class Regressor(RegressorMixin, BaseSVM):
    _task = "regression"

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Trains one model for each column of y. A weight multiplies that row's share of the loss."""
        return self._fit(X, y, sample_weight)

    def predict(self, X: Any) -> Floats:
        """A value for each sample, or a row of them if there are several targets."""
        return self._values(X)
