"""An exported model gives in onnxruntime what the estimator gives."""

import sys
from pathlib import Path

import datasets
import numpy as np
import onnx
import onnxruntime
import pandas as pd
import pytest
import skl2onnx
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from skl2onnx.common.data_types import FloatTensorType
from sklearn import svm
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, RobustScaler, StandardScaler

import svmkit
from svmkit.kernels import RBF, Linear, Normalized, Polynomial

X, Y = datasets.classes(120, 4, count=4)
X = X.astype(np.float32)
NEW = np.random.default_rng(1).normal(X.mean(axis=0), 2 * X.std(axis=0), (200, 4)).astype(np.float32)
WORDS, SEVERAL = np.array(["é", "b", "a,b", "d"])[Y], np.c_[Y % 2, Y > 1, Y > 0].astype(int)


def run(exported, inputs):
    onnx.checker.check_model(exported)
    session = onnxruntime.InferenceSession(exported.SerializeToString())
    return session.run(None, inputs if isinstance(inputs, dict) else {session.get_inputs()[0].name: inputs})


def agrees(model, new=NEW, dtype=np.float32, close=2e-6):
    found = run(svmkit.to_onnx(model, dtype=dtype), new.astype(dtype))
    methods = [name for name in ("predict", "predict_proba", "decision_function") if hasattr(model, name)]
    for name, output in zip(methods, found, strict=True):
        expected = getattr(model, name)(new.astype(np.float64))
        assert output.shape == expected.shape
        if expected.dtype.kind == "f":
            assert_allclose(output, expected, rtol=close, atol=close * np.abs(expected).max())
        else:
            assert_array_equal(output, expected)


@pytest.mark.parametrize(
    "kernel",
    ["linear", "poly", "rbf", "sigmoid", 2 * RBF() + Linear(), RBF() * Normalized(Polynomial(2, coef0=1))],
    ids=str,
)
@pytest.mark.parametrize(
    ("model", "y"),
    [
        (svmkit.SVC(), Y > 1),
        (svmkit.SVC(scale="minmax"), WORDS),
        (svmkit.SVC(probability=True, random_state=0), Y),
        (svmkit.SVR(scale="standard"), X[:, :2] ** 2),
        (svmkit.OneClassSVM(loss="svdd"), None),
    ],
    ids=["two classes", "words", "probabilities", "targets", "ball"],
)
def test_every_kernel(model, y, kernel):
    agrees(clone(model).set_params(kernel=kernel).fit(X, y))


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (svmkit.SVC(probability=True), WORDS[Y % 2]),
        (svmkit.SVC(decision_function_shape="ovo", gamma=3), Y),
        (svmkit.SVC(break_ties=True, gamma=3), Y),
        (svmkit.SVC(multi_class="ovr"), Y % 2),
        (svmkit.SVC(multi_class="ovr", probability=True), WORDS),
        (svmkit.SVC(probability=True), SEVERAL),
        (svmkit.SVC(probability=True), np.arange(120) % 25),
        (svmkit.NuSVC(), Y.astype(np.uint8)),
        (svmkit.LinearSVC(), WORDS),
        (svmkit.LinearSVC(), Y > 1),
        (svmkit.LinearSVR(), X[:, 0]),
        (svmkit.NuSVR(), X[:, 0]),
        (svmkit.SVR(epsilon=100), X[:, 0]),
        (svmkit.OneClassSVM(), None),
    ],
    ids=lambda value: repr(value) if hasattr(value, "fit") else "",
)
def test_every_estimator(model, y):
    agrees(model.fit(X, y))
    agrees(model.fit(sparse.csr_array(X), y), dtype=np.float64, close=1e-9)


def test_unscaled_data_far_from_the_origin():
    agrees(
        svmkit.SVR(gamma=0.01).fit(X * [1, 10, 30, 0.01] + 1e6, Y), (NEW * [1, 10, 30, 0.01] + 1e6).astype(np.float32)
    )


@pytest.mark.parametrize("far", [9999999999, 1e200])
@pytest.mark.parametrize("kernel", [RBF(0.5), RBF(0.5) * Normalized(RBF(0.1))], ids=str)
def test_far_off_cells_and_groups(kernel, far):
    spread = X.astype(np.float64)
    spread[0, 0] = far
    spread[1::3, 1] += 1e9
    model = svmkit.SVC(kernel=kernel, decision_function_shape="ovo").fit(spread, Y)
    agrees(model, spread + 0.25, np.float64, close=1e-9)


@pytest.mark.parametrize("scaler", [StandardScaler(), MinMaxScaler(), RobustScaler(), MaxAbsScaler()], ids=str)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_pipelines_scalers_keep_their_precision(scaler, dtype):
    far = X.astype(np.float64) + 1e6
    pipeline = make_pipeline(scaler, svmkit.SVR(scale="standard")).fit(far, Y)
    new = far.astype(dtype)
    expected = pipeline.predict(new.astype(np.float64))
    assert_allclose(run(svmkit.to_onnx(pipeline, dtype=dtype), new)[0].ravel(), expected, atol=1e-5)
    assert_array_equal(pipeline.predict(new.astype(np.float64)), expected)


NOT_FINITE = np.vstack([NEW[0], np.diag([np.nan, np.inf, -np.inf, np.nan])]).astype(np.float32)


@pytest.mark.parametrize(
    ("model", "y", "no_label"),
    [
        (svmkit.SVC(), Y % 2, -1),
        (svmkit.SVC(kernel="sigmoid"), Y % 2 * 2 - 1, -2),
        (svmkit.SVC(probability=True, random_state=0), WORDS, ""),
        (svmkit.SVC(), SEVERAL, -1),
        (svmkit.NuSVC(), Y, -1),
        (svmkit.LinearSVC(), Y, -1),
        (svmkit.OneClassSVM(), None, 0),
        (svmkit.SVR(), X[:, 0], np.nan),
        (svmkit.NuSVR(kernel="poly"), X[:, 0], np.nan),
        (svmkit.LinearSVR(), X[:, 0], np.nan),
    ],
    ids=lambda value: repr(value) if hasattr(value, "fit") else "",
)
def test_a_row_with_nan_or_infinity_gets_no_answer(model, y, no_label):
    model.fit(X, y)
    for exported in svmkit.to_onnx(model), svmkit.to_onnx(make_pipeline(StandardScaler(), model).fit(X, y)):
        (first, *others), alone = run(exported, NOT_FINITE), run(exported, NOT_FINITE[:1])[0]
        assert_array_equal(first[1:], no_label)
        assert_array_equal(first[:1], alone)
        for numbers in others:
            assert np.isnan(numbers[1:]).all() and np.isfinite(numbers[0]).all()


def test_boolean_labels_have_no_spare_value_so_the_run_fails():
    with pytest.raises(Exception, match="out of data bounds"):
        run(svmkit.to_onnx(svmkit.SVC().fit(X, Y > 1)), NOT_FINITE)


def test_a_model_from_libsvm_breaks_ties_as_it_does():
    svmkit.save(svmkit.SVC(gamma=3).fit(X, Y), "model", format="libsvm")
    Path("model").write_text(Path("model").read_text().replace("label 0 1 2 3", "label 2 0 3 1"))
    agrees(svmkit.load("model"))


@pytest.mark.parametrize(
    ("name", "parameters", "y"),
    [
        ("SVC", {"probability": False}, Y % 2),
        ("SVC", {"probability": True}, WORDS),
        ("NuSVC", {"probability": False}, Y),
        ("SVR", {}, X[:, 0]),
        ("OneClassSVM", {}, None),
    ],
)
@pytest.mark.parametrize("zipmap", [True, False])
@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_skl2onnx_gives_a_pipeline_the_outputs_of_scikit_learns(name, parameters, y, zipmap):
    ours, theirs = (
        make_pipeline(StandardScaler(), getattr(each, name)(**parameters, tol=1e-6)).fit(X, y) for each in (svmkit, svm)
    )
    options = [
        {id(each[-1]): {"zipmap": False}} if "probability" in parameters and not zipmap else None
        for each in (ours, theirs)
    ]
    exported = [
        skl2onnx.convert_sklearn(each, "model", [("X", FloatTensorType([None, 4]))], options=own)
        for each, own in zip((ours, theirs), options, strict=True)
    ]
    assert [each.name for each in exported[0].graph.output] == [each.name for each in exported[1].graph.output]
    found, expected = (run(each, NEW) for each in exported)
    assert [(type(each), np.shape(each)) for each in found] == [(type(each), np.shape(each)) for each in expected]
    if parameters.get("probability"):
        assert_array_equal(found[0], ours.predict(NEW))
        assert_allclose(pd.DataFrame(found[1]), ours.predict_proba(NEW), atol=1e-5)
    else:
        assert_allclose(found[-1], expected[-1], atol=5e-3)
    assert_allclose(*(pd.DataFrame(each[-1]) for each in (run(svmkit.to_onnx(ours), NEW), found)), atol=1e-6)


def test_skl2onnx_gives_a_linear_classifier_the_scores_of_scikit_learns():
    ours, theirs = (skl2onnx.to_onnx(each.LinearSVC(tol=1e-8).fit(X, Y % 2), X[:1]) for each in (svmkit, svm))
    assert_allclose(run(ours, NEW)[1], run(theirs, NEW)[1], atol=1e-4)


@pytest.mark.parametrize("flags", ["", "--ignore label"])
def test_the_command_exports_a_tables_model_with_its_preparation(command, flags):
    frame = pd.DataFrame({"a": X[:, 0], "label": np.array(["x", "", "z"])[Y % 3], "b": X[:, 1], "kind": WORDS})
    frame.loc[::7, "b"] = np.nan
    frame.to_csv("table.csv", index=False)
    command(f"train --target kind {flags} table.csv model")
    for _ in range(2):
        command("export model model.onnx")
    frame.loc[3, "label"] = "new"
    inputs = {"a": frame[["a"]].to_numpy(), "label_": frame[["label"]].to_numpy(object), "b": frame[["b"]].to_numpy()}
    found = run(onnx.load("model.onnx"), frame[["a", "b"]].to_numpy() if flags else inputs)
    with pytest.warns(UserWarning, match="new") if not flags else np.errstate():
        assert_allclose(found[1], svmkit.load("model").decision_function(frame), atol=1e-5)
    assert "would be overwritten" in command("export model table.csv", status=1).err


@pytest.mark.parametrize("parent", [RBF, Linear, Polynomial])
def test_an_empty_subclass_is_exported_as_its_parent(parent):
    agrees(svmkit.SVC(kernel=type("Same", (parent,), {})()).fit(X, Y))


class Mine(RBF):
    def block(self, rows, columns):
        return super().block(rows, columns) ** 2


@pytest.mark.parametrize(
    ("kernel", "reason"), [("precomputed", "precomputed"), (Mine() + RBF(), "Mine"), (lambda A, B: A @ B.T, "is code")]
)
def test_what_cannot_be_exported_is_refused_with_the_reason(kernel, reason):
    with pytest.raises(ValueError, match=reason):
        svmkit.to_onnx(svmkit.SVC(kernel=kernel).fit(X @ X.T, Y % 2))


def test_other_refusals(monkeypatch):
    wide = sparse.csr_array(([1.0, 1.0], [0, 10**9], [0, 1, 2]), (2, 10**9 + 1))
    with pytest.raises(ValueError, match="2 GB"):
        svmkit.to_onnx(svmkit.SVC(gamma=1).fit(wide, [0, 1]))
    with pytest.raises(ValueError, match="not fitted"):
        svmkit.to_onnx(svmkit.SVC())
    monkeypatch.setitem(sys.modules, "onnx", None)
    with pytest.raises(ImportError, match=r"svmkit\[onnx\]"):
        svmkit.to_onnx(svmkit.SVC().fit(X, Y))
