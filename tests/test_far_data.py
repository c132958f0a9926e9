"""Wherever the data lies, every route gives what a plain fit or prediction gives."""

import numpy as np
import onnxruntime
import pytest
import skl2onnx
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.model_selection import GridSearchCV, LeaveOneOut, cross_val_predict

import svmkit
from svmkit.kernels import RBF, Linear

ROWS = 30


def shifted(Z, rng):
    return Z + rng.choice([-1e8, 1e7, 1e8], Z.shape[1]), 1.0


def scaled(Z, rng):
    unit = rng.choice([1e-6, 1e6])
    return (Z + 1e4) * unit, unit


def with_a_far_cell(Z, rng):
    X = Z.copy()
    X[rng.integers(ROWS), 0] = 9999999999
    return X, 1.0


#: For data in this unit. Each has the same decision function wherever the origin is, and in any unit.
MODELS = {
    "rbf": lambda unit: svmkit.SVC(gamma=0.5 / unit**2),
    "linear": lambda unit: svmkit.SVC(kernel="linear", C=1 / unit**2),
    "sum": lambda unit: svmkit.SVC(kernel=RBF(0.5 / unit**2) + unit**-2 * Linear()),
    "nu": lambda unit: svmkit.NuSVC(gamma=0.5 / unit**2, nu=0.4),
    "regression": lambda unit: svmkit.SVR(gamma=0.5 / unit**2),
    "linear regression": lambda unit: svmkit.SVR(kernel=unit**-2 * Linear()),
    "nu regression": lambda unit: svmkit.NuSVR(gamma=0.5 / unit**2),
    "novelty": lambda unit: svmkit.OneClassSVM(gamma=0.5 / unit**2),
}


def values(model, X):
    return model.predict(X) if is_regressor(model) else model.decision_function(X)


def assert_same(found, expected, close=1e-3):
    if expected.dtype.kind == "f":
        assert_allclose(found, expected, rtol=close, atol=close)
    else:
        assert_array_equal(found, expected)


def check_prediction(model, X, y, Z, unit, near):
    """Against the same fit near the origin or, where a cell has moved, against the kernel's definition."""
    if near is not None:
        assert_same(values(model, X), values(near, Z))
    elif isinstance(model.kernel_, RBF) and len(model.intercept_) == 1:
        K = np.exp(-model.kernel_.gamma * np.square(X[:, None] - model.support_vectors_).sum(axis=2))
        assert_same(values(model, X), K @ model.dual_coef_[0] + model.intercept_, 1e-9)


def check_calibration(model, X, y, Z, unit, near):
    if is_classifier(model) and near is not None:
        far, near = (clone(each).set_params(probability=True, random_state=0) for each in (model, near))
        assert_same(far.fit(X, y).predict_proba(X), near.fit(Z, y).predict_proba(Z), 1e-2)


def check_leave_one_out(model, X, y, *_):
    assert_same(svmkit.leave_one_out(model, X, y), cross_val_predict(model, X, y, cv=LeaveOneOut()))


def check_search(model, X, y, *_):
    name = "C" if "C" in model.get_params() else "nu"
    grid = {name: [getattr(model, name) * factor for factor in (0.5, 1, 1.5)]}
    scoring = "neg_median_absolute_error" if is_regressor(model) else "accuracy"
    found, expected = (
        search(model, grid, cv=3, scoring=scoring, refit=False).fit(X, y).cv_results_["mean_test_score"]
        for search in (svmkit.SearchCV, GridSearchCV)
    )
    assert_same(found, expected)


def check_warm_start(model, X, y, *_):
    warm = clone(model).set_params(warm_start=True).fit(X[::-1], y[::-1])
    assert_same(values(warm.fit(X, y), X), values(model, X))


def check_explanation(model, X, y, Z, unit, near):
    found = svmkit.explain(model, X, X[:6])
    size = np.abs(found.base_values).max()
    assert_allclose(found.values.sum(axis=1) + found.base_values, values(model, X), 1e-6, 1e-6 + 1e-12 * size)
    if near is not None:
        assert_same(found.values, svmkit.explain(near, Z, Z[:6]).values)


def check_onnx(model, X, *_):
    for dtype in np.float32, np.float64:
        new = X.astype(dtype)
        ours, theirs = (
            onnxruntime.InferenceSession(exported.SerializeToString()).run(None, {"X": new})
            for exported in (svmkit.to_onnx(model, dtype=dtype), skl2onnx.to_onnx(model, new[:1]))
        )
        assert_same(ours[-1], values(model, new), 1e-5)
        for outputs in ours, theirs:
            assert_same(outputs[0].ravel(), model.predict(new), 1e-5)


ROUTES = (
    check_prediction,
    check_calibration,
    check_leave_one_out,
    check_search,
    check_warm_start,
    check_explanation,
    check_onnx,
)


def case(name, move, seed):
    """The arguments of a route: a fitted model, its data, that data before the move, and the model of that."""
    rng = np.random.default_rng(seed)
    Z = rng.normal(size=(ROWS, 2))
    signal = Z[:, 0] + Z[:, 1] + 0.6 * rng.normal(size=ROWS)
    X, unit = move(Z, rng)
    model, near = (MODELS[name](each) for each in (unit, 1.0))
    if is_regressor(model):
        y = signal
    elif is_classifier(model):
        y = signal.argsort().argsort() * (2 + seed % 2) // ROWS
        for each in model, near:
            each.set_params(decision_function_shape="ovo")
    else:
        y = np.ones(ROWS, int)
    return model.fit(X, y), X, y, Z, unit, None if move is with_a_far_cell else near.fit(Z, y)


@pytest.mark.parametrize(("seed", "move"), list(enumerate([shifted, scaled, with_a_far_cell])))
@pytest.mark.parametrize("name", MODELS)
def test_every_route_gives_the_plain_answer(name, seed, move):
    arguments = case(name, move, seed)
    for route in ROUTES:
        route(*arguments)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("far", [1e10, 1e30])
def test_a_far_cell_on_the_right_side_leaves_a_linear_model_as_it_was(far, form):
    Z = np.random.default_rng(0).normal(size=(ROWS, 2))
    y = Z[:, 0] + 0.5 * np.sin(9 * Z[:, 1]) > 0
    near = svmkit.SVC(kernel="linear").fit(Z, y)
    with_far = svmkit.SVC(kernel="linear").fit(form(np.vstack([[far, 1], Z])), np.append(True, y))
    assert_same(with_far.decision_function(Z), near.decision_function(Z))
