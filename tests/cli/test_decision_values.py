"""What `predict` writes: decision values, the order of probabilities, and letters beyond a code page."""

import io
import json
import sys
from pathlib import Path

import datasets
import numpy as np
import pandas as pd
import pytest
from libsvm import svmutil
from numpy.testing import assert_allclose, assert_array_equal

import svmkit
from svmkit.cli import main

X = np.random.default_rng(0).normal(size=(60, 3)).round(3)
TWO = (X[:, 0] > 0).astype(int)
THREE = X.argmax(axis=1)


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (svmkit.SVC(), TWO),
        (svmkit.SVC(probability=True, random_state=0), TWO),
        (svmkit.LinearSVC(), TWO),
        (svmkit.SVC(), THREE),
        (svmkit.SVC(decision_function_shape="ovo"), THREE + TWO),
        (svmkit.SVC(multi_class="ovr"), THREE),
        (svmkit.SVC(), (X > 0).astype(int)),
        (svmkit.OneClassSVM(), None),
        (svmkit.SVR(), X[:, 0]),
        (svmkit.SVR(), X[:, :2]),
    ],
)
def test_they_are_the_estimators_own(model, y, command):
    svmkit.save(model.fit(X, y), "model")
    datasets.write("data", X, TWO)
    expected = getattr(model, "decision_function", model.predict)(X)
    for _ in range(2):  # the second run replaces the first one's file
        command("predict --decision-values data model out")
    assert_allclose(np.loadtxt("out"), expected, atol=1e-9)
    document = json.loads(command("predict --decision-values --json data model").out)
    assert_allclose(document["decision_values"], expected, atol=1e-9)
    assert_allclose(document["predictions"], model.predict(X), atol=1e-9)
    for _ in range(2):
        command("predict --decision-values --table data model out")
    assert_allclose(pd.read_csv("out").filter(like="decision_value").squeeze(), expected, atol=1e-9)


@pytest.mark.parametrize("labels", ["1 -1", "-1 1"])
def test_a_value_of_zero_gives_the_same_label_with_them_as_without(labels, command):
    head = f"svm_type c_svc\nkernel_type linear\nnr_class 2\ntotal_sv 2\nrho 0\nlabel {labels}\nnr_sv 1 1\nSV\n"
    Path("model").write_text(head + "1 1:1\n-1 1:-1\n")
    Path("data").write_text("1 1:0\n")
    assert command("predict data model").out.split() == labels.split()[1:]
    assert svmkit.load("model").predict([[0]]).tolist() == [int(labels.split()[1])]


def test_sequences_keep_their_names(command):
    pytest.importorskip("svmkit_strings")
    Path("a.fa").write_text(">sp|P1|A first yes\nAAAAC\n>=b no\nGGGTT\n>c yes\nAAACA\n")
    command("train --kernel spectrum a.fa model")
    rows = [line.split("\t") for line in command("predict --decision-values a.fa model").out.splitlines()]
    assert [(name, float(value) > 0) for name, value in rows] == [("sp|P1|A", True), ("'=b", False), ("c", True)]
    for _ in range(2):
        command("predict --decision-values --table a.fa model out")
    assert list(pd.read_csv("out")) == ["name", "prediction", "decision_value"]


@pytest.mark.parametrize("y", [2 * TWO - 1, np.array([7, 2, 5])[(THREE - THREE[0]) % 3]])
def test_probabilities_come_in_the_order_of_svm_predict(y, command):
    svmutil.svm_save_model("model", svmutil.svm_train(y, X, "-q -b 1"))
    theirs = svmutil.svm_load_model("model")
    labels, _, probabilities = svmutil.svm_predict(y, X, theirs, "-q -b 1")
    datasets.write("data", X, y)
    header, *lines = command("predict -b 1 data model").out.splitlines()
    assert theirs.get_labels() != sorted(theirs.get_labels())
    assert header.split() == ["labels", *map(str, theirs.get_labels())]
    assert_array_equal(np.loadtxt(lines)[:, 0], labels)
    assert_allclose(np.loadtxt(lines)[:, 1:], probabilities, atol=1e-5)


@pytest.mark.parametrize("flags", ["", "--keep 1", "--decision-values --table"])
@pytest.mark.parametrize(("output", "fault"), [("none/out", "no such folder"), ("notes", "would be overwritten")])
def test_the_output_is_checked_before_the_data_is_read(flags, output, fault, command):
    svmkit.save(svmkit.SVC().fit(X, TWO), "model")
    Path("notes").write_text("Ann\t1.5\nBo\t2.25\n")
    assert fault in command(f"predict {flags} missing model {output}", status=1).err


@pytest.mark.parametrize(("label", "encoding"), [("猫", "utf-8"), ("é", "cp1252")])
def test_any_label_reaches_an_output_with_a_legacy_code_page(label, encoding, monkeypatch):
    svmkit.save(svmkit.SVC().fit([[0], [1]], ["a", label]), "model")
    Path("data").write_text("1:0\n1:1\n")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["predict", "data", "model"]) == 0
    assert sys.stdout.buffer.getvalue().decode(encoding).split() == ["a", label]


@pytest.mark.parametrize("line", ["{text}\t{label}", "{label},{text}", "{label};{text}", "{label}\t{text}\t7"])
def test_a_table_that_is_scored_as_lines_of_text_is_a_warning(line, command):
    pytest.importorskip("svmkit_strings")
    rows = [("spam", "Call now to win"), ("ham", "See you at lunch"), ("spam", "Win cash"), ("ham", "Lunch at noon")]
    Path("train").write_text("".join(f"{label}\t{text}\n" for label, text in rows))
    Path("new").write_text("".join(line.format(label=label, text=text) + "\n" for label, text in rows))
    command("train --kernel spectrum train model")
    assert "--format table" not in command("predict train model").err
    assert "--format table" in command("predict new model").err
