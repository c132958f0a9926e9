"""LIBLINEAR's model files, against the LIBLINEAR inside scikit-learn and against its rule written out."""

import pickle
import random
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import svm

import svmkit

X = np.random.default_rng(0).integers(-2, 3, (80, 4)).astype(float)


def write(solver, weights, labels=None, bias=-1, rho=None):
    """Writes a model with a row of `weights` for each feature, and one more for a bias.

    Returns it after it has been loaded, saved in svmkit's format, loaded again and pickled.
    """
    lines = [f"solver_type {solver}", f"nr_class {len(labels) if labels else 2}"]
    lines += ["label " + " ".join(map(str, labels))] if labels else []
    lines += [f"nr_feature {len(weights) - (bias >= 0)}", f"bias {bias}"]
    lines += [] if rho is None else [f"rho {rho}"]
    lines += ["w", *("".join(f"{value:.17g} " for value in row) for row in weights), ""]
    Path("model").write_text("\n".join(lines))
    svmkit.save(svmkit.load("model"), "saved")
    return pickle.loads(pickle.dumps(svmkit.load("saved")))


def whole_weights(rows, columns):
    """Small whole numbers, which make exact ties."""
    return np.random.default_rng(1).integers(-1, 2, (rows, columns)).astype(float)


@pytest.mark.parametrize("bias", [-1, 0, 2])
@pytest.mark.parametrize("labels", [[1, -1], [3, 7], [5, 9, 2], [4]])
@pytest.mark.parametrize("solver", ["L2R_L1LOSS_SVC_DUAL", "MCSVM_CS", "L1R_LR"])
def test_classes_ties_and_probabilities_follow_the_order_of_the_file(solver, labels, bias):
    weights = whole_weights(4 + (bias >= 0), 1 if len(labels) == 2 and solver != "MCSVM_CS" else len(labels))
    model = write(solver, weights, labels, bias)
    values = (np.c_[X, np.full(len(X), bias)] if bias >= 0 else X) @ weights
    chosen = np.where(values[:, 0] > 0, 0, 1) if len(labels) == 2 else values.argmax(axis=1)
    assert_array_equal(model.predict(X), np.array(labels)[chosen])
    assert hasattr(model, "predict_proba") == (solver == "L1R_LR")
    if solver == "L1R_LR":
        each = 1 / (1 + np.exp(-values))
        expected = np.c_[each, 1 - each] if len(labels) == 2 else each / each.sum(axis=1, keepdims=True)
        assert_allclose(model.predict_proba(X), expected[:, np.argsort(labels)])


def test_weights_from_liblinear_give_its_decision_values():
    theirs = svm.LinearSVC(intercept_scaling=3).fit(X, X[:, :3].argmax(axis=1))
    model = write("L2R_L2LOSS_SVC", np.c_[theirs.coef_, theirs.intercept_ / 3].T, [0, 1, 2], bias=3)
    assert_allclose(model.decision_function(X), theirs.decision_function(X), atol=1e-12)
    assert_allclose(model.coef_, theirs.coef_)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("width", [2, 3, 4])
def test_more_or_fewer_features_never_meet_the_bias(form, width):
    model = write("L2R_L2LOSS_SVR", [[1], [2], [4], [8]], bias=0.5)
    assert_allclose(model.predict(form(X[:, :width])), X[:, : min(width, 3)] @ [1, 2, 4][:width] + 4)


def test_the_boundary_of_one_class_is_outside():
    model = write("ONECLASS_SVM", [[1], [1]], rho=2)
    assert model.predict([[1, 1, 9], [2, 1, -9], [0, 0, 0]]).tolist() == [-1, 1, -1]


def test_the_commands_take_it(command):
    write("L2R_LR", [[100], [-1]], [1, -1])
    Path("data").write_text("1 1:1 7:3\n-1 2:0\n")
    lines = command("predict -b 1 data model").out.splitlines()
    assert lines == ["labels 1 -1", "1 1 3.72008e-44", "-1 0.5 0.5"]
    assert "LinearSVC" in command("inspect model").out
    write("L2R_L2LOSS_SVC", [[1], [-1]], [1, -1])
    assert "logistic regression" in command("predict -b 1 data model", status=1).err


def test_mangled_models_load_or_are_refused_cleanly():
    write("L2R_LR", whole_weights(5, 3), [5, 9, 2], bias=1)
    text = Path("model").read_text()
    chance = random.Random(0)
    refused = []
    for _ in range(300):
        words = text.replace("\n", " \n ").split(" ")
        words[chance.randrange(len(words))] = chance.choice(["", "0", "-1", "2", "1e99", "nan", "w", "\n", "1,5", "é"])
        Path("model").write_text(" ".join(words)[: chance.choice([None, None, chance.randrange(200)])], "utf-8")
        try:
            model = svmkit.load("model")
        except ValueError as error:
            refused.append(str(error))
        else:
            assert set(model.predict(X)) <= set(model.classes_)
    assert 0 < len(refused) < 300
    assert all(message.startswith("model:") for message in refused)


@pytest.mark.parametrize("labels", [[1, -1], [3, 7], [5, 9, 2]])
def test_exported_models_break_ties_alike(labels):
    runtime = pytest.importorskip("onnxruntime")
    model = write("L2R_L1LOSS_SVC_DUAL", whole_weights(4, 1 if len(labels) == 2 else len(labels)), labels)
    session = runtime.InferenceSession(svmkit.to_onnx(model).SerializeToString())
    labels, *_ = session.run(None, {session.get_inputs()[0].name: X.astype(np.float32)})
    assert_array_equal(labels.ravel(), model.predict(X))
