"""The command line on LIBSVM-format data."""

import gzip
import io
import json
import subprocess
import sys
from pathlib import Path

import datasets
import numpy as np
import pytest
import reference
from libsvm import svmutil
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import svm
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

import svmkit

X, Y = datasets.classes(90)
Y = 2 * Y - 1


@pytest.fixture(autouse=True)
def _data(_in_an_empty_folder):
    datasets.write("data", X, Y)


def numbers(text):
    return np.array(text.split(), float)


@pytest.mark.parametrize(
    "flags",
    [
        "-g 0.25",
        "-s 0 -t 0 -c 3 -m 10 -h 0",
        "-t 1 -d 2 -g 0.5 -r 1e-2",
        "-t 3 -g 0.01 -r -5e-1",
        "-g 0 -w-1 5 -w+1 0.5",
        "-s 1 -n 0.3 -g 1",
        "-s 2 -n 0.2 -g 0.1",
        "-s 3 -p 0.3 -c 2 -g 0.1",
        "-s 4 -n 0.3 -c 2 -g 0.1",
    ],
)
def test_svm_trains_flags_mean_the_same(command, flags):
    command(f"train {flags} -e 1e-8 -q data model")
    peer = svmutil.svm_train(Y, X, f"{flags} -e 1e-8 -q")
    datasets.write("test", X + 0.1, Y)
    assert_allclose(
        numbers(command("predict test model").out), svmutil.svm_predict([], X + 0.1, peer, "-q")[0], atol=1e-4
    )


def test_long_names_a_config_and_short_flags_agree(command):
    Path("svm.toml").write_text('[loss]\nc = 7\n[kernel]\nname = "sigmoid"\ncoef0 = 2\n[selector]\nname = "mvp"')
    command("train -t 1 -d 2 -c 7 -r 2 --selector mvp -w1 2 data short")
    command("train data --kernel poly --set kernel.degree=2 long --config svm.toml --class-weight 1=2")
    assert svmkit.load("long").to_config() == svmkit.load("short").to_config()
    assert svmkit.load("long").get_params()["coef0"] == 2


@pytest.mark.parametrize(
    ("name", "flags", "accuracy"),
    [
        ("svmguide1", "-g 0.25", "66.925%"),
        ("svmguide1", "-c 2 -g 2 --scale minmax", "96.875%"),
        ("svmguide3", "-g auto", "2.43902%"),
        ("svmguide3", "-g auto --scale minmax", "12.1951%"),
        ("svmguide3", "-c 128 -g 0.125 --scale minmax", "87.8049%"),
    ],
)
def test_the_practical_guides_results(command, name, flags, accuracy):
    command(f"train {flags}", datasets.public(f"{name}.svm.xz"), "model")
    assert f"Accuracy = {accuracy} (" in command("predict", datasets.public(f"{name}.t.svm.xz"), "model", "out").out


def test_the_guides_scaled_svmguide1_differs_by_one_row_that_lies_within_tol_of_the_boundary(command):
    """The guide has 3,846 right, from LIBSVM stopped at tol 1e-3. At the optimum LIBSVM too gets 3,845."""
    (X, y), (new, truth) = datasets.load("svmguide1"), datasets.load("svmguide1.t")
    peer = make_pipeline(MinMaxScaler((-1, 1)), svm.SVC(gamma=0.25, tol=1e-9)).fit(X, y)
    assert np.count_nonzero(peer.predict(new) == truth) == 3845
    assert np.count_nonzero(np.abs(peer.decision_function(new)) < 1e-3) == 1
    for flags, right in [("", (3845, 3846)), ("-e 1e-6", (3845,))]:
        command(f"train -g auto --scale minmax {flags}", datasets.public("svmguide1.svm.xz"), "model")
        assert (
            json.loads(command("predict --json", datasets.public("svmguide1.t.svm.xz"), "model").out)["correct"]
            in right
        )


def test_cross_validation_scores_held_out_rows_and_saves_nothing(command):
    assert command("train -v 90 -g 50 data").out.startswith("Cross Validation Accuracy = ")
    assert json.loads(command("train -v 5 -g 50 --json data").out)["accuracy"] < 0.8
    assert json.loads(command("train -v 5 --json data").out)["accuracy"] >= 0.8
    assert "Cross Validation Mean squared error" in command("train -v 5 -s 3 data").out
    assert list(Path().iterdir()) == [Path("data")]


def test_probabilities_are_written_as_svm_predict_writes_them(command):
    command("train -b 1 data")
    header, body = command("predict -b 1 data data.model").out.split("\n", 1)
    model = svmkit.load("data.model")
    assert header == "labels -1 1"
    assert_allclose(numbers(body).reshape(-1, 3), np.c_[model.predict(X), model.predict_proba(X)], atol=1e-6)


def test_scores_appear_only_with_labels_and_never_among_the_predictions(command):
    assert command("train -q data model") == ("", "")
    Path("bare").write_text("".join(line.split(" ", 1)[1] for line in Path("data").read_text().splitlines(True)))
    labelled, bare = command("predict data model"), command("predict bare model")
    assert (bare.out, bare.err) == (labelled.out, "")
    assert f"({np.sum(numbers(bare.out) == Y)}/90)" in labelled.err
    scores = json.loads(command("predict --json data model").out)
    assert (scores["accuracy"], len(scores["predictions"])) == (np.mean(numbers(bare.out) == Y), 90)


def test_compressed_standard_input(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(Path("data").read_bytes()))))
    command("train - model")
    assert_allclose(svmkit.load("model").decision_function(X), svmkit.SVC().fit(X, Y).decision_function(X), atol=1e-8)


def test_the_model_keeps_the_base_and_the_width(command):
    Path("train").write_text("1 0:1 1:0\n1 0:1\n2 1:1\n2 1:1 2:0.1\n3 2:1\n3 2:2\n")
    Path("test").write_text("2 1:1\n3 2:1 7:0.1\n")
    command("train -t 0 -c 10 train model")
    out, err = command("predict test model")
    assert out == "2\n3\n"
    assert "ignored 1 value of features outside the model's indices, 0 to 2" in err


def test_fractions_are_classes(command):
    datasets.write("data", X, np.where(Y > 0, 0.9, 0.2))
    command("train -w0.9 1 data model")
    expected = np.where(svmkit.SVC().fit(X, Y).predict(X) > 0, 0.9, 0.2)
    assert_array_equal(numbers(command("predict data model").out), expected)
    assert_array_equal(svmkit.load("model").predict(X), expected)


def test_a_continuous_target_is_regression(command):
    datasets.write("data", *datasets.curve())
    assert "so this is regression" in command("train data model").err
    assert "R2 = 0.9" in command("predict data model out").out


@pytest.mark.parametrize("model_format", ["svmkit", "libsvm"])
def test_a_precomputed_kernel_on_some_of_its_rows(command, model_format):
    K = reference.gram(X, X, gamma=0.3)
    lines = [f"{Y[i]} 0:{i + 1} " + " ".join(f"{j + 1}:{v}" for j, v in enumerate(K[i])) for i in range(90)]
    Path("some").write_text("\n".join(lines[::-2]))
    Path("all").write_text("\n".join(lines))
    command(f"train -t 4 --model-format {model_format} some model")
    assert_array_equal(
        numbers(command("predict all model").out), svmkit.SVC(gamma=0.3).fit(X[::-2], Y[::-2]).predict(X)
    )


@pytest.mark.parametrize("scale", ["none", "standard", "minmax"])
def test_the_highest_index_needs_no_memory(command, scale):
    Path("wide").write_text("1 1:1 2147483646:1\n-1 1:1 5:1\n")
    command(f"train --scale {scale} wide model")
    assert command("predict wide model").out == "1\n-1\n"


def test_inspect_reports_the_margin_the_gap_and_the_bound(command):
    Path("data").write_text("-1 1:0\n-1 1:-1\n1 1:3\n1 1:5\n")
    for model_format in ("libsvm", "svmkit"):
        command(f"train -t 0 -c 10 --model-format {model_format} data model")
        facts = json.loads(command("inspect --json model").out)
        assert facts["problems"][0]["margin"] == pytest.approx(1.5)
    (problem,) = facts["problems"]
    assert (problem["free_support_vectors"], problem["bounded_support_vectors"], problem["stop"]) == (2, 0, "converged")
    assert (facts["leave_one_out_bound"], problem["duality_gap"]) == (0.5, pytest.approx(0, abs=1e-9))
    text = command("inspect model").out
    assert all(part in text for part in ("C = 10", 'name = "linear"', "at most 50.00%", "Margin", "converged"))


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("train missing model", 1, "missing: No such file"),
        ("train broken model", 1, 'broken:2: "2:."'),
        ("train unindexed model", 1, 'unindexed:1: "0.5" is not INDEX:VALUE'),
        ("train one model", 1, "one: y has only one class"),
        ("train -c 0 data model", 1, "C must be a number greater than 0"),
        ("train -s 7 data model", 1, "--loss 7 is unknown"),
        ("train --selector plat data model", 1, 'did you mean "platt"'),
        ("train --scale min-max data model", 1, 'did you mean "minmax"'),
        ("train -v 1 data", 1, "-v must be a whole number of at least 2"),
        ("train -t 4 data model", 1, "needs the number of its own column"),
        ("train data data", 1, "would be overwritten"),
        ("train data one", 1, "one: this is not a model file, and would be overwritten"),
        ("train data nowhere/model", 1, "no such folder"),
        ("train --scale minmax --model-format libsvm data model", 1, "hold no scaling"),
        ("predict data broken", 1, "broken: this is not a model file"),
        ("train --gama 1 data model", 2, 'did you mean "--gamma"'),
        ("trian data", 2, 'did you mean "train"'),
    ],
)
def test_a_mistake_gets_one_line(command, line, status, message):
    for name, text in {
        "broken": "1 1:1\n1 1:1 2:. 3:5\n",
        "unindexed": "1 0.5 0.3\n1 1:2\n",
        "one": "1 1:1\n1 1:2\n",
    }.items():
        Path(name).write_text(text)
    out, err = command(line, status=status)
    assert (out, message in err.splitlines()[-1], Path("model").exists()) == ("", True, False)


def test_a_flag_that_does_not_apply_is_reported(command):
    assert "-g is ignored, as it does not apply to linear" in command("train -t 0 -g 1 data model").err


def test_progress_is_shown_on_a_terminal(command, monkeypatch):
    assert "violation" not in command("train data model").err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "violation" in command("train data model").err


def test_help_loads_no_numerical_library():
    finished = subprocess.run([sys.executable, "-X", "importtime", "-m", "svmkit", "--help"], capture_output=True)
    assert b"predict" in finished.stdout
    assert b"numpy" not in finished.stderr
