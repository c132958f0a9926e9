"""The five estimators: their parameters and defaults, which are scikit-learn's and then svmkit's own."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from svmkit.estimators._classifier import Classifier
from svmkit.estimators._docstrings import CLASSIFIER_ATTRIBUTES, documented
from svmkit.estimators._novelty import NoveltyDetector
from svmkit.estimators._regressor import Regressor
from svmkit.fitting import Callback
from svmkit.kernels import Kernel
from svmkit.losses import Loss
from svmkit.selectors import Selector

KernelFunction = Callable[[Any, Any], Any]


@documented(attributes=CLASSIFIER_ATTRIBUTES)
class SVC(Classifier):
    """Support vector classification.

    It trains one model for each pair of classes, and they vote. `C` and `gamma` matter most, and `svmkit.SearchCV`
    tunes them quickly. ``loss="squared-hinge"`` penalises the square of each error.

    Examples
    --------
    >>> from svmkit import SVC
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], ["low", "low", "high", "high"]
    >>> model = SVC(C=10).fit(X, y)
    >>> model.predict([[0, 0.5], [2, 2.5]]).tolist()
    ['low', 'high']
    >>> model.reports_[0].stop
    'converged'
    """

    fit_intercept = True  # for a pickle or a subclass from before this parameter

    def __init__(
        self,
        *,
        C: float = 1.0,
        kernel: str | Kernel | KernelFunction = "rbf",
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        shrinking: bool = True,
        cache_size: float = 200,
        verbose: bool | int = False,
        max_iter: int = -1,
        probability: bool = False,
        class_weight: Mapping[Any, float] | str | None = None,
        multi_class: str = "ovo",
        decision_function_shape: str = "ovr",
        break_ties: bool = False,
        random_state: int | np.random.RandomState | None = None,
        fit_intercept: bool = True,
        loss: str | Loss = "c-svc",
        selector: str | Selector = "second-order",
        scale: str | None = None,
        block_size: int | str = "auto",
        newton: bool = True,
        n_jobs: int | None = -1,
        max_time: float | None = None,
        warm_start: bool = False,
        callback: Callback | None = None,
    ) -> None:
        self._store(locals())


@documented(attributes=CLASSIFIER_ATTRIBUTES)
class NuSVC(Classifier):
    """Support vector classification with a bound on the fraction of margin errors.

    It finds the same models as `SVC`, but takes `nu` in place of C. For a pair of classes, `nu` can be at most twice
    the smaller class's fraction of the pair.

    Examples
    --------
    >>> from svmkit import NuSVC
    >>> model = NuSVC(nu=0.5).fit([[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1])
    >>> model.predict([[0, 0.5], [2, 2.5]]).tolist()
    [0, 1]
    """

    def __init__(
        self,
        *,
        nu: float = 0.5,
        kernel: str | Kernel | KernelFunction = "rbf",
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        shrinking: bool = True,
        cache_size: float = 200,
        verbose: bool | int = False,
        max_iter: int = -1,
        probability: bool = False,
        class_weight: Mapping[Any, float] | str | None = None,
        multi_class: str = "ovo",
        decision_function_shape: str = "ovr",
        break_ties: bool = False,
        random_state: int | np.random.RandomState | None = None,
        loss: str | Loss = "nu-svc",
        selector: str | Selector = "second-order",
        scale: str | None = None,
        block_size: int | str = "auto",
        newton: bool = True,
        n_jobs: int | None = -1,
        max_time: float | None = None,
        warm_start: bool = False,
        callback: Callback | None = None,
    ) -> None:
        self._store(locals())


@documented()
class SVR(Regressor):
    """Support vector regression, for one target or several.

    Errors within a tube of half-width `epsilon` cost nothing, and larger ones cost `C` for each unit. Both are in the
    units of the target, so the defaults suit a target whose deviation is near 1.

    Examples
    --------
    >>> from svmkit import SVR
    >>> model = SVR(kernel="linear", C=100, epsilon=0.01).fit([[0], [1], [2], [3]], [1, 3, 5, 7])
    >>> model.predict([[4]]).round(1).tolist()
    [9.0]
    """

    fit_intercept = True  # for a pickle or a subclass from before this parameter

    def __init__(
        self,
        *,
        C: float = 1.0,
        epsilon: float = 0.1,
        kernel: str | Kernel | KernelFunction = "rbf",
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        shrinking: bool = True,
        cache_size: float = 200,
        verbose: bool | int = False,
        max_iter: int = -1,
        fit_intercept: bool = True,
        loss: str | Loss = "epsilon-svr",
        selector: str | Selector = "second-order",
        scale: str | None = None,
        block_size: int | str = "auto",
        newton: bool = True,
        n_jobs: int | None = -1,
        max_time: float | None = None,
        warm_start: bool = False,
        callback: Callback | None = None,
    ) -> None:
        self._store(locals())


@documented(
    parameters="""
C : float
    The penalty on errors. A larger value fits the training data more closely and takes longer. Try powers of ten.
"""
)
class NuSVR(Regressor):
    """Support vector regression that finds the width of its own tube.

    It finds the same models as `SVR`, but takes `nu` in place of epsilon. Use it when you do not know the size of the
    noise.

    Examples
    --------
    >>> from svmkit import NuSVR
    >>> model = NuSVR(kernel="linear", C=100).fit([[0], [1], [2], [3]], [1, 3, 5, 7])
    >>> model.predict([[4]]).round(1).tolist()
    [9.0]
    """

    def __init__(
        self,
        *,
        nu: float = 0.5,
        C: float = 1.0,
        kernel: str | Kernel | KernelFunction = "rbf",
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        shrinking: bool = True,
        cache_size: float = 200,
        verbose: bool | int = False,
        max_iter: int = -1,
        loss: str | Loss = "nu-svr",
        selector: str | Selector = "second-order",
        scale: str | None = None,
        block_size: int | str = "auto",
        newton: bool = True,
        n_jobs: int | None = -1,
        max_time: float | None = None,
        warm_start: bool = False,
        callback: Callback | None = None,
    ) -> None:
        self._store(locals())


@documented(
    attributes="""
offset_ : ndarray of shape (1,)
    The threshold on `score_samples`: ``decision_function = score_samples - offset_``.
"""
)
class OneClassSVM(NoveltyDetector):
    """Novelty detection: finds a region that holds most of the training samples.

    Set `nu` to the fraction of outliers that you expect. ``loss="svdd"`` finds the smallest ball in feature space,
    rather than a half-space.

    Examples
    --------
    >>> import numpy as np
    >>> from svmkit import OneClassSVM
    >>> X = np.random.default_rng(0).normal(size=(200, 2))
    >>> OneClassSVM(nu=0.1, gamma=0.1).fit(X).predict([[0, 0], [6, 6]]).tolist()
    [1, -1]
    """

    def __init__(
        self,
        *,
        nu: float = 0.5,
        kernel: str | Kernel | KernelFunction = "rbf",
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        shrinking: bool = True,
        cache_size: float = 200,
        verbose: bool | int = False,
        max_iter: int = -1,
        loss: str | Loss = "one-class",
        selector: str | Selector = "second-order",
        scale: str | None = None,
        block_size: int | str = "auto",
        newton: bool = True,
        n_jobs: int | None = -1,
        max_time: float | None = None,
        warm_start: bool = False,
        callback: Callback | None = None,
    ) -> None:
        self._store(locals())


ESTIMATORS = {cls.__name__: cls for cls in (SVC, NuSVC, SVR, NuSVR, OneClassSVM)}
for _cls in ESTIMATORS.values():
    _cls.__module__ = "svmkit"  # so that a pickle names the public place
