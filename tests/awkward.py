"""Seeded awkward problems for all seven estimators, and a judge of their fits that uses none of svmkit's solver.

`python tests/awkward.py FIRST END` tries that range of seeds, and lists the faults and the slowest fits.
"""

import sys
import time
import warnings
from dataclasses import dataclass

import datasets
import numpy as np
import reference
from sklearn.exceptions import ConvergenceWarning

import svmkit

ESTIMATORS = "SVC", "SVR", "NuSVC", "NuSVR", "OneClassSVM", "LinearSVC", "LinearSVR"


@dataclass
class Case:
    model: object
    X: np.ndarray
    y: np.ndarray
    weights: np.ndarray


def generate(seed):
    random = np.random.default_rng(seed)
    model = _estimator(ESTIMATORS[seed % len(ESTIMATORS)], random)
    rows = random.choice([4, 12, 50, 160, 400, 560], p=[0.15, 0.25, 0.3, 0.2, 0.05, 0.05])
    X, y = datasets.suited_to(model, rows, random.integers(1, 7), seed)
    X, y = _spoil(X, y, random, is_regression=type(model).__name__.endswith("SVR"))
    weights = np.ones(len(y))
    if random.random() < 0.3:
        weights = 10 ** random.uniform(-1, 1, len(y)) * 10 ** random.uniform(-2, 2)
    if isinstance(model, svmkit.NuSVC):  # so that nu is feasible
        model.nu *= 2 * min(weights[y == 0].sum(), weights[y == 1].sum()) / weights.sum()
    return Case(model, X, y, weights)


def _estimator(name, random):
    def pick(*choices):
        return choices[random.integers(len(choices))]

    parameters = {}
    if name not in ("NuSVC", "OneClassSVM"):
        parameters["C"] = 10 ** pick(random.uniform(-8, 10), random.uniform(-2, 3))
    if name.startswith(("Nu", "One")):
        parameters["nu"] = random.uniform(0.02, 0.98)
    if name in ("SVR", "LinearSVR"):
        parameters["epsilon"] = pick(0, 0.1)
    if name == "LinearSVC":
        parameters["loss"] = pick("hinge", "squared_hinge")
    elif name == "LinearSVR":
        parameters["loss"] = pick("epsilon_insensitive", "squared_epsilon_insensitive")
    else:
        parameters["kernel"] = pick("linear", "linear", "rbf", "rbf", "poly")
        parameters["gamma"] = 10 ** random.uniform(-3, 1)
        parameters["degree"] = pick(2, 3)
        parameters["selector"] = pick("second-order", "second-order", "second-order", "mvp", "platt")
        parameters["block_size"] = pick("auto", "auto", "auto", "all")
    return getattr(svmkit, name)(**parameters)


def _spoil(X, y, random, *, is_regression):
    rows, features = X.shape
    if random.random() < 0.3:  # near-duplicates of a few rows
        X = X[random.integers(2 + rows // 10, size=rows)] + 10 ** random.uniform(-9, -3) * random.normal(size=X.shape)
    if random.random() < 0.3:  # the same rows with opposite labels
        X, y = np.vstack([X, X[: rows // 3]]), np.r_[y, 1 - y[: rows // 3]]
    if random.random() < 0.3:
        X[:, random.integers(features)] = random.normal()
    if random.random() < 0.15:  # a class of one
        y = (np.arange(len(y)) == 1).astype(int)
    if random.random() < 0.25:  # one far-off cell
        X[random.integers(rows), random.integers(features)] = 10 ** random.uniform(2, 10)
    if is_regression and random.random() < 0.2:  # one far-off target
        y = y + (np.arange(len(y)) == 0) * 10 ** random.uniform(2, 8)
    if random.random() < 0.6:  # one scale for all features, or one for each
        X = X * 10 ** random.uniform(-8, 8, [1, features][random.integers(2)])
    if random.random() < 0.25:  # far from the origin
        X = X + 10 ** random.uniform(1, 9) * (random.random(features) < 0.6)
    return X, y


def _gram_matrix(model, X):
    """In extended precision. Centring changes no linear dual whose coefficients sum to zero."""
    X = X.astype(np.longdouble)
    if isinstance(model, svmkit.LinearSVC | svmkit.LinearSVR):
        return X @ X.T + 1
    if model.kernel == "linear" and not isinstance(model, svmkit.OneClassSVM):
        X = X - np.median(X, axis=0)
    return reference.gram(X, X, model.kernel, model.gamma, model.degree, model.coef0, dtype=np.longdouble)


def _coefficients(model, rows):
    if isinstance(model, svmkit.LinearSVC | svmkit.LinearSVR):
        return model._fitted.dual.toarray()[0]
    return reference.coefficients(model, rows)


def violation(case):
    """Of the optimality conditions, from the fitted coefficients alone. They must be feasible."""
    model, weights = case.model, case.weights
    b = _coefficients(model, len(weights))
    y = 2.0 * case.y - 1 if hasattr(model, "classes_") else case.y
    is_squared = str(model.loss).startswith("squared")
    upper = np.full(len(y), np.inf) if is_squared else getattr(model, "C", 1) * weights
    lower = -upper
    if isinstance(model, svmkit.NuSVC):  # undo the division by the margin
        upper = weights / min(weights[y > 0].mean(), weights[y < 0].mean())
        b = b * (model.nu * upper.sum() / np.abs(b.astype(np.longdouble)).sum())
        upper = np.where(np.abs(np.abs(b) - upper) < 1e-12 * upper, np.abs(b), upper)
        lower = -upper
    if hasattr(model, "classes_"):
        lower, upper = np.where(y > 0, 0, lower), np.where(y > 0, upper, 0)
    elif isinstance(model, svmkit.OneClassSVM):
        lower = 0 * upper
    assert ((lower <= b) & (b <= upper)).all(), "a coefficient is out of bounds"

    gradient = -_gram_matrix(model, case.X) @ b
    if not isinstance(model, svmkit.NuSVC | svmkit.OneClassSVM):
        gradient += y
    if is_squared:
        gradient -= b / (2 * model.C * weights)
    epsilon = 0 if isinstance(model, svmkit.NuSVR) else getattr(model, "epsilon", 0)
    rising = np.where(b < upper, gradient - np.where(b >= 0, epsilon, -epsilon), -np.inf)
    falling = np.where(b > lower, gradient - np.where(b > 0, epsilon, -epsilon), np.inf)

    if isinstance(model, svmkit.LinearSVC | svmkit.LinearSVR):  # no sum is fixed
        return float(max(rising.max(), 0) - min(falling.min(), 0))
    if isinstance(model, svmkit.NuSVC):
        return float(max(rising[y == side].max() - falling[y == side].min() for side in (-1, 1)))
    if isinstance(model, svmkit.NuSVR):  # one group for each edge of the tube
        above = rising.max() - falling[b > 0].min(initial=np.inf)
        below = rising[b < 0].max(initial=-np.inf) - falling.min()
        # Both of a sample's variables may be in use, which hides half of the violation of their difference.
        return float(max(above, below)) / 2
    return float(rising.max() - falling.min())


def check(case):
    """Fits the model, which must end at the optimum or warn that it did not."""
    model = case.model
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.fit(case.X, case.y, case.weights)
    assert not any(issubclass(each.category, RuntimeWarning) for each in caught), caught[0].message
    (report,) = model.reports_
    found = violation(case)
    if report.stop == "converged":
        assert found < 2 * model.tol, f"converged with a violation of {found:.3g}"
    else:
        assert any(each.category is ConvergenceWarning and "violation of" in str(each.message) for each in caught)
    assert np.isfinite(model.predict(case.X)).all(), "a prediction is not finite"


def main(first, end):
    times, stops = {}, {}
    for seed in range(first, end):
        case, began = generate(seed), time.process_time()
        try:
            check(case)
            stop = case.model.reports_[0].stop
        except (AssertionError, ValueError) as fault:
            stop = "fault"
            print(seed, case.X.shape, " ".join(repr(case.model).split()), str(fault)[:90])
        stops[stop] = stops.get(stop, 0) + 1
        times[seed] = time.process_time() - began
    print(stops)
    print("Slowest:", {seed: round(times[seed], 1) for seed in sorted(times, key=times.get)[-10:]})


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
