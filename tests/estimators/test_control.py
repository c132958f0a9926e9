"""Limits, progress and interruption."""

import re
import signal
import time

import datasets
import numpy as np
import pytest
import reference
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

import svmkit

X, Y = datasets.classes(1500)


@pytest.fixture
def clock(monkeypatch):
    """The time, in a list. It stands still unless the test moves it."""
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    return now


@pytest.mark.parametrize("block_size", ["auto", "all"])
def test_max_iter_returns_the_model_so_far_with_its_true_violation(block_size):
    with pytest.warns(ConvergenceWarning, match=r"violation of .* tol=0.001, because it reached max_iter=50"):
        model = svmkit.SVC(gamma=0.3, max_iter=50, block_size=block_size).fit(X, Y)
    audit, (report,) = reference.audit(model, reference.gram(X, X, gamma=0.3), Y), model.reports_
    assert (report.stop, report.iterations, model.fit_status_, audit.feasible) == ("max_iter", 50, 1, True)
    assert report.violation == pytest.approx(audit.violation, abs=1e-3)


def test_max_time_holds_for_the_whole_fit(clock):
    with pytest.warns(ConvergenceWarning, match="in 18 problems.*max_time=0 seconds"):
        model = svmkit.SVC(max_time=0, probability=True).fit(*datasets.classes(300, count=3))
    assert [(report.stop, report.iterations) for report in model.reports_] == [("max_time", 0)] * 3
    assert np.isfinite(model.predict_proba(X)).all()


class Slow(svmkit.kernels.Kernel):
    """A million of its values take a second by the `clock`."""

    clock = None

    def block(self, rows, columns):
        self.clock[0] += len(rows) * len(columns) / 1e6
        return reference.gram(rows, columns, gamma=1)


@pytest.mark.parametrize(
    ("model", "classes"),
    [
        (svmkit.OneClassSVM(), 2),
        (svmkit.NuSVC(), 2),
        (svmkit.NuSVR(), 2),
        (svmkit.SVC(), 20),
        (svmkit.SVC(probability=True), 2),
        (svmkit.NuSVC(probability=True), 2),
    ],
    ids=repr,
)
def test_max_time_bounds_the_first_gradient_gram_matrices_and_calibration(monkeypatch, clock, model, classes):
    monkeypatch.setattr(Slow, "clock", clock)
    points, labels = datasets.classes(5000, count=classes)
    with pytest.warns(ConvergenceWarning) as caught:
        model.set_params(kernel=Slow(), max_time=1, n_jobs=1).fit(points, labels)
    assert all("max_time" in str(each.message) or "no margin" in str(each.message) for each in caught)
    assert clock[0] < 2.5  # the whole Gram matrix would take 25
    assert model.fit_status_ == 1
    assert np.isfinite(model.predict(points[:10])).all()


def test_without_time_to_calibrate_probabilities_are_the_logistic_function(monkeypatch, clock):
    monkeypatch.setattr(Slow, "clock", clock)
    points, labels = datasets.classes(3000)
    with pytest.warns(ConvergenceWarning) as caught:
        model = svmkit.NuSVC(kernel=Slow(), probability=True, max_time=1).fit(points, labels)
    assert any("no time to calibrate" in str(each.message) for each in caught)
    expected = 1 / (1 + np.exp(-model.decision_function(points[:20])))
    np.testing.assert_allclose(model.predict_proba(points[:20])[:, 1], expected, atol=1e-6)


def test_an_interrupted_first_gradient_leaves_a_feasible_model_with_a_fair_offset(monkeypatch, clock):
    monkeypatch.setattr(Slow, "clock", clock)
    points = datasets.classes(5000)[0]
    with pytest.warns(ConvergenceWarning, match="max_time"):
        model = svmkit.OneClassSVM(kernel=Slow(), nu=0.3, max_time=1).fit(points)
    assert model.dual_coef_.sum() == pytest.approx(0.3 * 5000)
    assert 0.05 < np.mean(model.predict(points[:500]) < 0) < 0.95


@pytest.mark.parametrize("limit", [30, 45])
def test_max_time_allows_for_the_last_check(monkeypatch, clock, limit):
    accumulate = svmkit.kernels.RBF.accumulate

    def counted(kernel, rows, coef, columns, out):
        clock[0] += len(coef) * len(out) / 1e6
        accumulate(kernel, rows, coef, columns, out)

    monkeypatch.setattr(svmkit.kernels.RBF, "accumulate", counted)
    with pytest.warns(ConvergenceWarning, match="max_time"):
        svmkit.SVR(C=100, gamma=1, max_time=limit, block_size=64).fit(*datasets.curve(3000))
    assert 0.6 * limit < clock[0] < 1.02 * limit


def test_inner_fits_obey_max_iter():
    seen = []
    with pytest.warns(ConvergenceWarning, match="in 6 problems"):
        svmkit.SVC(max_iter=20, probability=True, callback=seen.append).fit(X, Y)
    assert max(progress.iterations for progress in seen) == 20
    assert {progress.problem for progress in seen} == set(range(6))


def test_a_callback_can_stop_a_fit_and_a_warm_start_resumes_it():
    whole = svmkit.SVC(C=10, block_size=256).fit(X, Y)
    model = clone(whole).set_params(warm_start=True, callback=lambda progress: progress.violation < 1).fit(X, Y)
    (stopped,) = model.reports_
    (resumed,) = model.set_params(callback=None).fit(X, Y).reports_
    assert (stopped.stop, resumed.stop) == ("callback", "converged")
    assert stopped.objective < resumed.objective == pytest.approx(whole.reports_[0].objective, rel=1e-5)
    assert resumed.iterations < whole.n_iter_[0]


def test_progress_ends_at_the_fitted_model():
    seen = []
    model = svmkit.SVC(callback=seen.append).fit(X, Y)
    assert (seen[0].iterations, seen[0].violation, seen[0].support_vectors) == (0, 2, 0)
    assert (seen[-1].iterations, seen[-1].support_vectors) == (model.n_iter_[0], len(model.support_))
    assert seen[-1].violation < seen[-1].tol == 1e-3


@pytest.mark.parametrize(("rows", "block_size"), [(50, "auto"), (100, "auto"), (700, "auto"), (700, "all")])
@pytest.mark.parametrize("kernel", ["rbf", "linear"])
def test_progress_gives_the_tolerance_at_which_the_solver_stops(kernel, rows, block_size):
    points, target = datasets.curve(rows)
    seen = []
    model = svmkit.SVR(kernel=kernel, C=1e-3, epsilon=1e-6, block_size=block_size, callback=seen.append)
    model.set_params(shrinking=False).fit(points, 1e-4 * target)
    assert all(progress.violation >= progress.tol / 2 for progress in seen[:-1])
    assert seen[-1].violation < seen[-1].tol < 1e-3 * 2 * np.ptp(1e-4 * target)


def test_verbose_shows_the_violation_support_vectors_and_time(capsys):
    model = svmkit.SVC(verbose=True).fit(X, Y)
    out, err = capsys.readouterr()
    assert not out
    assert re.search(
        rf"100%.* \d\d:\d\d violation \d\.\de-0[34] \(tol 0.001\), {len(model.support_)} support vectors", err
    )


@pytest.fixture
def interrupt_soon():
    """Ctrl-C's handler, on a timer. The work that it interrupts would outlast the whole test run."""
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    yield lambda: signal.setitimer(signal.ITIMER_REAL, 0.5)
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, before)


@pytest.mark.parametrize(
    ("model", "count"),
    [(svmkit.SVC(), 2), (svmkit.SVC(), 4), (svmkit.SVC(block_size="all"), 2), (svmkit.NuSVC(), 2)],
    ids=["blocks", "side by side", "textbook", "first gradient"],
)
def test_ctrl_c_stops_a_fit_and_the_estimator_can_be_used_again(model, count, interrupt_soon):
    noise = np.random.default_rng(0).random((600_000, 8))
    interrupt_soon()
    with pytest.raises(KeyboardInterrupt):
        model.fit(noise, np.arange(len(noise)) % count)
    assert not hasattr(model, "support_")
    assert model.fit(X, Y).score(X, Y) > 0.85


def test_ctrl_c_stops_a_prediction(interrupt_soon):
    noise = np.random.default_rng(0).random((4_000_000, 4))
    with pytest.warns(ConvergenceWarning):
        model = svmkit.OneClassSVM(nu=0.9, max_iter=0).fit(noise[:20_000])
    interrupt_soon()
    with pytest.raises(KeyboardInterrupt):
        model.predict(noise)
    assert model.predict([[9, 9, 9, 9]]) == -1
