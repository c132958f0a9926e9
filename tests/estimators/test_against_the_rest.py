import pickle

import datasets
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, LeaveOneOut, cross_val_predict
from sklearn.multiclass import OneVsRestClassifier

import svmkit

X, Y = datasets.classes(72, count=3)
LABELS = (X[:, :3] > np.median(X[:, :3], axis=0)).astype(int)
CONSTANT = np.column_stack([LABELS[:, 0], np.ones(72, int), LABELS[:, 1], np.zeros(72, int)])
pytestmark = pytest.mark.filterwarnings("ignore:the label . is set in", "ignore:Label .* is present in all")


def dense(y):
    return y.toarray() if sparse.issparse(y) else y


@pytest.mark.parametrize("y", [Y, Y > 0, LABELS, LABELS[:, :2], sparse.csr_array(CONSTANT)])
@pytest.mark.parametrize(
    "model",
    [svmkit.SVC(), svmkit.SVC(class_weight="balanced"), svmkit.SVC(class_weight={1: 4}), svmkit.NuSVC(nu=0.3)],
)
def test_it_equals_scikit_learns_wrapper_in_memory_and_from_files(model, y, tmp_path):
    model = clone(model).set_params(tol=1e-8, probability=True, random_state=0)
    theirs, ours = OneVsRestClassifier(model).fit(X, y), clone(model).set_params(multi_class="ovr").fit(X, y)
    svmkit.save(ours, tmp_path / "model")
    for each in (ours, svmkit.load(tmp_path / "model"), pickle.loads(pickle.dumps(ours))):
        assert_allclose(each.decision_function(X), theirs.decision_function(X), atol=1e-6)
        assert_allclose(each.predict_proba(X), theirs.predict_proba(X), atol=1e-5)
        assert_array_equal(dense(each.predict(X)), dense(theirs.predict(X)))
        assert sparse.issparse(each.predict(X)) == sparse.issparse(y)


def test_weights_by_label_are_weights_on_the_rows():
    model = svmkit.SVC(multi_class="ovr", gamma=0.3)
    expected = model.fit(X, Y, 1 + 2 * (Y == 2)).decision_function(X)
    assert_allclose(model.set_params(class_weight={2: 3}).fit(X, Y).decision_function(X), expected)


@pytest.mark.parametrize("y", [Y, LABELS, CONSTANT])
def test_search_leave_one_out_and_configs(y):
    model = svmkit.from_config(svmkit.SVC(multi_class="ovr", gamma=0.3).to_config())
    grid = {"C": [0.1, 1, 10], "multi_class": ["ovo", "ovr"]}
    ours, theirs = (cls(model, grid, cv=3).fit(X, y).cv_results_ for cls in (svmkit.SearchCV, GridSearchCV))
    assert model.multi_class == "ovr"
    assert_allclose(ours["mean_test_score"], theirs["mean_test_score"])
    assert_array_equal(svmkit.leave_one_out(model, X, y), cross_val_predict(model, X, y, cv=LeaveOneOut()))


@pytest.mark.parametrize(("y", "problem"), [(Y, "2 against the rest"), (sparse.csr_array(CONSTANT), "label 3")])
def test_commands_and_pictures(command, y, problem):
    svmkit.save(model := svmkit.SVC(multi_class="ovr").fit(X[:, :2], y), "model")
    datasets.write("data", X[:, :2], Y)
    assert problem in command("inspect model").out
    predicted = dense(model.predict(X[:, :2]))
    expected = predicted[:, None] if predicted.ndim == 1 else map(np.flatnonzero, predicted)
    assert command("predict data model").out == "".join(",".join(map(str, each)) + "\n" for each in expected)
    with pytest.raises(ValueError, match="one for each pair of classes"):
        svmkit.save(model, "other", format="libsvm")
    pyplot = pytest.importorskip("matplotlib.pyplot")
    assert "boundary" in [text.get_text() for text in svmkit.plot.boundary(model, X[:, :2], y).get_legend().get_texts()]
    pyplot.close("all")


def test_a_matrix_must_hold_zeros_and_ones():
    with pytest.raises(ValueError, match=r"only 0 and 1.* has 2 at row 0, column 1"):
        svmkit.SVC().fit(X, np.column_stack([LABELS[:, 0], np.full(72, 2)]))
