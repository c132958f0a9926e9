"""The five estimators: their parameters and defaults, which are scikit-learn's and then svmkit's own."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from svmkit.estimators._classifier import Classifier
from svmkit.estimators._novelty import NoveltyDetector
from svmkit.estimators._regressor import Regressor
from svmkit.fitting import Callback
from svmkit.kernels import Kernel
from svmkit.losses import Loss
from svmkit.selectors import Selector

KernelFunction = Callable[[Any, Any], Any]

_CLASSIFIER_PARAMETERS = """probability : Whether to calibrate probabilities, by five more fits for each pair.
    class_weight : A factor on each class's weights: a mapping from labels, or "balanced".
    decision_function_shape : A column for each class ("ovr") or each pair of classes ("ovo").
    break_ties : Whether `predict` settles equal votes by the decision values.
    random_state : Seeds the folds of the calibration.
    """
_PARAMETERS = """kernel : "linear", "poly", "rbf", "sigmoid", "precomputed", a plugin's name, a Kernel or a function.
    degree, gamma, coef0 : Passed to a named kernel that has them. `gamma` may be "scale" or "auto".
    loss : A loss's name, or a Loss.
    selector : "second-order", "mvp", "platt", a plugin's name or a Selector.
    scale : "standard" or "minmax" scales each feature by the training rows. None or "none" does not.
    tol : The violation of optimality at which the solver stops.
    block_size : How many variables a round works on: a number, "auto", or "all" for textbook SMO.
    shrinking : Whether to set aside variables that seem to have settled at a bound.
    newton : Whether to take Newton steps when pair steps make little progress.
    cache_size : The budget for kernel rows, in MB.
    n_jobs : The number of threads, or -1 for all that are allowed.
    max_iter : The most pair steps for one problem, or -1 for no limit.
    max_time : The most seconds for the whole fit, or None.
    warm_start : Whether `fit` starts from the last solution.
    verbose : Whether to show progress on standard error.
    callback : Called with a `svmkit.Progress` before every round. Returning True stops the fit.
    """


class SVC(Classifier):
    __doc__ = f"""Support vector classification.

    Parameters
    ----------
    C : The price of an error. `inf` allows none.
    fit_intercept : Whether the model has an intercept.
    {_CLASSIFIER_PARAMETERS}{_PARAMETERS}"""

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


class NuSVC(Classifier):
    __doc__ = f"""Support vector classification with a bound on the share of margin errors.

    Parameters
    ----------
    nu : At most this share are margin errors, and at least this share are support vectors.
    {_CLASSIFIER_PARAMETERS}{_PARAMETERS}"""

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


class SVR(Regressor):
    __doc__ = f"""Support vector regression, for one target or several.

    Parameters
    ----------
    C : The price of an error. `inf` allows none.
    fit_intercept : Whether the model has an intercept.
    epsilon : Errors up to this size are free.
    {_PARAMETERS}"""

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


class NuSVR(Regressor):
    __doc__ = f"""Support vector regression that finds its own tube width.

    Parameters
    ----------
    nu : At most this share lie outside the tube, and at least this share are support vectors.
    C : The price of an error.
    {_PARAMETERS}"""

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


class OneClassSVM(NoveltyDetector):
    __doc__ = f"""Novelty detection: encloses most of the training samples.

    Parameters
    ----------
    nu : At most this share lie outside, and at least this share are support vectors.
    {_PARAMETERS}"""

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
