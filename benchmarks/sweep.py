"""Times SVC's fit against scikit-learn's on generated blobs, over rows, features, classes and `probability`."""

import argparse
import itertools
import multiprocessing
import time
import warnings
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

import joblib
import machine
from sklearn import svm
from sklearn.datasets import make_blobs
from tables import figure, heading, line

import svmkit

ROWS, FEATURES, CLASSES = (50, 300, 2000, 20_000), (2, 50, 2000), (2, 10, 300)
Cell = tuple[int, int, int, bool]

_REPEATED_FOR = 0.2  # seconds


def _fits(library: Any, cell: Cell) -> Iterator[float]:
    """The seconds of one fit after another. The classes overlap somewhat, whatever the width."""
    rows, features, classes, probability = cell
    X, y = make_blobs(rows, features, centers=classes, cluster_std=2 * features**0.5, random_state=0)
    options = {"probability": True, "random_state": 0} if probability else {}
    warnings.simplefilter("ignore")
    library.SVC(**options).fit([[0], [1]] * 5, [0, 1] * 5)  # late imports are paid once in a program
    yield 0.0
    while True:
        began = time.perf_counter()
        library.SVC(**options).fit(X, y)
        yield time.perf_counter() - began


def _best(fits: Iterator[float]) -> float:
    seconds = [next(fits)]
    while sum(seconds) < _REPEATED_FOR:
        seconds.append(next(fits))
    return min(seconds)


def _peer(cell: Cell, pipe: Connection) -> None:
    fits = _fits(svm, cell)
    pipe.send(next(fits))
    pipe.send(_best(fits))


def lead(cell: Cell, enough: float) -> tuple[float, float, bool]:
    """svmkit's seconds, its lead, and whether scikit-learn was stopped because the lead was `enough`."""
    fits = _fits(svmkit, cell)
    next(fits)
    own, (here, there) = _best(fits), multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_peer, args=(cell, there))
    process.start()
    here.recv()
    limit = max(enough * own, 3 * _REPEATED_FOR)
    # After repeats of under `_REPEATED_FOR` in all, the last fit may still take that long.
    theirs = here.recv() if here.poll(limit + _REPEATED_FOR) else None
    process.kill()
    process.join()
    return own, (limit if theirs is None else theirs) / own, theirs is None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in ("rows", ROWS), ("features", FEATURES), ("classes", CLASSES):
        parser.add_argument(f"--{name}", type=int, nargs="+", default=default, help="default: %(default)s")
    parser.add_argument("--enough", type=float, default=3, help="the lead at which scikit-learn is stopped")
    arguments = parser.parse_args()
    print(machine.describe(["svmkit", "scikit-learn"], joblib.cpu_count()), end="\n\n")
    print(
        "Each cell has svmkit's seconds and its lead, without and with probabilities.",
        end="\n\n",
    )
    print(heading(["Generated rows", "Classes", *(f"{width:,} features" for width in arguments.features)]))
    leads = {}
    for rows, classes in itertools.product(arguments.rows, arguments.classes):
        if classes > rows:
            continue
        texts = []
        for cell in itertools.product([rows], arguments.features, [classes], [False, True]):
            seconds, leads[cell], is_bound = lead(cell, arguments.enough)
            texts.append(f"{figure(seconds)} ({'≥' * is_bound}{figure(leads[cell])}x)")
        print(line([f"{rows:,}", str(classes), *map(", ".join, zip(texts[::2], texts[1::2], strict=True))]), flush=True)
    least = min(leads, key=leads.__getitem__)
    print(f"\nsvmkit is slower in {sum(each < 1 for each in leads.values())} of {len(leads)} cells.", end=" ")
    print(
        "The least lead is {}x, at {} rows, {} features, {} classes, probability={}.".format(
            figure(leads[least]), *least
        )
    )


if __name__ == "__main__":
    main()
