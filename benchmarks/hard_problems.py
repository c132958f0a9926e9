"""Problems on which plain SMO zigzags without end: unscaled features, a huge C, or huge kernel values."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from data_files import Floats, read_libsvm
from sklearn.datasets import load_iris


@dataclass(frozen=True)
class Problem:
    name: str
    parameters: dict[str, Any]
    optimum: float | None = None  # of the dual, where it is known
    rows: tuple[Any, Any] | None = None  # None for the data file of that name
    grid: dict[str, list[float]] | None = None  # to be searched by cross-validation

    @property
    def estimator(self) -> str:
        return "SVR" if "epsilon" in self.parameters else "SVC"

    def load(self, folder: Path) -> tuple[Floats, Floats]:
        X, y = self.rows or read_libsvm(folder, self.name)
        return np.asarray(X, np.float64), np.asarray(y, np.float64)


def linear(C: float, **more: float) -> dict[str, Any]:
    return {"kernel": "linear", "C": C, **more}


def alternating(spacing: float) -> tuple[Any, Any]:
    return spacing * np.arange(4.0)[:, None], [0, 1, 0, 1]


PROBLEMS = [
    Problem("generated-four-far-points", linear(1), 2.66667, alternating(1e4)),
    Problem("generated-four-points", linear(1e10), 2.66667e10, alternating(1)),
    Problem("australian", linear(1), 200.6435),
    Problem("german.numer", linear(100), 51722.02),
    Problem("diabetes", linear(100), 39570.47),
    Problem("svmguide1", linear(100), 37612.36),
    Problem("heart_scale", linear(1e5), 8984309),
    Problem("breast-cancer", linear(1), 44.06),
    Problem(
        "generated-two-far-points",
        {"kernel": "poly", "C": 1, "degree": 2, "gamma": 0.5},
        8 / (9 + 2 * 99999**2),  # 2 over the squared distance between the two in feature space
        ([[1, 99999], [2, 99999]], [0, 1]),
    ),
    Problem(
        "iris-search",
        {"kernel": "poly", "degree": 7, "gamma": 4000},
        rows=load_iris(return_X_y=True),
        grid={"C": [0.1, 1]},
    ),
    Problem("generated-overlapping-classes", linear(math.inf), math.inf, alternating(1)),
    Problem("abalone", linear(1, epsilon=0.1)),
    Problem("abalone", linear(100, epsilon=0.1)),
    Problem("abalone", {"kernel": "rbf", "C": 1000, "gamma": 1 / 8, "epsilon": 0.1}),
]
