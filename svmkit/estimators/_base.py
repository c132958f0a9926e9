"""What all estimators do: check, fit, explain, and publish the result."""

import copy
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from svmkit._checks import check_flag, check_number, show, unknown
from svmkit._registry import canonical
from svmkit._threads import allowed, using
from svmkit._types import Floats
from svmkit.estimators import _diagnosis
from svmkit.estimators._assembly import assemble, support_of
from svmkit.estimators._expansion import Expansion, Tabled
from svmkit.estimators._fitted import Fitted
from svmkit.estimators._inputs import check_samples, check_weights
from svmkit.estimators._progress import Watcher
from svmkit.estimators._scaling import RULES, Scaling, learn_scaling
from svmkit.estimators._strategies import resolve
from svmkit.estimators._training import Task, Trainer
from svmkit.kernels import Function, Kernel, Linear, Precomputed, count, weight_vectors
from svmkit.losses import Loss
from svmkit.selectors import Selector
from svmkit.solver import Data, Settings, UnboundedError


class BaseSVM(BaseEstimator):
    _task: ClassVar[str]
    _fitted: Fitted

    def _store(self, parameters: dict[str, Any]) -> None:
        """Keeps the arguments of `__init__`, unchanged."""
        for name, value in parameters.items():
            if name not in ("self", "__class__"):
                setattr(self, name, value)

    def __sklearn_tags__(self) -> Any:
        tags, kernel = super().__sklearn_tags__(), self.kernel
        precomputed = canonical(kernel) == "precomputed" if isinstance(kernel, str) else isinstance(kernel, Precomputed)
        tags.input_tags.pairwise, tags.input_tags.sparse = precomputed, not precomputed
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fitted")

    def to_config(self) -> dict[str, dict[str, Any]]:
        """The parameters as a mapping that `svmkit.from_config` takes."""
        from svmkit._config import to_config

        return to_config(self)

    def _settings(self) -> Settings:
        """Checks the parameters that belong to no plugin."""
        settings = Settings(**{field.name: getattr(self, field.name) for field in fields(Settings)})
        settings.validate()
        if not (self.scale is None or (isinstance(self.scale, str) and self.scale in RULES)):
            raise ValueError(unknown("scale", self.scale, RULES))
        check_flag("warm_start", self.warm_start)
        if not isinstance(self.verbose, bool | np.bool_):
            check_number("verbose", self.verbose, least=0, whole=True)
        if not (self.callback is None or callable(self.callback)):
            raise ValueError(f"callback must be a function or None, not {show(self.callback)}")
        return settings

    def _fit(self, X: Any, y: Any, sample_weight: Any) -> Self:
        with self._unchanged_on_failure():
            settings, (kernel, selector, loss) = self._settings(), self._plugins()
            X = self._check_training_samples(kernel, X)
            weights = check_weights(sample_weight, count(X))
            if scaling := learn_scaling(self.scale, kernel, X, weights):
                X = scaling.apply(X)
            with self._watching(settings) as watcher:
                kernel = kernel.adapt(X, weights)
                trainer = Trainer(Data.prepare(kernel, kernel.prepare(X)), loss, selector, settings, watcher)
                _diagnosis.warn_if_not_pairwise(kernel, X, trainer.data.samples)
                self._train(X, y, weights, trainer, scaling)
        return self

    @contextmanager
    def _unchanged_on_failure(self) -> Iterator[None]:
        before = dict(self.__dict__)
        try:
            yield
        except BaseException:
            self.__dict__ = before
            raise

    def _plugins(self) -> tuple[Kernel, Selector, Loss]:
        kernel, selector, loss = resolve(self, "kernel"), resolve(self, "selector"), resolve(self, "loss")
        if loss.task != self._task:
            raise ValueError(f"the loss {loss!r} is for {loss.task}, but {type(self).__name__} does {self._task}")
        return kernel, selector, loss

    def _check_training_samples(self, kernel: Kernel, X: Any) -> Any:
        for name in ("n_features_in_", "feature_names_in_"):
            self.__dict__.pop(name, None)
        return check_samples(self, kernel, X, reset=True)

    @contextmanager
    def _watching(self, settings: Settings) -> Iterator[Watcher]:
        """Also sets the number of threads."""
        with using(allowed(self.n_jobs)), closing(Watcher(self.callback, self.verbose, settings.tol)) as watcher:
            yield watcher

    @contextmanager
    def _explaining(self, X: Any, trainer: Trainer) -> Iterator[None]:
        """Gives the likely causes if one of the trainer's problems has no optimum, or falls short of it."""

        def causes() -> str:
            largest, names = np.abs(trainer.data.diagonal).max(), getattr(self, "feature_names_in_", None)
            return _diagnosis.likely_causes(X, trainer.kernel, largest, getattr(trainer.loss, "C", None), names)

        try:
            yield
        except UnboundedError:
            raise ValueError(_diagnosis.unbounded(self._task, causes())) from None
        if short := [report for report in trainer.reports if report.stop not in ("converged", "callback")]:
            warnings.warn(_diagnosis.shortfall(short, trainer.settings, causes()), ConvergenceWarning, stacklevel=6)

    def _train(self, X: Any, y: Any, weights: Floats, trainer: Trainer, scaling: Scaling | None = None) -> None:
        """Fits and publishes, given checked samples and a trainer that holds them."""
        with self._explaining(X, trainer):
            fitted = self._learn(X, y, weights, trainer)
        self._publish(replace(fitted, scaling=scaling) if scaling else fitted)

    def _tasks(self, y: Any, weights: Floats) -> list[Task]:
        """The problems to solve, one for each output."""
        raise NotImplementedError

    def _learn(self, X: Any, y: Any, weights: Floats, trainer: Trainer) -> Fitted:
        tasks = self._tasks(y, weights)
        if len(tasks) > 1:
            trainer.share_values()
        outcomes = trainer.solve(self._warmed(tasks, len(weights)))
        return assemble(X, trainer, outcomes, support_of(outcomes, len(weights)))

    def _warmed(self, tasks: list[Task], rows: int) -> list[Task]:
        """Adds the last fit's coefficients to tasks of the same kind, taking row i now to be row i then."""
        if not (self.warm_start and hasattr(self, "_fitted") and len(self._fitted.reports) == len(tasks)):
            return tasks
        last, warmed = self._fitted.expansion, []
        for k, task in enumerate(tasks):
            part, guess = slice(*last.coef.indptr[k : k + 2]), np.zeros(max(rows, last.support.max(initial=0) + 1))
            guess[last.support[last.coef.indices[part]]] = last.coef.data[part]
            warmed.append(replace(task, guess=guess[task.rows]))
        return warmed

    def _publish(self, fitted: Fitted) -> None:
        expansion, is_sparse = fitted.expansion, sparse.issparse(fitted.expansion.vectors)
        self._fitted = fitted
        self.support_ = expansion.support.astype(np.int32 if expansion.support.max(initial=0) < 2**31 else np.int64)
        self.support_vectors_ = as_matrix(expansion.vectors) if is_sparse else expansion.vectors
        dual = self._dual_coef()
        self.dual_coef_ = as_matrix(dual) if is_sparse else dual
        self.intercept_ = expansion.intercept.copy()
        self.shape_fit_ = fitted.shape
        self.fit_status_ = int(not fitted.converged)
        self.reports_ = list(fitted.reports)
        iterations = np.array([report.iterations for report in fitted.reports], np.int64)
        self.n_iter_ = iterations if fitted.classes or len(iterations) != 1 else int(iterations[0])
        self.n_support_ = np.array(fitted.classes.n_support if fitted.classes else [len(self.support_)], np.int32)

    def _dual_coef(self) -> Floats:
        return self._fitted.expansion.coef.toarray()

    @property
    def coef_(self) -> Any:
        """The weight vector of each problem, for the linear kernel. It applies to the features after any `scale`."""
        check_is_fitted(self)
        expansion = self._fitted.expansion
        if not isinstance(expansion.kernel, Linear) or type(expansion.kernel).block is not Linear.block:
            raise AttributeError("coef_ is only available when using a linear kernel")
        weights = weight_vectors(expansion.vectors, expansion.coef)
        weights = as_matrix(weights) if sparse.issparse(weights) else weights
        (weights.data if sparse.issparse(weights) else weights).flags.writeable = False  # an edit would be lost
        return weights

    @property
    def kernel_(self) -> Any:
        """A copy of the kernel as it was fitted, so that its `gamma` is a number. A function is given as it is."""
        check_is_fitted(self)
        kernel = self._fitted.expansion.kernel
        return kernel.function if isinstance(kernel, Function) else copy.deepcopy(kernel)

    @contextmanager
    def _predicting(self, X: Any) -> Iterator[tuple[Expansion, Any]]:
        if not hasattr(self, "_fitted"):
            check_is_fitted(self)
        fitted, expansion = self._fitted, self._fitted.expansion
        scaling = fitted.scaling
        if isinstance(X, Tabled):
            expansion, X, scaling = replace(expansion, kernel=Precomputed()), X.values, None
        elif fitted.table:
            X = fitted.table.encode(X)
        elif fitted.from_libsvm:
            expansion, X = expansion.matched(check_samples(BaseEstimator(), expansion.kernel, X, reset=True))
        else:
            X = check_samples(self, expansion.kernel, X, reset=False)
        with using(allowed(self.n_jobs)):
            yield expansion, scaling.apply(X) if scaling else X

    def _values(self, X: Any) -> Floats:
        """A column for each output, or a vector if there is one."""
        with self._predicting(X) as (expansion, X):
            values = expansion.values(X)
        return values[:, 0] if values.shape[1] == 1 else values


def as_matrix(values: Any) -> Any:
    """The kind of sparse container that scikit-learn is set to return."""
    return (sparse.csr_array if get_config().get("sparse_interface") == "sparray" else sparse.csr_matrix)(values)
