"""Models pass between svmkit and LIBSVM in both directions."""

import random
from pathlib import Path

import datasets
import numpy as np
import pytest
import reference
from libsvm import svm, svmutil
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import svmkit

KINDS = [(0, 2), (0, 5), (1, 2), (1, 3), (2, 1), (3, 0), (4, 0)]  # -s, and the number of classes
KERNELS = ["-t 0", "-t 1 -d 2 -r 1", "-t 2", "-t 3 -g 0.02 -r -0.5"]
PROBES = np.random.default_rng(1).normal(0, 2, (600, 4))


def data(classes):
    X, y = datasets.classes(120, count=classes) if classes else datasets.curve(120)
    return X + 1, np.array([7, -2, 30, 4, 0])[y] if classes else y


def peers(peer, X, is_kernel=False):
    """Not through svmutil.svm_predict, which overruns its buffer on nu-SVC with several classes."""
    rows = X if isinstance(X, list) else reference.dense(X)
    return [svm.libsvm.svm_predict(peer, svm.gen_svm_nodearray(row, isKernel=is_kernel)[0]) for row in rows]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("kind", "classes"), KINDS)
def test_libsvms_model_predicts_the_same_here_and_when_written_back(kind, classes, kernel):
    X, y = data(classes)
    svmutil.svm_save_model("theirs", svmutil.svm_train(y, X, f"-s {kind} {kernel} -q"))
    peer, model = svmutil.svm_load_model("theirs"), svmkit.load("theirs")
    for probes in (PROBES, PROBES[:, :2], sparse.csr_matrix(np.c_[PROBES, PROBES[:, 0]])):
        assert_allclose(model.predict(probes), peers(peer, probes), atol=1e-9)
    svmkit.save(model, "own")
    assert_array_equal(svmkit.load("own").predict(PROBES[:, :3]), model.predict(PROBES[:, :3]))


@pytest.mark.parametrize("kernel", reference.KERNELS)
@pytest.mark.parametrize(("kind", "classes"), KINDS)
def test_our_model_predicts_the_same_in_libsvm(kind, classes, kernel):
    cls = [svmkit.SVC, svmkit.NuSVC, svmkit.OneClassSVM, svmkit.SVR, svmkit.NuSVR][kind]
    model = cls(kernel=kernel, **reference.KERNELS[kernel], **({"nu": 0.8} if kind == 1 else {})).fit(*data(classes))
    svmkit.save(model, "ours", format="libsvm")
    assert_allclose(peers(svmutil.svm_load_model("ours"), PROBES), model.predict(PROBES), atol=1e-9)


def assert_same_through_every_format(probes, probabilities=False):
    peer = svmutil.svm_load_model("theirs")
    expected = peers(peer, probes)
    svmkit.save(svmkit.load("theirs"), "own")
    svmkit.save(svmkit.load("own"), "back", format="libsvm")
    assert_array_equal(peers(svmutil.svm_load_model("back"), probes), expected)
    for model in map(svmkit.load, ("theirs", "own", "back")):
        if probabilities:
            likeliest, _, chances = svmutil.svm_predict([], probes, peer, "-b 1 -q")
            assert_allclose(model.predict_proba(probes), np.array(chances)[:, np.argsort(peer.get_labels())], atol=1e-9)
            assert_array_equal(model.predict(probes), likeliest)
            model.set_params(probability=False)
        assert_array_equal(model.predict(probes), expected)


@pytest.mark.parametrize("flags", ["-c 30", "-c 30 -b 1", "-s 1 -t 0"])
@pytest.mark.parametrize("labels", [[3], [1, 0], [0, 1], [7, -2, 30, 4], [4, 9, 1, 0, 5]], ids=str)
def test_tied_votes_and_probabilities_survive_saving(labels, flags):
    noise = np.random.default_rng(0).normal(size=(60, 4))
    svmutil.svm_save_model("theirs", svmutil.svm_train(np.resize(labels, 60), noise, f"{flags} -q"))
    assert_same_through_every_format(PROBES, "-b" in flags)


@pytest.mark.parametrize("labels", [[1, 0], [0, 1], [2, 0, 1], [1, 2, 0], [3, 1, 0, 2]], ids=str)
@pytest.mark.parametrize("flags", ["-t 0", "-t 1 -d 0", "-t 0 -w0 0", "-t 0 -s 1 -n 1", "-t 0 -s 2", "-s 2 -n 1"])
def test_decision_values_of_zero_and_degenerate_problems(labels, flags):
    grid = np.indices([3] * 4).reshape(4, -1).T - 1.0
    for X in (np.eye(4)[: len(labels)], np.zeros((len(labels), 4))):
        svmutil.svm_save_model("theirs", svmutil.svm_train(np.array(labels), X, f"{flags} -q"))
        assert_same_through_every_format(grid)


@pytest.mark.parametrize(("y", "flags"), [([5, 5], "-b 1"), ([5, 5], "-t 4"), ([4, 6], "-s 3 -p 9")])
def test_the_commands_take_a_model_without_support_vectors(command, y, flags):
    problem = svmutil.svm_problem(y, [{0: 1, 1: 1, 2: 0.5}, {0: 2, 1: 0.5, 2: 1}], isKernel=True)
    svmutil.svm_save_model("theirs", svmutil.svm_train(problem, f"{flags} -q"))
    Path("test").write_text("5 1:1 2:3\n5 1:2\n")
    assert command("predict test theirs").out == "5\n5\n"
    assert "Support vectors: 0" in command("inspect theirs").out
    if "-b" in flags:
        assert command("predict -b 1 test theirs").out == "labels 5\n5 1\n5 1\n"


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("classes", [2, 4])
def test_probabilities_in_both_directions(command, classes, sign):
    X, y = data(classes)
    svmutil.svm_save_model("theirs", svmutil.svm_train(sign * y, X, "-b 1 -q"))
    svmkit.save(svmkit.SVC(probability=True, random_state=0).fit(X, sign * y), "ours", format="libsvm")
    datasets.write("probes", PROBES, np.zeros(600))
    for name in ("theirs", "ours"):
        peer = svmutil.svm_load_model(name)
        expected = np.array(svmutil.svm_predict([], PROBES, peer, "-b 1 -q")[2])[:, np.argsort(peer.get_labels())]
        assert_allclose(svmkit.load(name).predict_proba(PROBES), expected, atol=5e-3)
        assert_array_equal(np.array(command(f"predict probes {name}").out.split(), float), peers(peer, PROBES))


def test_the_command_counts_features_that_the_support_vectors_lack(command):
    X, y = data(0)
    svmutil.svm_save_model("theirs", svmutil.svm_train(y, X, "-s 3 -q"))
    Path("test").write_text("0 0:1 2:1\n0 1:1 9:2\n")
    expected = peers(svmutil.svm_load_model("theirs"), [{8: 1, 2: 1}, {1: 1, 9: 2}])
    assert_allclose(np.array(command("predict test theirs").out.split(), float), expected)


def test_a_precomputed_kernel_in_both_directions():
    X, y = data(3)
    K = reference.gram(X, X, gamma=0.3)
    rows = [dict(enumerate([k + 1, *row])) for k, row in enumerate(K)]
    svmutil.svm_save_model("theirs", svmutil.svm_train(svmutil.svm_problem(y, rows, isKernel=True), "-t 4 -q"))
    svmkit.save(svmkit.SVC(kernel="precomputed").fit(K, y), "ours", format="libsvm")
    for name in ("theirs", "ours"):
        assert_array_equal(svmkit.load(name).predict(K), peers(svmutil.svm_load_model(name), rows, is_kernel=True))


@pytest.mark.parametrize(
    ("model", "y", "reason"),
    [
        (svmkit.SVC(), ["a", "b"], "labels are whole numbers"),
        (svmkit.SVC(), [0, 2**40], "labels are whole numbers"),
        (svmkit.SVC(scale="minmax"), [0, 1], "hold no scaling"),
        (svmkit.SVC(kernel=lambda A, B: A @ B.T), [0, 1], "does not have the kernel"),
        (svmkit.SVR(), [[0, 1], [1, 0]], "one target"),
    ],
)
def test_what_libsvm_cannot_hold_is_refused_with_the_reason(model, y, reason):
    with pytest.raises(ValueError, match=f"cannot be written in LIBSVM's format: .*{reason}"):
        svmkit.save(model.fit(np.eye(2), y), "model", format="libsvm")
    assert not list(Path().iterdir())


@pytest.fixture
def text():
    X, y = data(3)
    svmkit.save(svmkit.SVC(kernel="poly", probability=True).fit(X[:12], y[:12]), "model", format="libsvm")
    return Path("model").read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_that_passed_through_an_editor(text, encoding):
    Path("edited").write_bytes(text.replace("\n", " \r\n").encode(encoding))
    assert_array_equal(svmkit.load("edited").decision_function(PROBES), svmkit.load("model").decision_function(PROBES))


def test_the_last_line_needs_no_line_end(text):
    Path("edited").write_text(text.rstrip())
    assert_array_equal(svmkit.load("edited").decision_function(PROBES), svmkit.load("model").decision_function(PROBES))


def test_a_last_line_that_looks_cut_short_is_a_warning():
    head = "svm_type nu_svr\nkernel_type linear\nnr_class 2\ntotal_sv 3\nrho 0\nSV\n"
    Path("model").write_text(head + "1 1:1 2:1\n1 1:2 2:2\n-2 1:3")
    with pytest.warns(UserWarning, match="may be truncated"):
        svmkit.load("model")


@pytest.mark.parametrize(
    ("start", "kind"),
    [("svm_type c_svc\nkernel_type gkm_esttrunc\nL 4\nk 3\n", "LS-GKM"), ("SVM-light Version V6.02\n", "SVMlight")],
)
def test_other_tools_models_are_refused_by_name(start, kind):
    Path("model").write_text(start)
    with pytest.raises(ValueError, match=kind):
        svmkit.load("model")


def test_every_truncation_before_the_last_line_is_refused(text):
    for end in range(8, text.rstrip().rindex("\n") + 2, 7):
        Path("model").write_text(text[:end])
        with pytest.raises(ValueError, match=r"^model:"):
            svmkit.load("model")


def test_mangled_models_load_or_are_refused_cleanly(text):
    chance, loaded = random.Random(0), 0
    for _ in range(600):
        words = text.replace("\n", " \n ").split(" ")
        words[chance.randrange(chance.choice([45, len(words)]))] = chance.choice(
            [
                "",
                "0",
                "1",
                "-1",
                "2",
                "nan",
                "1e99",
                "99999999999",
                "x",
                "\n",
                "SV",
                "0:1",
                "2147483646:1",
                "precomputed",
            ]
        )
        Path("model").write_text(" ".join(words).replace(" \n ", "\n"))
        try:
            model = svmkit.load("model")
        except ValueError as error:
            assert str(error).startswith("model:")
        else:
            loaded += 1
            assert len(model.classes_) == 3
    assert 20 < loaded < 500
