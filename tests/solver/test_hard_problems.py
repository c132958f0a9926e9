"""Ill-conditioned problems end with the optimum, an honest warning or a clear error."""

import warnings

import awkward
import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn import svm
from sklearn.datasets import load_iris
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV

import svmkit
from svmkit.solver import _relaxation

FOUR = np.arange(4.0)[:, None], np.array([0, 1, 0, 1])
#: Far fewer than the five million steps after which plain SMO is still a long way off.
FEW_STEPS = 1_000_000


def audit(model, X, y):
    """In extended precision. Centring changes no linear dual, since the coefficients sum to zero."""
    X = X.astype(np.longdouble)
    X = X - X.mean(axis=0) if model.kernel == "linear" else X
    K = reference.gram(X, X, model.kernel, model.gamma, model.degree, model.coef0, dtype=np.longdouble)
    return reference.audit(model, K, y)


def assert_optimal(model, X, y):
    found = audit(model, X, y)
    assert model.reports_[0].stop == "converged"
    assert found.feasible
    assert found.violation < 2 * model.tol
    return found


@pytest.mark.parametrize(
    ("name", "C", "optimum"),
    [
        ("australian", 1, 200.6435),
        ("german.numer", 100, 51722.02),
        ("diabetes", 100, 39570.47),
        ("svmguide1", 100, 37612.36),
        ("heart_scale", 1e5, 8984309),
        ("breast-cancer", 1, 44.058),
    ],
)
def test_unscaled_public_data_reaches_its_known_optimum(name, C, optimum):
    X, y = datasets.load(name)
    model = svmkit.SVC(kernel="linear", C=C, max_iter=5 * FEW_STEPS).fit(X, y)
    assert assert_optimal(model, X, y).dual == pytest.approx(optimum, rel=2e-5)


@pytest.mark.parametrize("C", [1, 100])
def test_regression_on_unscaled_abalone(C):
    X, y = datasets.load("abalone")
    model = svmkit.SVR(kernel="linear", C=C, max_iter=5 * FEW_STEPS).fit(X, y)
    centred = X - X.mean(axis=0)
    assert reference.audit(model, centred @ centred.T, y).violation < 2e-3


@pytest.mark.parametrize("block_size", ["auto", "all"])
@pytest.mark.parametrize("selector", ["platt", "mvp", "second-order"])
@pytest.mark.parametrize(("spacing", "C"), [(1e4, 1), (1, 1e10)])
def test_four_alternating_points(spacing, C, selector, block_size):
    X, y = FOUR[0] * spacing, FOUR[1]
    model = svmkit.SVC(kernel="linear", C=C, selector=selector, block_size=block_size, max_iter=FEW_STEPS).fit(X, y)
    assert assert_optimal(model, X, y).dual == pytest.approx(C * 8 / 3, rel=1e-6)
    assert model.reports_[0].newton_steps > 0


@pytest.mark.parametrize(
    "model",
    [svmkit.SVC(C=1e3), svmkit.SVC(C=1e3, loss="squared-hinge"), svmkit.SVR(C=100), svmkit.NuSVR(C=100)],
    ids=repr,
)
def test_newton_steps_finish_what_pair_steps_cannot(model):
    X, y = datasets.suited_to(model, 200)
    X = X * [1, 10, 100, 1000]
    assert model.set_params(kernel="linear", max_iter=FEW_STEPS).fit(X, y).reports_[0].stop == "converged"
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        model.set_params(newton=False).fit(X, y)
    assert model.reports_[0].newton_steps == 0


def test_without_newton_a_hopeless_fit_still_ends():
    with pytest.warns(ConvergenceWarning, match=r"stopped making progress \(try newton=True\).*C=1e\+10 is very large"):
        model = svmkit.SVC(kernel="linear", C=1e10, newton=False).fit(*FOUR)
    assert (model.reports_[0].stop, model.fit_status_) == ("stalled", 1)


def test_an_easy_problem_takes_no_newton_step():
    assert svmkit.SVC().fit(*datasets.classes(2000)).reports_[0].newton_steps == 0


def test_newton_steps_leave_the_optimum_of_a_noisy_regression_unchanged():
    random = np.random.default_rng(0)
    X = random.normal(size=(4000, 2))
    y = np.sin(X).sum(axis=1) + random.normal(size=len(X))
    helped, alone = (svmkit.SVR(gamma=0.5, newton=newton).fit(X, y).reports_[0] for newton in (True, False))
    assert helped.objective == pytest.approx(alone.objective, rel=1e-6)


def test_two_far_points_under_a_quadratic_kernel():
    X = np.array([[1, 99999], [2, 99999.0]])
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        model = svmkit.SVC(kernel="poly", degree=2, gamma=0.5).fit(X, [0, 1])
    assert model.reports_[0].objective == pytest.approx(8 / (9 + 2 * 99999**2), rel=1e-4)
    assert model.predict(X).tolist() == [0, 1]


def test_a_steep_polynomial_on_iris():
    X, y = load_iris(return_X_y=True)
    model = svmkit.SVC(kernel="poly", degree=7, gamma=4000, max_iter=FEW_STEPS)
    assert GridSearchCV(model, {"C": [0.1, 1]}, error_score="raise").fit(X, y).best_score_ > 0.9
    assert_optimal(model.fit(X[50:], y[50:]), X[50:], y[50:])


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("kernel", ["linear", "rbf"])
@pytest.mark.parametrize("rows", [100, 800])
def test_data_far_from_the_origin_loses_nothing(kernel, form, rows):
    X, y = datasets.classes(rows)
    X = np.round(X * 1024) / 1024  # so that the shift is exact
    near, far = (svmkit.SVC(kernel=kernel, gamma=0.3, tol=1e-4).fit(form(X + shift), y) for shift in (0, 2.0**26))
    assert_allclose(far.decision_function(form(X + 2.0**26)), near.decision_function(X), atol=2e-3)


def test_an_answer_beyond_double_precision_names_the_feature():
    X, y = datasets.classes(100)
    X[:, 2] *= 1e12
    with pytest.warns(ConvergenceWarning, match="violation of .* beyond double precision.* column 2 .*dwarfs the rest"):
        model = svmkit.SVC(kernel="linear").fit(X, y)
    assert model.reports_[0].stop == "precision"
    assert np.isfinite(model.decision_function(X)).all()


@pytest.mark.parametrize(
    ("model", "data", "cause"),
    [
        (svmkit.SVC(kernel="linear", C=np.inf), FOUR, "no hard margin, because the classes overlap"),
        (svmkit.SVC(kernel="linear", C=np.inf), datasets.classes(900), "classes overlap"),
        (svmkit.SVC(C=np.inf), ([[0], [0], [1]], [0, 1, 1]), "classes overlap"),
        (svmkit.SVR(kernel="linear", C=np.inf), datasets.curve(), "unbounded.*finite C"),
        (svmkit.NuSVC(nu=0.9), ([[0], [1], [2], [3]], [0, 1, 1, 1]), "nu is infeasible.*at most 0.5"),
        (svmkit.SVC(kernel="poly", degree=200, gamma=1e3), FOUR, "overflows"),
        (svmkit.SVC(kernel="linear", gamma=1), ([[1e200], [-1e200]], [0, 1]), "overflows"),
    ],
)
def test_an_impossible_problem_is_an_error_that_names_the_cause(model, data, cause):
    with pytest.raises(ValueError, match=cause):
        model.fit(*data)


#: Seeds that once gave a false "converged", a false "unbounded" or no end.
REVEALING_SEEDS = [76, 110, 233, 398, 672, 854, 1072, 1656, 1827, 1921, 2073, 2355, 2565, 3699, 4000, 4593, 6068]


@pytest.mark.parametrize("seed", [*range(1000, 1210), *REVEALING_SEEDS])
def test_an_awkward_problem_ends_honestly(seed):
    awkward.check(awkward.generate(seed))


def test_most_awkward_problems_converge():
    stops = []
    for case in map(awkward.generate, range(1000, 1070)):
        with warnings.catch_warnings(action="ignore"):
            stops.append(case.model.fit(case.X, case.y, case.weights).reports_[0].stop)
    assert stops.count("converged") > 45


@pytest.mark.parametrize("rows", [60, 600])
@pytest.mark.parametrize("model", [svmkit.LinearSVC(), svmkit.SVC(kernel="linear", loss="squared-hinge")], ids=repr)
def test_a_ridge_that_is_lost_in_rounding_is_not_called_unbounded(model, rows):
    X, y = datasets.classes(rows, 2)
    unix_times = 1.7e9 + 1.7e9 * np.random.default_rng(0).random(rows)
    with pytest.warns(ConvergenceWarning, match="column 2 .*dwarfs the rest"):
        model.fit(np.column_stack([X, unix_times]), y)
    assert np.isfinite(model.intercept_).all()


@pytest.mark.parametrize("nu", [0.1, 0.5, 1])
@pytest.mark.parametrize("scale", [30, 1000])
def test_nu_svr_interpolates_where_svr_does(scale, nu):
    X, y = scale * np.array([[1, 2], [2, -1], [-1, 0.5], [0.3, 0.3]]), np.array([1, -1, 0.5, 0])
    assert_allclose(svmkit.NuSVR(kernel="poly", gamma=1, nu=nu).fit(X, y).predict(X), y, atol=2e-3)


@pytest.mark.parametrize("nu", [0.1, 0.9])
def test_joining_nu_svrs_groups_gives_the_same_model(monkeypatch, nu):
    """At the smaller nu the joined problem's optimum is infeasible, and must be turned down."""
    X, y = datasets.curve(40)
    model = svmkit.NuSVR(nu=nu, C=5, tol=1e-6)
    expected = svm.NuSVR(nu=nu, C=5, tol=1e-8).fit(X, y).predict(X)
    monkeypatch.setattr(_relaxation, "_MAX_ROUNDOFF_FRACTION", 0)
    assert_allclose(model.set_params(block_size=64).fit(X, y).predict(X), expected, atol=1e-4)


@pytest.mark.parametrize("kernel", ["rbf", "linear"])
def test_a_loss_with_a_group_for_every_pair_is_solved(kernel):
    class Paired(svmkit.losses.Loss):
        task = "regression"

        def problem(self, y, weights):
            return svmkit.losses.Problem(y, -weights, weights, group=np.arange(len(y)) // 2)

    X, y = datasets.curve(600)
    model = svmkit.SVR(kernel=kernel, gamma=0.3, loss=Paired()).fit(X, y)
    b = reference.coefficients(model, 600)
    gradient = y - reference.gram(X, X, kernel, 0.3) @ b
    rising, falling = np.where(b < 1, gradient, -np.inf), np.where(b > -1, gradient, np.inf)
    assert_allclose(b[::2], -b[1::2], atol=1e-12)
    assert max((rising[::2] - falling[1::2]).max(), (rising[1::2] - falling[::2]).max()) < 2e-3
