"""A kernel stated as a function of the distance or the dot product has that function's values, and its model."""

import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn import svm

import svmkit
from svmkit.kernels import DistanceKernel, DotProductKernel, native


class Cauchy(DistanceKernel):
    def function(self, values):
        values += 1
        return 1 / values


class Exponential(DistanceKernel):
    """It is infinitely steep at zero."""

    def function(self, values):
        return np.exp(-np.sqrt(values))


class Growth(DotProductKernel):
    def function(self, values):
        return np.exp(values / 8)


DEFINITIONS = {
    Cauchy: lambda A, B: 1 / (1 + cdist(A, B, "sqeuclidean")),
    Exponential: lambda A, B: np.exp(-cdist(A, B)),
    Growth: lambda A, B: np.exp(A @ B.T / 8),
}
FORMS = [np.asarray, lambda X: sparse.csr_array(datasets.thinned(X, 0.2))]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("cls", DEFINITIONS)
def test_values_follow_the_definition(every_instruction_set, cls, form):
    X = datasets.classes(70, 9)[0]
    X = form(np.vstack([X, X[:5] + 1e-7]))
    kernel, K = cls(), DEFINITIONS[cls](*[reference.dense(X)] * 2)
    samples = kernel.prepare(X)
    assert_allclose(kernel.block(samples, samples), K, atol=1e-12)
    assert_allclose(kernel.block(samples[np.array([3])], samples), K[[3]], atol=1e-12)
    svmkit.testing.check_kernel(kernel, X)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("cls", DEFINITIONS)
def test_the_model_is_that_of_the_matrix_on_any_threads(cls, form):
    X, y = datasets.classes(1300, 8, count=2 + (cls is Cauchy))
    X = form(X)
    K = DEFINITIONS[cls](*[reference.dense(X)] * 2)
    one, many = (svmkit.SVC(kernel=cls(), tol=1e-4, n_jobs=count).fit(X, y) for count in (1, -1))
    peer = svm.SVC(kernel="precomputed", tol=1e-7).fit(K, y)
    assert_allclose(many.decision_function(X), peer.decision_function(K), atol=2e-3)
    assert_array_equal(many.decision_function(X), one.decision_function(X))


def test_single_precision_is_used_only_for_a_function_that_can_bear_it():
    X = datasets.classes(100)[0]
    assert Cauchy().approximate(*[Cauchy().prepare(X)] * 2)
    assert not Exponential().approximate(*[Exponential().prepare(X)] * 2)


class Unfinished(svmkit.kernels.Linear):
    def compiled_rows(self, rows, columns):
        return native.Rows(len(rows), len(columns))

    def explicit_features(self, samples):
        return None


@pytest.mark.parametrize(
    ("kernel", "error", "message"),
    [
        (DistanceKernel(), NotImplementedError, "must define function"),
        (type("Summed", (DistanceKernel,), {"function": lambda _, d: d.sum()})(), ValueError, "returned shape"),
        (Unfinished(), RuntimeError, "Rows.fill is not defined"),
        (svmkit.kernels.RBF() + 2 * Unfinished(), RuntimeError, "Rows.fill is not defined, or failed with the code -1"),
    ],
)
def test_a_fault_in_the_plugin_is_named(kernel, error, message):
    with pytest.raises(error, match=message):
        svmkit.SVC(kernel=kernel).fit(*datasets.classes(200))


def test_spread_keeps_the_order_and_passes_an_error_on():
    assert svmkit.kernels.spread(lambda k: k * k, range(50)) == [k * k for k in range(50)]
    with pytest.raises(ZeroDivisionError):
        svmkit.kernels.spread(lambda k: 1 / (k - 30), range(50))
