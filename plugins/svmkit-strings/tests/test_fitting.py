"""String kernels in estimators, files and the command line."""

import json
import lzma
import os
import shlex
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import svm
from sklearn.model_selection import GridSearchCV

import svmkit
from svmkit.cli import main
from svmkit_strings import GappedKmer, Spectrum

PLUGIN = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("SVMKIT_DATA", PLUGIN.parents[2] / "shared" / "data"))
KERNELS = ["spectrum", "mismatch", "gapped-kmer", "subsequence", "weighted-degree"]


def planted(count, classes=2, length=30):
    """Random DNA, with a motif for each class but the first."""
    bases = np.frombuffer(b"ACGT", "S1")[np.random.default_rng(0).integers(4, size=(count, length))]
    strings, y = [row.tobytes().decode() for row in bases], np.arange(count) % classes
    return [
        s[:8] + ["", "GATTACAGAT", "CCGGCCGGTT"][k] + s[18 if k else 8 :] for s, k in zip(strings, y, strict=True)
    ], y


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("name", KERNELS)
def test_the_model_is_that_of_the_gram_matrix_and_survives_saving(name, classes, tmp_path):
    strings, y = planted(90, classes)
    strings[:2] = ["", "AC"]
    model = svmkit.from_config({"kernel": {"name": name}}).fit(strings[:60], y[:60])
    kernel = svmkit.from_config({"kernel": {"name": "scaled", "kernel": {"name": name}}}).kernel.adapt(strings, y + 1)
    K = kernel.block(kernel.prepare(strings), kernel.prepare(strings[:60]))
    expected = svm.SVC(kernel="precomputed", tol=1e-9).fit(K[:60], y[:60]).decision_function(K)
    svmkit.save(model, tmp_path / "model")
    loaded = svmkit.load(tmp_path / "model")
    assert_allclose(loaded.decision_function(strings), expected, atol=1e-5)
    assert loaded.support_vectors_.tolist() == [strings[row] for row in model.support_]


@pytest.mark.parametrize("block_size", [16, "all"])
@pytest.mark.parametrize("selector", ["platt", "mvp", "second-order"])
@pytest.mark.parametrize("loss", ["c-svc", "squared-hinge", "nu-svc", "epsilon-svr", "nu-svr", "one-class"])
def test_every_loss_and_selector(loss, selector, block_size):
    (strings, y), config = planted(50), {"loss": loss, "kernel": {"name": "spectrum", "k": 2}}
    best = svmkit.from_config(config).fit(strings, y).reports_[0].objective
    model = svmkit.from_config(config | {"selector": selector, "solver": {"block_size": block_size, "tol": 1e-6}})
    assert model.fit(strings, y).reports_[0].objective == pytest.approx(best, rel=1e-4)


def test_a_search_finds_the_motif():
    search = GridSearchCV(svmkit.SVC(kernel=Spectrum()), {"kernel__k": [1, 5]}).fit(*planted(100))
    assert (search.best_params_, search.best_score_ > 0.95) == ({"kernel__k": 5}, True)


def test_the_thread_count_changes_no_bit():
    one, many = (svmkit.SVC(kernel=GappedKmer(6, 4), n_jobs=count).fit(*planted(700)) for count in (1, -1))
    assert_array_equal(one.dual_coef_, many.dual_coef_)


def test_fifty_thousand_sequences_need_no_gram_matrix():
    strings, y = planted(50_000)
    tracemalloc.start()
    model = svmkit.SVC(kernel=Spectrum(5), cache_size=20).fit(strings, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.score(strings, y) > 0.99
    assert peak < 50e6


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        assert main([str(word) for word in words]) == status
        return capsys.readouterr()

    return run


STRINGS, Y = planted(40)
LABELS = np.array(["free", "bound"])[Y]
ROWS = list(zip(LABELS, STRINGS, strict=True))
FORMS = {
    "labels.fa": "".join(f">{label}\n{s}\n" for label, s in ROWS),
    "wrapped.fa": "\ufeff" + "".join(f">s{s[:5]}|{k}\r\n{s[:9].lower()}\r\n{s[9:]}\r\n\r\n" for k, s in ROWS),
    "fields.fa": "".join(f">seq label={label} mouse\n{s}\n" for label, s in ROWS),
    "tabs.txt": "".join(f"{label}\t{s}\n" for label, s in ROWS),
    "spaces.txt": "".join(f"{label} {s}\n\n" for label, s in ROWS),
    "table.csv": "sequence,label\n" + "".join(f"{s},{label}\n" for label, s in ROWS),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form_of_file_gives_the_same_model(run, name):
    Path(name).write_bytes(lzma.compress(FORMS[name].encode()))
    run("train", "-t", "spectrum", "--set", "kernel.k=4", name, "model")
    expected = svmkit.SVC(kernel=Spectrum(4)).fit(STRINGS, LABELS)
    assert_array_equal(svmkit.load("model").dual_coef_, expected.dual_coef_)
    out, err = run("predict", name, "model")
    assert (out.split(), "Accuracy = 100%" in err) == (LABELS.tolist(), True)


def test_a_file_for_each_class_and_new_data_without_labels(run):
    Path("classes").mkdir()
    for label in ("free", "bound"):
        Path(f"classes/{label}.fa").write_text("".join(f">id{s}\n{s}\n" for k, s in ROWS if k == label))
    Path("plain.txt").write_text("\n".join(STRINGS))
    for data in (["classes"], ["classes/free.fa", "classes/bound.fa"], ["free=classes/free.fa", "classes/bound.fa"]):
        run("train", "-t", "spectrum", "--set", "kernel.k=5", *data, "model")
        assert run("predict", "plain.txt", "model") == ("\n".join([*LABELS, ""]), "")
    assert run("predict", "classes/bound.fa", "model") == ("bound\n" * 20, "")
    assert "Accuracy = 100%" in run("predict", "classes", "model").err
    assert "name the MODEL" in run("train", "-t", "spectrum", "classes/free.fa", "classes/bound.fa", status=1).err
    assert "a file for each class" in run("train", "-t", "spectrum", "classes/free.fa", "model", status=1).err
    assert "need a kernel for them" in run("train", "classes/free.fa", "model", status=1).err


@pytest.mark.parametrize(
    ("example", "arguments", "score", "least"),
    [
        ("binding-sites", ["EP300.train.fasta.xz", "EP300.test.fasta.xz"], "auc", 0.9904),
        ("protein-families", ["1.1.train.fasta.xz", "1.1.test.fasta.xz"], "auc", 0.7),
        ("spam", ["SMSSpamCollection"], "accuracy", 0.98),
    ],
)
def test_the_examples(run, example, arguments, score, least):
    train, *test = (DATA / "strings" / name for name in arguments)
    if not train.exists():
        (pytest.fail if os.environ.get("CI") and str(DATA) != "none" else pytest.skip)(f"there is no {train}")
    command = ["train", "--json", "--config", PLUGIN / "examples" / f"{example}.toml", train]
    out = run(*command, *(["model"] if test else ["-v", 3])).out
    assert json.loads(run("predict", "--json", *test, "model").out if test else out)[score] > least


@pytest.mark.parametrize("flags", [[], ["--target", "type"], ["--target", "type", "--columns", "text"]])
def test_the_advice_for_a_table_of_texts_gives_a_good_model(tmp_path, monkeypatch, capsys, flags):
    monkeypatch.chdir(tmp_path)
    lines = [f"spam,win a free prize now {k}\nham,see you at lunch today {k}\n" for k in range(60)]
    (tmp_path / "my texts.csv").write_text("type,text\n" + "".join(lines))
    main(["train", *flags, "my texts.csv", "model"])
    advice = capsys.readouterr().err
    assert "svmkit-strings" in advice
    assert main(shlex.split(advice.partition("To train: svmkit ")[2].splitlines()[0])) == 0
    assert svmkit.load("text.model").predict(["a free prize", "lunch today"]).tolist() == ["spam", "ham"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("stray", ["MKVLAWHEEPQRSTLLIF", "see you at noon"])
def test_a_model_of_dna_warns_of_other_strings(stray):
    model = svmkit.SVC(kernel="spectrum").fit(["ACGTACGT", "GGGGCCCC"], [0, 1])
    model.predict(["acgNNNNNNNNNN", "ACGTRY", ""])
    with pytest.warns(UserWarning, match=f"most letters of '{stray}'"):
        model.predict(["ACGT", stray])
