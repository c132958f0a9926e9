import inspect
import pickle

import datasets
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import svm
from sklearn.model_selection import GridSearchCV, LeaveOneOut, cross_val_predict
from sklearn.utils.estimator_checks import parametrize_with_checks

import svmkit

X, Y = datasets.classes(90, count=3)
TARGET, WEIGHTS = X @ np.arange(4) + 3 + np.sin(np.arange(90)), np.arange(90) % 4 / 2
MODELS = [
    (svmkit.LinearSVC(C=0.5, class_weight={1: 2}), Y),
    (svmkit.LinearSVR(epsilon=0.2, intercept_scaling=2), TARGET),
]


@parametrize_with_checks([svmkit.LinearSVC(), svmkit.LinearSVR()])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("name", ["LinearSVC", "LinearSVR"])
def test_the_signature_begins_with_scikit_learns(name):
    ours, theirs = (inspect.signature(getattr(module, name)).parameters.values() for module in (svmkit, svm))
    assert [(p.name, p.kind, p.default) for p in ours][: len(theirs)] == [(p.name, p.kind, p.default) for p in theirs]


@pytest.mark.parametrize("form", [np.asfortranarray, sparse.csr_array, np.float32])
@pytest.mark.parametrize("intercept", [{}, {"intercept_scaling": 3}, {"fit_intercept": False}])
@pytest.mark.parametrize(
    ("name", "y", "parameters"),
    [
        ("LinearSVC", Y, {"class_weight": {0: 3, 2: 0.5}}),
        ("LinearSVC", Y > 0, {"loss": "hinge", "class_weight": {False: 3}}),
        ("LinearSVR", TARGET, {}),
        ("LinearSVR", TARGET, {"epsilon": 0.3}),
        ("LinearSVR", TARGET, {"loss": "squared_epsilon_insensitive"}),
        ("LinearSVR", TARGET, {"loss": "squared_epsilon_insensitive", "epsilon": 0.3}),
    ],
)
def test_the_optimum_is_scikit_learns(name, y, parameters, intercept, form):
    options = {"tol": 1e-9, "max_iter": 10**7, "dual": True, "random_state": 0, "C": 0.3, **parameters, **intercept}
    ours, theirs = (getattr(module, name)(**options).fit(form(X), y, WEIGHTS) for module in (svmkit, svm))
    for attribute in ("coef_", "intercept_"):
        assert_allclose(getattr(ours, attribute), getattr(theirs, attribute), atol=1e-5, strict=True)
    assert_allclose(ours.predict(form(X)), theirs.predict(form(X)), atol=1e-4)


@pytest.mark.parametrize("parameters", [{"penalty": "l1"}, {"multi_class": "crammer_singer"}])
def test_other_problems_are_refused(parameters):
    with pytest.raises(ValueError, match=r"use sklearn\.svm\.LinearSVC"):
        svmkit.LinearSVC(**parameters).fit(X, Y)


def test_predictions_follow_the_weights():
    model = svmkit.LinearSVC().fit(X, Y)
    model.predict(X)
    model.coef_[:, 1] = 0
    model.intercept_ = [1, 2, 3]
    expected = X @ model.coef_.T + [1, 2, 3]
    assert_allclose(model.decision_function(X), expected)
    assert_allclose(model.sparsify().decision_function(X), expected)
    assert model.coef_.nnz == 9


def test_hashed_features_stay_sparse():
    narrow = sparse.csr_array(X)
    wide = sparse.csr_array((narrow.data, narrow.indices * 2**22, narrow.indptr), (90, 2**24))
    model = svmkit.LinearSVC(tol=1e-8, max_iter=-1).fit(wide, Y)
    assert len(pickle.dumps(model)) < 10_000
    assert_allclose(model.decision_function(wide), model.fit(X, Y).decision_function(X), atol=1e-5)


@pytest.mark.parametrize(("model", "y"), MODELS)
def test_files_and_pickles_hold_only_weights(model, y, tmp_path):
    svmkit.save(model.fit(X, y), tmp_path / "model")
    for again in (svmkit.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert_array_equal(again.predict(X), model.predict(X))
    assert svmkit.from_config(model.to_config()).get_params() == model.get_params()
    with pytest.raises(ValueError, match="it keeps weights"):
        svmkit.save(model, tmp_path / "other", format="libsvm")
    assert len(pickle.dumps(model)) + 50 > len(pickle.dumps(model.fit(np.tile(X, (3, 1)), np.tile(y, 3))))


def test_a_warm_start_begins_at_the_last_optimum():
    model = svmkit.LinearSVC(warm_start=True, loss="hinge").fit(X, Y)
    before = model.coef_.copy()
    assert_allclose(model.set_params(max_iter=1).fit(X, Y).coef_, before, atol=1e-3)


@pytest.mark.parametrize(("model", "y"), MODELS)
def test_search_and_leave_one_out_equal_scikit_learns_loops(model, y):
    grid = {"C": [0.01, 0.1, 1], "intercept_scaling": [0.1, 5], "fit_intercept": [False, True]}
    ours, theirs = (cls(model, grid, cv=3).fit(X, y).cv_results_ for cls in (svmkit.SearchCV, GridSearchCV))
    assert_allclose(ours["mean_test_score"], theirs["mean_test_score"], atol=1e-3)
    assert_allclose(svmkit.leave_one_out(model, X, y), cross_val_predict(model, X, y, cv=LeaveOneOut()), atol=5e-3)


@pytest.mark.parametrize(("name", "y", "width"), [("LinearSVC", Y, 2), ("LinearSVR", TARGET, 1)])
def test_the_commands(command, name, y, width):
    datasets.write("data", X[:, :width], y)
    command(f"tune --estimator {name} --grid C=0.5,0.6 data best.toml")
    command("train --config best.toml data model")
    expected = (
        getattr(svmkit, name)(C=svmkit.load("model").C, scale="minmax").fit(X[:, :width], y).predict(X[:, :width])
    )
    assert_allclose(np.array(command("predict data model").out.split(), float), expected, atol=5e-3)
    assert f"Estimator: {name}" in command("inspect model").out
    pytest.importorskip("matplotlib")
    for kind in ("boundary", "convergence"):
        assert "Saved" in command(f"plot --kind {kind} data model {kind}.png").err
