"""What the classifiers share."""

from copy import copy
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils.metaestimators import available_if

from svmkit._utils.checks import check_flag, unknown
from svmkit._utils.types import Floats
from svmkit.estimators._base import BaseSVM, as_matrix
from svmkit.fitting import (
    Plan,
    check_class_weight,
)
from svmkit.model import Classes, Fitted, against_the_rest, packed
from svmkit.solver import Settings


def is_on(probability: Any) -> bool:
    """Whether `probability` is set. scikit-learn's default is the word "deprecated", which means False."""
    return not _is_deprecated(probability) and bool(probability)


def _is_deprecated(probability: Any) -> bool:
    return isinstance(probability, str) and probability == "deprecated"


def check_seed(random_state: Any) -> None:
    if not isinstance(random_state, type(None) | np.random.RandomState | int | np.integer):
        raise ValueError(f"random_state must be a whole number, a RandomState or None, not {random_state!r}")


def _has_probabilities(classifier: Any) -> bool:
    if not classifier._offers_probabilities:
        raise AttributeError("predict_proba is not available when probability=False")
    return True


class Classifier(ClassifierMixin, BaseSVM):
    _task = "classification"
    multi_class = "ovo"  # for a pickle or a subclass from before this parameter

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_label = True
        return tags

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Trains one model for each pair of classes, each class or each label.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The training samples. With ``kernel="precomputed"``, their square kernel matrix. A kernel on other objects,
            such as strings, takes a sequence of them.
        y : array-like of shape (n_samples,), or array-like or sparse matrix of shape (n_samples, n_labels)
            The labels, of at least two classes. A matrix of 0 and 1 says which labels each sample has.
        sample_weight : array-like of shape (n_samples,), default=None
            A factor on each sample's loss. A weight of 2 is the same as repeating the sample, and 0 drops it.

        Returns
        -------
        self
            The fitted estimator. If the fit fails, the estimator stays as it was.
        """
        return self._fit(X, y, sample_weight)

    @property
    def _wants_probabilities(self) -> bool:
        return is_on(self.probability)

    @property
    def _offers_probabilities(self) -> bool:
        return self._wants_probabilities

    def to_config(self) -> dict[str, dict[str, Any]]:
        return BaseSVM.to_config(copy(self).set_params(probability=False) if _is_deprecated(self.probability) else self)

    def _settings(self) -> Settings:
        if not _is_deprecated(self.probability):
            check_flag("probability", self.probability)
        check_flag("break_ties", self.break_ties)
        check_class_weight(self.class_weight)
        check_seed(self.random_state)
        if self.multi_class not in ("ovo", "ovr"):
            raise ValueError(unknown("multi_class", self.multi_class, ("ovo", "ovr")))
        if self.decision_function_shape not in ("ovr", "ovo"):
            raise ValueError(unknown("decision_function_shape", self.decision_function_shape, ("ovr", "ovo")))
        return super()._settings()

    def _plan(self) -> Plan:
        plan = super()._plan()
        plan.class_weight = self.class_weight
        plan.random_state = self.random_state
        plan.probability = self._wants_probabilities
        plan.multi_class = self.multi_class
        return plan

    @property
    def _classes(self) -> Classes:
        assert self._fitted.classes is not None
        return self._fitted.classes

    def _publish(self, fitted: Fitted) -> None:
        super()._publish(fitted)
        classes = self._classes
        self.classes_ = classes.labels
        self.class_weight_ = classes.weights
        self.probA_, self.probB_ = np.empty((2, 0)) if classes.sigmoids is None else classes.sigmoids

    def _dual_coef(self) -> Floats:
        if not self._classes.are_paired:
            return super()._dual_coef()
        return packed(self._fitted.expansion.coef, self._classes.n_support)

    def decision_function(self, X: Any) -> Floats:
        """Computes the decision values.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The samples. With ``kernel="precomputed"``, their kernel values with every training sample.

        Returns
        -------
        ndarray of shape (n_samples,), (n_samples, n_classes) or (n_samples, n_pairs)
            For two classes, one value that is positive for ``classes_[1]``. For more, a column for each class, or with
            ``decision_function_shape="ovo"`` a column for each pair that is positive for the pair's first class.
            Against the rest, or with several labels, each class's column is the value of its own problem.
        """
        if (
            self.decision_function_shape != "ovr"
            or len(getattr(self, "classes_", ())) <= 2
            or not self._classes.are_paired
        ):
            return self._values(X)
        with self._predicting(X) as (expansion, X):
            return expansion.map(X, partial(against_the_rest, len(self.classes_)))

    def predict(self, X: Any) -> Any:
        """Predicts the class of each sample.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The samples. With ``kernel="precomputed"``, their kernel values with every training sample.

        Returns
        -------
        ndarray of shape (n_samples,)
            The class with the most votes or, with ``probability=True``, the most probable one. Against the rest, the
            class with the greatest decision value. With several labels, a matrix of 0 and 1, sparse if y was.
        """
        if self.break_ties and self.decision_function_shape == "ovo":
            raise ValueError("break_ties must be False when decision_function_shape is 'ovo'")
        with self._predicting(X) as (expansion, X):
            if self._classes.scheme != "ovo":
                predicted = expansion.map(X, self._classes.against_the_rest)
                return as_matrix(predicted) if self._classes.sparse_labels else predicted
            classes = len(self.classes_)
            sigmoids = self._classes.sigmoids
            if self._wants_probabilities and sigmoids is not None:
                chosen = expansion.map(X, lambda values: self._classes.likeliest(self._fitted.probabilities(values)))
            elif self.break_ties and classes > 2:
                chosen = expansion.map(X, lambda values: against_the_rest(classes, values).argmax(axis=1))
            else:
                chosen = self._fitted.winners(expansion, X)
        return self.classes_[chosen]

    @available_if(_has_probabilities)
    def predict_proba(self, X: Any) -> Floats:
        """Estimates the probability of each class. It needs ``probability=True``.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The samples. With ``kernel="precomputed"``, their kernel values with every training sample.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The probabilities, in the order of `classes_`.
        """
        with self._predicting(X) as (expansion, X):
            if self._classes.sigmoids is None:
                raise NotFittedError("predict_proba is not available when fitted with probability=False")
            return expansion.map(X, self._fitted.probabilities)

    @available_if(_has_probabilities)
    def predict_log_proba(self, X: Any) -> Floats:
        """Computes the logarithm of `predict_proba`.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The samples. With ``kernel="precomputed"``, their kernel values with every training sample.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The natural logarithms of the probabilities, in the order of `classes_`.
        """
        with np.errstate(divide="ignore"):  # a label that is never set
            return np.log(self.predict_proba(X))
