"""A fit leaves the process sound, and keeps to its thread limits."""

import gc
import os
import subprocess
import sys
import textwrap
import threading
import weakref

import datasets
import joblib
import numpy as np
import pytest
import sklearn
import threadpoolctl

import svmkit
from svmkit._linalg.features import Features
from svmkit._linalg.tiles import TiledProduct
from svmkit._parallel import openmp
from svmkit._parallel import threads as thread_budget
from svmkit.kernels import RBF, threads
from svmkit.selectors import Selector

SETUP = "import os, numpy as np, svmkit\nX = np.random.default_rng(0).random((4000, 9)); y = X[:, 0] > X[:, 1]\n"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it relies on Linux's process limits and /proc")


def run(code, first="", **environment):
    command = [sys.executable, "-c", first + SETUP + textwrap.dedent(code)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=120)


def output(code, **environment):
    finished = run(code, **environment)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout.strip()


@pytest.mark.skipif(not os.environ.get("CI"), reason="only CI insists on a compiler with OpenMP")
def test_the_build_is_threaded():
    assert openmp.ENABLED


def threads_seen(count=2, **parameters):
    seen = set()

    class Spy(RBF):
        def block(self, rows, columns):
            seen.add((threading.get_ident(), threads()))
            return super().block(rows, columns)

    svmkit.SVC(kernel=Spy(), **parameters).fit(*datasets.classes(3000, count=count))
    shares = dict(seen)
    return max(shares.pop(threading.get_ident(), 0), sum(shares.values()))  # the caller waits while its workers run


@pytest.mark.parametrize("count", [2, 6])
def test_thread_limits_hold(count):
    assert threads_seen(count) <= joblib.cpu_count()
    assert threads_seen(count, n_jobs=1000) <= joblib.cpu_count()
    assert threads_seen(count, n_jobs=1) == 1
    with threadpoolctl.threadpool_limits(1):
        assert threads_seen(count) == 1


def blas_threads():
    return max(library["num_threads"] for library in threadpoolctl.threadpool_info() if library["user_api"] == "blas")


@pytest.mark.parametrize(("n_jobs", "count"), [(1, 2), (1, 6), (2, 6)])
def test_n_jobs_bounds_blas_for_the_length_of_a_call(n_jobs, count):
    before, seen = blas_threads(), set()

    class Spy(RBF):
        def block(self, rows, columns):
            if (key := (threading.get_ident(), threads())) not in {each[:2] for each in seen}:
                seen.add((*key, blas_threads()))
            return super().block(rows, columns)

    X, y = datasets.classes(3000, count=count)
    model = svmkit.SVC(kernel=Spy(), n_jobs=n_jobs).fit(X, y)
    assert all(blas <= allowed for _, allowed, blas in seen)
    seen.clear()
    model.predict(X[:100])
    assert seen
    assert all(blas <= n_jobs for *_, blas in seen)
    assert blas_threads() == before


@linux_only
def test_the_thread_limit_follows_the_cpu_affinity():
    code = """
        every = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(every)})
        narrow = svmkit.kernels.threads()
        os.sched_setaffinity(0, every)
        print(narrow, svmkit.kernels.threads())
    """
    assert output(code, first="import svmkit.kernels\n", OMP_NUM_THREADS="2") == f"1 {min(2, joblib.cpu_count())}"


@linux_only
@pytest.mark.parametrize("limit", [1, 2])
def test_omp_num_threads_decides_how_many_threads_start(limit):
    code = """
        model, before = svmkit.SVC(), len(os.listdir("/proc/self/task"))
        model.fit(X, y).predict(X)
        print(len(os.listdir("/proc/self/task")) - before)
    """
    expected = min(limit, joblib.cpu_count()) if openmp.ENABLED else 1
    assert int(output(code, OMP_NUM_THREADS=str(limit))) == expected - 1


def needs_two_cores(test):
    return linux_only(pytest.mark.skipif(thread_budget.allowed(2) < 2, reason="it needs two cores and OpenMP")(test))


@needs_two_cores
@pytest.mark.parametrize(
    ("variable", "first", "cores"),
    [
        ("OMP_PROC_BIND=true", "", 2),
        ("OMP_PROC_BIND=true", "import sklearn", 2),
        ("OMP_PLACES=threads", "import sklearn", 2),
        ("GOMP_CPU_AFFINITY={},{}", "import sklearn", 2),
        ("OMP_PROC_BIND=true", "import sklearn", 1),
        ("GOMP_CPU_AFFINITY={},{}", "", 1),
    ],
)
def test_bound_threads_get_the_cores_that_the_process_was_given(variable, first, cores, monkeypatch):
    code = """
        import threadpoolctl
        from svmkit._parallel.threads import allowed, parallel_map
        before = set(os.listdir("/proc/self/task"))
        svmkit.SVC().fit(X, y)
        team = [0, *map(int, set(os.listdir("/proc/self/task")) - before)]
        masks = parallel_map(os.sched_getaffinity, [0, 0], allowed(-1))
        print(allowed(-1), len(set().union(*map(os.sched_getaffinity, team))), *map(len, masks))
        with threadpoolctl.threadpool_limits(1):
            print(allowed(-1))
    """
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    cpus = sorted(os.sched_getaffinity(0))[:2]
    name, value = variable.format(*cpus).split("=")
    first = f"import os; os.sched_setaffinity(0, {cpus[-cores:]})\n{first}\n"
    assert output(code, first=first, **{name: value}).split() == [str(cores)] * 4 + ["1"]


@needs_two_cores
def test_a_build_without_openmp_says_so_once_when_it_matters(monkeypatch):
    monkeypatch.setattr(openmp, "ENABLED", False)
    monkeypatch.setattr(thread_budget, "_serial_warning", threading.Lock())
    X, y = datasets.classes()
    svmkit.SVC(n_jobs=1).fit(X, y).predict(X)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    svmkit.SVC().fit(X, y)
    monkeypatch.delenv("OMP_NUM_THREADS")
    with pytest.warns(UserWarning, match="built without OpenMP") as caught:
        svmkit.SVC().fit(X, y).fit(X, y).predict(X)
    assert len(caught) == 1


def test_our_threads_have_the_callers_scikit_learn_settings():
    with sklearn.config_context(transform_output="pandas", working_memory=7):
        assert thread_budget.parallel_map(lambda _: sklearn.get_config(), range(3), 2) == [sklearn.get_config()] * 3
    code = "import sys, svmkit._parallel.threads as t; print(t.parallel_map(abs, [-1,-2], 2), 'sklearn' in sys.modules)"
    assert output(code) == "[1, 2] False"


@linux_only
def test_a_forked_child_can_fit():
    code = """
        import signal
        expected = svmkit.SVC(n_jobs=2).fit(X, y).intercept_
        if not os.fork():
            signal.alarm(60)
            os._exit(int(svmkit.SVC(n_jobs=2).fit(X, y).intercept_[0] != expected[0]))
        print(os.wait()[1])
    """
    assert output(code, OMP_NUM_THREADS="2") == "0"


@linux_only
@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="the sanitizer needs all the address space")
def test_running_out_of_memory_is_a_memory_error():
    code = """
        import resource
        svmkit.SVC().fit(X, y)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 2**28,) * 2)
        try:
            svmkit.SVC(block_size=10**5).fit(np.tile(np.vstack([X + k for k in range(10)]), 30), np.tile(y, 10))
        except MemoryError:
            print(svmkit.SVC().fit(X, y).score(X, y) > 0.95)
    """
    assert output(code) == "True"


def test_the_instruction_set_can_be_forced():
    code = "from svmkit._linalg.simd import _dispatch; print(_dispatch.current())"
    assert output(code, SVMKIT_SIMD="baseline") == "baseline"
    assert 'SVMKIT_SIMD is "mmx", but this machine can run only' in run(code, SVMKIT_SIMD="mmx").stderr


def test_offsets_beyond_32_bits(tmp_path):
    """The file is nearly all holes, and takes no disk space."""
    X = np.memmap(tmp_path / "huge", np.float32, "w+", shape=(2**22 + 70, 1024))
    X[-70:] = np.random.default_rng(0).random((70, 1024))
    kernel, last = svmkit.kernels.Linear(), np.arange(len(X) - 70, len(X))
    features = Features(X)
    job = TiledProduct(kernel._formula(), features, last, features, last)
    np.testing.assert_allclose(job.block(), X[-70:].astype(float) @ X[-70:].T)


class PluginError(Exception):
    pass


class FailingKernel(RBF):
    calls = 0

    def block(self, rows, columns):
        self.calls += 1
        if self.calls > 2:
            raise PluginError
        return super().block(rows, columns)


class FailingSelector(Selector):
    def select(self, view):
        raise PluginError


def failing_callback(progress):
    raise PluginError


@pytest.mark.parametrize("count", [2, 4])
@pytest.mark.parametrize("block_size", ["auto", "all"])
@pytest.mark.parametrize(
    "part", [{"kernel": FailingKernel()}, {"selector": FailingSelector()}, {"callback": failing_callback}]
)
def test_a_plugins_exception_arrives_as_itself_and_nothing_leaks(part, block_size, count):
    X, y = datasets.classes(1500, count=count)
    data, running = weakref.ref(X), threading.active_count()
    with pytest.raises(PluginError):
        svmkit.SVC(block_size=block_size, **part).fit(X, y)
    del X
    gc.collect()
    assert (data(), threading.active_count()) == (None, running)
