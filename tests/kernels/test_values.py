"""The vector code computes each kernel's definition, whatever the shape, storage and instruction set."""

import tracemalloc

import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import svmkit
from svmkit import kernels

CLASSES = {"linear": kernels.Linear, "poly": kernels.Polynomial, "rbf": kernels.RBF, "sigmoid": kernels.Sigmoid}
FORMS = {
    "float64": np.asarray,
    "float32": lambda X: X.astype(np.float32),
    "Fortran": np.asfortranarray,
    "full CSR": sparse.csr_array,
    "thin CSR": lambda X: sparse.csr_array(datasets.thinned(X)),
}


@pytest.mark.parametrize(
    ("height", "width", "features"), [(1, 1, 1), (1, 70, 9), (7, 3, 17), (50, 131, 67), (19, 37, 2111)]
)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", CLASSES)
def test_every_operation_follows_the_definition(every_instruction_set, name, form, height, width, features):
    random, parameters = np.random.default_rng(0), reference.KERNELS[name]
    A, B = (FORMS[form](random.normal(0.3, 1, (rows, features)) / features**0.5) for rows in (height, width))
    kernel, K = CLASSES[name](**parameters), reference.gram(A, B, name, **parameters)
    rows, columns = kernel.prepare(A), kernel.prepare(B)
    assert_allclose(kernel.block(rows, columns), K, atol=1e-13)
    assert_allclose(kernel.diagonal(rows), reference.gram(A, A, name, **parameters).diagonal(), atol=1e-13)

    coef, out = random.normal(size=(3, height)), np.ones(width)
    kernel.accumulate(rows, coef[0], columns, out)
    assert_allclose(out, 1 + coef[0] @ K, atol=1e-12)
    assert_allclose(kernel.predictor(rows, sparse.csr_array(coef))(columns), coef @ K, atol=1e-12)

    some, others = random.integers(height, size=5), random.integers(width, size=9)
    assert_allclose(kernel.block(rows[some], columns[others]), K[np.ix_(some, others)], atol=1e-13)


@pytest.mark.parametrize("scale", [0.01, 1, 5])
@pytest.mark.parametrize("features", [2, 30, 500, 2500])
@pytest.mark.parametrize("form", ["float64", "thin CSR"])
@pytest.mark.parametrize("name", ["poly", "rbf", "sigmoid"])
def test_single_precision_keeps_within_its_stated_error(every_instruction_set, name, form, features, scale):
    X = FORMS[form](np.random.default_rng(0).uniform(0, scale, (150, features)) / features**0.5)
    kernel = CLASSES[name](**reference.KERNELS[name])
    samples = kernel.prepare(X)
    single, row_errors, column_errors = kernel.approximate(samples, samples)
    values = kernel.block(samples, single)
    assert values.dtype == np.float32
    assert (np.abs(values - kernel.block(samples, samples)) <= row_errors[:, None] + column_errors).all()


@pytest.mark.parametrize("form", [np.asarray, lambda X: sparse.hstack([X, sparse.csr_array((len(X), 40))], "csr")])
def test_distances_within_far_apart_clusters_keep_their_digits(form):
    X = np.random.default_rng(0).normal(size=(80, 3)) + np.repeat([[0], [1e8]], 40, axis=0)
    kernel = kernels.RBF(0.5)
    samples = kernel.prepare(form(X))
    assert_allclose(kernel.block(samples, samples), reference.gram(X, X, gamma=0.5), atol=1e-12)


@pytest.mark.parametrize("width", [10**6, 2**33])
@pytest.mark.parametrize("name", CLASSES)
def test_wide_sparse_data_is_never_made_dense(name, width):
    X, y = datasets.classes(700, 40)
    narrow = sparse.csr_array(datasets.thinned(X))
    narrow.data[(narrow.indices == 5) & (np.arange(narrow.nnz) < narrow.indptr[600])] = 0  # new in the test rows
    narrow.eliminate_zeros()
    wide = sparse.csr_array((narrow.data, narrow.indices.astype(np.int64) * (width // 40), narrow.indptr), (700, width))
    model = svmkit.SVC(kernel=name, tol=1e-6, **reference.KERNELS[name])
    expected = model.fit(narrow[:600], y[:600]).decision_function(narrow[600:])
    tracemalloc.start()
    found = model.fit(wide[:600], y[:600]).decision_function(wide[600:])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(found, expected, atol=1e-4)
    assert peak < 20e6


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_gamma_scale_and_auto_are_scikit_learns(form):
    X = datasets.thinned(datasets.classes(50, 7)[0], 0.6) * 3
    assert kernels.RBF("scale").adapt(form(X), np.ones(50)).gamma == pytest.approx(1 / (7 * X.var()))
    assert kernels.RBF("auto").adapt(form(X), np.ones(50)).gamma == 1 / 7
    assert kernels.RBF("scale").adapt(form(np.full((5, 2), 0.1)), np.ones(5)).gamma == 1


def test_the_linear_kernel_predicts_with_its_weight_vector():
    X, y = datasets.classes(300, 6, count=3)
    model = svmkit.SVC(kernel="linear", decision_function_shape="ovo").fit(X, y)
    assert_allclose(model.decision_function(X), X @ model.coef_.T + model.intercept_, atol=1e-11)
    assert not hasattr(svmkit.SVC().fit(X, y), "coef_")


def test_a_function_is_called_on_parts_of_the_callers_own_samples():
    words = ["".join(letters) for letters in np.random.default_rng(0).choice(list("abcdef"), (900, 4))]
    y, shapes = [word.count("a") > word.count("b") for word in words], []

    def counts(some):
        return np.array([[word.count(letter) for letter in "abcdef"] for word in some], float)

    def shared_letters(first, second):
        shapes.append((len(first), len(second)))
        return counts(first) @ counts(second).T

    model = svmkit.SVC(kernel=shared_letters, tol=1e-6).fit(words, y)
    expected = svmkit.SVC(kernel="linear", tol=1e-6).fit(counts(words), y).decision_function(counts(words))
    assert_allclose(model.decision_function(words), expected, atol=1e-4)
    assert (900, 900) not in shapes


def test_a_numpy_kernel_needs_only_a_block():
    class Gaussian(kernels.Kernel):
        def __init__(self, gamma="scale"):
            self.gamma = gamma

        def block(self, rows, columns):
            return reference.gram(rows, columns, gamma=self.gamma)

    X, y = datasets.classes(900, count=3)
    ours, built_in = (svmkit.SVC(kernel=kernel, tol=1e-7).fit(X, y) for kernel in (Gaussian(), "rbf"))
    assert_allclose(ours.decision_function(X), built_in.decision_function(X), atol=1e-5)


@pytest.mark.parametrize("count", [2, 5])
def test_predictions_on_the_boundary_agree_with_the_exact_decision_values(count):
    X, y = datasets.classes(400, count=count)
    model = svmkit.SVC(decision_function_shape="ovo").fit(X, y)
    low, high = X[y == 0][:70], X[y == count - 1][:70]
    for _ in range(30):  # bisect until single precision cannot tell the sides apart
        middle = (low + high) / 2
        below = np.array([model.predict(row[None])[0] == 0 for row in middle])[:, None]
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    probes = np.vstack([low, high])
    exact, copies = [model.predict(row[None])[0] for row in probes], 100  # few rows are predicted in double anyway
    assert_array_equal(model.predict(np.tile(probes, (copies, 1))), exact * copies)


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (lambda A, B: np.ones((3, 2)), r"returned shape \(2, 3\)"),
        (lambda A, B: np.full((len(A), len(B)), np.nan), "not a number for row 0"),
        (lambda A, B: np.where(A @ B.T < -1, np.nan, A @ B.T), "not a number"),
        ("precomputed", "must be a square matrix, but X is 60 by 4"),
    ],
)
def test_a_wrong_kernel_is_refused(kernel, message):
    with pytest.raises(ValueError, match=message):
        svmkit.SVC(kernel=kernel).fit(*datasets.classes())
