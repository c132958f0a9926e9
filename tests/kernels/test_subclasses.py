"""A model has the kernel that `block` states, and no other."""

import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn import svm
from sklearn.metrics.pairwise import laplacian_kernel, rbf_kernel

import svmkit
from svmkit.kernels import RBF, Kernel, Linear, Normalized, Polynomial, Precomputed, Product, Scaled, Sigmoid, Sum

X, Y = datasets.classes(620)
GAUSS, DOT = reference.gram(X, X, gamma=0.3), X @ X.T


def assert_model_of(K, kernel, samples, rows):
    model = svmkit.SVC(kernel=kernel, tol=1e-5, max_iter=10**6)
    model.fit(samples[:rows, :rows] if samples is GAUSS else samples[:rows], Y[:rows])
    expected = svm.SVC(kernel="precomputed", tol=1e-8).fit(K[:rows, :rows], Y[:rows]).decision_function(K[:, :rows])
    assert_allclose(model.decision_function(samples[:, :rows] if samples is GAUSS else samples), expected, atol=2e-3)
    assert not hasattr(model, "coef_")


class Squared:
    def block(self, rows, columns):
        return (super().block(rows, columns) + 1) ** 2


@pytest.mark.parametrize("rows", [300, 600])
@pytest.mark.parametrize(
    ("base", "arguments", "K"),
    [
        (RBF, [0.3], GAUSS),
        (Linear, [], DOT),
        (Polynomial, [1, 0.2, 1], 0.2 * DOT + 1),
        (Sigmoid, [0.001, 0], np.tanh(0.001 * DOT)),
        (Precomputed, [], GAUSS),
        (Sum, [[RBF(0.3), 0.1 * Linear()]], GAUSS + 0.1 * DOT),
        (Product, [[RBF(0.1), RBF(0.2)]], GAUSS),
        (Scaled, [RBF(0.3), 2], 2 * GAUSS),
        (Normalized, [RBF(0.3)], GAUSS),
    ],
)
def test_overriding_block_is_enough(base, arguments, K, rows):
    kernel = type("Own", (Squared, base), {})(*arguments)
    assert_model_of((K + 1) ** 2, kernel, GAUSS if base is Precomputed else X, rows)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("base", [RBF, Linear])
def test_an_own_block_gets_plain_rows(base, form):
    class Own(base):
        def block(self, rows, columns):
            return 2 * laplacian_kernel(reference.dense(rows), reference.dense(columns))

    assert_model_of(2 * laplacian_kernel(X), Own() + RBF(0.3) * 0, form(X), 600)


def test_a_subclass_may_still_call_its_parents_short_cuts():
    class Doubled(Polynomial):
        def block(self, rows, columns):
            return 2 * super().block(rows, columns)

        def diagonal(self, samples):
            return 2 * super().diagonal(samples)

        def accumulate(self, rows, coef, columns, out):
            super().accumulate(rows, 2 * coef, columns, out)

    svmkit.testing.check_kernel(Doubled())


def test_a_short_cut_written_for_subclasses_is_kept():
    class Stationary(Kernel):
        def diagonal(self, samples):
            return np.ones(len(samples))

    assert type("Gaussian", (Stationary,), {"block": lambda _, A, B: rbf_kernel(A, B)}).diagonal is Stationary.diagonal


def test_overriding_prepare_transforms_each_sample_once():
    class OfSines(Linear):
        def prepare(self, X):
            return super().prepare(np.sin(X))

    expected = svm.SVC(kernel="linear", tol=1e-8).fit(np.sin(X), Y).decision_function(np.sin(X))
    assert_allclose(svmkit.SVC(kernel=OfSines(), tol=1e-7).fit(X, Y).decision_function(X), expected, atol=1e-3)


class Standardising(Kernel):
    def prepare(self, X):
        return X / X.std()

    def block(self, rows, columns):
        return rbf_kernel(rows, columns)


@pytest.mark.parametrize(
    "kernel",
    [
        lambda A, B: rbf_kernel(A, B, gamma=1 / B.var()),
        lambda A, B: rbf_kernel(A, B, gamma=1 / A.var()),
        lambda A, B: A @ B.T / len(B),
        lambda A, B: (A - A.mean(axis=0)) @ (B - B.mean(axis=0)).T,
        Standardising() + Linear(),
    ],
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_kernel_that_depends_on_the_other_samples_is_noticed(kernel):
    with pytest.warns(UserWarning, match="depends on the other samples"):
        svmkit.SVC(kernel=kernel, max_iter=1000).fit(X[:100], Y[:100])


def test_rounding_in_single_precision_is_not_taken_for_that():
    assert svmkit.SVC(kernel=rbf_kernel).fit(X.astype(np.float32), Y).score(X, Y) > 0.85
