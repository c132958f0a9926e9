"""The selector study. Newton steps are off, so that it measures the selectors alone. Plots go to the current folder."""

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
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import MinMaxScaler
from timing import main, race, show, times
from workloads import Rows

import svmkit

SELECTORS = ["second-order", "max-gain", "mvp", "platt", "random"]
SMALL = ["heart_scale", "australian", "diabetes", "fourclass", "german.numer", "splice", "a1a", "w1a", "abalone"]
SUBSETS = ["a9a", "ijcnn1", "cod-rna", "cadata"]
SUBSET_ROWS, TIME_LIMIT = 2000, 2
COSTS = [2.0**power for power in (-3, 0, 3, 6)]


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


def selectors(folder: Path) -> None:
    """each selector against second-order, as geometric means over the data sets and the values of C"""
    tables, against_libsvm = [], []
    for name in [*SMALL, *SUBSETS]:
        (model, X, y), peer = _problem(folder, name), _problem(folder, name, module=svm)[0]
        # The rule is not symmetric in the classes. scikit-learn makes the first one LIBSVM's positive, we the second.
        signed = -y if model._task == "classification" else y
        for C in COSTS:
            found = svmkit.compare(
                model.set_params(C=C), X, y, selectors=SELECTORS, repeats=1, max_time=TIME_LIMIT, held_out=0
            )
            tables.append(found.table.assign(data=name, C=C, task=model._task))
            against_libsvm.append(found.table.iterations[0] / np.sum(peer.set_params(C=C).fit(X, signed).n_iter_))
            if (name, C) == ("a1a", 8):
                svmkit.plot.convergence(found.histories).savefig("convergence.png", dpi=90)
    runs, measures = pd.concat(tables, ignore_index=True), ["iterations", "kernel_evaluations", "seconds"]
    runs[measures] = np.log(runs[measures] / runs.groupby(["data", "C", "mode"])[measures].transform("first"))
    rows = [
        [
            *key,
            *(times(float(np.exp(some[measure].mean()))) for measure in measures),
            f"{(some.stop != 'converged').sum()} of {len(some)}",
        ]
        for key, some in runs.groupby(["task", "mode", "selector"], sort=False)
    ]
    show(["Task", "Mode", "Selector", "Iterations", "Kernel values", "Time", "Unfinished"], rows)
    within = sum(0.75 <= each <= 1.25 for each in against_libsvm)
    summary = [times(geometric_mean(against_libsvm)), times(min(against_libsvm)), times(max(against_libsvm))]
    show(
        ["Textbook second-order's iterations over LIBSVM's", "Least", "Most", "Within 25%"],
        [[*summary, f"{within} of {len(against_libsvm)}"]],
    )
    _plot_costs(runs)


def _plot_costs(runs: Any) -> None:
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.4), sharey=True, layout="constrained")
    for ax, (mode, measure) in zip(
        axes, [("textbook", "iterations"), ("textbook", "seconds"), ("block", "seconds")], strict=True
    ):
        means = np.exp(runs[runs["mode"] == mode].pivot_table(measure, "C", "selector"))[SELECTORS]
        means.plot(ax=ax, logx=True, logy=True, marker="o", legend=False, title=f"{measure}, {mode} mode")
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
    main(__doc__, [selectors, cache, settings, baselines], ["scikit-learn", "clarabel"])
