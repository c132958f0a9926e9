"""One exact model, and searches, on a real cluster of processes on loopback."""

import os
import signal
import threading
import time
from contextlib import contextmanager

import dask.array as da
import datasets
import joblib
import numpy as np
import pandas as pd
import pytest
import reference
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

import svmkit
from svmkit.distributed._team import Team

pytestmark = pytest.mark.xdist_group("cluster")
X, Y = datasets.classes(3000)
X, Y = X[np.argsort(Y)], np.sort(Y)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("cluster"))
        with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
            yield client


def wait_for_two(client):
    """A nanny does not always succeed in replacing a worker that was killed."""
    try:
        client.wait_for_workers(2, timeout=20)
    except TimeoutError:
        client.cluster.scale(len(client.cluster.worker_spec) + 1)
        client.wait_for_workers(2, timeout=60)


def spread(array):
    return da.from_array(array, chunks=700)


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (svmkit.SVC(C=3), Y),
        (svmkit.SVC(kernel="linear", selector="platt", class_weight="balanced", block_size=200), Y),
        (svmkit.SVC(kernel=svmkit.kernels.RBF() + svmkit.kernels.Linear()), np.array(list("abc"))[Y + (X[:, 1] > 1)]),
        (svmkit.NuSVC(), Y),
        (svmkit.SVR(), np.sin(X[:, 0])),
        (svmkit.NuSVR(nu=0.2, tol=1e-4), np.c_[X[:, 0] * X[:, 1], Y]),
        (svmkit.OneClassSVM(nu=0.1), None),
    ],
    ids=lambda value: repr(value) if hasattr(value, "fit") else "",
)
def test_the_model_is_the_local_one(client, model, y):
    weights = np.arange(3000) % 3 * 1.0
    local, found = (
        clone(model).fit(X, y, weights),
        svmkit.distributed.fit(clone(model), spread(X), y, sample_weight=weights),
    )
    assert {each.stop for each in found.reports_} == {"converged"}
    assert_allclose([each.objective for each in found.reports_], [each.objective for each in local.reports_], 1e-3)
    svmkit.save(found, "model")
    assert_allclose(svmkit.load("model")._values(X), local._values(X), atol=0.03)
    assert_array_equal(found.support_vectors_, X[found.support_])
    assert not any(client.run(lambda dask_worker: len(dask_worker.svmkit_shards)).values())


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (svmkit.LinearSVC(), Y + (X[:, 1] > 1)),
        (svmkit.LinearSVR(epsilon=0.1), X[:, 0] ** 2),
        (svmkit.SVC(kernel="linear"), Y),
    ],
    ids=lambda value: repr(value) if hasattr(value, "fit") else "",
)
@pytest.mark.parametrize("form", [np.asarray, lambda X: sparse.csr_matrix(datasets.thinned(X, 0.3))])
def test_a_linear_fit_needs_only_products_and_sums(client, monkeypatch, model, y, form):
    asked, ask = [], Team.ask
    monkeypatch.setattr(Team, "ask", lambda team, method, each: asked.append(method) or ask(team, method, each))
    found = svmkit.distributed.fit(clone(model), da.from_array(form(X), chunks=(700, -1), asarray=False), y)
    assert_allclose(reference.dense(found.coef_), reference.dense(clone(model).fit(form(X), y).coef_), atol=2e-3)
    assert "begin" not in asked
    assert asked.count("rows") == isinstance(model, svmkit.SVC)  # whose model holds its support vectors
    assert len(asked) < 400


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize(("cls", "y"), [(svmkit.SVC, Y[::3]), (svmkit.SVR, np.sin(3 * X[::3, 0]))])
def test_momentum_reaches_the_optimum(client, extrapolation_steps, cls, y, form):
    rows = da.from_array(form(X[::3]), chunks=(300, -1), asarray=False)
    model = svmkit.distributed.fit(cls(C=30, gamma=1, block_size=200), rows, y)
    audit = reference.audit(model, reference.gram(X[::3], X[::3], gamma=1), y)
    assert extrapolation_steps
    assert audit.feasible
    assert audit.violation < 2e-3


def test_a_hard_problem_gets_newton_steps(client):
    hard, y = X[::15] * [1, 10, 100, 1000], Y[::15]
    model = svmkit.distributed.fit(svmkit.SVC(kernel="linear", C=100), spread(hard), spread(y), client=client)
    assert reference.audit(model, hard @ hard.T, y).violation < 2e-3
    assert model.reports_[0].newton_steps > 0


@pytest.mark.parametrize("is_sparse", [False, True])
@pytest.mark.parametrize(
    "model",
    [
        svmkit.SVC(probability=True, random_state=0, scale="standard"),
        svmkit.SVC(fit_intercept=False, scale="minmax"),
        svmkit.OneClassSVM(loss="svdd", kernel="poly", degree=2),
    ],
    ids=repr,
)
def test_options_and_sparse_chunks(client, model, is_sparse):
    rows, y, weights = np.c_[X * (X > 0.3), np.full(3000, 0.1)][::4], Y[::4], np.arange(750) % 3 * 1.0
    chunks = da.from_array(rows, chunks=(200, 3))
    if is_sparse:
        rows, chunks = sparse.csr_array(rows), chunks.map_blocks(sparse.csr_matrix)
    local = clone(model).set_params(tol=1e-5).fit(rows, y, weights)
    found = svmkit.distributed.fit(clone(local), chunks, y, sample_weight=weights)
    assert found.kernel_.gamma == pytest.approx(local.kernel_.gamma, rel=1e-12)
    assert sparse.issparse(found.support_vectors_) == sparse.issparse(local.support_vectors_)
    method = "predict_proba" if hasattr(model, "predict_proba") else "decision_function"
    assert_allclose(getattr(found, method)(rows), getattr(local, method)(rows), atol=2e-3)


def test_limits_and_errors_are_as_in_one_process(client):
    with pytest.warns(ConvergenceWarning, match="max_iter=10"):
        svmkit.distributed.fit(svmkit.SVC(max_iter=10), spread(X), Y)
    with pytest.raises(ValueError, match="NaN or infinity at row 1234"):
        svmkit.distributed.fit(svmkit.SVC(), spread(np.where(np.arange(3000)[:, None] == 1234, np.nan, X)), Y)
    with pytest.raises(ValueError, match="overflows"):
        svmkit.distributed.fit(svmkit.SVC(kernel="poly", degree=300, gamma=1e3), spread(X), Y)
    with pytest.raises(ValueError, match="cannot use block_size"):
        svmkit.distributed.fit(svmkit.SVC(block_size="all"), spread(X), Y)


def test_a_search_runs_on_the_workers(client):
    def search(scoring):
        return svmkit.SearchCV(svmkit.SVC(), {"C": [1, 4], "gamma": [0.1, 1]}, scoring=scoring).fit(X[::9], Y[::9])

    with joblib.parallel_config(backend="dask"):
        scores = search(None).cv_results_["mean_test_score"]
        places = search(lambda *_: os.getpid()).cv_results_["split0_test_score"]
    assert_allclose(scores, search(None).cv_results_["mean_test_score"])
    assert set(places) <= set(client.run(os.getpid).values())


def test_workers_that_cannot_be_reached_are_called_through_the_scheduler(client, monkeypatch):
    async def refuse(*_, **__):
        raise OSError

    direct = svmkit.distributed.fit(svmkit.SVC(), spread(X), Y)
    monkeypatch.setattr("svmkit.distributed._lines.connect", refuse)
    assert_array_equal(svmkit.distributed.fit(svmkit.SVC(), spread(X), Y).dual_coef_, direct.dual_coef_)


@pytest.mark.parametrize("known_sizes", [True, False])
def test_each_chunk_is_computed_once(client, tmp_path, known_sizes):
    def load(chunk):
        with open(tmp_path / "log", "a") as log:
            log.write(".")
        return chunk

    table = spread(np.c_[X, Y]).map_blocks(load, meta=X[:0])
    table = table if known_sizes else table[table[:, -1] >= 0]
    model = svmkit.distributed.fit(svmkit.SVC(), table[:, :-1], table[:, -1])
    assert (tmp_path / "log").read_text() == "." * table.npartitions
    assert_array_equal(model.support_vectors_, X[model.support_])


@pytest.mark.parametrize(("method", "direct"), [("prepare", None), ("accumulate", None), ("accumulate", False)])
def test_a_plugins_error_on_a_worker_arrives_as_itself(client, monkeypatch, method, direct):
    class Awkward(OSError):
        def __init__(self, first, second):
            super().__init__(f"{first} and {second}")
            self.first, self.lock = first, threading.Lock()

    class Failing(svmkit.kernels.RBF):
        pass

    def fail(self, *arguments):
        if os.getpid() != driver:
            raise self.error[0](*self.error[1:])
        return getattr(svmkit.kernels.RBF, method)(self, *arguments)

    driver = os.getpid()
    setattr(Failing, method, fail)
    monkeypatch.setattr(client, "direct_to_workers", direct)
    for Failing.error in [(FileNotFoundError, 2, "no", "a"), (ConnectionError, "b"), (TimeoutError,), (Awkward, 1, 2)]:
        cls, *arguments = Failing.error
        with pytest.raises(cls) as caught:
            svmkit.distributed.fit(svmkit.SVC(kernel=Failing(0.3)), spread(X[::5]), Y[::5])
        assert str(caught.value) == str(cls(*arguments))
        assert "in fail" in str(caught.value.__cause__)
    assert caught.value.first == 1


@contextmanager
def freezer(client, monkeypatch, ending=signal.SIGCONT):
    """Yields a worker's address and a function that stops it. It is woken if the test hangs."""
    monkeypatch.setattr("svmkit.distributed._cluster._SILENCE", 2)
    wait_for_two(client)
    address, pid = min(client.run(os.getpid).items())
    rescue = threading.Timer(60, os.kill, (pid, signal.SIGCONT))
    rescue.start()
    try:
        yield address, lambda *_: os.kill(pid, signal.SIGSTOP)
        assert rescue.is_alive()
    finally:
        rescue.cancel()
        os.kill(pid, ending)


@pytest.mark.parametrize("direct", [None, False])
def test_max_time_holds_with_a_frozen_worker_that_the_scheduler_still_lists(client, monkeypatch, direct):
    monkeypatch.setattr(client, "direct_to_workers", direct)
    with freezer(client, monkeypatch) as (address, freeze):
        with pytest.warns(ConvergenceWarning, match="max_time"), pytest.warns(UserWarning, match="a worker was lost"):
            model = svmkit.distributed.fit(svmkit.SVC(max_time=2, callback=freeze), spread(X), Y)
        assert_array_equal(model.support_vectors_, X[model.support_])
        assert address in client.nthreads()


def test_a_frozen_worker_that_has_rows_to_load_is_named(client, monkeypatch):
    with freezer(client, monkeypatch) as (address, freeze):
        freeze()
        with pytest.raises(TimeoutError, match=address):
            svmkit.distributed.fit(svmkit.SVC(max_time=0.1), spread(X), Y)


def test_a_worker_that_freezes_at_the_end_does_not_hold_up_the_model(client, monkeypatch):
    with freezer(client, monkeypatch) as (_, freeze):
        monkeypatch.setattr(Team, "close", lambda team, close=Team.close: freeze() or close(team))
        assert svmkit.distributed.fit(svmkit.SVC(), spread(X), Y).fit_status_ == 0


def test_a_slow_worker_is_waited_for(client, monkeypatch):
    class Slow(svmkit.kernels.RBF):
        def accumulate(self, *arguments):
            time.sleep(0 if hasattr(self, "slept") else 3.5)
            self.slept = True
            return super().accumulate(*arguments)

    monkeypatch.setattr("svmkit.distributed._cluster._SILENCE", 2)
    with pytest.warns(ConvergenceWarning, match="max_time"):  # and of no lost worker
        svmkit.distributed.fit(svmkit.SVC(kernel=Slow(0.3), max_time=1), spread(X), Y)


@pytest.mark.parametrize("direct", [None, False])
def test_a_frozen_worker_that_the_scheduler_drops_is_replaced(client, monkeypatch, direct):
    monkeypatch.setattr(client, "direct_to_workers", direct)
    with freezer(client, monkeypatch, signal.SIGKILL) as (address, freeze):  # so that its nanny starts another

        def drop(progress):
            if address in client.nthreads():
                freeze()
                client.sync(client.scheduler.unregister, address=address, stimulus_id="test", close=False)

        with pytest.warns(UserWarning, match="a worker was lost"):
            model = svmkit.distributed.fit(svmkit.SVC(callback=drop), spread(X), Y)
    assert model.reports_[0].objective == pytest.approx(svmkit.SVC().fit(X, Y).reports_[0].objective, rel=1e-5)
    wait_for_two(client)


@pytest.mark.parametrize(("cls", "direct"), [(svmkit.SVC, None), (svmkit.NuSVR, None), (svmkit.SVC, False)])
def test_a_worker_killed_in_mid_fit_is_replaced(client, monkeypatch, cls, direct):
    monkeypatch.setattr(client, "direct_to_workers", direct)
    wait_for_two(client)
    victims = [min(client.run(os.getpid).values())]

    def kill(progress):
        if victims and progress.iterations > 300:
            os.kill(victims.pop(), signal.SIGKILL)

    with pytest.warns(UserWarning, match="a worker was lost"):
        model = svmkit.distributed.fit(cls(gamma=0.3, callback=kill), spread(X), Y)
    assert model.reports_[0].objective == pytest.approx(cls(gamma=0.3).fit(X, Y).reports_[0].objective, rel=1e-5)
    assert model.reports_[0].stop == "converged"


def test_a_frame_keeps_its_column_names(client):
    dd = pytest.importorskip("dask.dataframe")
    wait_for_two(client)
    frame = pd.DataFrame({"a": X[::10, 0], "flag": X[::10, 1] > 0, "count": pd.array(np.arange(300) % 3, "Int64")})
    lazy = dd.from_pandas(frame.assign(y=Y[::10], text="x"), 2)
    model = svmkit.distributed.fit(svmkit.SVC(tol=1e-6), lazy[list(frame)], lazy["y"])
    expected = svmkit.SVC(tol=1e-6).fit(frame, Y[::10]).decision_function(frame)
    assert_allclose(model.decision_function(frame), expected, atol=1e-4)
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame.iloc[:, ::-1])
    with pytest.raises(ValueError, match='the column "text"'):
        svmkit.distributed.fit(svmkit.SVC(), lazy, Y[::10])


@pytest.mark.parametrize("cls", [svmkit.SVR, svmkit.LinearSVR])
def test_a_regression_that_is_constant_for_its_scale_warns(client, cls):
    with pytest.warns(UserWarning, match="the default C=1 is too small"):
        svmkit.distributed.fit(cls(), spread(X[::10]), 1e5 * X[::10, 0])
