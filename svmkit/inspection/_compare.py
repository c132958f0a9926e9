"""Runs several selectors on one problem."""

import copy
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import train_test_split
from sklearn.utils import get_tags

from svmkit import __version__
from svmkit._registry.lookup import registry
from svmkit._registry.parameters import FLAT, defaults
from svmkit._utils.checks import check_flag, check_number
from svmkit._utils.pickling import Versioned
from svmkit.estimators import BaseSVM, LinearSVM, plan_of, plugin_of, task_of
from svmkit.fitting import counter
from svmkit.kernels import count, take
from svmkit.search import copied
from svmkit.selectors import Selector
from svmkit.solver import AbsoluteTol, Progress

#: The columns of the table that say what was measured. The rest say how.
MEASURES = (
    "stop",
    "iterations",
    "fallbacks",
    "newton_steps",
    "kernel_evaluations",
    "cache_hit_rate",
    "seconds",
    "seconds_min",
    "seconds_max",
    "objective",
    "violation",
    "score",
)
#: Parameters that change nothing in a run.
_NOT_RECORDED = ("callback", "verbose")


@dataclass(frozen=True)
class Comparison(Versioned):
    """What `compare` found.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each C, block size and selector, with what was measured, every setting and svmkit's version.
    histories : dict
        The `Progress` records of each of those fits, for `svmkit.plot.convergence`.

    Examples
    --------
    >>> import svmkit
    >>> from sklearn.datasets import load_iris
    >>> X, y = load_iris(return_X_y=True)
    >>> found = svmkit.compare(svmkit.SVC(), X, y, selectors=["mvp"], repeats=1)
    >>> len(found.table)
    2
    """

    __module__ = "svmkit"
    #: A data frame with a row for each C, block size and selector.
    table: Any
    #: Each run's progress by its name, as `svmkit.plot.convergence` takes it.
    histories: dict[str, list[Progress]]


def compare(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    selectors: Sequence[str | Selector] | None = None,
    block_sizes: Sequence[int | str] = ("all", "auto"),
    C: float | Sequence[float] | None = None,
    newton: bool = False,
    repeats: int = 3,
    max_time: float = 60,
    held_out: float = 0.2,
    seed: int = 0,
    verbose: bool = False,
) -> Comparison:
    """Fits the estimator with each selector, by default every installed one, in textbook and in block mode.

    It measures the selector alone, unless you pass `newton=True` here. Newton steps and momentum are off whatever the
    estimator says, and a run stops as LIBSVM does, when the violation is under `tol` itself. Probabilities are not
    calibrated.

    A share `held_out` of the rows is kept for the score. A fit that ends within `max_time` is timed `repeats` times.

    Parameters
    ----------
    estimator : estimator
        One of svmkit's estimators.
    X : array-like
        The samples.
    y : array-like, default=None
        The labels or targets. Novelty detection needs none.
    selectors : sequence of str or Selector, default=None
        The selectors to try.
    block_sizes : sequence, default=("all", "auto")
        The values of `block_size` to try.
    C : float or sequence of float, default=None
        The values of C to try. By default, the estimator's own.
    newton : bool, default=False
        Whether to run ordinary fits, with Newton steps, momentum and the usual tolerance. Newton steps can do most of
        the work at a large C, so the counts then say little about the selector.
    repeats : int, default=3
        How many times a fit is timed.
    max_time : float, default=60
        The most seconds for one fit.
    held_out : float, default=0.2
        The fraction of rows kept for the score.
    seed : int, default=0
        Seeds the choice of those rows.
    verbose : bool, default=False
        Whether to show progress.

    Returns
    -------
    Comparison
        The results.

    Examples
    --------
    >>> import svmkit
    >>> from sklearn.datasets import load_iris
    >>> X, y = load_iris(return_X_y=True)
    >>> found = svmkit.compare(svmkit.SVC(), X, y, selectors=["mvp"], repeats=1)
    >>> len(found.table)
    2
    """
    if not isinstance(estimator, BaseSVM):
        raise TypeError(f"the estimator must be one of svmkit's, not {estimator!r}")
    if isinstance(estimator, LinearSVM):
        raise ValueError(
            f'{type(estimator).__name__} has no selector to compare; use SVC or SVR with the kernel "linear"'
        )
    check_flag("newton", newton)
    check_number("repeats", repeats, least=1, whole=True)
    check_number("held_out", held_out, least=0, most=0.9)
    selectors = [entry.name for entry in registry.entries("selector")] if selectors is None else selectors
    selectors = [selectors] if isinstance(selectors, str) else selectors
    costs = _costs(estimator, C)
    common = {"max_time": max_time, "warm_start": False}
    if "probability" in estimator.get_params():
        common["probability"] = False  # its folds would count in the time and the history, but not in the iterations
    models = [
        clone(estimator).set_params(selector=selector, block_size=block_size, **cost, **common)
        for cost, block_size, selector in product(costs, block_sizes, selectors)
    ]
    for model in models:
        model.newton = newton  # not by set_params, as a subclass need not take it as an argument
        plan_of(model)  # so that a mistake shows before the long runs
    train, test = _split(estimator, X, y, held_out, seed)
    method = {
        "training_rows": count(train[0]),
        "held_out": held_out if test else 0,
        "seed": seed,
        "repeats": repeats,
        "version": __version__,
    }
    rows = []
    histories = {}
    with counter(len(models), "runs", shown=verbose) as advance:
        for model in models:
            history: list[Progress] = []
            name = model.selector if isinstance(model.selector, str) else repr(model.selector)
            mode = {"all": "textbook", "auto": "block"}.get(model.block_size, f"block of {model.block_size}")
            settings = _settings(model)
            if newton:  # a linear kernel would be solved in feature space, without the selector
                model.selector = copy.copy(plugin_of(model, "selector"))
                model.selector.is_replaceable = False
            else:
                model.tol = AbsoluteTol(model.tol)
            measures = _measure(model, train, test, repeats, history.append)
            row = {"selector": name, "mode": mode} | measures
            rows.append(row | {key: value for key, value in settings.items() if key not in row} | method)
            label = f"{name}, {mode}"
            if len(costs) > 1:
                label += f", C={settings['C']:.12g}"
            if measures["stop"] == "max_time":
                label += " (time limit)"
            histories[label] = history
            advance(1)
    return Comparison(pd.DataFrame(rows), histories)


def _costs(estimator: Any, C: Any) -> list[dict[str, Any]]:
    """For each value of C, the argument of `set_params` that gives it to the loss."""
    if C is None:
        return [{}]
    loss = plugin_of(estimator, "loss")
    if "C" not in defaults(type(loss)):
        raise ValueError(f"C cannot be varied, as the loss {loss!r} has none")
    values = list(C) if np.iterable(C) and not isinstance(C, str) else [C]
    if not values:
        raise ValueError("C must hold at least one value")
    is_estimators = isinstance(estimator.loss, str) and hasattr(estimator, "C")
    return [{"C" if is_estimators else "loss__C": value} for value in values]


def _settings(model: Any) -> dict[str, Any]:
    """The parameters in effect, as plain values. A plugin's own `gamma` or `C` counts, and not the estimator's."""
    settings: dict[str, Any] = {"estimator": type(model).__name__}
    for kind, flat in FLAT.items():
        plugin = plugin_of(model, kind)
        given = getattr(model, kind)
        settings[kind] = given if isinstance(given, str) else type(plugin).__name__
        for name in defaults(type(plugin)):
            settings[name if name in flat else f"{kind}__{name}"] = getattr(plugin, name)
    left_out = set(_NOT_RECORDED).union(FLAT, *FLAT.values())
    settings |= {name: value for name, value in model.get_params(deep=False).items() if name not in left_out}
    settings["newton"] = model.newton
    return {name: _plain(value) for name, value in settings.items()}


def _plain(value: Any) -> Any:
    """The value in a form that a cell of a CSV file can hold."""
    if isinstance(value, np.generic):
        return value.item()
    return value if isinstance(value, str | int | float | None) else " ".join(repr(value).split())


def _split(
    estimator: Any, X: Any, y: Any, held_out: float, seed: int
) -> tuple[tuple[Any, Any], tuple[Any, Any] | None]:
    if not held_out or y is None:
        return (X, y), None
    sizes = np.unique(np.asarray(y), return_counts=True)[1]
    evenly = task_of(estimator) == "classification" and sizes.min() > 1 and len(sizes) <= min(held_out, 0.1) * len(y)
    parts = train_test_split(np.arange(count(X)), test_size=held_out, random_state=seed, stratify=y if evenly else None)
    train, test = map(np.sort, parts)
    X = np.asarray(X)[:, train] if get_tags(estimator).input_tags.pairwise else X
    return (take(X, train), take(y, train)), (take(X, test), take(y, test))


def _measure(
    model: Any, train: tuple[Any, Any], test: tuple[Any, Any] | None, repeats: int, record: Callable[[Progress], None]
) -> dict[str, Any]:
    def timed(callback: Callable[[Progress], None] | None) -> float:
        X, y = map(copied, train)  # a subclass may work in place
        began = time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # "stop" says as much
            model.set_params(callback=callback).fit(X, y)
        return time.perf_counter() - began

    # The run that records the history also warms up, and counts for the time only if it ran out of it.
    times = [timed(record)]
    reports = model.reports_
    stops = [report.stop for report in reports if report.stop != "converged"]
    score = (
        np.nan
        if test is None
        else model.score(*map(copied, test))
        if hasattr(model, "score")
        else np.mean(model.predict(copied(test[0])) == np.ravel(test[1]))
    )
    if "max_time" not in stops:
        times = [timed(None) for _ in range(repeats)]

    def total(field: str) -> Any:
        return sum(getattr(report, field) for report in reports)

    return {
        "stop": "max_time" if "max_time" in stops else next(iter(stops), "converged"),
        **{field: total(field) for field in ("iterations", "fallbacks", "newton_steps", "kernel_evaluations")},
        "cache_hit_rate": total("cache_hit_rate") / len(reports),
        "seconds": float(np.median(times)),
        "seconds_min": min(times),
        "seconds_max": max(times),
        "objective": total("objective"),
        "violation": max(report.violation for report in reports),
        "score": float(score),
    }
