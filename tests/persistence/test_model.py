"""A saved model comes back whole, and a damaged file is refused."""

import io
import json
import pickle
import random
import warnings
import zipfile
from functools import partial, reduce
from itertools import product
from operator import getitem

import datasets
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.exceptions import NotFittedError

import svmkit

X, Y = datasets.classes(60, count=3)
CASES = {
    "two classes": (svmkit.SVC(C=np.inf, gamma=5.0), X, Y == 1),
    "probabilities": (svmkit.SVC(probability=True, class_weight={"=b": 2}), X, np.array(["é", "=b", "007"])[Y]),
    "frame": (svmkit.NuSVC(kernel="poly"), pd.DataFrame(X, columns=list("abcd")), pd.Series(Y).map(str)),
    "sparse": (svmkit.SVC(kernel="linear"), sparse.csr_matrix(datasets.thinned(X)), Y),
    "float32": (svmkit.NuSVR(kernel=svmkit.kernels.Sigmoid(0.1)), X.astype("f4"), Y),
    "precomputed": (svmkit.SVC(kernel="precomputed"), X @ X.T, Y),
    "two targets": (svmkit.SVR(selector=svmkit.selectors.Platt(3)), X, X[:, :2]),
    "no support": (svmkit.SVR(epsilon=9), X, Y),
    "novelty": (svmkit.OneClassSVM(), X, None),
}


@pytest.mark.parametrize("case", CASES)
def test_a_model_comes_back_whole(case, tmp_path):
    model, X, y = CASES[case]
    svmkit.save(model.fit(X, y), tmp_path / "model")
    loaded = svmkit.load(tmp_path / "model")
    assert (type(loaded), loaded.to_config(), vars(loaded).keys()) == (
        type(model),
        model.to_config(),
        vars(model).keys(),
    )
    for name, value in vars(model).items():
        if name.endswith("_"):
            unpack = (lambda each: each.toarray()) if sparse.issparse(value) else np.asarray
            assert_array_equal(unpack(getattr(loaded, name)), unpack(value), strict=True)
    for method in ("predict", "decision_function", "predict_proba"):
        if hasattr(model, method):
            assert_array_equal(getattr(loaded, method)(X), getattr(model, method)(X))


@pytest.fixture
def path(tmp_path):
    svmkit.save(svmkit.SVC(probability=True, random_state=0).fit(X, Y), tmp_path / "model")
    return tmp_path / "model"


def rewrite(path, change=lambda document: None, **members):
    with zipfile.ZipFile(path) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(contents["model.json"])
    change(document)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (contents | {"model.json": json.dumps(document)} | members).items():
            archive.writestr(name, content)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda document: document.update(version=99), "format version 99.*upgrade svmkit"),
        (lambda document: document["expansion"]["kernel"].update(name="spline"), 'not installed.*"spline"'),
        (lambda document: document["features"].update(n_features_in_=9), '"vectors" is invalid'),
        (lambda document: document.update(estimator="eval"), "damaged"),
        (lambda document: document.pop("classes"), "'classes' is missing"),
    ],
)
def test_an_altered_document_is_refused(path, change, message):
    rewrite(path, change)
    with pytest.raises(ValueError, match=f"model: .*{message}"):
        svmkit.load(path)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("loading ran code from the file",)


def npy(write, *arguments):
    write(file := io.BytesIO(), *arguments)
    return file.getvalue()


@pytest.mark.parametrize(
    ("member", "message"),
    [
        (npy(np.save, np.array([Trap()])), "not a plain array"),
        (
            npy(np.lib.format.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": (2**40,)}),
            "size",
        ),
        (bytes(10**7), "expand to over 200 times"),
    ],
    ids=["pickle", "false size", "huge"],
)
def test_a_member_runs_no_code_and_claims_no_memory(path, member, message):
    rewrite(path, **{"0.npy": member})
    with pytest.raises(ValueError, match=message):
        svmkit.load(path)


@pytest.mark.parametrize("content", [b"", b"1 1:2\n", pickle.dumps(Trap())])
def test_another_kind_of_file_is_refused(path, content):
    path.write_bytes(content)
    with pytest.raises(ValueError, match="not a model file"):
        svmkit.load(path)


def test_random_damage_is_refused_or_harmless(path):
    whole, expected, chance = path.read_bytes(), svmkit.load(path).predict_proba(X), random.Random(0)
    entry = whole.index(b"PK\x01\x02")
    # The first member's flags and compression method, and then anything.
    edits = [(entry + 8, 1 << bit) for bit in range(8)] + [(entry + 10, method) for method in (1, 8, 12, 14, 93, 99)]
    edits += [(at, whole[at] ^ 1 << chance.randrange(8)) for at in chance.sample(range(len(whole)), 200)]
    spoilt = [whole[:at] + bytes([byte]) + whole[at + 1 :] for at, byte in edits]
    refused = 0
    for content in spoilt + [whole[:end] for end in chance.sample(range(len(whole)), 100)]:
        path.write_bytes(content)
        try:
            loaded = svmkit.load(path)
        except ValueError as error:
            refused += str(error).startswith(str(path))
        else:
            assert_array_equal(loaded.predict_proba(X), expected)
    assert refused > 250


@pytest.mark.parametrize("stray", [b"(", b"'", b"\0", b"\n"])
def test_a_mangled_array_header_is_refused(path, stray):
    rewrite(path, **{"0.npy": npy(np.save, np.arange(3)).replace(b"}", stray)})
    with pytest.raises(ValueError, match="damaged"):
        svmkit.load(path)


def places_in(node, trail=()):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield (*trail, key)
        yield from places_in(node[key], (*trail, key))


@pytest.mark.parametrize("case", [*CASES, "table"])
def test_a_document_with_any_value_replaced_is_refused_or_usable(path, command, case):
    if case == "table":
        X = pd.DataFrame({"a": np.sin(range(12)), "b": list("uvw") * 4, "y": [1, 2] * 6})
        X.to_csv("table.csv", index=False)
        command("train --force table.csv", path)
    else:
        model, X, y = CASES[case]
        svmkit.save(model.fit(X, y), path)
    whole, chance = path.read_bytes(), random.Random(0)
    strays = [None, -1, 0, 2**70, 0.5, "x", "scale", [], [[1]], {}, {"type": "float", "value": "nan"}, ...]
    strays += [{"type": "array", "member": f"{k}.npy"} for k in (0, 1, 5)] + [{"type": "objects", "items": [[], 1, 2]}]
    with zipfile.ZipFile(path) as archive:
        edits = list(product(places_in(json.loads(archive.read("model.json"))), strays))

    def spoil(document, trail, stray):
        node = reduce(getitem, trail[:-1], document)
        node.pop(trail[-1]) if stray is ... else node.__setitem__(trail[-1], stray)

    for trail, stray in chance.sample(edits, 100):
        path.write_bytes(whole)
        rewrite(path, partial(spoil, trail=trail, stray=stray))
        try:
            loaded = svmkit.load(path)
        except ValueError as error:
            assert str(error).startswith(str(path))
        else:
            with warnings.catch_warnings(action="ignore"):
                assert len(loaded.predict(X)) == X.shape[0]


@pytest.mark.parametrize(
    ("model", "error", "message"),
    [
        (svmkit.SVC(), NotFittedError, "not fitted"),
        (svmkit.SVC(kernel=lambda A, B: A @ B.T).fit(X, Y), ValueError, "function cannot be saved"),
        (svmkit.SVC(kernel=type("Mine", (svmkit.kernels.RBF,), {})()).fit(X, Y), ValueError, "no registered name"),
    ],
)
def test_a_failed_save_leaves_the_old_file_whole(path, model, error, message):
    before = path.read_bytes()
    with pytest.raises(error, match=message):
        svmkit.save(model, path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])
