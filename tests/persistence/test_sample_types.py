"""Which samples of a kernel on objects a model file can hold."""

from collections import OrderedDict, namedtuple
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import svmkit


class SameText(svmkit.kernels.Kernel):
    accepts = "objects"

    def block(self, rows, columns):
        return np.array([[repr(a) == repr(b) for b in columns] for a in rows], float)


class Plugins:
    @svmkit.hookimpl
    def svmkit_kernels(self):
        return {"same-text": SameText}


@pytest.fixture(autouse=True)
def _registered():
    svmkit.register(plugins := Plugins())
    yield
    svmkit.unregister(plugins)


def fitted_on(sample):
    return svmkit.SVC(kernel=SameText()).fit([sample, "other"], [0, 1])


def reloaded(sample, folder):
    svmkit.save(fitted_on(sample), folder / "model")
    return svmkit.load(folder / "model").support_vectors_[0]


@pytest.mark.parametrize(
    "sample",
    [
        *("é", b"\0\xff", 2**70, 0.1, -np.inf, True, None),
        *([1, [2]], (1, "a"), {(0, 1): [b"x"], "type": None}),
        *(np.eye(2, dtype=kind) for kind in ("?", "i2", "u1", "f4", "U3", "S3", "m8[s]")),
        *(np.array(["2020-01-01"], "M8[D]"), np.array([1, "a"], object)),
    ],
    ids=lambda sample: str(getattr(sample, "dtype", type(sample).__name__)),
)
def test_a_sample_comes_back_unchanged(sample, tmp_path):
    assert repr(reloaded(sample, tmp_path)) == repr(sample)


@pytest.mark.parametrize(
    ("sample", "expected"),
    [(np.float32(0.5), 0.5), (namedtuple("Point", "x y")(1, 2), (1, 2)), (OrderedDict(a=1), {"a": 1})],
)
def test_a_sample_comes_back_as_the_plain_type(sample, expected, tmp_path):
    assert repr(reloaded(sample, tmp_path)) == repr(expected)


def test_a_sparse_sample_comes_back_as_csr(tmp_path):
    found = reloaded(sparse.coo_matrix([[0, 2], [3, 0]]), tmp_path)
    assert (type(found), found.toarray().tolist()) == (sparse.csr_array, [[0, 2], [3, 0]])


@pytest.mark.parametrize("sample", [{1}, 1j, np.array([1j]), pd.DataFrame({"a": [1]}), Fraction(1, 3)])
def test_any_other_sample_is_refused_by_its_type(sample, tmp_path):
    model, path = fitted_on(sample), tmp_path / "model"
    path.write_text("before")
    with pytest.raises(ValueError, match=f"but no {type(sample).__name__};"):
        svmkit.save(model, path)
    assert path.read_text() == "before"
