"""What holds for every fit, judged from its coefficients alone."""

import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.base import clone

import svmkit
from svmkit._registry.lookup import registry

SELECTORS = [entry.name for entry in registry.entries("selector") if entry.origin == "svmkit"]


def check(model, X, y, kernel, weights=1.0):
    audit, (report,) = reference.audit(model, reference.gram(X, X, **kernel), y, weights), model.reports_
    most_gap = 2 * model.tol * model.C * np.sum(weights * np.ones(len(y)))
    assert report.stop == "converged"
    assert audit.feasible
    assert audit.violation < 2 * model.tol
    assert -1e-9 * abs(audit.dual) <= audit.gap < most_gap
    assert report.objective == pytest.approx(audit.dual, rel=2e-5)
    assert report.violation == pytest.approx(audit.violation, abs=model.tol / 2)
    assert report.duality_gap == pytest.approx(audit.gap, abs=most_gap / 100)
    return audit


@pytest.mark.parametrize("seed", range(60))
def test_a_random_problem_is_solved(seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    name = pick("linear", "poly", "rbf", "rbf")
    kernel = {"kernel": name, **reference.KERNELS[name]}
    model = pick(svmkit.SVC, svmkit.SVR)(
        C=10 ** random.uniform(-2, 1),
        selector=pick(*SELECTORS),
        block_size=pick("auto", "auto", 32, "all"),
        shrinking=pick(True, False),
        cache_size=pick(0.05, 200),
        tol=pick(1e-2, 1e-3, 1e-5),
        **kernel,
    )
    X, y = datasets.suited_to(model, pick(7, 150, 700), pick(1, 5, 20, 70), seed)
    X = pick(X, datasets.thinned(X)) / np.sqrt(max(1, X.shape[1] / 5))
    X, weights = pick(np.asarray, sparse.csr_array)(X.astype(pick("f4", "f8"))), random.uniform(0.2, 3, len(y))
    check(model.fit(X, y, weights), X, y, kernel, weights)


@pytest.mark.parametrize("form", [np.asarray, datasets.thinned])
@pytest.mark.parametrize("cls", [svmkit.SVC, svmkit.SVR])
@pytest.mark.parametrize("block_size", ["auto", "all"])
def test_every_instruction_set_solves(every_instruction_set, cls, form, block_size):
    X, y = datasets.suited_to(cls(), 701, 11)
    X = form(X)
    check(cls(gamma=0.1, block_size=block_size).fit(X, y), X, y, {"gamma": 0.1})


SETTINGS = [{"cache_size": 0.01}, {"cache_size": 0.5}, {"cache_size": 4096}, {"shrinking": False}]
SETTINGS += [{"block_size": size} for size in (16, 101, 5000, "all")] + [{"block_size": "all", "cache_size": 0.01}]


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("cls", [svmkit.SVC, svmkit.SVR])
def test_settings_leave_the_optimum_alone(cls, settings):
    X, y = datasets.suited_to(cls(), 600, 80)
    usual, other = (cls(gamma=0.01, tol=1e-4, **each).fit(X, y) for each in ({}, settings))
    assert check(other, X, y, {"gamma": 0.01}).dual == pytest.approx(usual.reports_[0].objective, rel=1e-5)


def test_a_block_of_two_is_enough():
    X, y = datasets.classes(40)
    check(svmkit.SVC(gamma=0.3, block_size=2).fit(X, y), X, y, {"gamma": 0.3})


@pytest.mark.parametrize(
    ("model", "rows", "features"),
    [
        (svmkit.SVC(), 5000, 8),
        (svmkit.SVC(), 2000, 100),
        (svmkit.SVC(kernel="linear", C=0.1), 4000, 30),
        (svmkit.SVC(block_size="all", tol=0.3), 13000, 3),
        (svmkit.NuSVC(probability=True, random_state=0), 1200, 5),
        (svmkit.SVR(), 3000, 8),
    ],
)
def test_the_thread_count_changes_no_bit(model, rows, features):
    X, y = datasets.suited_to(model, rows, features)
    one, many = (clone(model).set_params(n_jobs=count).fit(X, y) for count in (1, -1))
    assert_array_equal(one.dual_coef_, many.dual_coef_)
    assert_array_equal(one.intercept_, many.intercept_)
    assert_array_equal(one._values(X), many._values(X))


def test_shrinking_and_the_cache_leave_the_optimum_unchanged():
    X, y = datasets.classes(3000, 2)

    def report(**settings):
        return svmkit.SVC(C=30, block_size="all", newton=False, **settings).fit(X, y).reports_[0]

    bare = report(cache_size=0.01, shrinking=False)
    shrunk = report(cache_size=0.01)
    cached = report(shrinking=False)
    assert shrunk.objective == pytest.approx(bare.objective, rel=1e-6)
    assert cached.objective == pytest.approx(bare.objective, rel=1e-6)
    assert cached.cache_hit_rate > bare.cache_hit_rate + 0.5
