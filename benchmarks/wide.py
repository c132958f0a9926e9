"""Times svmkit on wide rows: against the products that a fit needs, with probabilities, and above the cache's size."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.datasets import make_classification
from timing import main, race, show, times
from workloads import REGIONS, WORKLOADS

import svmkit

_PREDICTED_ROWS = 3000
_MAX_RACED_ROWS = 10_000


def _workloads(folder: Path) -> Iterator[tuple[Any, Any, Any]]:
    for workload in (*REGIONS["wide"], WORKLOADS["fashion-parity"], WORKLOADS["fashion"]):
        train = workload.load(folder, None)[0]
        yield workload, train.X.astype(np.float32), train.y


def _seconds_per_multiply_add() -> float:
    """In one large pass of svmkit's own kernel in single precision, which is faster than NumPy's BLAS."""
    X = np.random.default_rng(0).normal(size=(4000, 1000)).astype(np.float32)
    kernel = svmkit.kernels.RBF(gamma=1e-3)
    samples = kernel.prepare(X)
    single = kernel.approximate(samples, samples)[0]
    one_pass = partial(kernel.accumulate, samples, np.ones(len(X)), single, np.zeros(len(X)))
    return race({"": one_pass}, 7)[0][""] / len(X) / X.size


def _needed_products(model: Any, X: Any) -> float:
    """Multiply-adds of the support vectors with all rows, less those that are mirror images."""
    support = len(model.support_)
    return support * (len(X) - support / 2) * X.shape[1]


def costs(folder: Path) -> None:
    """the fit against its needed products, probabilities against the fit, and prediction against intelex"""
    from sklearnex import svm

    unit = _seconds_per_multiply_add()
    rows = []
    for workload, X, y in _workloads(folder):
        make = partial(getattr(svmkit, workload.estimator), **workload.parameters)
        fits = {"plain": partial(make().fit, X, y)}
        if workload.estimator == "SVC":
            fits["probabilities"] = partial(make(probability=True).fit, X, y)
        seconds, models = race(fits, 3 if len(X) <= _MAX_RACED_ROWS else 1)
        plain = seconds["plain"]
        peer = getattr(svm, workload.estimator)(**workload.parameters).fit(X, y)
        some = X[:_PREDICTED_ROWS]
        predicting = race({"own": partial(models["plain"].predict, some), "peer": partial(peer.predict, some)})[0]
        rows.append(
            [
                workload.name,
                plain,
                times(plain / unit / _needed_products(models["plain"], X)),
                times(seconds["probabilities"] / plain) if "probabilities" in seconds else "",
                times(predicting["peer"] / predicting["own"]),
            ]
        )
    show(["Workload", "Fit, seconds", "Over its products", "With probabilities", "Lead in prediction"], rows)


def growth(_: Path) -> None:
    """ever more generated rows of 384 features, whose Gram matrix fits the cache up to 7,200"""
    X, y = make_classification(40_000, 384, n_informative=60, n_redundant=200, random_state=0)
    X = ((X - X.mean(axis=0)) / X.std(axis=0)).astype(np.float32)
    rows = []
    for size in (5000, 7000, 10_000, 20_000, 40_000):
        seconds, models = race({"": partial(svmkit.SVC(C=10).fit, X[:size], y[:size])})
        support = len(models[""].support_)
        rows.append([size, support, seconds[""], 1e9 * seconds[""] / support / size])
    show(["Generated rows", "Support vectors", "Seconds", "Nanoseconds per support vector and row"], rows)


def linear(_: Path) -> None:
    """the linear kernel on generated dense rows, against intelex and scikit-learn's LinearSVC with the same loss"""
    from sklearn.svm import LinearSVC
    from sklearnex import svm

    rows = []
    for size, features in ((200, 20_000), (2000, 2000)):
        X, y = make_classification(size, features, n_informative=50, flip_y=0.1, random_state=0)
        models = {
            "svmkit": svmkit.SVC(kernel="linear"),
            "intelex": svm.SVC(kernel="linear"),
            "LinearSVC": LinearSVC(loss="hinge"),
        }
        seconds = race({name: partial(model.fit, X, y) for name, model in models.items()})[0]
        lead = min(seconds["intelex"], seconds["LinearSVC"]) / seconds["svmkit"]
        rows.append([f"{size:,} x {features:,}", *seconds.values(), times(lead)])
    show(["Generated data", "svmkit, seconds", "intelex", "LinearSVC", "Lead"], rows)


if __name__ == "__main__":
    main(__doc__, [costs, growth, linear], ["scikit-learn", "scikit-learn-intelex"])
