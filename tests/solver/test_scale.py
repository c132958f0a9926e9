"""A problem's units and the order of its rows do not change its model."""

import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import svm
from sklearn.exceptions import ConvergenceWarning

import svmkit

LOSSES = ["c-svc", "squared-hinge", "nu-svc", "epsilon-svr", "nu-svr", "one-class"]


def values(loss, X, y, weights, *, kernel=1.0, target=1.0, weight=1.0, **settings):
    """Of the same problem, stated with its kernel, targets and weights in other units."""
    C, base = target / kernel / weight, svmkit.kernels.RBF(0.3)
    parameters = {
        "epsilon-svr": {"C": C, "epsilon": 0.05 * target},
        "nu-svr": {"C": C},
        "nu-svc": {"nu": 0.6},
        "one-class": {"nu": 0.1},
    }.get(loss, {"C": 1 / kernel / weight})
    model = svmkit.from_config({"loss": {"name": loss, **parameters}}).set_params(kernel=kernel * base, **settings)
    if loss.endswith("svr"):
        return model.fit(X, y * target, weights * weight).predict(PROBES) / target
    unit = kernel * weight if loss == "one-class" else 1
    return model.fit(X, y > np.median(y), weights * weight).decision_function(PROBES) / unit


PROBES = datasets.curve(200, 3, seed=99)[0]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("loss", LOSSES)
def test_rescaling_and_reordering_change_no_prediction(loss, seed):
    random = np.random.default_rng(seed)
    X, y = datasets.curve([90, 300, 700][seed % 3], 3, seed)
    weights, order = random.uniform(0.5, 2, len(y)), random.permutation(len(y))
    units = dict(zip(("kernel", "target", "weight"), 10 ** random.uniform(-9, 1, 3), strict=True))
    expected = values(loss, X, y, weights, tol=1e-8)
    found = values(loss, X[order], y[order], weights[order], block_size=["auto", "all"][seed == 4], **units)
    assert_allclose(found, expected, atol=5e-3 * np.ptp(expected))


@pytest.mark.parametrize(("unit", "origin"), [(1e-4, 0), (1e-4, 1000), (1e-45, 0)])
@pytest.mark.parametrize("rows", [500, 3000])
def test_small_targets_are_fitted_as_well_as_large_ones(unit, origin, rows):
    random = np.random.default_rng(0)
    X = random.normal(size=(rows, 2))
    y = np.sin(X[:, 0]) + 0.05 * random.normal(size=rows)
    found = svmkit.SVR(C=unit, epsilon=unit / 100).fit(X, origin + y * unit).predict(X)
    assert_allclose((found - origin) / unit, svm.SVR(epsilon=0.01).fit(X, y).predict(X), atol=0.01)


@pytest.mark.parametrize("parameters", [{"C": 1e-6}, {"C": 0.03, "gamma": 1e-5}], ids=str)
def test_a_classifier_whose_values_barely_vary_still_ranks_like_the_optimum(parameters):
    X, y = datasets.classes(600, count=3)
    found = svmkit.SVC(**parameters).fit(X, y > 0).decision_function(X)
    expected = svmkit.SVC(tol=1e-9, **parameters).fit(X, y > 0).decision_function(X)
    assert_allclose(found, expected, atol=5e-3 * np.ptp(expected))


def test_a_narrow_margin_under_nu_is_found():
    X, y = datasets.classes(300)
    model = svmkit.NuSVC(nu=0.05, gamma=0.3).fit(X, y)
    K = reference.gram(X, X, gamma=0.3)
    expected = K @ reference.optimum("nu-svc", K, y, np.ones(300), nu=0.05)[1]
    assert np.corrcoef(model.decision_function(X), expected)[0, 1] > 0.9999
    assert np.mean(model.predict(X) != y) <= 0.05


@pytest.mark.parametrize("unit", [1e-8, 1])
def test_only_a_margin_that_is_missing_is_called_so(unit):
    X, y = datasets.classes(300)
    assert svmkit.NuSVC(kernel="linear", nu=0.7).fit(X * unit, y).score(X * unit, y) > 0.75
    with pytest.warns(ConvergenceWarning, match="no margin"):
        svmkit.NuSVC(kernel="linear", nu=0.2).fit(X * unit, y)


def test_a_constant_optimum_is_reached():
    X = datasets.classes(1000)[0]
    model = svmkit.SVC(kernel="linear").fit(X, np.arange(1000) % 5 == 0)
    assert_allclose(model.decision_function(X), -1, atol=1e-4)


@pytest.mark.parametrize("gamma", ["scale", 1e-4, 30, 1e4])
@pytest.mark.parametrize(("rows", "nu"), [(200, 0.01), (200, 0.3), (2500, 0.002), (2500, 0.1)])
def test_nu_bounds_the_share_of_outliers(rows, nu, gamma):
    X = np.random.default_rng(1).random((rows, 3))
    model = svmkit.OneClassSVM(nu=nu, gamma=gamma).fit(X)
    outside = model.predict(X) < 0
    assert outside.mean() <= nu <= len(model.support_) / rows
    assert_array_equal(reference.coefficients(model, rows)[outside], 1)
