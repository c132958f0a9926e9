"""Times SearchCV, leave-one-out and the distributed fit."""

import pickle
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from data_files import read_libsvm
from libraries import LIBRARIES
from sklearn.base import clone
from sklearn.datasets import make_classification
from sklearn.model_selection import GridSearchCV, LeaveOneOut, StratifiedKFold, cross_val_predict
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from tables import figure, heading, line
from timing import main, race, show, times

import svmkit

GRID = {"C": 2.0 ** np.arange(-5, 16, 2), "gamma": 2.0 ** np.arange(-15, 4, 2)}
_CLUSTER_RUNS = 3


def guide(folder: Path) -> None:
    """the practical guide's grid, in five shuffled folds"""
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    searches = {
        "SearchCV": svmkit.SearchCV(svmkit.SVC(), GRID, cv=folds),
        "GridSearchCV, svmkit": GridSearchCV(svmkit.SVC(), GRID, cv=folds),
    }
    for peer in ("scikit-learn", "intelex"):
        if LIBRARIES[peer].installed:
            searches[f"GridSearchCV, {peer}, 2 jobs"] = GridSearchCV(
                LIBRARIES[peer].build("SVC", {}, 1), GRID, cv=folds, n_jobs=2
            )
            GridSearchCV(LIBRARIES[peer].build("SVC", {}, 1), {"C": [1, 2]}, n_jobs=2).fit(
                np.eye(20), np.arange(20) % 2
            )
    print(heading(["Search", "Data", "Seconds", "Against SearchCV", "Best score"]))
    for name in ("svmguide1", "svmguide3"):
        X, y = read_libsvm(folder, name)
        X = MinMaxScaler((-1, 1)).fit_transform(X)
        fits = {label: partial(search.fit, X, y) for label, search in searches.items()}
        seconds = race(dict(list(fits.items())[:2]), 5)[0]  # the peers are too slow to repeat
        for label, fit in fits.items():
            own = seconds.get(label) or race({"": fit}, 1)[0][""]
            cells = figure(own), times(own / seconds["SearchCV"]), f"{searches[label].best_score_:.2%}"
            print(line([label, name, *cells]), flush=True)
    print()


def sizes(folder: Path) -> None:
    """a grid of 7 x 4 in five folds, on generated tables of several sizes, against scikit-learn with two jobs"""
    grid, rows = {"C": np.logspace(-2, 4, 7), "gamma": np.logspace(-4, -1, 4)}, []
    peer = GridSearchCV(LIBRARIES["scikit-learn"].build("SVC", {}, 1), grid, n_jobs=2)
    clone(peer).fit(np.eye(20), np.arange(20) % 2)  # starts its processes
    for count, width, classes in (500, 20, 2), (1800, 64, 10), (4600, 57, 2):
        X, y = make_classification(count, width, n_informative=width // 3, n_classes=classes, random_state=0)
        X = StandardScaler().fit_transform(X)
        own = race({"": partial(svmkit.SearchCV(svmkit.SVC(), grid).fit, X, y)})[0][""]
        theirs = race({"": partial(peer.fit, X, y)}, 1)[0][""]
        rows.append([f"{count:,} x {width}", classes, own, theirs, times(theirs / own)])
    show(["Generated rows", "Classes", "SearchCV, seconds", "GridSearchCV", "Ratio"], rows)


def leave_one_out(folder: Path) -> None:
    """on a1a with gamma 0.05, against a fit by svmkit for every row"""
    X, y = read_libsvm(folder, "a1a")
    model = svmkit.SVC(gamma=0.05)
    quick, found = race({"": partial(svmkit.leave_one_out, model, X, y)})
    slow, expected = race({"": partial(cross_val_predict, model, X, y, cv=LeaveOneOut())}, 1)
    differing = int(np.count_nonzero(found[""] != expected[""]))
    show(
        ["Seconds", "Brute force", "Ratio", "Rows that differ"],
        [[quick[""], slow[""], times(slow[""] / quick[""]), differing]],
    )


def cluster(folder: Path) -> None:
    """two workers of one thread against two local threads, on cod-rna's large file"""
    import dask.array as da
    from distributed import Client, LocalCluster

    from svmkit.distributed import _team

    X, y = read_libsvm(folder, "cod-rna.t")
    X, model, calls = StandardScaler().fit_transform(X), partial(svmkit.SVC, C=10, gamma=0.125), []
    ask = _team.Team.ask

    def metered(team: Any, method: str, arguments: dict[int, Any]) -> Any:
        answers = ask(team, method, arguments)
        if method == "move" and len(calls) % 10 == 0:
            calls.append((len(pickle.dumps(arguments)), len(pickle.dumps(answers))))
        elif method == "move":
            calls.append(None)
        return answers

    _team.Team.ask = metered
    warnings.filterwarnings("ignore", "Sending large graph")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as own, Client(own):
        svmkit.distributed.fit(model(), da.from_array(X[::300]), y[::300])  # the workers' imports
        calls.clear()
        spread = da.from_array(X, chunks=(20_000, -1))
        seconds, found = race(
            {"cluster": lambda: svmkit.distributed.fit(model(), spread, y), "local": lambda: model(n_jobs=2).fit(X, y)},
            _CLUSTER_RUNS,
        )
        rounds, (sent, received) = len(calls) // _CLUSTER_RUNS, np.mean([each for each in calls if each], axis=0) / 1e3
        # With so few rows the workers have next to nothing to do, and what remains is the price of a round.
        ticks: list[float] = []
        svmkit.distributed.fit(
            model(callback=lambda _: ticks.append(time.perf_counter())), da.from_array(X[::60]), y[::60]
        )
    objectives = [f"{found[name].reports_[0].objective:.1f}" for name in seconds]
    show(
        [
            "Cluster, seconds",
            "Local",
            "Ratio",
            "Cluster's objective",
            "Local",
            "Rounds",
            "kB to each worker",
            "kB from all",
            "ms for a round",
        ],
        [
            [
                *seconds.values(),
                times(seconds["cluster"] / seconds["local"]),
                *objectives,
                rounds,
                sent,
                received,
                np.median(np.diff(ticks)) * 1e3,
            ]
        ],
    )


if __name__ == "__main__":
    main(__doc__, [guide, sizes, leave_one_out, cluster], ["scikit-learn", "scikit-learn-intelex", "distributed"])
