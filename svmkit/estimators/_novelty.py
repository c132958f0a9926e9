"""Novelty detection."""

from typing import Any, Self

import numpy as np
from sklearn.base import OutlierMixin

from svmkit._utils.types import Floats, Indices
from svmkit.estimators._base import BaseSVM
from svmkit.model import Fitted


class NoveltyDetector(OutlierMixin, BaseSVM):
    _task = "novelty"

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Finds a region that holds most of the samples.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The training samples. With ``kernel="precomputed"``, their square kernel matrix. A kernel on other objects,
            such as strings, takes a sequence of them.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), default=None
            A factor on each sample's loss. A weight of 2 is the same as repeating the sample, and 0 drops it.

        Returns
        -------
        self
            The fitted estimator. If the fit fails, the estimator stays as it was.
        """
        return self._fit(X, y, sample_weight)

    def _publish(self, fitted: Fitted) -> None:
        super()._publish(fitted)
        self.offset_ = -self.intercept_

    def decision_function(self, X: Any) -> Floats:
        """Computes the decision values.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The samples. With ``kernel="precomputed"``, their kernel values with every training sample.

        Returns
        -------
        ndarray of shape (n_samples,)
            Positive inside the region and negative outside it.
        """
        return self._values(X)

    def score_samples(self, X: Any) -> Floats:
        """Scores how typical each sample is.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The samples. With ``kernel="precomputed"``, their kernel values with every training sample.

        Returns
        -------
        ndarray of shape (n_samples,)
            `decision_function` plus `offset_`. A lower score is more unusual.
        """
        return self._values(X) + self.offset_

    def predict(self, X: Any) -> Indices:
        """Tells inliers from outliers.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The samples. With ``kernel="precomputed"``, their kernel values with every training sample.

        Returns
        -------
        ndarray of shape (n_samples,)
            +1 inside the region or on its boundary, and -1 outside it.
        """
        values = self._values(X)
        return np.where(values > 0 if self._fitted.from_libsvm else values >= 0, 1, -1)  # LIBSVM's boundary is outside
