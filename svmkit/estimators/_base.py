"""What all estimators do: turn parameters into a plan, run the fit sequence, and publish its result."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import cached_property, partial
from importlib import import_module
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from svmkit._parallel.threads import allowed, using
from svmkit._registry.lookup import canonical
from svmkit._registry.parameters import FLAT, configured, defaults, flat_parameters, resolve
from svmkit._utils.checks import check_flag, check_number, show, unknown
from svmkit._utils.pickling import Versioned
from svmkit._utils.plugin import Plugin
from svmkit._utils.types import Floats
from svmkit.estimators._description import to_config
from svmkit.fitting import (
    Plan,
    Preprocessing,
    Start,
    check_samples,
    check_training_samples,
    fit_model,
    prepare_training_set,
)
from svmkit.kernels import Function, Precomputed
from svmkit.model import RULES, Expansion, Fitted, KnownKernelValues, as_plain, from_plain
from svmkit.solver import Report, Reports, Settings


class BaseSVM(Versioned, BaseEstimator):
    _task: ClassVar[str]
    _fitted: Fitted
    #: Which of "kernel", "selector" and "loss" were names until `set_params` made instances of them.
    _once_named: tuple[str, ...] = ()

    def _store(self, parameters: dict[str, Any]) -> None:
        """Keeps the arguments of `__init__`, unchanged."""
        for name, value in parameters.items():
            if name not in ("self", "__class__"):
                setattr(self, name, value)

    def set_params(self, **params: Any) -> Self:
        """Sets parameters. Those such as ``kernel__k`` also reach a kernel, selector or loss that is chosen by name.

        The name is then replaced by an instance, to which `C`, `gamma` and the like still apply.

        Parameters
        ----------
        **params : dict
            The new values, by name.

        Returns
        -------
        self
            The estimator.
        """
        once_named = []
        for kind in FLAT:
            chosen = params.get(kind, getattr(self, kind))
            has_nested = any(key.startswith(f"{kind}__") for key in params)
            was_name = kind in self._once_named and chosen is getattr(self, kind) and isinstance(chosen, Plugin)
            if was_name or (has_nested and isinstance(chosen, str)):
                params = self._with_instance(kind, chosen, params)
                once_named.append(kind)
            elif has_nested and not hasattr(chosen, "set_params"):
                raise ValueError(f"the {kind} {show(chosen)} has no parameters to set")
        super().set_params(**params)
        if once_named or self._once_named:
            self._once_named = tuple(once_named)
        return self

    def _with_instance(self, kind: str, chosen: Any, params: dict[str, Any]) -> dict[str, Any]:
        """`params`, with a new instance of the plugin in place of those that are addressed to it."""
        prefix = f"{kind}__"
        nested = {key.removeprefix(prefix): value for key, value in params.items() if key.startswith(prefix)}
        others = {key: value for key, value in params.items() if not key.startswith(prefix)}
        current = flat_parameters(self, kind)
        flat = {name: params[name] for name in current if name in params}
        if isinstance(chosen, str):
            flat = current | flat
        # Setting kernel__gamma sets gamma too, so that an earlier gamma is not reported as ignored.
        kept_equal = {name: nested[name] for name in current if name in nested and name in defaults(type(self))}
        return kept_equal | others | {kind: configured(kind, chosen, flat, nested)}

    def __sklearn_clone__(self) -> Self:
        cloned: Self = super().__sklearn_clone__()
        if self._once_named:
            cloned._once_named = self._once_named
        return cloned

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        kernel = self.kernel
        precomputed = (
            canonical(kernel) == "precomputed" if isinstance(kernel, str) else getattr(kernel, "is_precomputed", False)
        )
        tags.input_tags.pairwise = precomputed
        tags.input_tags.sparse = not precomputed
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fitted")

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | ({"_fitted": as_plain(self._fitted)} if hasattr(self, "_fitted") else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if isinstance(state.get("_fitted"), dict):
            self._fitted = from_plain(state["_fitted"])

    def to_config(self) -> dict[str, dict[str, Any]]:
        """Describes the parameters as a config.

        Returns
        -------
        dict
            The sections of a config, which `svmkit.from_config` turns back into an unfitted estimator.
        """
        return to_config(self)

    def _settings(self) -> Settings:
        """Checks the parameters that belong to no plugin."""
        settings = Settings(**{field.name: getattr(self, field.name) for field in fields(Settings)})
        settings.validate()
        if not (self.scale is None or (isinstance(self.scale, str) and self.scale in RULES)):
            raise ValueError(unknown("scale", self.scale, RULES))
        check_flag("warm_start", self.warm_start)
        check_flag("fit_intercept", getattr(self, "fit_intercept", True))
        if not isinstance(self.verbose, bool | np.bool_):
            check_number("verbose", self.verbose, least=0, whole=True)
        if not (self.callback is None or callable(self.callback)):
            raise ValueError(f"callback must be a function or None, not {show(self.callback)}")
        return settings

    def _plugin(self, kind: str) -> Any:
        return resolve(self, kind)

    def _plan(self) -> Plan:
        settings = self._settings()
        kernel, selector, loss = map(self._plugin, ("kernel", "selector", "loss"))
        if loss.task != self._task:
            raise ValueError(f"the loss {loss!r} is for {loss.task}, but {type(self).__name__} does {self._task}")
        return Plan(
            name=type(self).__name__,
            kernel=kernel,
            selector=selector,
            loss=loss,
            settings=settings,
            scale=self.scale,
            n_jobs=self.n_jobs,
            verbose=bool(self.verbose),
            callback=self.callback,
            fit_intercept=getattr(self, "fit_intercept", True),
        )

    def _fit(self, X: Any, y: Any, sample_weight: Any, preprocessing: Preprocessing | None = None) -> Self:
        with unchanged_on_failure(self):
            plan = self._plan()
            X = check_training_samples(self, plan.kernel, X)
            names = getattr(self, "feature_names_in_", None)
            training = prepare_training_set(plan, X, sample_weight, names, preprocessing=preprocessing)
            self._publish(fit_model(plan, training, y, start_of(self)))
        return self

    def _publish(self, fitted: Fitted) -> None:
        expansion = fitted.expansion
        is_sparse = sparse.issparse(fitted.expansion.vectors)
        self._fitted = fitted
        self.support_ = expansion.support.astype(np.int32 if expansion.support.max(initial=0) < 2**31 else np.int64)
        self.support_vectors_ = as_matrix(expansion.vectors) if is_sparse else expansion.vectors
        dual = self._dual_coef()
        self.dual_coef_ = as_matrix(dual) if is_sparse else dual
        self.intercept_ = expansion.intercept.copy()
        self.shape_fit_ = fitted.shape
        self.fit_status_ = int(not fitted.converged)
        self.__dict__.pop("reports_", None)
        iterations = Reports.of(fitted.reports).column("iterations").astype(np.int64)
        self.n_iter_ = iterations if fitted.classes or len(iterations) != 1 else int(iterations[0])
        self.n_support_ = np.array(fitted.classes.n_support if fitted.classes else [len(self.support_)], np.int32)

    @cached_property
    def reports_(self) -> list[Report]:
        """How each problem was solved."""
        check_is_fitted(self)
        return list(self._fitted.reports)

    def _dual_coef(self) -> Floats:
        return self._fitted.expansion.coef.toarray()

    @property
    def coef_(self) -> Any:
        """The weight vector of each problem, for a kernel with explicit features. It applies after any `scale`."""
        check_is_fitted(self)
        if (weights := self._fitted.expansion.weights()) is None:
            raise AttributeError("coef_ is only available when using a linear kernel")
        weights = as_matrix(weights) if sparse.issparse(weights) else weights
        (weights.data if sparse.issparse(weights) else weights).flags.writeable = False  # an edit would be lost
        return weights

    @property
    def kernel_(self) -> Any:
        """A copy of the kernel as it was fitted, so that its `gamma` is a number. A function is given as it is."""
        check_is_fitted(self)
        kernel = self._fitted.expansion.kernel
        return kernel.function if isinstance(kernel, Function) else copy.deepcopy(kernel)

    # skl2onnx asks for these three. The code behind them lies above the estimators, and needs an extra.
    def onnx_parser(self) -> Any:
        """Returns the function that tells skl2onnx the outputs."""
        return partial(import_module("svmkit.export").parser, self)

    def onnx_shape_calculator(self) -> Any:
        """Returns the function that tells skl2onnx their shapes."""
        return import_module("svmkit.export").shape_calculator

    def onnx_converter(self) -> Any:
        """Returns the function that gives skl2onnx the graph."""
        return import_module("svmkit.export").converter

    @contextmanager
    def _predicting(self, X: Any) -> Iterator[tuple[Expansion, Any]]:
        if not hasattr(self, "_fitted"):
            check_is_fitted(self)
        fitted = self._fitted
        expansion = self._fitted.expansion
        scaling = fitted.scaling
        if isinstance(X, KnownKernelValues):
            is_enough = expansion.diagonal is None
            scaling = None
            expansion, X = (replace(expansion, kernel=Precomputed()), X.values) if is_enough else (expansion, X.samples)
        elif fitted.table:
            X = fitted.table.encode(X)
        elif fitted.from_libsvm:
            expansion, X = expansion.matched(check_samples(BaseEstimator(), expansion.kernel, X, reset=True))
        else:
            X = check_samples(self, expansion.kernel, X, reset=False)
        with using(allowed(self.n_jobs)):
            yield expansion, scaling.apply(X) if scaling else X

    def _values(self, X: Any) -> Floats:
        """The decision values: a column for each output, or a vector if there is one."""
        with self._predicting(X) as (expansion, X):
            values = expansion.values(X)
        return values[:, 0] if values.shape[1] == 1 else values


def start_of(estimator: BaseSVM) -> Start | None:
    """The last fit's solution, if `warm_start` asks for it. Row i now is taken to be row i then."""
    return Start.of(estimator._fitted) if estimator.warm_start and hasattr(estimator, "_fitted") else None


@contextmanager
def unchanged_on_failure(estimator: BaseSVM) -> Iterator[None]:
    before = dict(vars(estimator))
    try:
        yield
    except BaseException:
        estimator.__dict__ = before
        raise


def as_matrix(values: Any) -> Any:
    """The kind of sparse container that scikit-learn is set to return."""
    return (sparse.csr_array if get_config().get("sparse_interface") == "sparray" else sparse.csr_matrix)(values)
