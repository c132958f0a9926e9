"""The selector study. Newton steps are off, so that it measures the selectors alone. Plots go to the current folder."""

import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import baselines as other
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from data_files import read_libsvm
from sklearn import svm
from sklearn.base import is_regressor
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import MinMaxScaler
from timing import main, race, show, times
from workloads import Rows

import svmkit

SELECTORS = ["second-order", "max-gain", "mvp", "platt", "random"]
SMALL = ["heart_scale", "australian", "diabetes", "fourclass", "german.numer", "splice", "a1a", "w1a", "abalone"]
SUBSETS = ["a9a", "ijcnn1", "cod-rna", "cadata"]
SUBSET_ROWS = 2000
STUDY_ROWS = 1000
MOST_STEPS = 500_000
COSTS = [2.0**power for power in (-3, 1, 5, 9)]
LIBSVM_COSTS = [2.0**power for power in (-10, -5, 0, 5, 10)]


def _problem(
    folder: Path, name: str, rows: int = SUBSET_ROWS, module: Any = svmkit, **settings: Any
) -> tuple[Any, Any, Any]:
    """Features scaled to [-1, 1], a regression target standardised, and gamma at 1 / features as in LIBSVM."""
    data, regression = Rows(*read_libsvm(folder, name)).sample(rows), name in ("abalone", "cadata")
    model = (module.SVR if regression else module.SVC)(
        gamma="auto", **({"newton": False} if module is svmkit else {}), **settings
    )
    return (
        model,
        MinMaxScaler((-1, 1)).fit_transform(data.X),
        (data.y - data.y.mean()) / data.y.std() if regression else data.y,
    )


def _with_cpu_clock(model: Any, seconds: dict[tuple[Any, ...], float]) -> Any:
    """The same estimator, which notes the CPU time of its last fit with each C, block size and selector."""

    class Clocked(type(model)):
        def fit(self, X: Any, y: Any) -> Any:
            began = time.process_time()
            super().fit(X, y)
            seconds[self.C, self.block_size, self.selector] = time.process_time() - began
            return self

    return Clocked(**model.get_params())


def selectors(folder: Path) -> None:
    """each selector against second-order, as geometric means over the data sets and C; CPU time on one thread"""
    tables = []
    for name in [*SMALL, *SUBSETS]:
        model, X, y = _problem(folder, name, STUDY_ROWS, n_jobs=1, max_iter=MOST_STEPS)
        seconds: dict[tuple[Any, ...], float] = {}
        clocked = _with_cpu_clock(model, seconds)
        table = svmkit.compare(clocked, X, y, selectors=SELECTORS, C=COSTS, repeats=1, held_out=0).table
        table["seconds"] = [seconds[run.C, run.block_size, run.selector] for run in table.itertuples()]
        tables.append(table.assign(data=name, task="regression" if is_regressor(model) else "classification"))
    runs = pd.concat(tables, ignore_index=True)
    problem = ["data", "C", "mode"]
    runs = runs[runs.groupby(problem)["stop"].transform("first") == "converged"].copy()  # second-order is the first
    measures = ["iterations", "kernel_evaluations", "seconds"]
    runs[measures] = np.log(runs[measures] / runs.groupby(problem)[measures].transform("first"))
    rows = [
        [
            *key,
            *(times(float(np.exp(some[measure].mean()))) for measure in measures),
            f"{(some.stop != 'converged').sum()} of {len(some)}",
        ]
        for key, some in runs.groupby(["task", "mode", "selector"], sort=False)
    ]
    show(["Task", "Mode", "Selector", "Iterations", "Kernel values", "CPU time", "Unfinished"], rows)
    _plot_costs(runs)


def libsvm(folder: Path) -> None:
    """textbook second-order's iterations over those of scikit-learn's LIBSVM: geometric mean (least to most)"""
    columns = ["compare", "compare, other class positive", "LIBSVM, rows reversed", "With Newton steps"]
    ratios: dict[float, list[Any]] = {C: [] for C in LIBSVM_COSTS}
    for name in [*SMALL, *SUBSETS]:
        model, X, y = _problem(folder, name, STUDY_ROWS, n_jobs=1)
        peer = _problem(folder, name, STUDY_ROWS, module=svm)[0]
        table = svmkit.compare(
            model, X, y, selectors="second-order", block_sizes=["all"], C=LIBSVM_COSTS, repeats=1, held_out=0
        ).table
        # The rule is not symmetric in the classes. scikit-learn makes the first one LIBSVM's positive, we the second.
        signed = y if is_regressor(model) else -y
        for C, alone in zip(LIBSVM_COSTS, table.iterations, strict=True):
            theirs = np.sum(peer.set_params(C=C).fit(X, signed).n_iter_)
            swapped = theirs if is_regressor(model) else np.sum(peer.fit(X, y).n_iter_)
            reordered = np.sum(peer.fit(X[::-1], signed[::-1]).n_iter_)
            helped = np.sum(model.set_params(C=C, block_size="all", newton=True).fit(X, y).n_iter_)
            ratios[C].append([alone / theirs, alone / swapped, reordered / theirs, helped / theirs])
    rows = [[f"{C:g}", *map(_spread, np.transpose(found))] for C, found in ratios.items()]
    every = np.concatenate(list(ratios.values())).T
    within = [f"{np.sum(np.abs(each - 1) <= 0.25)} of {len(each)}" for each in every]
    show(["C", *columns], [*rows, ["Within 25%", *within]])


def _spread(ratios: Any) -> str:
    return f"{times(geometric_mean(ratios))} ({ratios.min():.2f} to {ratios.max():.2f})"


def convergence(folder: Path) -> None:
    """draws convergence.png, for a1a with C 8"""
    model, X, y = _problem(folder, "a1a", C=8)
    found = svmkit.compare(model, X, y, selectors=SELECTORS, repeats=1, held_out=0)
    svmkit.plot.convergence(found.histories).savefig("convergence.png", dpi=90)


def _plot_costs(runs: Any) -> None:
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.4), sharey=True, layout="constrained")
    for ax, (mode, measure) in zip(
        axes, [("textbook", "iterations"), ("textbook", "seconds"), ("block", "seconds")], strict=True
    ):
        means = np.exp(runs[runs["mode"] == mode].pivot_table(measure, "C", "selector"))[SELECTORS]
        title = f"{'CPU time' if measure == 'seconds' else measure}, {mode} mode"
        means.plot(ax=ax, logx=True, logy=True, marker="o", legend=False, title=title)
    axes[0].set_ylabel("against second-order")
    figure.legend(SELECTORS, loc="outside right upper", frameon=False)
    figure.savefig("selectors.png", dpi=90)


def cache(folder: Path) -> None:
    """the cache's size in textbook mode, on 8,000 rows of a9a with C 32"""
    rows = []
    for size in (1, 4, 16, 64, 256):
        model, X, y = _problem(folder, "a9a", 8000, C=32, block_size="all", cache_size=size)
        seconds = race({"": partial(model.fit, X, y)}, 1)[0][""]
        rows.append([size, f"{model.reports_[0].cache_hit_rate:.0%}", seconds])
    show(["MB", "Hit rate", "Seconds"], rows)


def settings(folder: Path) -> None:
    """seconds with second-order on 4,000 rows with C 8, and the ratio to that without shrinking or on one thread"""
    rows = []
    for name in SUBSETS:
        for mode, size in (("textbook", "all"), ("block", "auto")):
            model, X, y = _problem(folder, name, 4000, C=8, block_size=size)
            changes = {"usual": {}, "no shrinking": {"shrinking": False}, "one thread": {"n_jobs": 1}}
            fits = {
                label: partial(type(model)(**model.get_params() | change).fit, X, y)
                for label, change in changes.items()
            }
            usual, *others = race(fits, 1 if mode == "textbook" else 3)[0].values()
            rows.append([name, mode, usual, *(times(each / usual) for each in others)])
    show(["Data", "Mode", "Seconds", "No shrinking", "One thread"], rows)


def baselines(folder: Path) -> None:
    """other methods with C 8 on three quarters of each set; their time includes the kernel matrix"""
    rows, C = [], 8
    for name in ("german.numer", "splice"):
        model, X, y = _problem(folder, name, C=C)
        X, new, y, truth = train_test_split(X, np.where(y == y.max(), 1.0, -1.0), random_state=0)

        def smo(model: Any = model, X: Any = X, y: Any = y) -> tuple[Any, float]:
            model.fit(X, y)
            return np.bincount(model.support_, model.dual_coef_[0], len(y)), model.intercept_[0]

        methods = {"Clarabel": other.interior_point, "Pegasos": other.pegasos, "perceptron": other.perceptron}
        seconds, found = race(
            {"svmkit": smo}
            | {label: lambda method=method, X=X, y=y: method(rbf_kernel(X), y, C) for label, method in methods.items()}
        )
        for label, (coef, intercept) in found.items():
            outputs = rbf_kernel(X) @ coef
            primal = coef @ outputs / 2 + C * np.maximum(1 - y * (outputs + intercept), 0).sum()
            rows.append(
                [
                    name,
                    label,
                    seconds[label],
                    f"{primal:.1f}",
                    f"{np.mean((rbf_kernel(new, X) @ coef + intercept) * truth > 0):.1%}",
                ]
            )
    show(["Data", "Method", "Seconds", "Primal objective", "Held-out accuracy"], rows)


if __name__ == "__main__":
    plt.switch_backend("agg")
    main(__doc__, [selectors, libsvm, convergence, cache, settings, baselines], ["scikit-learn", "clarabel"])
