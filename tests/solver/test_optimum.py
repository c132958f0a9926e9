"""Every selector finds the optimum of every loss with every kernel, in both modes."""

from functools import cache

import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from scipy import sparse

import svmkit
from svmkit._registry.lookup import registry

SELECTORS = [entry.name for entry in registry.entries("selector") if entry.origin == "svmkit"]
LOSSES = {
    "c-svc": {"C": 3.0},
    "squared-hinge": {"C": 3.0},
    "nu-svc": {"nu": 0.7},
    "epsilon-svr": {"C": 2.0, "epsilon": 0.15},
    "nu-svr": {"C": 2.0, "nu": 0.4},
    "one-class": {"nu": 0.3},
}


def make(loss, kernel, selector, **solver):
    parameters = {"name": kernel, **reference.KERNELS.get(kernel, {})}
    return svmkit.from_config(
        {"loss": {"name": loss, **LOSSES[loss]}, "kernel": parameters, "selector": selector, "solver": solver}
    )


@cache
def solved(loss, kernel):
    X, y = datasets.curve(40) if loss.endswith("svr") else datasets.classes(40)
    X, weights = X + 0.5 + (loss == "one-class"), np.random.default_rng(1).uniform(0.5, 2, len(y))
    K = reference.gram(X, X, kernel, **reference.KERNELS[kernel])
    return X, y, weights, K, *reference.optimum(loss, K, y, weights, **LOSSES[loss])


@pytest.mark.parametrize("block_size", [20, "all"])
@pytest.mark.parametrize("selector", SELECTORS)
@pytest.mark.parametrize("kernel", ["linear", "poly", "rbf", "precomputed"])
@pytest.mark.parametrize("loss", LOSSES)
def test_pair_steps_alone_reach_the_optimum_of_a_general_solver(loss, kernel, selector, block_size):
    X, y, weights, K, best, signed = solved(loss, kernel.replace("precomputed", "rbf"))
    model = make(loss, kernel, selector, tol=1e-6, block_size=block_size, newton=False)
    (report,) = model.fit(K if kernel == "precomputed" else X, y, weights).reports_
    found = reference.coefficients(model, len(y))
    assert (report.stop, report.newton_steps) == ("converged", 0)
    if loss == "nu-svc":  # its model is the dual's solution divided by the margin
        scale = np.abs(found).sum() / np.abs(signed).sum()
        best, signed = best * scale**2, signed * scale
    assert report.objective == pytest.approx(best, rel=1e-6)
    assert_allclose(K @ found, K @ signed, atol=2e-4 * np.abs(K @ signed).max())


@pytest.mark.parametrize("block_size", [8, "auto", "all"])
@pytest.mark.parametrize("selector", SELECTORS)
@pytest.mark.parametrize("loss", ["c-svc", "epsilon-svr"])
def test_an_indefinite_kernel_ends_at_a_stationary_point(loss, selector, block_size):
    X, y, *_ = solved(loss, "rbf")
    K = reference.gram(X, X, "sigmoid", gamma=2.0, coef0=1.0)
    assert np.linalg.eigvalsh(K)[0] < -1
    model = make(loss, "sigmoid", selector, block_size=block_size).set_params(gamma=2.0, coef0=1.0).fit(X, y)
    audit = reference.audit(model, K, y)
    assert audit.feasible
    assert audit.violation < 2e-3


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("kernel", ["linear", "poly", "rbf"])
def test_rows_computed_on_demand_lead_to_the_optimum(every_instruction_set, kernel, form, tol):
    """The rows fill no whole number of panels, and a few lie far from the rest."""
    X, y = datasets.classes(701, 12)
    X = datasets.thinned(X, 0.2) * np.where(np.arange(701) % 100, 1, 4)[:, None]
    model = make("c-svc", kernel, "second-order", tol=tol, newton=False).fit(form(X), y)
    audit = reference.audit(model, reference.gram(X, X, kernel, **reference.KERNELS[kernel]), y)
    assert audit.feasible
    assert audit.violation < tol


@pytest.mark.parametrize("cache_size", [0.05, 2, 200])
@pytest.mark.parametrize("loss", ["c-svc", "epsilon-svr"])
def test_dear_values_from_the_cache_and_the_mirror_lead_to_the_optimum(loss, cache_size):
    X, y = datasets.curve(1100) if loss.endswith("svr") else datasets.classes(1100)
    X = X @ np.random.default_rng(0).normal(size=(4, 200)) / 10
    model = make(loss, "rbf", "second-order", cache_size=cache_size, block_size=400).fit(X, y)
    audit = reference.audit(model, reference.gram(X, X, "rbf", **reference.KERNELS["rbf"]), y)
    assert audit.feasible
    assert audit.violation < 1e-3


@pytest.mark.parametrize(("off_diagonal", "dual"), [(1.0, 2 * 5), (3.0, 2 * 5 + 2 * 5**2)])
def test_a_step_without_positive_curvature_goes_to_the_end_of_its_segment(off_diagonal, dual):
    model = svmkit.SVC(kernel="precomputed", C=5).fit([[1, off_diagonal], [off_diagonal, 1]], [0, 1])
    assert model.dual_coef_.tolist() == [[-5, 5]]
    assert (model.reports_[0].iterations, model.reports_[0].objective) == (1, dual)


def test_a_hard_margin_is_the_widest():
    X = np.array([[0, 0], [0, 2], [-1, 1], [3, 1], [4, 5.0]])
    model = svmkit.SVC(kernel="linear", C=np.inf).fit(X, [0, 0, 0, 1, 1])
    assert_allclose(model.coef_, [[2 / 3, 0]], atol=1e-9)
    assert_allclose(model.intercept_, [-1])


# LIBSVM 3.37 with gamma = 1/13: its objective with the sign changed, rho, support vectors, and those at a bound.
HEART_SCALE = [
    (svmkit.SVC(), 100.877288, 0.424462, 132, 107, 234 / 270),
    (svmkit.SVC(tol=1e-9), 100.877292, 0.424508, 132, 107, 234 / 270),
    (svmkit.SVC(kernel="linear"), 92.473356, -1.050690, 101, 88, 229 / 270),
    (svmkit.NuSVC(), -9.563391, 0.226612, 145, 125, 229 / 270),
    (svmkit.OneClassSVM(), -3366.935440, 54.425690, 141, 130, None),
    (svmkit.SVR(), 95.509946, 0.225125, 200, 145, 0.413585),
    (svmkit.NuSVR(), 107.405042, 0.331774, 154, 114, 0.397133),
]


@pytest.mark.parametrize("block_size", ["auto", "all"])
@pytest.mark.parametrize("selector", SELECTORS)
@pytest.mark.parametrize(("model", "objective", "rho", "support", "bounded", "score"), HEART_SCALE)
def test_heart_scale_gives_libsvms_results(model, objective, rho, support, bounded, score, selector, block_size):
    X, y = datasets.load("heart_scale")
    (report,) = model.set_params(gamma="auto", selector=selector, block_size=block_size).fit(X, y).reports_
    assert report.objective == pytest.approx(objective, rel=2e-4 if isinstance(model, svmkit.NuSVC) else 1e-6)
    assert -model.intercept_[0] == pytest.approx(rho, abs=5e-3)
    assert len(model.support_) == pytest.approx(support, abs=2)
    assert report.bounded_support_vectors == pytest.approx(bounded, abs=2)
    if hasattr(model, "classes_"):
        assert model.score(X, y) == score
    elif score:
        assert np.mean((model.predict(X) - y) ** 2) == pytest.approx(score, abs=1e-4)
