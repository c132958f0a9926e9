"""Times svmkit on very small and very large problems, on more threads, and on a busy machine."""

import contextlib
import io
import lzma
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from data_files import read_fashion, read_libsvm
from libraries import LIBRARIES
from sklearn import svm
from sklearn.datasets import load_iris, load_svmlight_file, make_classification, make_friedman1
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.preprocessing import StandardScaler
from timing import main, race, show, times
from worker import resident_megabytes
from workloads import WORKLOADS

import svmkit
from svmkit.datasets.formats import _libsvm
from svmkit.estimators import plan_of
from svmkit.fitting import split_into_problems


def _workloads(folder: Path, tasks: tuple[str, ...]) -> Any:
    for workload in WORKLOADS.values():
        if workload.task in tasks:
            train = workload.load(folder, None)[0]
            yield (
                workload.name,
                partial(getattr(svmkit, workload.estimator), **workload.parameters),
                train.X.astype(np.float32),
                train.y,
            )


def floor(folder: Path) -> None:
    """the fit against one fused pass, in single precision, of each problem's support vectors over its rows"""
    rows = []
    for name, make, X, y in _workloads(folder, ("binary", "regression", "multiclass")):
        fit, found = race({"": partial(make().fit, X, y)})
        model = found[""]
        kernel, coef = model._fitted.expansion.kernel, model._fitted.expansion.coef
        samples = kernel.prepare(X)
        single = kernel.approximate(samples, samples)[0]
        passes = [
            (model.support_[coef[[k]].indices], coef[[k]].data, task.rows)
            for k, task in enumerate(split_into_problems(plan_of(model), y, np.ones(len(y))).problems)
        ]

        def once(passes: Any = passes, kernel: Any = kernel, samples: Any = samples, single: Any = single) -> None:
            for support, weights, columns in passes:
                kernel.accumulate(samples[support.astype(np.int64)], weights, single[columns], np.zeros(len(columns)))

        least = race({"": once})[0][""]
        values = sum(each.kernel_evaluations for each in model.reports_) / sum(len(a) * len(b) for a, _, b in passes)
        rows.append([name, fit[""], least, times(fit[""] / least), times(values)])
    show(["Workload", "Fit, seconds", "Floor", "Time over the floor", "Kernel values over the floor"], rows)


def threads(folder: Path) -> None:
    """two threads against one, and both again while another process keeps a core busy"""
    rows = []
    for name, make, X, y in _workloads(folder, ("binary",)):
        fits = {count: partial(make(n_jobs=count).fit, X, y) for count in (1, 2)}
        idle = race(fits, 5)[0]
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival:
            try:
                busy = race(fits)[0]
            finally:
                rival.kill()
        rows.append([name, idle[1], idle[2], times(idle[1] / idle[2]), busy[1], busy[2], times(busy[2] / busy[1])])
    show(["Workload", "One thread, seconds", "Two", "Speed-up", "Busy: one", "Busy: two", "Two over one"], rows)


def small(folder: Path) -> None:
    """milliseconds for a small fit, and to predict one row"""
    rows = []
    for name, (X, y) in {"heart_scale": read_libsvm(folder, "heart_scale"), "iris": load_iris(return_X_y=True)}.items():
        fit, models = race({module: partial(module.SVC().fit, X, y) for module in (svmkit, svm)}, 500)
        one = race({module: partial(model.predict, X[:1]) for module, model in models.items()}, 500)[0]
        for what, seconds in (("fit", fit), ("one row", one)):
            rows.append(
                [f"{name}, {what}", seconds[svmkit] * 1e3, seconds[svm] * 1e3, times(seconds[svm] / seconds[svmkit])]
            )
    show(["Task", "svmkit", "scikit-learn", "Ratio"], rows)


def text(folder: Path) -> None:
    """seconds to fit the TF-IDF of the SMS messages"""
    lines = (folder / "strings" / "SMSSpamCollection").read_text("utf-8").splitlines()
    labels, messages = zip(*(line.split("\t", 1) for line in lines), strict=True)
    X, y, rows = TfidfVectorizer().fit_transform(messages), np.array(labels), []
    libraries = [name for name, library in LIBRARIES.items() if library.installed]
    for kernel in ("linear", "rbf"):
        seconds = race(
            {name: partial(LIBRARIES[name].build("SVC", {"kernel": kernel}, 2).fit, X, y) for name in libraries}
        )[0]
        rows.append([kernel, *seconds.values(), times(min(list(seconds.values())[1:]) / seconds["svmkit"])])
    show(["Kernel", *libraries, "Faster peer / svmkit"], rows)


def reading(folder: Path) -> None:
    """seconds to parse ijcnn1's test file, and to answer --help"""
    content = lzma.decompress((folder / "ijcnn1.t.svm.xz").read_bytes())
    seconds = race(
        {
            "svmkit": lambda: _libsvm.read_libsvm(io.BytesIO(content), ""),
            "scikit-learn": lambda: load_svmlight_file(io.BytesIO(content)),
            "svmkit --help": partial(
                subprocess.run, [sys.executable, "-P", "-m", "svmkit", "--help"], capture_output=True, check=True
            ),
        }
    )[0]
    show(list(seconds), [list(seconds.values())])


def interrupt(folder: Path) -> None:
    """the longest wait, in seconds, between Ctrl-C and its exception, over five moments in work on generated data"""
    random, rows = np.random.default_rng(0), []
    tall, wide = random.random((1_000_000, 10), np.float32), random.random((60_000, 784), np.float32)
    model = svmkit.SVC(gamma=0.01).fit(wide[:3000], np.arange(3000) % 2)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    for name, work in {
        "fit, 1,000,000 x 10": partial(svmkit.SVC().fit, tall, np.arange(len(tall)) % 2),
        "fit, 60,000 x 784, 10 classes": partial(svmkit.SVC().fit, wide, np.arange(len(wide)) % 10),
        "decision values, 60,000 x 784": partial(model.decision_function, wide),
    }.items():
        waits = []
        for moment in (0.05, 0.2, 0.5, 0.9, 1.4):
            began = time.perf_counter()
            signal.setitimer(signal.ITIMER_REAL, moment)
            with contextlib.suppress(KeyboardInterrupt):
                work()
            signal.setitimer(signal.ITIMER_REAL, 0)
            waits.append(time.perf_counter() - began - moment)
        rows.append([name, max(waits)])
    show(["Work", "Seconds"], rows)


def _alone(folder: Path, name: str, rows: int) -> list[Any]:
    """For a fresh process: the rows, support vectors, seconds, peak MB above the libraries, and test accuracy."""
    model, imported = svmkit.SVC(C=10, gamma=0.01 if name == "fashion" else 0.125), resident_megabytes("VmRSS")
    if name == "fashion":
        (X, y), test = read_fashion(folder, "train", rows, np.float32), read_fashion(folder, "t10k", rows, np.float32)
    else:
        (X, y), test = read_libsvm(folder, "cod-rna.t"), read_libsvm(folder, "cod-rna")
        scaler, chosen = StandardScaler().fit(X), np.sort(np.random.default_rng(0).permutation(len(y))[:rows])
        X, y, test = scaler.transform(X[chosen]), y[chosen], (scaler.transform(test[0]), test[1])
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak that reading the files made
    began = time.perf_counter()
    model.fit(X, y)
    seconds, peak = time.perf_counter() - began, resident_megabytes("VmHWM") - imported
    return [len(y), len(model.support_), seconds, round(peak), f"{model.score(*test):.2%}"]


def large(folder: Path) -> None:
    """ten times the rows of cod-rna, and all of Fashion-MNIST; the peak includes the training and test data"""
    rows = []
    for name, count in [("cod-rna", 27_000), ("cod-rna", 271_617), ("fashion", 60_000)]:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            rows.append([name, *pool.submit(_alone, folder, name, count).result()])
    show(["Data", "Rows", "Support vectors", "Seconds", "Peak MB", "Test accuracy"], rows)


def _million() -> list[Any]:
    """For a fresh process. The floor is timed on a tenth of the rows."""
    model, imported = svmkit.SVC(), resident_megabytes("VmRSS")
    X, y = make_classification(1_000_000, 20, n_informative=10, random_state=0)
    Path("/proc/self/clear_refs").write_text("5")
    seconds = race({"": partial(model.fit, X, y)}, 1)[0][""]
    peak, (report,), kernel = resident_megabytes("VmHWM") - imported, model.reports_, model.kernel_
    samples = kernel.prepare(X)
    support, tenth = samples[model.support_.astype(np.int64)], np.arange(0, len(X), 10)
    columns = kernel.approximate(samples, samples)[0][tenth]
    least = (
        10 * race({"": lambda: kernel.accumulate(support, model.dual_coef_[0], columns, np.zeros(len(tenth)))})[0][""]
    )
    allowance = model.cache_size + 3 * X.nbytes / 2**20 + 100
    return [len(support), report.stop, seconds, least, times(seconds / least), round(peak), round(allowance)]


def million(folder: Path) -> None:
    """the default SVC on a million rows generated by make_classification; it takes minutes"""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        row = pool.submit(_million).result()
    show(["Support vectors", "Stop", "Seconds", "Floor", "Time over the floor", "Peak MB", "Allowance MB"], [row])


def limit(folder: Path) -> None:
    """when max_time ends an SVR on 100,000 generated rows, while another process keeps a core busy"""
    (X, y), rows = make_friedman1(100_000, noise=1, random_state=0), []
    with (
        subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival,
        warnings.catch_warnings(action="ignore"),
    ):
        try:
            for seconds in (10, 40):
                model = svmkit.SVR(C=1000, gamma=2, max_time=seconds)
                rows.append([seconds, race({"": partial(model.fit, X, y)}, 1)[0][""], model.reports_[0].stop])
        finally:
            rival.kill()
    show(["max_time", "Seconds", "Stop"], rows)


if __name__ == "__main__":
    parts = [floor, threads, small, text, reading, interrupt, limit, large, million]
    main(__doc__, parts, ["scikit-learn", "scikit-learn-intelex"])
