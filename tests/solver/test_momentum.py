"""Extrapolation steps between epochs change the path and never the optimum."""

from unittest import mock

import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import svm
from sklearn.base import clone
from sklearn.datasets import make_friedman1
from sklearn.exceptions import ConvergenceWarning

import svmkit
from svmkit.solver.smo import _momentum, _tuning


@pytest.mark.parametrize("seed", range(24))
def test_a_random_problem_is_solved(extrapolation_steps, seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    model = pick(svmkit.SVC, svmkit.SVR)(
        C=10 ** random.uniform(0, 2.5),
        gamma=pick(0.1, 1),
        selector=pick("second-order", "second-order", "platt"),
        block_size=pick(32, 100),
        shrinking=pick(True, True, False),
        cache_size=pick(0.05, 200),
        tol=pick(1e-3, 1e-6),
    )
    X, y = datasets.suited_to(model, pick(300, 700), pick(3, 5, 70), seed)
    X, weights = X / np.sqrt(max(1, X.shape[1] / 5)), random.uniform(0.2, 3, len(y))
    X[::7] = X[0] if pick(False, True) else X[::7]
    audit = reference.audit(model.fit(X, y, weights), reference.gram(X, X, gamma=model.gamma), y, weights)
    assert extrapolation_steps
    assert model.reports_[0].stop == "converged"
    assert audit.feasible
    assert audit.violation < 2 * model.tol
    assert model.reports_[0].objective == pytest.approx(audit.dual, rel=1e-9)


@pytest.mark.parametrize(("name", "nu"), [("NuSVC", 0.4), ("NuSVR", 0.5), ("OneClassSVM", 0.1)])
def test_the_nu_forms_equal_libsvms(extrapolation_steps, name, nu):
    ours, theirs = getattr(svmkit, name)(block_size=32), getattr(svm, name)()
    X, y = datasets.suited_to(ours, 700)
    ours, theirs = (model.set_params(nu=nu, gamma=1, tol=1e-7).fit(X, y) for model in (ours, theirs))
    method = "predict" if name == "NuSVR" else "decision_function"
    assert extrapolation_steps
    assert_allclose(getattr(ours, method)(X), getattr(theirs, method)(X), atol=1e-3)


def test_a_ridge_gives_the_hard_margin_of_a_raised_diagonal(extrapolation_steps):
    X, y = datasets.classes(600)
    ours = svmkit.SVC(loss="squared-hinge", C=20, gamma=1, block_size=32, tol=1e-6).fit(X, y)
    K = reference.gram(X, X, gamma=1)
    theirs = svm.SVC(kernel="precomputed", C=1e9, tol=1e-7).fit(K + np.eye(600) / 40, y)
    assert extrapolation_steps
    assert_allclose(ours.decision_function(X), theirs.decision_function(K), atol=1e-3)


def test_threads_leave_the_model_alone_and_a_stop_leaves_it_feasible(extrapolation_steps):
    X, y = datasets.classes(3000)
    model = svmkit.SVC(C=1000, gamma=1, max_iter=20_000)
    with pytest.warns(ConvergenceWarning):
        one, two = (clone(model).set_params(n_jobs=n_jobs).fit(X, y) for n_jobs in (1, 2))
    audit = reference.audit(one, reference.gram(X, X, gamma=1), y)
    assert extrapolation_steps
    assert_array_equal(one.dual_coef_, two.dual_coef_)
    assert audit.feasible
    assert one.reports_[0].violation == pytest.approx(audit.violation, rel=1e-6)


def test_it_begins_by_itself_where_progress_is_slow():
    X, y = make_friedman1(1800, random_state=0)
    with mock.patch.object(_momentum, "ExtrapolationStep", wraps=_momentum.ExtrapolationStep) as steps:
        model = svmkit.SVR(C=1000, epsilon=0.01, gamma=0.6, block_size=512).fit(X, y)
    assert steps.called
    assert reference.audit(model, reference.gram(X, X, gamma=0.6), y).violation < 2e-3


def test_newton_steps_after_extrapolation_reach_the_optimum(extrapolation_steps, monkeypatch):
    """With the limits set so that only these Newton steps can run, and so that they are paid for at once."""
    monkeypatch.setattr(_tuning, "MAX_NEWTON_VARIABLES", 1)
    monkeypatch.setattr(_tuning, "NEWTON_WORK_WITH_MOMENTUM", 0)
    X, y = make_friedman1(500, random_state=0)
    model = svmkit.SVR(C=1000, epsilon=0.01, gamma=0.6, block_size=64, tol=1e-6).fit(X, y)
    assert model.reports_[0].newton_steps > 0
    assert reference.audit(model, reference.gram(X, X, gamma=0.6), y).violation < 2e-6
