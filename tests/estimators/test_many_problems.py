"""Problems that share a table and run as a batch, judged from their coefficients and against LIBSVM."""

import itertools
import warnings

import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import svm
from sklearn.base import clone
from sklearn.datasets import make_blobs
from sklearn.exceptions import ConvergenceWarning

import svmkit
from svmkit.fitting import _method, _stages
from svmkit.model import _fitted
from svmkit.solver.gram import GramMatrix, _gram_matrix, _tuning


def blobs(sizes, features=5, spread=6.0, seed=0):
    return make_blobs(list(sizes), features, cluster_std=spread, random_state=seed)


def violations(model, K, y, weights):
    """Each pair's, from LIBSVM's layout of the coefficients."""
    dual = np.zeros((len(model.classes_) - 1, len(y)))
    dual[:, model.support_] = reference.dense(model.dual_coef_)
    for first, second in itertools.combinations(range(len(model.classes_)), 2):
        rows = np.flatnonzero((y == first) | (y == second))
        sign, reach = np.where(y[rows] == first, 1.0, -1.0), model.C * weights[rows]
        b = np.where(sign > 0, dual[second - 1, rows], dual[first, rows])
        assert (b * sign >= 0).all() and (b * sign <= reach).all() and abs(b.sum()) <= 1e-9 * np.abs(b).sum()
        slope = sign - K[np.ix_(rows, rows)] @ b
        yield slope[b < np.maximum(sign * reach, 0)].max() - slope[b > np.minimum(sign * reach, 0)].min()


@pytest.fixture
def small_parts(monkeypatch):
    """So that a few hundred rows have large classes, several parts and several stages."""
    monkeypatch.setattr(_method, "MAX_BATCH_ROWS", 40)
    monkeypatch.setattr(_method, "MAX_CHEAP_BATCH_ROWS", 40)
    monkeypatch.setattr(_stages, "_MAX_JOINED_ROWS", 32)
    monkeypatch.setattr(_stages, "_MIN_STAGE_VALUES", 4000)
    monkeypatch.setattr(_tuning, "MIN_STRIP", 8)
    monkeypatch.setattr(_gram_matrix, "FILL_VALUES", 300)


@pytest.mark.parametrize("seed", range(40))
def test_every_pair_of_a_random_fit_is_solved(small_parts, seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    name, features = pick("linear", "poly", "rbf", "rbf"), pick(2, 70)
    X, y = blobs(random.integers(1, pick(4, 25, 70), pick(3, 6, 14)), features, seed=seed)
    X, kernel = X / (6 * np.sqrt(features)), {"kernel": name, **reference.KERNELS[name]}
    weights = pick(np.ones(len(y)), random.uniform(0.2, 3, len(y)))
    model = svmkit.SVC(
        C=10 ** random.uniform(-2, 3),
        selector=pick("second-order", "second-order", "platt", "mvp", "max-gain", "random"),
        cache_size=pick(0.02, 0.15, 200),
        probability=pick(False, True),
        tol=pick(1e-3, 1e-6),
        **kernel,
    )
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of many classes with a single row
        model.fit(pick(np.asarray, sparse.csr_array)(X), y, weights)
    found = list(violations(model, reference.gram(X, X, **kernel), y, weights))
    assert max(found) < 2 * model.tol and model.fit_status_ == 0
    assert_allclose([report.violation for report in model.reports_], np.maximum(found, 0), atol=model.tol / 2)


@pytest.mark.parametrize("name", ["SVC", "NuSVC"])
def test_many_classes_agree_with_libsvm(name):
    X, y = blobs([7, 9] * 20, 8)
    ours, theirs = (getattr(each, name)(tol=1e-8, decision_function_shape="ovo").fit(X, y) for each in (svmkit, svm))
    assert_allclose(ours.decision_function(X + 0.3), theirs.decision_function(X + 0.3), atol=1e-4)


def test_many_classes_with_weights_agree_with_libsvm():
    X, y = blobs([7, 9, 3] * 8, 8)
    weights = np.random.default_rng(0).uniform(0.2, 3, len(y))
    ours, theirs = (
        each.SVC(gamma=0.002, tol=1e-8, decision_function_shape="ovo").fit(X, y, weights) for each in (svmkit, svm)
    )
    assert_allclose(ours.decision_function(X + 0.3), theirs.decision_function(X + 0.3), atol=1e-4)


def test_a_subclass_with_its_own_problem_sees_each_pair_alone():
    class Averaged(svmkit.losses.CSVC):
        def problem(self, y, weights):
            return super().problem(y, weights / weights.sum())

    X, y = blobs(range(3, 15))
    ours = svmkit.SVC(loss=Averaged(C=50), gamma=0.01, tol=1e-8, decision_function_shape="ovo").fit(X, y)
    pair = svm.SVC(C=50 / 7, gamma=0.01, tol=1e-8).fit(X[y < 2], y[y < 2])
    assert_allclose(ours.decision_function(X)[:, 0], -pair.decision_function(X), atol=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        svmkit.SVC(loss="squared-hinge"),
        svmkit.SVC(fit_intercept=False),
        svmkit.NuSVC(nu=0.7),
        svmkit.SVC(multi_class="ovr"),
        svmkit.SVR(),
        svmkit.NuSVR(),
    ],
    ids=repr,
)
@pytest.mark.filterwarnings("ignore:nu=0.7 is infeasible")
def test_a_batch_gives_what_single_problems_do(model):
    X, y = blobs([30, 90, 50, 31])
    y = np.sin(X[:, :3]) if "SVR" in repr(model) else y
    batch, single = (clone(model).set_params(tol=1e-7, block_size=size).fit(X, y) for size in ("auto", "all"))
    assert_allclose(batch._values(X), single._values(X), atol=1e-4)
    for ours, theirs in zip(batch.reports_, single.reports_, strict=True):
        assert (ours.objective, ours.weight_norm) == pytest.approx((theirs.objective, theirs.weight_norm), rel=1e-4)
        assert abs(ours.duality_gap) < 1e-3


class Counting(svmkit.kernels.Kernel):
    values = 0

    def block(self, rows, columns):
        Counting.values += len(rows) * len(columns)
        return reference.gram(rows, columns, gamma=0.01)


@pytest.mark.parametrize("probability", [False, True])
def test_each_value_is_computed_once(probability):
    X, y = blobs([30] * 50)
    Counting.values = 0
    svmkit.SVC(kernel=Counting(), probability=probability).fit(X, y)
    assert Counting.values < 0.6 * len(y) ** 2


@pytest.mark.parametrize("megabytes", [0.05, 0.1, 0.3])
def test_tables_stay_within_the_cache(small_parts, monkeypatch, megabytes):
    held, fill = [], GramMatrix.fill
    monkeypatch.setattr(GramMatrix, "fill", lambda self: (fill(self), held.append(self.megabytes))[0])
    X, y = blobs([40, 35, 10, 5, 38] * 5, 70, 50)
    model = svmkit.SVC(gamma=1e-5, cache_size=megabytes).fit(X, y)
    assert len(held) > 10 and max(held) <= megabytes
    assert max(violations(model, reference.gram(X, X, gamma=1e-5), y, np.ones(len(y)))) < 2e-3


def test_an_ill_conditioned_pair_is_finished_by_newton_steps():
    X, y = datasets.classes(120, 2, 3)
    model = svmkit.SVC(C=1e7, gamma=0.05).fit(X, y)
    assert any(report.newton_steps and report.method == "smo" for report in model.reports_)
    assert max(violations(model, reference.gram(X, X, gamma=0.05), y, np.ones(len(y)))) < 2e-3


@pytest.mark.parametrize("sizes", [[10] * 70, [200] * 4])
def test_the_thread_count_changes_no_bit(sizes):
    X, y = blobs(sizes)
    one, many = (svmkit.SVC(probability=True, random_state=0, n_jobs=count).fit(X, y) for count in (1, -1))
    for name in "dual_coef_", "intercept_", "probA_", "probB_":
        assert_array_equal(getattr(one, name), getattr(many, name))


@pytest.mark.parametrize(("limit", "value"), [("max_iter", 3), ("max_time", 0)])
def test_limits_hold_in_a_batch(limit, value):
    with pytest.warns(ConvergenceWarning, match=limit):
        model = svmkit.SVC(probability=True, **{limit: value}).fit(*blobs([20] * 30))
    assert {(report.stop, report.iterations) for report in model.reports_} == {(limit, value)}
    assert {report.method for report in model.reports_} == {"batch-smo"}


def test_a_callback_sees_every_problem_and_can_stop_them():
    X, y, seen = *blobs([20] * 30), []
    model = svmkit.SVC(callback=seen.append).fit(X, y)
    last = {progress.problem: progress for progress in seen}
    assert [last[k].iterations for k in range(435)] == model.n_iter_.tolist()
    assert {progress.problems for progress in seen} == {435}
    model.set_params(callback=lambda progress: progress.problem == 5).fit(X, y)
    assert [report.stop for report in model.reports_[:7]] == ["converged"] * 5 + ["callback"] * 2


def test_an_interrupt_ends_a_batch():
    def interrupt(progress):
        if progress.problem == 100:
            raise KeyboardInterrupt

    model = svmkit.SVC(callback=interrupt)
    with pytest.raises(KeyboardInterrupt):
        model.fit(*blobs([5] * 30))
    assert not hasattr(model, "reports_")


def test_a_batch_starts_warm():
    X, y = blobs([20] * 30)
    model = svmkit.SVC(warm_start=True).fit(X, y)
    assert model.n_iter_.min() > 0 and model.fit(X, y).n_iter_.max() == 0
    assert {report.method for report in model.reports_} == {"batch-smo"}


@pytest.mark.parametrize("spread", [3.0, 30.0])
def test_qweighted_voting_finds_the_winner_of_the_whole_vote(spread):
    X, y = blobs([12, 1, 30] * 14, 6, spread)
    model, new = svmkit.SVC(decision_function_shape="ovo").fit(X, y), np.vstack([X, X[::-1] / 2 + X / 2, X + 1e3])
    votes = np.zeros((len(new), 42), int)
    for (first, second), values in zip(itertools.combinations(range(42), 2), model._values(new).T, strict=True):
        votes[np.arange(len(new)), np.where(values > 0, first, second)] += 1
    assert_array_equal(model.predict(new), votes.argmax(axis=1))
    assert "_qweighted" in vars(model._fitted) and (votes.max(axis=1) < 41).any()


def test_probabilities_do_not_depend_on_how_many_are_coupled_at_once(monkeypatch):
    X, y = blobs([10] * 6)
    model = svmkit.SVC(probability=True).fit(X, y)
    whole = model.predict_proba(X)
    monkeypatch.setattr(_fitted, "_MAX_COUPLED_ENTRIES", 250)
    assert_allclose(model.predict_proba(X), whole, rtol=1e-12)
