"""What the regressors share."""

from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import RegressorMixin

from svmkit._utils.sklearn_private import take_rows
from svmkit._utils.types import Floats, Indices
from svmkit.estimators._access import warn_if_constant
from svmkit.estimators._base import BaseSVM, unchanged_on_failure


class Regressor(RegressorMixin, BaseSVM):
    _task = "regression"

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Trains one model for each target.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The training samples. With ``kernel="precomputed"``, their square kernel matrix. A kernel on other objects,
            such as strings, takes a sequence of them.
        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The targets.
        sample_weight : array-like of shape (n_samples,), default=None
            A factor on each sample's loss. A weight of 2 is the same as repeating the sample, and 0 drops it.

        Returns
        -------
        self
            The fitted estimator. If the fit fails, the estimator stays as it was.
        """
        with unchanged_on_failure(self):  # a warning may be set to raise
            self._fit(X, y, sample_weight)
            warn_if_constant(self, y, sample_weight, lambda rows: self._values(_rows_of(X, rows)))
        return self

    def predict(self, X: Any) -> Floats:
        """Predicts the targets of each sample.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The samples. With ``kernel="precomputed"``, their kernel values with every training sample.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_targets)
            A value for each sample, or a row of values if there are several targets.
        """
        return self._values(X)


def _rows_of(X: Any, rows: Indices) -> Any:
    """Some of the caller's samples, in the caller's form."""
    if len(rows) == (X.shape[0] if hasattr(X, "shape") else len(X) if hasattr(X, "__len__") else None):
        return X
    if sparse.issparse(X):
        return X.tocsr()[rows]
    if hasattr(X, "shape"):
        return take_rows(X if hasattr(X, "columns") else np.asarray(X), rows)
    samples = np.asarray(X) if hasattr(X, "__array__") else list(X)
    return [samples[row] for row in rows]
