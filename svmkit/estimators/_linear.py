"""LIBLINEAR's formulation on the same solver: a penalised intercept, and a model that is only its weights."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from svmkit._registry.parameters import defaults
from svmkit._utils.checks import check_flag, check_number, unknown
from svmkit._utils.plugin import validate
from svmkit.estimators._base import BaseSVM, as_matrix
from svmkit.estimators._classifier import Classifier, check_seed
from svmkit.estimators._description import Config, linear_config
from svmkit.estimators._docstrings import CLASSIFIER_ATTRIBUTES, LINEAR_PARAMETERS, LINEAR_SVR_PARAMETERS, documented
from svmkit.estimators._regressor import Regressor
from svmkit.fitting import Callback, Plan
from svmkit.kernels import Affine, Linear
from svmkit.losses import CSVC, LinearEpsilon, Loss, SquaredEpsilon, SquaredHinge
from svmkit.model import Fitted
from svmkit.solver import Settings


class LinearSVM(BaseSVM):
    _losses: ClassVar[dict[str, type[Loss]]]
    _is_sparsified = False
    # What the kernel estimators have as parameters.
    kernel = "linear"
    selector = "second-order"
    cache_size = 200
    block_size = "auto"
    shrinking = True
    newton = True

    def to_config(self) -> Config:
        return linear_config(self, "LinearSVC" if self._task == "classification" else "LinearSVR")

    def _settings(self) -> Settings:
        if not (isinstance(self.dual, str) and self.dual == "auto"):
            check_flag('dual, unless it is "auto",', self.dual)
        check_number("intercept_scaling", self.intercept_scaling, above=0)
        check_seed(self.random_state)
        return super()._settings()

    def _plugin(self, kind: str) -> Any:
        if kind != "loss":
            return super()._plugin(kind)
        if not (isinstance(self.loss, str) and self.loss in self._losses):
            raise ValueError(unknown("loss", self.loss, self._losses))
        cls = self._losses[self.loss]
        validate(loss := cls(**{name: getattr(self, name) for name in defaults(cls)}))
        return loss

    def _with_instance(self, kind: str, chosen: Any, params: dict[str, Any]) -> dict[str, Any]:
        raise ValueError(f"{type(self).__name__} has no {kind}__ parameters: set its own, such as C, directly")

    def _plan(self) -> Plan:
        plan = super()._plan()
        kernel = Affine(self.intercept_scaling) if self.fit_intercept else Linear()
        return replace(plan, kernel=kernel, fit_intercept=False, counts_passes=True, like_liblinear=True)

    def _publish(self, fitted: Fitted) -> None:
        self._fitted = fitted
        self._is_sparsified = False
        self.fit_status_ = int(not fitted.converged)
        self.__dict__.pop("reports_", None)
        # Finding that the start is already optimal takes a pass too.
        self.n_iter_ = max([int(self.max_iter != 0), *(int(report.iterations) for report in fitted.reports)])
        if fitted.classes:
            self.classes_ = fitted.classes.labels

    def _replace(self, **parts: Any) -> None:
        self._fitted = replace(self._fitted, expansion=replace(self._fitted.expansion, **parts))

    @property
    def coef_(self) -> Any:
        """The weights, after any `scale`. Predictions follow a change to them."""
        check_is_fitted(self)
        weights = self._fitted.expansion.primal
        if self._is_sparsified:
            return as_matrix(weights)
        if sparse.issparse(weights):  # very wide ones stay sparse until they are asked for
            self._replace(primal=(weights := weights.toarray(order="F")))
        return weights[0] if self._task == "regression" and len(weights) == 1 else weights

    @coef_.setter
    def coef_(self, weights: Any) -> None:
        check_is_fitted(self)
        shape = self._fitted.expansion.primal.shape
        is_sparse = sparse.issparse(weights)
        weights = sparse.csr_array(weights, dtype=np.float64) if is_sparse else np.array(weights, np.float64, ndmin=2)
        if weights.shape != shape:
            raise ValueError(f"coef_ must have the shape {shape}, not {weights.shape}")
        self._is_sparsified = is_sparse
        self._replace(primal=weights)

    @property
    def intercept_(self) -> Any:
        """The constant term of each decision function, or 0.0 for a model without one."""
        check_is_fitted(self)
        intercept = self._fitted.expansion.intercept
        return intercept if self.fit_intercept or intercept.any() else 0.0

    @intercept_.setter
    def intercept_(self, intercept: Any) -> None:
        check_is_fitted(self)
        self._replace(intercept=np.full(len(self._fitted.expansion.intercept), intercept, np.float64))


@documented(parameters=LINEAR_PARAMETERS, attributes=CLASSIFIER_ATTRIBUTES, linear=True)
class LinearSVC(LinearSVM, Classifier):
    """Linear support vector classification, with the parameters and the optimum of scikit-learn's `LinearSVC`.

    Unlike ``SVC(kernel="linear")``, it penalises the intercept, trains each class against the rest, squares the hinge
    loss by default, and keeps only the weights.

    Examples
    --------
    >>> import svmkit
    >>> model = svmkit.LinearSVC().fit([[-2.0], [-1.0], [1.0], [2.0]], ["no", "no", "yes", "yes"])
    >>> model.coef_.round(2)
    array([[0.8]])
    """

    _losses: ClassVar[dict[str, type[Loss]]] = {"hinge": CSVC, "squared_hinge": SquaredHinge}
    probability = False
    break_ties = False
    decision_function_shape = "ovr"

    def __init__(
        self,
        penalty: str = "l2",
        loss: str = "squared_hinge",
        *,
        dual: bool | str = "auto",
        tol: float = 1e-4,
        C: float = 1.0,
        multi_class: str = "ovr",
        fit_intercept: bool = True,
        intercept_scaling: float = 1,
        class_weight: Mapping[Any, float] | str | None = None,
        verbose: bool | int = 0,
        random_state: int | np.random.RandomState | None = None,
        max_iter: int = 1000,
        scale: str | None = None,
        n_jobs: int | None = -1,
        max_time: float | None = None,
        warm_start: bool = False,
        callback: Callback | None = None,
    ) -> None:
        self._store(locals())

    @property
    def _offers_probabilities(self) -> bool:
        """Whether it holds a logistic regression that was read from LIBLINEAR's format."""
        return hasattr(self, "_fitted") and self._classes.sigmoids is not None

    def _settings(self) -> Settings:
        for name, offered, other in [("penalty", "l2", "l1"), ("multi_class", "ovr", "crammer_singer")]:
            if (given := getattr(self, name)) == other:
                raise ValueError(
                    f'{name}="{other}" is not the dual problem that svmkit solves; use sklearn.svm.LinearSVC for it, '
                    f'or {name}="{offered}"'
                )
            if given != offered:
                raise ValueError(unknown(name, given, [offered]))
        return super()._settings()

    def sparsify(self) -> Self:
        """Stores `coef_` as a sparse matrix, which saves memory if most weights are zero.

        Returns
        -------
        self
            The estimator, which predicts as before.
        """
        check_is_fitted(self)
        self.coef_ = sparse.csr_array(self._fitted.expansion.primal)
        return self

    def densify(self) -> Self:
        """Stores `coef_` as an array again.

        Returns
        -------
        self
            The estimator, which predicts as before.
        """
        if sparse.issparse(self.coef_):
            self.coef_ = self.coef_.toarray()
        return self


@documented(parameters=LINEAR_PARAMETERS + LINEAR_SVR_PARAMETERS, linear=True)
class LinearSVR(LinearSVM, Regressor):
    """Linear support vector regression, with the parameters and the optimum of scikit-learn's `LinearSVR`.

    Unlike ``SVR(kernel="linear")``, it penalises the intercept, offers the squared loss, and keeps only the weights.

    Examples
    --------
    >>> import svmkit
    >>> model = svmkit.LinearSVR(C=10).fit([[0.0], [1.0], [2.0]], [1.0, 3.0, 5.0])
    >>> model.predict([[3.0]]).round(2)
    array([7.])
    """

    _losses: ClassVar[dict[str, type[Loss]]] = {
        "epsilon_insensitive": LinearEpsilon,
        "squared_epsilon_insensitive": SquaredEpsilon,
    }

    def __init__(
        self,
        *,
        epsilon: float = 0.0,
        tol: float = 1e-4,
        C: float = 1.0,
        loss: str = "epsilon_insensitive",
        fit_intercept: bool = True,
        intercept_scaling: float = 1.0,
        dual: bool | str = "auto",
        verbose: bool | int = 0,
        random_state: int | np.random.RandomState | None = None,
        max_iter: int = 1000,
        scale: str | None = None,
        n_jobs: int | None = -1,
        max_time: float | None = None,
        warm_start: bool = False,
        callback: Callback | None = None,
    ) -> None:
        self._store(locals())


LINEAR_ESTIMATORS: dict[str, Any] = {cls.__name__: cls for cls in (LinearSVC, LinearSVR)}
for _cls in LINEAR_ESTIMATORS.values():
    _cls.__module__ = "svmkit"
