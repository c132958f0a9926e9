"""Pickles made by a release keep opening, and new ones name nothing private. The files are never made again."""

import json
import pickle
import pickletools
import subprocess
import sys
from functools import cache
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone

import svmkit
from svmkit._utils import pickling

HERE = Path(__file__).parent
FIRST = HERE / "pickles-0.1.0"
SECOND = HERE / "pickles-format-2"
EXPECTED = {folder: json.loads((folder / "expected.json").read_text()) for folder in (FIRST, SECOND)}
CASES = {folder / name: case for folder, then in EXPECTED.items() for name, case in then["cases"].items()}
CASES |= {path: CASES[path.with_suffix(".pickle")] for path in sorted(SECOND.glob("*.joblib"))}
PLUGINS = {"strings": "svmkit_strings", "example-plugin": "svmkit_example"}
every_pickle = pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}/{path.name}")


def release(version):
    return tuple(map(int, version.split(".")[:2]))


pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@cache
def older_libraries(folder):
    then = EXPECTED[folder]["libraries"]
    return sorted(name for name, version in then.items() if release(metadata.version(name)) < release(version))


def opened(path):
    if path.stem in PLUGINS and not find_spec(PLUGINS[path.stem]):
        pytest.skip(f"it needs {PLUGINS[path.stem]}")
    if path.stem in ("search", "comparison") and (older := older_libraries(path.parent)):
        pytest.skip(f"it holds objects of a later {' or '.join(older)}")
    return joblib.load(path) if path.suffix == ".joblib" else pickle.loads(path.read_bytes())


def samples(folder, kind):
    if kind in ("table", "from-libsvm"):
        found = json.loads((HERE / "version-1" / f"{kind}.json").read_text())["X"]
        return pd.DataFrame(found) if isinstance(found, dict) else found
    then = EXPECTED[folder]
    if kind == "frame":
        return pd.DataFrame(then["frame"])
    X = np.array(then["X"])
    return {"dense": X, "sparse": sparse.csr_array(X), "gram": X @ X.T, "strings": then["strings"]}[kind]


@every_pickle
def test_an_old_pickle_works_as_it_did(path):
    old = opened(path)
    then = CASES[path]
    for found in old, pickle.loads(pickle.dumps(old)):
        if "types" in then:
            assert [type(each).__name__ for each in found] == then["types"]
            assert all(repr(clone(each)) == repr(each) for each in found if hasattr(each, "get_params"))
            for each, fields in zip(found, then.get("fields", []), strict=False):
                assert {name: np.asarray(getattr(each, name)).tolist() for name in fields} == fields
            if "iterations" in then:
                assert found[0].table.iterations.tolist() == then["iterations"]
            continue
        rows = samples(path.parent, then["X"])
        for method, expected in then["results"].items():
            assert getattr(found, method)(rows).ravel().tolist() == pytest.approx(expected, abs=1e-10)
        assert clone(found).get_params().keys() == found.get_params().keys()
        if "y" in then:
            method = "decision_function" if "decision_function" in then["results"] else "predict"
            again = getattr(found.fit(rows, then["y"]), method)(rows)
            assert again.ravel().tolist() == pytest.approx(then["results"][method], abs=0.01)


@every_pickle
def test_a_new_pickle_names_only_public_classes(path):
    values = [opened(path)]
    if "y" in CASES[path]:
        values.append(clone(values[0]).fit(samples(path.parent, CASES[path]["X"]), CASES[path]["y"]))
    named = [text.split() for code, text, _ in pickletools.genops(pickle.dumps(values, 2)) if code.name == "GLOBAL"]
    ours = [(module, each) for module, each in named if module.partition(".")[0] == "svmkit"]
    assert ours
    for module, each in ours:
        assert module in ("svmkit", "svmkit.kernels", "svmkit.selectors", "svmkit.losses")
        assert each in import_module(module).__all__


@pytest.mark.parametrize("name", ["scale.pickle", "kernels.pickle"])
def test_a_pickle_may_be_the_first_to_import_svmkit(name):
    code = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))"
    subprocess.run([sys.executable, "-c", code, FIRST / name], check=True)


@pytest.mark.parametrize("value", [svmkit.SVC(), svmkit.kernels.RBF(), svmkit.SearchCV(None), svmkit.Comparison(0, {})])
def test_a_newer_pickle_is_refused(value, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pickling, "VERSION", pickling.VERSION + 1)
        newer = pickle.dumps(value)
    with pytest.raises(ValueError, match="upgrade svmkit"):
        pickle.loads(newer)
