"""Pickles made by a release keep opening, and new ones name nothing private. The files are never made again."""

import json
import pickle
import pickletools
import subprocess
import sys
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

FOLDER = Path(__file__).parent / "pickles-0.1.0"
THEN = json.loads((FOLDER / "expected.json").read_text())
X = np.array(THEN["X"])


def release(version):
    return tuple(map(int, version.split(".")[:2]))


pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
OLDER = {name for name, version in THEN["libraries"].items() if release(metadata.version(name)) < release(version)}


def opened(name):
    if name.startswith("strings") and not find_spec("svmkit_strings"):
        pytest.skip("it needs svmkit-strings")
    if OLDER and name.startswith(("search", "comparison")):
        pytest.skip(f"it holds objects of a later {' or '.join(sorted(OLDER))}")
    return joblib.load(FOLDER / name) if name.endswith("joblib") else pickle.loads((FOLDER / name).read_bytes())


def samples(kind):
    if kind in ("table", "from-libsvm"):
        found = json.loads((FOLDER.parent / "version-1" / f"{kind}.json").read_text())["X"]
        return pd.DataFrame(found) if isinstance(found, dict) else found
    return {"dense": X, "sparse": sparse.csr_array(X), "gram": X @ X.T, "strings": THEN["strings"]}[kind]


@pytest.mark.parametrize("name", THEN["cases"])
def test_an_old_pickle_works_as_it_did(name):
    old, then = opened(name), THEN["cases"][name]
    for found in old, pickle.loads(pickle.dumps(old)):
        if "types" in then:
            assert [type(each).__name__ for each in found] == then["types"]
            assert all(repr(clone(each)) == repr(each) for each in found if hasattr(each, "get_params"))
            continue
        rows = samples(then["X"])
        for method, expected in then["results"].items():
            assert getattr(found, method)(rows).ravel().tolist() == pytest.approx(expected, abs=1e-10)
        assert clone(found).get_params().keys() == found.get_params().keys()
        if "y" in then:
            method = "decision_function" if "decision_function" in then["results"] else "predict"
            again = getattr(found.fit(rows, then["y"]), method)(rows)
            assert again.ravel().tolist() == pytest.approx(then["results"][method], abs=0.01)


@pytest.mark.parametrize("name", THEN["cases"])
def test_a_new_pickle_names_only_public_classes(name):
    named = [
        text.split() for code, text, _ in pickletools.genops(pickle.dumps(opened(name), 2)) if code.name == "GLOBAL"
    ]
    ours = [(module, each) for module, each in named if module.partition(".")[0] == "svmkit"]
    assert ours
    for module, each in ours:
        assert module in ("svmkit", "svmkit.kernels", "svmkit.selectors", "svmkit.losses")
        assert each in import_module(module).__all__


@pytest.mark.parametrize("name", ["scale.pickle", "kernels.pickle"])
def test_a_pickle_may_be_the_first_to_import_svmkit(name):
    code = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))"
    subprocess.run([sys.executable, "-c", code, FOLDER / name], check=True)


@pytest.mark.parametrize("value", [svmkit.SVC(), svmkit.kernels.RBF(), svmkit.SearchCV(None), svmkit.Comparison(0, {})])
def test_a_newer_pickle_is_refused(value, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pickling, "VERSION", pickling.VERSION + 1)
        newer = pickle.dumps(value)
    with pytest.raises(ValueError, match="upgrade svmkit"):
        pickle.loads(newer)
