"""Shapley values against their definition, by enumeration of all coalitions."""

import itertools
import json
import math
import warnings

import datasets
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import svmkit
from svmkit.kernels import RBF, Kernel, Linear, _shapley

X, Y = datasets.classes(60, 4, count=3)


def enumerated(function, row, background):
    """A row for each player."""
    players = len(row)
    masks = np.array(list(itertools.product([False, True], repeat=players)))
    found = function(np.where(masks[:, None], row, background).reshape(-1, players))
    worth, values = found.reshape(len(masks), len(background), *found.shape[1:]).mean(axis=1), []
    for player in range(players):
        weights = [1 / (players * math.comb(players - 1, size)) for size in masks[~masks[:, player]].sum(axis=1)]
        values.append(weights @ (worth[masks[:, player]] - worth[~masks[:, player]]))
    return np.array(values)


def agrees(model, rows, background, form=np.asarray):
    function = getattr(model, "decision_function", model.predict)
    found = svmkit.explain(model, form(rows), form(background))
    assert_allclose(
        found.values, [enumerated(lambda X: function(form(X)), row, background) for row in rows], atol=1e-10
    )
    assert_allclose(found.values.sum(axis=1) + found.base_values, function(form(rows)), atol=1e-10)
    return found


class Laplacian(Kernel):
    def feature_factors(self, vectors, X):
        return np.exp(-np.abs(X[:, None] - vectors))

    def block(self, rows, columns):
        return self.feature_factors(columns, rows).prod(axis=2)


@pytest.mark.parametrize("features", [1, 2, 7, 8, 9, 10])
def test_rbf_on_up_to_ten_features(features):
    points = np.random.default_rng(features).normal(size=(40, features))
    agrees(svmkit.SVR(gamma=0.7).fit(points, np.sin(points.prod(axis=1))), points[:2] + 0.1, points[5:9])


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (svmkit.SVC(scale="standard", decision_function_shape="ovo"), Y),
        (svmkit.SVC(multi_class="ovr", gamma=1e4), Y),
        (svmkit.SVC(kernel="linear"), Y > 0),
        (svmkit.NuSVC(kernel=Laplacian()), Y > 0),
        (svmkit.SVR(kernel=2 * RBF() + Linear() + RBF(1) * Laplacian()), X[:, :2] ** 2),
        (svmkit.SVR(epsilon=100), Y),
        (svmkit.LinearSVC(), Y),
        (svmkit.OneClassSVM(loss="svdd"), None),
        (svmkit.OneClassSVM(loss="svdd", kernel="linear"), None),
        (make_pipeline(StandardScaler(with_mean=False), svmkit.SearchCV(svmkit.SVC(), {"C": [1, 9]})), Y > 0),
    ],
    ids=lambda value: repr(value)[:60] if hasattr(value, "fit") else "",
)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_every_kind_of_model(monkeypatch, model, y, form):
    monkeypatch.setattr(_shapley, "_WORK", 60)  # so that the vectors and the background come in parts
    agrees(model.fit(form(X), y), X[:3], X[10:15], form)


def test_many_features_add_up_on_any_number_of_threads():
    points = np.random.default_rng(0).normal(size=(60, 301))
    one, two = (svmkit.explain(svmkit.SVC(n_jobs=jobs).fit(points, Y > 0), points[:4], points[-9:]) for jobs in (1, 2))
    assert_array_equal(one.values, two.values)
    expected = svmkit.SVC().fit(points, Y > 0).decision_function(points[:4])
    assert_allclose(one.values.sum(axis=1) + one.base_values, expected, atol=1e-10)


@pytest.mark.parametrize("kernel", ["rbf", "linear"])
def test_a_tables_column_is_one_player(command, kernel):
    frame = pd.DataFrame(
        {"noise": np.sin(np.arange(60.0)), "site": np.array(["a", "b", "c"])[Y], "mass": 900 * X[:, 0]}
    )
    frame.assign(y=Y == 1).to_csv("table.csv", index=False)
    command(f"train -t {kernel} table.csv model")
    cells = frame.to_numpy(object)
    found = agrees(svmkit.load("model"), cells[:2], cells[5:11], lambda X: pd.DataFrame(X, columns=frame.columns))
    assert found.feature_names == list(frame) and found.data.tolist() == cells[:2].tolist()
    columns = json.loads(command("explain --json --plot out.png table.csv model").out)["columns"]
    expected = np.abs(svmkit.explain(svmkit.load("model"), frame, frame).values).mean(axis=0)
    assert (columns[0]["column"], columns[0]["importance"]) == ("site", pytest.approx(expected[1]))


def test_shap_takes_the_result_and_estimates_the_same():
    with warnings.catch_warnings(action="ignore"):
        shap = pytest.importorskip("shap")
        model = svmkit.SVC(decision_function_shape="ovo").fit(X, Y)
        theirs = shap.KernelExplainer(model.decision_function, X[:9]).shap_values(X[20:24], silent=True, l1_reg=False)
        ours = shap.Explanation(**vars(svmkit.explain(model, X[20:24], X[:9])))
    assert_allclose(ours[:, :, "0 against 2"].values, theirs[:, :, 1], atol=1e-8)


class Squared(RBF):
    def block(self, rows, columns):
        return super().block(rows, columns) ** 2


@pytest.mark.parametrize(
    "model",
    [
        svmkit.SVC(kernel="poly"),
        svmkit.SVC(kernel=Squared()),
        svmkit.SVC(kernel=lambda A, B: A @ B.T),
        make_pipeline(PCA(), svmkit.SVC()),
    ],
)
def test_other_models_are_pointed_to_shap(model):
    with pytest.raises(ValueError, match=r"not available .* shap\."):
        svmkit.explain(model.fit(X, Y), X[:2], X[:5])


def test_wrong_factors_fail_the_check():
    class Wrong(RBF):
        feature_factors = Laplacian.feature_factors

    with pytest.raises(AssertionError, match="Shapley values do not add up"):
        svmkit.testing.check_kernel(Wrong())
