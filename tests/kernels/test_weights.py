import tracemalloc

import datasets
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import svmkit
from svmkit._linalg.weights import Projection
from svmkit.kernels import Affine, Kernel, Linear, Normalized


class Squares(Kernel):
    """States only its values and its features."""

    blocks = 0

    def block(self, rows, columns):
        Squares.blocks += 1
        return rows**2 @ (columns**2).T

    def explicit_features(self, samples):
        return samples**2


def scattered(rows, width, each, seed=0):
    random = np.random.default_rng(seed)
    features = random.choice(width, min(width, 3000), replace=False)[
        random.integers(min(width, 3000), size=rows * each)
    ]
    return sparse.csr_array((random.normal(size=rows * each), (np.arange(rows).repeat(each), features)), (rows, width))


@pytest.mark.parametrize("kernel", [Squares(), Affine(3.0), 2 * Squares() + Linear()])
def test_the_contract_holds(kernel):
    svmkit.testing.check_kernel(kernel)


def test_a_plugin_with_features_predicts_without_kernel_values():
    X, y = datasets.classes(150, count=3)
    model = svmkit.SVC(kernel=Squares(), tol=1e-8, decision_function_shape="ovo").fit(X, y)
    peer = svmkit.SVC(kernel="precomputed", tol=1e-8, decision_function_shape="ovo").fit(K := X**2 @ (X**2).T, y)
    Squares.blocks = 0
    assert_allclose(model.decision_function(X), peer.decision_function(K), atol=1e-5)
    assert Squares.blocks == 0


@pytest.mark.parametrize("outputs", [1, 2, 7])
@pytest.mark.parametrize("rows", [1, 3, 70])
@pytest.mark.parametrize(("width", "each"), [(30, 10), (400_000, 20), (400_000, 0)])
def test_every_layout_gives_the_product(outputs, rows, width, each):
    weights, X = scattered(outputs, width, 30 * each), scattered(rows, width, 40)
    expected = (weights @ X.T).toarray()
    for own in (weights, weights.toarray(), weights.toarray(order="F")):
        for new in (X, X.astype(np.float32), *([X.toarray()] if rows * width < 2e6 else [])):
            assert_allclose(Projection(own)(new), expected, atol=1e-5 if new.dtype == np.float32 else 1e-12)


@pytest.mark.parametrize("kernel", [Linear(), 3 * Linear(), Normalized(Linear())])
def test_hashed_features_take_memory_for_their_non_zeros(kernel):
    X, y = scattered(400, 2**24, 20), np.arange(400) % 5
    model = svmkit.SVC(kernel=kernel, decision_function_shape="ovo").fit(X, y)
    tracemalloc.start()
    values, peak = model.decision_function(X), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    narrow = X[:, np.unique(X.indices)].toarray()
    peer = svmkit.SVC(kernel=kernel, decision_function_shape="ovo").fit(narrow, y)
    assert_allclose(values, peer.decision_function(narrow), atol=5e-3)
    assert peak < 5e6


def test_a_plugin_with_features_asks_for_no_table_or_cache():
    assert (Squares().value_cost(np.ones((2, 4))), Squares().worth_caching(np.ones((2, 4)))) == (0, False)


def test_threads_change_no_bit():
    X, y = scattered(8000, 5000, 40), np.arange(200) % 4
    model = svmkit.SVC(kernel="linear").fit(X[:200], y)
    assert_array_equal(model.decision_function(X), model.set_params(n_jobs=1).decision_function(X))
