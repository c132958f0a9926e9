"""With explicit features the same optimum is reached through a weight vector, whichever way the shape leads."""

import warnings

import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

import svmkit
from svmkit._linalg.cholesky import Cholesky
from svmkit._linalg.features import Features
from svmkit.fitting import _method
from svmkit.kernels import Kernel, Linear
from svmkit.solver.linear import _tuning

LOSSES = ["c-svc", "squared-hinge", "nu-svc", "epsilon-svr", "nu-svr", "one-class"]


@pytest.fixture(params=["factorised", "conjugate gradients", "coordinates first"])
def route(request, monkeypatch):
    """Makes each method cheap or expensive enough to be chosen on a problem that a QP solver can check."""
    if request.param != "factorised":
        monkeypatch.setattr(_method, "FACTORISATIONS", 1e30)
    if request.param != "coordinates first":
        monkeypatch.setattr(_method, "MIN_PASSES", 1e30)
    monkeypatch.setattr(_tuning, "MIN_ACTIVE", 20)
    return request.param


def linear(loss, **parameters):
    nu = {"nu": 0.7} if loss in ("nu-svc", "nu-svr", "one-class") else {}
    return svmkit.from_config({"loss": {"name": loss, **nu}, "kernel": "linear"}).set_params(**parameters)


@pytest.mark.parametrize("form", [np.asarray, lambda X: sparse.csr_array(datasets.thinned(X, 0.2) + np.eye(9)[0] * X)])
@pytest.mark.parametrize("loss", LOSSES)
def test_every_loss_reaches_the_optimum(loss, form, route):
    model = linear(loss, tol=1e-6)
    X, y = datasets.suited_to(model, 200, 9)
    X, weights = form(X + 1), np.random.default_rng(0).uniform(0.5, 2, 200)
    K = reference.gram(X, X, "linear")
    best, coef = reference.optimum(loss, K, y, weights, nu=0.7)
    (report,) = model.fit(X, y, weights).reports_
    found = K @ reference.coefficients(model, 200)
    assert (report.stop, report.iterations < 1000) == ("converged", True)
    assert report.newton_steps or route == "coordinates first"
    if loss == "nu-svc":  # whose model is divided by its margin
        assert_allclose(found / np.abs(found).max(), K @ coef / np.abs(K @ coef).max(), atol=1e-4)
    else:
        assert report.objective == pytest.approx(best, rel=1e-7)
        assert_allclose(found, K @ coef, atol=1e-4 * np.abs(K @ coef).max())
    assert_allclose(model.intercept_, clone(model).set_params(block_size=512).fit(X, y, weights).intercept_, 1e-4, 1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_a_random_problem_is_solved(seed, route):
    random = np.random.default_rng(seed)
    model = [svmkit.SVC, svmkit.SVR][seed % 2](kernel="linear", C=10 ** random.uniform(-3, 3), shrinking=seed % 5 > 0)
    X, y = datasets.suited_to(model, random.choice([150, 700]), random.choice([1, 6, 40]), seed)
    X = X * 10 ** random.uniform(-1, 1, X.shape[1]) + random.choice([0, 30])
    if seed % 3 == 0:  # repeated rows with other targets, and an empty column
        X, y = np.c_[np.vstack([X, X[:40]]), np.zeros(len(X) + 40)], np.r_[y, 1 - y[:40]]
    X, weights = X.astype(random.choice(["f4", "f8"])), random.uniform(0.2, 3, len(y))
    (report,) = model.fit(X, y, weights).reports_
    found = reference.audit(model, reference.gram(X, X, "linear", dtype=np.longdouble), y, weights)
    assert (report.stop, found.feasible) == ("converged", True)
    assert found.violation < 2e-3
    assert found.gap < 2e-3 * model.C * weights.sum()
    assert report.objective == pytest.approx(found.dual, rel=1e-6)


class Squares(Kernel):
    """The quadratic kernel of one variable at a time."""

    def explicit_features(self, samples):
        return np.c_[samples, samples**2]

    def block(self, rows, columns):
        return rows @ columns.T + rows**2 @ (columns**2).T


@pytest.mark.parametrize("kernel", [Squares(), 2 * Linear() + Squares()])
def test_a_plugins_features_are_used(kernel):
    X, y = datasets.classes(600)
    model, by_pairs = (svmkit.SVC(kernel=kernel, tol=1e-6, newton=newton).fit(X, y) for newton in (True, False))
    assert model.reports_[0].method == "proximal-newton"
    assert_allclose(model.decision_function(X), by_pairs.decision_function(X), atol=1e-4)


@pytest.mark.parametrize("settings", [{"newton": False}, {"block_size": "all"}, {"selector": "mvp"}], ids=str)
def test_selectors_can_still_be_studied(settings):
    model = svmkit.SVC(kernel="linear", **settings).fit(*datasets.classes(600))
    assert model.reports_[0].method in ("smo", "textbook-smo")


@pytest.mark.parametrize("shift", [0, 1e6])
def test_few_wide_rows_go_through_their_gram_matrix(shift):
    X, y = datasets.classes(160, 900, count=3)
    model = svmkit.SVC(kernel="linear", tol=1e-6).fit(X + shift, y)
    expected = svmkit.SVC(kernel="precomputed", tol=1e-6).fit(X @ X.T, y).decision_function(X @ X.T)
    assert_allclose(model.decision_function(X + shift), expected, atol=1e-4)


def test_text_with_contradictions_passes_from_coordinates_to_pairs():
    X = sparse.random_array((600, 5000), density=0.004, format="csr", random_state=0)
    X, y = sparse.vstack([X, X[:20]], "csr"), np.r_[np.arange(600) % 2, np.arange(1, 21) % 2]
    easy, hard = (svmkit.SVC(kernel="linear", C=C).fit(X, y) for C in (0.1, 1e4))
    assert (easy.reports_[0].method, hard.reports_[0].method) == ("dual-coordinate-descent", "smo")
    for model in (easy, hard):
        assert reference.audit(model, reference.gram(X, X, "linear"), y).violation < 2e-3


@pytest.mark.parametrize("loss", LOSSES)
def test_a_limit_leaves_a_feasible_model_from_which_a_warm_start_goes_on(loss, route):
    model, seen = linear(loss, max_iter=2, warm_start=True), []
    X, y = datasets.suited_to(model, 900, 12)
    with pytest.warns(ConvergenceWarning) as caught:
        model.set_params(callback=seen.append).fit(X + 1, y)
    assert any("max_iter=2" in str(each.message) for each in caught)
    assert [each.iterations for each in seen] == [0, 1, 2]
    assert model.dual_coef_.sum() == pytest.approx(0.7 * 900 * (loss == "one-class"), abs=1e-7)
    cold = linear(loss).fit(X + 1, y).reports_[0]
    assert model.set_params(max_iter=-1).fit(X + 1, y).reports_[0].objective == pytest.approx(cold.objective, rel=1e-3)
    assert model.fit(X + 1, y).reports_[0].iterations <= 1


def test_a_hard_margin_is_found_or_refused():
    X, y = datasets.classes(2000)
    model = svmkit.SVC(kernel="linear", C=np.inf).fit(X, X[:, 0] > 0)
    assert (model.decision_function(X) * np.sign(X[:, 0])).min() == pytest.approx(1, abs=2e-3)
    with pytest.raises(ValueError, match="classes overlap"):
        model.fit(X, y)


@pytest.mark.parametrize("power", [4, 7, 12])
def test_uneven_features_end_with_the_optimum_or_a_warning(power):
    X, y = datasets.classes(1000)
    X[:, 2] *= 10.0**power
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = svmkit.SVC(kernel="linear").fit(X, y)
    assert bool(caught) == (model.reports_[0].stop != "converged")
    assert power > 4 or not caught
    assert caught or reference.audit(model, reference.gram(X, X, "linear", dtype=np.longdouble), y).violation < 2e-3


@pytest.mark.parametrize(("rows", "features"), [(30_000, 12), (1500, 260)])
def test_the_thread_count_changes_no_bit(rows, features):
    X, y = datasets.classes(rows, features)
    one, many = (svmkit.SVC(kernel="linear", n_jobs=count).fit(X, y) for count in (1, -1))
    assert_array_equal(one.dual_coef_, many.dual_coef_)


@pytest.mark.parametrize("width", [1, 7, 70, 401])
@pytest.mark.parametrize("form", [np.asarray, np.float32, lambda X: sparse.csr_array(datasets.thinned(X))])
def test_the_products_follow_their_definitions(every_instruction_set, form, width):
    random = np.random.default_rng(0)
    X = form(random.normal(1, 1, (90, width)))
    rows = random.integers(90, size=150)
    coef = random.normal(size=150)
    weights = random.normal(size=width)
    features = Features(X).centred()
    Z = reference.dense(X).astype(float)[rows] - features.centre
    assert_allclose(features.dots(rows, weights), Z @ weights, atol=1e-11)
    assert_allclose(features.dots(rows, None), (Z**2).sum(axis=1), atol=1e-11)
    assert_allclose(features.squared_norms()[rows], (Z**2).sum(axis=1), atol=1e-11)
    assert_allclose(features.extended_sum(rows, coef), coef @ Z, atol=1e-11)
    assert_allclose(features.weighted_sum(rows, coef), coef @ Z, atol=1e-11)
    assert_allclose(features.weighted_sum(rows, coef, squares=True), coef @ Z**2, atol=1e-11)
    assert_allclose(np.triu(features.gram(rows, coef)), np.triu(Z.T * coef @ Z), atol=1e-11)
    cholesky, matrix = Cholesky(width), Z.T @ Z + np.eye(width)
    cholesky.matrix[:] = np.triu(matrix)
    assert cholesky.factorise()
    assert_allclose(cholesky.solve(weights), np.linalg.solve(matrix, weights), atol=1e-10)
