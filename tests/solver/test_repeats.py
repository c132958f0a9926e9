"""Merging repeated rows changes the cost and never the optimum."""

from unittest import mock

import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone

import svmkit
from svmkit.fitting import _method
from svmkit.fitting._repeats import Merged, find_repeats


def repeated(model, rows=2400, distinct=150, seed=0):
    """Some copies of a row have the same target and weight, and some do not."""
    X, y = datasets.suited_to(model, distinct, seed=seed)
    random = np.random.default_rng(seed)
    drawn = random.integers(distinct, size=rows)
    noisy = np.where(random.random(rows) < 0.1, random.integers(distinct, size=rows), drawn)
    return X[drawn], y[noisy], random.choice([0.5, 1, 1, 1, 0], rows)


@pytest.mark.parametrize("form", [np.asarray, np.float32, np.asfortranarray, sparse.csr_array, sparse.csr_matrix])
def test_each_row_finds_its_first_copy(form):
    X = np.random.default_rng(0).integers(3, size=(200, 4)).astype(float)
    assert_array_equal(find_repeats(form(X)), (X[:, None] == X).all(axis=2).argmax(axis=1))


def test_strings_are_compared_and_other_objects_are_not():
    assert_array_equal(find_repeats(np.array(["a", "b", "a", b"a"], object)), [0, 1, 0, 3])
    assert find_repeats(np.array([{1}, {1}], object)) is None
    assert find_repeats(np.eye(50)) is None


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("cls", [svmkit.SVC, svmkit.SVR])
def test_the_whole_problem_is_solved(cls, form):
    X, y, weights = repeated(cls(), 3000)
    model = cls(C=3, gamma=0.5).fit(form(X), y, weights)
    audit, (report,) = reference.audit(model, reference.gram(X, X, gamma=0.5), y, weights), model.reports_
    assert audit.feasible
    assert audit.violation < 2e-3
    assert report.objective == pytest.approx(audit.dual, rel=1e-6)
    assert report.free_support_vectors + report.bounded_support_vectors == len(model.support_)


@pytest.mark.parametrize(
    "model",
    [
        svmkit.SVC(loss="squared-hinge"),
        svmkit.SVC(fit_intercept=False),
        svmkit.SVC(selector="platt"),
        svmkit.SVR(fit_intercept=False),
        svmkit.NuSVC(nu=0.4),
        svmkit.NuSVR(),
        svmkit.OneClassSVM(nu=0.2),
        svmkit.OneClassSVM(nu=0.2, loss="svdd"),
    ],
    ids=repr,
)
def test_every_loss_gives_what_it_does_unmerged(monkeypatch, model):
    X, y, weights = repeated(model, 3000)
    with mock.patch.object(Merged, "__init__", autospec=True, side_effect=Merged.__init__) as merging:
        merged = clone(model).set_params(gamma=0.5, tol=1e-6).fit(X, y, weights)
        monkeypatch.setattr(_method, "MIN_MERGED_ROWS", np.inf)
        plain = clone(merged).fit(X, y, weights)
    assert merging.call_count == 1
    assert_allclose(merged._values(X), plain._values(X), atol=1e-3)
    assert merged.reports_[0].objective == pytest.approx(plain.reports_[0].objective, rel=1e-6)


def test_a_warm_start_finds_itself_at_the_optimum():
    X, y, _ = repeated(svmkit.SVC())
    model = svmkit.SVC(C=10, warm_start=True).fit(X, y)
    first = model.n_iter_[0]
    assert model.fit(X, y).n_iter_[0] < first / 10
