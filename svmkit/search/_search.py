"""A grid search whose fits share kernel values and start from each other's solutions."""

import copy
import sys
import time
from collections.abc import Mapping
from contextlib import ExitStack, redirect_stdout
from typing import Any, Self

import joblib
import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.model_selection import GridSearchCV, ParameterGrid, check_cv
from sklearn.utils import indexable
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.multiclass import type_of_target
from sklearn.utils.parallel import Parallel, delayed

from svmkit._parallel.threads import allowed, parallel_map, using
from svmkit._utils import sklearn_private
from svmkit._utils.pickling import Versioned
from svmkit._utils.sklearn_private import method_of
from svmkit.fitting import counter
from svmkit.search._batches import Job, RandomStepError, Trials
from svmkit.search._conditions import copied, is_transparent, sees_only_predictions, split
from svmkit.search._grid import Batch, batches_of, guide_grid


class SearchCV(Versioned, GridSearchCV):
    """`GridSearchCV`, sharing work among the fits of svmkit's estimators wherever that leaves the scores alone.

    Parameters
    ----------
    estimator : estimator
        Any estimator. Work is shared for svmkit's own, and for pipelines that end in one.
    param_grid : dict or list of dict, default=None
        The values to try. By default, the grid over C and gamma of Hsu, Chang and Lin's practical guide.
    scoring : str, callable, list or dict, default=None
        How to score a fit. By default, the estimator's `score`.
    n_jobs : int or None, default=-1
        The number of threads, or -1 for all. Within a joblib backend such as Dask's, that backend is used.
    refit : bool, str or callable, default=True
        Whether to fit the best candidate on all the data.
    cv : int, splitter or iterable, default=5
        The folds.
    verbose : bool or int, default=0
        Whether to show progress on standard error.
    pre_dispatch : int or str, default="2*n_jobs"
        As for `GridSearchCV`.
    error_score : float or "raise", default=nan
        The score of a fit that fails.
    return_train_score : bool, default=False
        Whether to score the training folds too.

    Attributes
    ----------
    best_estimator_ : estimator
        The best candidate, fitted on all the data.
    best_params_ : dict
        Its parameters.
    best_score_ : float
        Its mean score over the folds.
    cv_results_ : dict
        The scores and times of every candidate. The other attributes of `GridSearchCV` are here too.

    Examples
    --------
    >>> import svmkit
    >>> from sklearn.datasets import load_iris
    >>> X, y = load_iris(return_X_y=True)
    >>> bool(svmkit.SearchCV(svmkit.SVC(), {"C": [1, 10]}).fit(X, y).best_score_ > 0.95)
    True
    """

    __module__ = "svmkit"
    cv: Any
    n_jobs: int | None
    verbose: bool | int

    def __init__(
        self,
        estimator: Any,
        param_grid: Any = None,
        *,
        scoring: Any = None,
        n_jobs: int | None = -1,
        refit: Any = True,
        cv: Any = 5,
        verbose: bool | int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        error_score: Any = np.nan,
        return_train_score: bool = False,
    ) -> None:
        for name, value in locals().items():
            if name != "self":
                setattr(self, name, value)

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Scores every candidate on every fold, and then refits the best one if `refit` is set.

        Parameters
        ----------
        X : array-like or sparse matrix
            The samples.
        y : array-like, default=None
            The labels or targets. Novelty detection needs none.
        **params : dict
            Metadata, such as `groups` and `sample_weight`. Each goes where `GridSearchCV` sends it.

        Returns
        -------
        SearchCV
            This search, fitted.
        """
        search = copy.copy(self)  # with its parameters as GridSearchCV takes them
        for name in _fitted_attributes(search):
            delattr(search, name)
        if self.param_grid is None:
            search.param_grid = guide_grid(self.estimator)
        if isinstance(self.scoring, set | Mapping):
            search.scoring = list(self.scoring) if isinstance(self.scoring, set) else dict(self.scoring)
        if not search._fit_sharing(X, y, params):
            search._fit_plainly(X, y, params)
        for name in _fitted_attributes(self):
            delattr(self, name)
        self.__dict__.update({name: vars(search)[name] for name in _fitted_attributes(search)})
        return self

    def _fit_plainly(self, X: Any, y: Any, params: dict[str, Any]) -> None:
        """Leaves the whole search to `GridSearchCV`."""
        with ExitStack() as stack:
            if _remote_backend() is None:
                # One fit uses every core, and code that we do not know may count on the order of its calls.
                self.n_jobs = 1 if self.n_jobs == -1 else self.n_jobs
                stack.enter_context(joblib.parallel_config(prefer="threads"))
            if self.verbose:
                self.verbose = max(2, self.verbose)  # a line for each fit
                stack.enter_context(redirect_stdout(sys.stderr))
            super().fit(copied(X), copied(y), **copied(params))

    def _fit_sharing(self, X: Any, y: Any, params: dict[str, Any]) -> bool:
        """Runs the search with shared work, or returns False if all of it must be left to scikit-learn."""
        if not sklearn_private.are_available():
            return False
        method_of(self, "validate_params")()
        scorer, metric = method_of(self, "get_scorers")()
        candidates = list(ParameterGrid(self.param_grid))
        has_own_search = method_of(type(self), "run_search") is not method_of(GridSearchCV, "run_search")
        if has_own_search or sklearn_private.has_callbacks(self) or not candidates or not sees_only_predictions(scorer):
            return False
        estimators = [clone(self.estimator).set_params(**clone(each, safe=False)) for each in candidates]
        if not all(map(is_transparent, estimators)):
            return False
        X, y = indexable(X, y)
        routed = method_of(self, "get_routed_params_for_fit")(sklearn_private.check_method_params(X, params))
        cv = check_cv(self.cv, y, classifier=is_classifier(self.estimator))
        rows = np.arange(X.shape[0] if hasattr(X, "shape") else len(X))
        splits = [
            (_as_indices(rows, train), _as_indices(rows, test))
            for train, test in cv.split(X, y, **routed.splitter.split)
        ]
        if not splits:
            raise ValueError("No fits were performed, as the splitter gives no folds")
        is_accuracy = self.scoring in (None, "accuracy") and all(map(is_classifier, estimators)) and _are_labels(y)
        job = Job(
            X,
            y,
            splits,
            scorer=scorer,
            fit_params=dict(routed.estimator.fit),
            score_params=dict(routed.scorer.score),
            return_train_score=bool(self.return_train_score),
            error_score=self.error_score,
            is_accuracy=is_accuracy,
        )
        state = np.random.get_state(legacy=False)
        try:
            trials = self._run(job, estimators, candidates)
        except RandomStepError:
            np.random.set_state(state)
            self.cv = _FixedFolds(cv, splits)
            return False
        records = [trials[key] for key in sorted(trials)]
        sklearn_private.warn_or_raise_about_fit_failures(records, self.error_score)
        self.cv_results_ = method_of(self, "format_results")(candidates, len(splits), records)
        self.n_splits_ = len(splits)
        self.multimetric_ = isinstance(records[0]["test_scores"], dict)
        self.scorer_ = sklearn_private.named_scorers(scorer) if self.multimetric_ else scorer
        if self.refit or not self.multimetric_:
            self.best_index_ = method_of(self, "select_best_index")(self.refit, metric, self.cv_results_)
            self.best_params_ = self.cv_results_["params"][self.best_index_]
            if not callable(self.refit):
                self.best_score_ = self.cv_results_[f"mean_test_{metric}"][self.best_index_]
        if self.refit:
            self._refit(X, y, job.fit_params)
        return True

    def _run(self, job: Job, estimators: list[Any], candidates: list[dict[str, Any]]) -> Trials:
        backend = _remote_backend()
        trials: Trials = {}
        workers = allowed(self.n_jobs) if backend is None else backend.effective_n_jobs(self.n_jobs)
        batches = batches_of(estimators, candidates, len(job.splits), workers)
        with counter(len(candidates) * len(job.splits), "fits", shown=bool(self.verbose)) as advance:

            def run_locally(batch: Batch) -> Trials:
                return job.run(batch, min(workers, len(batches)), advance)

            if backend is None:
                with using(workers):
                    for found in parallel_map(run_locally, batches, min(workers, len(batches))):
                        trials |= found
                return trials
            generator = "generator" if getattr(backend, "supports_return_generator", False) else "list"
            pool = Parallel(self.n_jobs, pre_dispatch=self.pre_dispatch, batch_size=1, return_as=generator)
            for found in pool(delayed(job.run_alone)(batch) for batch in batches):
                trials |= found
                advance(len(found))
            return trials

    def _refit(self, X: Any, y: Any, params: dict[str, Any]) -> None:
        began = time.perf_counter()
        best = clone(self.estimator).set_params(**clone(self.best_params_, safe=False))
        if split(best)[0]:
            X, y, params = map(copied, (X, y, params))
        self.best_estimator_ = best.fit(X, y, **params)
        self.refit_time_ = time.perf_counter() - began
        if hasattr(best, "feature_names_in_"):
            self.feature_names_in_ = best.feature_names_in_


class _FixedFolds:
    """A splitter that gives the folds that it gave before."""

    def __init__(self, cv: Any, splits: list[Any]) -> None:
        self.get_metadata_routing = lambda: get_routing_for_object(cv)
        self.split = lambda *_, **__: splits
        self.get_n_splits = lambda *_, **__: len(splits)


def _fitted_attributes(search: SearchCV) -> list[str]:
    return [name for name in vars(search) if name.endswith("_") and not name.startswith("_")]


def _remote_backend() -> Any:
    """The joblib backend that the caller has chosen, if it runs in other processes."""
    backend = joblib.parallel.get_active_backend(prefer="threads")[0]
    return None if getattr(backend, "supports_sharedmem", False) else backend


def _as_indices(rows: Any, some: Any) -> Any:
    """A fold's rows as indices from zero, though a splitter may give a mask, or count from the end."""
    return rows[np.asarray(some)] if len(some) else rows[:0]


def _are_labels(y: Any) -> bool:
    try:
        return np.ndim(y) == 1 and type_of_target(y) in ("binary", "multiclass")
    except (ValueError, TypeError, Warning):
        return False
