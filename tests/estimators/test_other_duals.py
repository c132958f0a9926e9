"""A model without an intercept, and SVDD, against a QP solver."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import gram, minimise
from sklearn.model_selection import GridSearchCV, LeaveOneOut, cross_val_predict

import svmkit

RANDOM = np.random.default_rng(0)
X, NEW = RANDOM.normal(size=(90, 3)) + 0.7, RANDOM.normal(size=(20, 3))
Y, WEIGHTS = np.where(X[:, 0] + RANDOM.normal(size=90) > 0.5, 1.0, -1.0), RANDOM.uniform(0.5, 2, 90)
KERNELS = [{"kernel": "linear"}, {"kernel": "poly", "gamma": 0.3, "coef0": 1.0}, {"kernel": "rbf", "gamma": 0.3}]


def expected(problem, kernel):
    K, across, none = gram(X, X, **kernel), gram(NEW, X, **kernel), (np.empty((0, 90)), [])
    if problem == "svc":
        return across @ (Y * minimise(K * np.outer(Y, Y), -np.ones(90), *none, WEIGHTS)[1])
    if problem == "svr":
        P, q = np.block([[K, -K], [-K, K]]), 0.1 + np.r_[-Y, Y]
        alpha = minimise(P, q, np.empty((0, 180)), [], np.tile(WEIGHTS, 2))[1]
        return across @ (alpha[:90] - alpha[90:])
    upper = WEIGHTS / (0.3 * WEIGHTS.sum())
    alpha = minimise(2 * K, -K.diagonal(), [np.ones(90)], [1], upper)[1]
    on_sphere = np.minimum(alpha, upper - alpha).argmax()
    return (K.diagonal() - 2 * K @ alpha)[on_sphere] - (gram(NEW, NEW, **kernel).diagonal() - 2 * across @ alpha)


def make(problem, **parameters):
    if problem == "svdd":
        return svmkit.OneClassSVM(loss="svdd", nu=0.3, **parameters)
    return (svmkit.SVC if problem == "svc" else svmkit.SVR)(fit_intercept=False, **parameters)


def values(model):
    return getattr(model, "decision_function", model.predict)(NEW)


@pytest.mark.parametrize("kernel", KERNELS, ids=lambda kernel: kernel["kernel"])
@pytest.mark.parametrize("problem", ["svc", "svr", "svdd"])
def test_every_way_reaches_the_optimum(problem, kernel):
    wanted = expected(problem, kernel)
    for selector in ("second-order", "mvp", "platt", "max-gain", "random"):
        for block_size, newton in (("auto", True), (16, True), ("all", True), ("all", False)):
            model = make(problem, **kernel, tol=1e-7, selector=selector, block_size=block_size, newton=newton)
            assert_allclose(values(model.fit(X, Y, WEIGHTS)), wanted, atol=1e-3, err_msg=repr(model))
    warm = make(problem, **kernel, tol=1e-7, warm_start=True).fit(X[:60], Y[:60]).fit(X, Y, WEIGHTS)
    assert_allclose(values(warm), wanted, atol=1e-3)
    svmkit.save(warm, "model")
    assert_array_equal(values(svmkit.load("model")), values(warm))
    assert svmkit.from_config(warm.to_config()).to_config() == svmkit.load("model").to_config()


@pytest.mark.parametrize("problem", ["svc", "svr", "svdd"])
def test_shared_work_changes_nothing(problem):
    model = make(problem, **KERNELS[1], tol=1e-7)
    plain = cross_val_predict(model, X[:40], Y[:40], cv=LeaveOneOut())
    assert_allclose(svmkit.leave_one_out(model, X[:40], Y[:40]), plain, atol=1e-4)
    grid = {"nu" if problem == "svdd" else "C": [0.21, 0.43, 0.61]}
    ours, theirs = (
        search(model, grid, scoring="neg_mean_squared_error").fit(X, Y).cv_results_["mean_test_score"]
        for search in (svmkit.SearchCV, GridSearchCV)
    )
    assert_allclose(ours, theirs, atol=1e-4)


def test_what_cannot_be_done_is_refused():
    with pytest.raises(ValueError, match="one group that sums to zero"):
        svmkit.SVC(loss="nu-svc", fit_intercept=False).fit(X, Y)
    with pytest.raises(ValueError, match="precomputed kernel lacks"):
        make("svdd", kernel="precomputed").fit(X @ X.T)
    with pytest.raises(ValueError, match=r"term in K\(x, x\)"):
        svmkit.save(make("svdd").fit(X), "model", format="libsvm")


def test_a_file_tells_a_plugins_svdd_from_ours(offer):
    class Theirs(svmkit.losses.OneClass):
        pass

    svmkit.save(make("svdd").fit(X), "ours")
    assert svmkit.load("ours").loss == "svdd"
    offer(losses={"svdd": Theirs})
    svmkit.save(theirs := make("svdd").fit(X), "theirs")
    assert_array_equal(values(svmkit.load("theirs").fit(X)), values(theirs))
    assert_array_equal(values(svmkit.load("ours").fit(X)), values(svmkit.load("ours")))


def test_svdd_in_the_commands(command):
    np.savetxt("data.csv", X[:, :2], delimiter=",", header="a,b", comments="")
    command("train --loss svdd data.csv model")
    assert "Margin" not in command("inspect model").out
    command("plot data.csv model picture.png")
