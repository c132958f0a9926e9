"""Times the linear SVMs beside LIBLINEAR and ReHLine. Each fit has a fresh process, and its primal is recomputed."""

import multiprocessing
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import inputs
import joblib
import numpy as np
from scipy import sparse
from sklearn import svm
from sklearn.datasets import make_classification
from sklearn.preprocessing import scale
from tables import figure
from timing import main, show, times
from worker import resident_megabytes
from workloads import REGIONS, Source, flights, generated, news

import svmkit

CAP = 30  # seconds for a peer, which then counts as having taken that long
REPEATS, REPEAT_UNDER = 3, 1.5
Problem = tuple[Any, Any, float]  # X, y and C


def _problem(source: Source, C: float = 1) -> Callable[[Path], Problem]:
    return lambda folder: (*source(folder), C)


FIVE = {each.name: _problem(each.source, each.parameters["C"]) for each in REGIONS["linear"] if each.source}
MORE = {
    "flights, unscaled": _problem(partial(flights, prepare=np.asarray)),
    "generated-tall, C 10,000": _problem(generated(make_classification, 100_000, 100, n_informative=20), C=1e4),
    "news-linear, C 10,000": _problem(news, C=1e4),
    "generated, 10,000 x 2,000, noisy": _problem(
        generated(make_classification, 10_000, 2000, n_informative=50, flip_y=0.1)
    ),
    "generated, 400 x 100,000, 8 classes": _problem(
        generated(make_classification, 400, 100_000, n_informative=50, n_classes=8)
    ),
    "news20, 20 classes": _problem(partial(news, classes=20)),
    "flights, regression": _problem(partial(flights, target=scale)),
}


def _timed(model: Any, X: Any, y: Any) -> dict[str, Any]:
    began = time.perf_counter()
    model.fit(X, y)
    seconds, peak = time.perf_counter() - began, resident_megabytes("VmHWM")
    stops = {report.stop for report in getattr(model, "reports_", ())}
    weights = model.coef_.toarray() if sparse.issparse(model.coef_) else model.coef_
    return {"seconds": seconds, "peak": peak, "w": np.ravel(weights), "b": np.ravel(model.intercept_), "stops": stops}


def _multicore(X: Any, y: Any, C: float) -> dict[str, Any]:
    """Its own defaults. Converting the data to its form is not timed."""
    from liblinear import liblinearutil as liblinear

    problem, began = liblinear.problem(y, sparse.csr_matrix(X)), time.perf_counter()
    problem.set_bias(1)
    model = liblinear.train(problem, liblinear.parameter(f"-s 3 -B 1 -c {C} -m {joblib.cpu_count()} -q"))
    seconds, (w, b) = time.perf_counter() - began, model.get_decfun(model.get_labels().index(1))
    return {"seconds": seconds, "w": np.array(w), "b": np.array([b])}


def _rehline(X: Any, y: Any, C: float) -> dict[str, Any]:
    import rehline

    return _timed(rehline.plq_Ridge_Classifier(loss={"name": "svm"}, C=C), X, y)


def _estimator(module: Any, name: str, **options: Any) -> Callable[[Any, Any, float], dict[str, Any]]:
    def fit(X: Any, y: Any, C: float) -> dict[str, Any]:
        is_quantity = len(np.unique(y)) > 100
        return _timed(getattr(module, name.replace("SVC", "SVR") if is_quantity else name)(C=C, **options), X, y)

    return fit


FITS = {
    "SVC": _estimator(svmkit, "SVC", kernel="linear"),
    "LinearSVC": _estimator(svmkit, "LinearSVC"),
    "scikit-learn": _estimator(svm, "LinearSVC"),
    "scikit-learn, hinge": _estimator(svm, "LinearSVC", loss="hinge"),
    "liblinear-multicore": _multicore,
    "ReHLine": _rehline,
}


def _child(name: str, path: Path, pipe: Any) -> None:
    warnings.simplefilter("ignore")
    X, y = make_classification(300, random_state=0)
    FITS[name](X, 2 * y - 1, 1)  # late imports are paid once in a program
    imported, problem = resident_megabytes("VmRSS"), joblib.load(path)
    pipe.send(None)
    found = FITS[name](*problem)
    pipe.send(found | {"peak": found.get("peak") and imported and found["peak"] - imported})


def _run(name: str, path: Path) -> dict[str, Any]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_child, args=(name, path, theirs))
    process.start()
    theirs.close()
    ours.recv()
    found = ours.recv() if ours.poll(None if name in ("SVC", "LinearSVC") else CAP) else {"seconds": CAP}
    process.kill()
    process.join()
    return found


def _contest(problem: Problem, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Each one's best run. They take turns, and only the quick ones run again."""
    X, y, C = problem
    y = np.where(y == y.max(), 1, -1) if len(np.unique(y)) == 2 else y
    with inputs.stored((X, y, C)) as path:
        best = {name: _run(name, path) for name in names}
        for name in [name for name in names if best[name]["seconds"] < REPEAT_UNDER] * (REPEATS - 1):
            best[name] = min(best[name], _run(name, path), key=lambda run: run["seconds"])
    for name, run in best.items():
        if "w" in run and len(run["b"]) == 1 and set(y.tolist()) == {-1, 1}:
            losses = np.maximum(1 - y * (X @ run["w"] + run["b"]), 0)
            is_squared = name in ("LinearSVC", "scikit-learn")
            run["primal"] = (run["w"] @ run["w"] + is_squared * run["b"][0] ** 2) / 2 + C * (
                losses ** (1 + is_squared)
            ).sum()
    return best


def _cell(run: dict[str, Any]) -> str:
    if "w" not in run:
        return f"over {CAP}"
    short = run.get("stops", set()) - {"converged"}
    return (
        figure(run["seconds"])
        + (f" ({run['primal']:.7g})" if "primal" in run else "")
        + "".join(f" {each}" for each in short)
    )


def five(folder: Path) -> None:
    """seconds (and the primal objective) on the five linear workloads"""
    hinge = ["SVC", "scikit-learn, hinge", "liblinear-multicore", "ReHLine"]
    problems = {name: load(folder) for name, load in FIVE.items()}
    found = {name: _contest(problem, list(FITS)) for name, problem in problems.items()}

    def table(columns: Sequence[str], ratios: dict[str, tuple[Sequence[str], str]]) -> None:
        leads = [
            [min(runs[peer]["seconds"] for peer in peers) / runs[own]["seconds"] for peers, own in ratios.values()]
            for runs in found.values()
        ]
        rows = [
            [name, *(_cell(runs[each]) for each in columns), *map(times, lead)]
            for (name, runs), lead in zip(found.items(), leads, strict=True)
        ]
        means = [f"**{times(geometric_mean(each))}**" for each in zip(*leads, strict=True)]
        show(["Workload", *columns, *ratios], [*rows, ["**Geometric mean**", *[""] * len(columns), *means]])

    table(hinge, {"Fastest peer / SVC": (hinge[1:], "SVC"), "Default LinearSVC / SVC": (["scikit-learn"], "SVC")})
    table(["LinearSVC", "scikit-learn"], {"scikit-learn / svmkit": (["scikit-learn"], "LinearSVC")})
    sizes = {name: inputs.megabytes(problem[0]) for name, problem in problems.items()}
    show(
        ["Workload", "Peak MB, SVC", "LinearSVC", "Allowance MB"],
        [[name, runs["SVC"]["peak"], runs["LinearSVC"]["peak"], 3 * sizes[name] + 100] for name, runs in found.items()],
    )


def more(folder: Path) -> None:
    """seconds (and the primal objective) on harder problems; a regression takes SVR and LinearSVR"""
    names = ["SVC", "LinearSVC", "scikit-learn"]
    show(
        ["Problem", *names],
        [[name, *map(_cell, _contest(load(folder), names).values())] for name, load in MORE.items()],
    )


def growth(folder: Path) -> None:
    """seconds for a tenth of the million generated rows, and for all"""
    X, y, C = FIVE["generated-million"](folder)
    few, many = (_contest((X[:rows], y[:rows], C), ["SVC", "LinearSVC"]) for rows in (len(y) // 10, len(y)))
    pairs = {name: (few[name]["seconds"], many[name]["seconds"]) for name in few}
    show(
        ["Estimator", "100,000 rows", "1,000,000", "Ratio"],
        [[name, *each, times(each[1] / each[0])] for name, each in pairs.items()],
    )


if __name__ == "__main__":
    main(__doc__, [five, more, growth], ["scikit-learn", "liblinear-multicore", "rehline"])
