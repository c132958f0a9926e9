import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import svm
from sklearn.datasets import make_classification
from sklearn.linear_model import QuantileRegressor
from sklearn.metrics.pairwise import laplacian_kernel, rbf_kernel

import svmkit
from svmkit_example import FastLaplacian, Laplacian, Quantile

X, Y = make_classification(300, random_state=0)


@pytest.mark.parametrize("name", ["laplacian", "laplacian-cython", "gaussian", "gaussian-cython"])
def test_the_kernels_conform(name):
    svmkit.testing.check_kernel(name)


@pytest.mark.parametrize("name", ["best-partner", "best-partner-cython"])
def test_the_selectors_conform(name):
    svmkit.testing.check_selector(name)


def test_the_loss_conforms():
    svmkit.testing.check_loss(Quantile(tau=0.8))


@pytest.mark.parametrize("cls", [Laplacian, FastLaplacian])
def test_the_kernel_is_scikit_learns(cls):
    assert_allclose(cls(0.3).block(X[:7], X), laplacian_kernel(X[:7], X, gamma=0.3))


@pytest.mark.parametrize("name", ["laplacian-cython", "gaussian", "gaussian-cython"])
@pytest.mark.parametrize("block_size", ["auto", "all"])
def test_a_fit_is_that_of_the_matrix(name, block_size):
    X, y = make_classification(1500, random_state=0)
    K = (laplacian_kernel if "laplacian" in name else rbf_kernel)(X, gamma=0.05)
    found = svmkit.SVC(kernel=name, gamma=0.05, tol=1e-4, block_size=block_size).fit(X, y).decision_function(X)
    assert_allclose(found, svm.SVC(kernel="precomputed", tol=1e-6).fit(K, y).decision_function(K), atol=1e-3)


def test_the_compiled_selector_takes_the_built_in_ones_steps():
    ours, built_in = (svmkit.SVC(selector=name).fit(X, Y) for name in ("best-partner-cython", "second-order"))
    assert_array_equal(ours.dual_coef_, built_in.dual_coef_)


def test_with_a_large_C_the_linear_quantile_is_that_of_a_linear_programme():
    x, y = X[:, :2], X[:, 0] + np.exp(X[:, 5])
    model = svmkit.SVR(loss=Quantile(C=1e4, tau=0.8), kernel="linear").fit(x, y)
    assert_allclose(model.predict(x), QuantileRegressor(quantile=0.8, alpha=0).fit(x, y).predict(x), atol=1e-2)


@pytest.mark.parametrize(("kind", "name"), [("selector", "best-partner-cython"), ("kernel", "gaussian-cython")])
def test_another_version_of_the_contract_is_refused(tmp_path, kind, name):
    code = (
        f"import svmkit, svmkit.{kind}s.native as native\n"
        "svmkit.SVC  # loads svmkit's own compiled modules, but no plugin yet\n"
        "names = native.__pyx_capi__\n"
        f"names['svmkit_{kind}_contract_2'] = names.pop('svmkit_{kind}_contract_1')\n"
        "svmkit.SVC().fit([[0], [1]], [0, 1])\n"
        f"svmkit.SVC({kind}='{name}').fit([[0], [1]], [0, 1])\n"
    )
    finished = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    last = finished.stderr.splitlines()[-1]
    assert last.startswith(f'ValueError: {kind} "{name}" is unknown')
    assert f"svmkit-example failed to load: it was compiled against another version of svmkit's {kind}" in last
