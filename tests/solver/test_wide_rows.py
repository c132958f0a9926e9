"""Wide rows: Gram matrices in single precision, and the sampled error bound, judged by the violation in double."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from sklearn import svm

import svmkit
from svmkit.solver import GramMatrix
from svmkit.solver.smo import _local

#: Verifying the gradient leaves an error of up to an eighth of `tol` at each of its two extremes.
ALLOWED = 1.25


def rbf(A, B, gamma):
    return np.exp(-gamma * cdist(A, B, "sqeuclidean"))


def noise(rows, features=200, seed=0):
    random = np.random.default_rng(seed)
    return random.normal(size=(rows, features)), random.random(rows) < 0.5


def near_copies(rows):
    """Errors in the copies of a row are alike, so they add up where those of other rows cancel."""
    X, y = noise(rows)
    return X[np.arange(rows) % 40] + 1e-5 * X, y


def a_few_contradictions(rows):
    """Three pairs of rows have large coefficients, and the others small ones."""
    X, y = noise(rows)
    X[-3:], y[-3:] = X[:3] + 0.01 * X[3:6], ~y[:3]
    return X, y


def far_cluster(rows):
    """A small part of the rows has far larger errors than the rest."""
    X, y = noise(rows)
    X[100:130] += 40
    return X, y


def low_rank(rows):
    X, y = noise(rows)
    return X[:, :6] @ X[:6] / 2.5, y ^ (X[:, 0] > -1)


@pytest.fixture
def gram_matrices(monkeypatch):
    """The size of each Gram matrix that was computed, and whether it was in single precision."""
    made, fill = [], GramMatrix.fill
    monkeypatch.setattr(GramMatrix, "fill", lambda self: made.append((len(self.data), self.single)) or fill(self))
    return made


@pytest.mark.parametrize("cache_size", [200, 1])
@pytest.mark.parametrize(("C", "tol"), [(10, 1e-3), (10, 1e-4), (1000, 1e-3)])
@pytest.mark.parametrize("make", [noise, near_copies, a_few_contradictions, far_cluster, low_rank])
def test_converged_means_the_violation_in_double(make, C, tol, cache_size):
    X, y = make(700)
    model = svmkit.SVC(C=C, gamma=0.005, tol=tol, cache_size=cache_size).fit(X, y)
    audit = reference.audit(model, rbf(X, X, 0.005), y)
    assert model.reports_[0].stop == "converged"
    assert audit.feasible
    assert audit.violation <= ALLOWED * tol


def test_a_sample_spares_most_rows_their_recomputation(monkeypatch):
    X, y = noise(1200, features=600)

    def evaluations():
        return svmkit.SVC(C=10).fit(X, y).reports_[0].kernel_evaluations

    sampled = evaluations()
    monkeypatch.setattr(_local, "MIN_UNCERTAIN", np.inf)
    assert sampled < 0.75 * len(X) ** 2 < evaluations()


def test_regression_reads_a_gram_matrix_in_single_precision(gram_matrices):
    X, _ = noise(800)
    y = X[:, :5].sum(axis=1)
    model = svmkit.SVR(C=3, gamma=0.005).fit(X.astype(np.float32), y)
    exact = X.astype(np.float32).astype(np.float64)
    assert gram_matrices == [(800, True)]
    assert reference.audit(model, rbf(exact, exact, 0.005), y).violation <= ALLOWED * model.tol


def test_a_tight_tolerance_gets_a_gram_matrix_in_double(gram_matrices):
    X, y = noise(700)
    model = svmkit.SVC(gamma=0.005, tol=1e-8).fit(X, y)
    assert gram_matrices == [(700, False)]
    assert reference.audit(model, rbf(X, X, 0.005), y).violation <= ALLOWED * 1e-8


@pytest.mark.parametrize("is_separated", [False, True])
def test_a_probe_decides_whether_the_whole_gram_matrix_pays(gram_matrices, is_separated):
    X, y = noise(1700)
    X[y] += 2 * is_separated
    svmkit.SVC().fit(X, y)
    assert (1700 in dict(gram_matrices)) != is_separated


@pytest.mark.parametrize("make", [noise, near_copies, a_few_contradictions])
def test_pairs_of_classes_in_single_precision_reach_libsvms_optimum(gram_matrices, make):
    X, _ = make(900)
    y = np.random.default_rng(1).integers(6, size=900)
    options = {"C": 30, "gamma": 0.005, "decision_function_shape": "ovo"}
    model = svmkit.SVC(**options, tol=1e-4).fit(X, y)
    assert any(single for _, single in gram_matrices)
    expected = svm.SVC(**options, tol=1e-7).fit(X, y).decision_function(X)
    assert_allclose(model.decision_function(X), expected, atol=2e-3)
