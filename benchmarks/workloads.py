"""The workloads, by region: their data, its preparation and the parameters. The kernel is RBF unless it is named."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from data_files import Floats, read_fashion, read_libsvm, read_sparse
from inputs import FORMS
from numpy.typing import NDArray
from sklearn.datasets import load_digits, load_iris, make_blobs, make_classification, make_friedman1, make_regression
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.preprocessing import MinMaxScaler, StandardScaler, minmax_scale, scale

Source = Callable[[Path], tuple[Any, Any]]  # from the data folder to X and y

MOST_PREDICTED = 20_000


@dataclass(frozen=True)
class Rows:
    X: Any  # dense or CSR
    y: Floats

    def sample(self, count: int | None) -> "Rows":
        """At most `count` rows, in their order. They are drawn at random because some files are sorted by class."""
        return self if count is None or count >= len(self.y) else self._take(np.sort(self._order()[:count]))

    def shuffled(self, count: int) -> "Rows":
        return self._take(self._order()[:count])

    def of_classes(self, count: int) -> "Rows":
        return self._take(np.flatnonzero(np.isin(self.y, np.unique(self.y)[:count])))

    def _order(self) -> NDArray[np.int64]:
        return np.random.default_rng(0).permutation(len(self.y))

    def _take(self, rows: NDArray[np.int64]) -> "Rows":
        return Rows(self.X[rows], self.y[rows])


@dataclass(frozen=True)
class Workload:
    name: str
    task: Literal["binary", "multiclass", "regression"]
    parameters: dict[str, Any]
    scaling: Literal["standard", "range"] | None = None
    images: int = 0  # how many Fashion-MNIST images to train on; 0 for a LIBSVM-format file
    source: Source | None = None  # in place of the file of its name
    forms: tuple[str, ...] = FORMS  # the inputs among which each library's best is found

    @property
    def estimator(self) -> str:
        return "SVR" if self.task == "regression" else "SVC"

    def load(self, folder: Path, rows: int | None) -> tuple[Rows, Rows, str]:
        """The rows to fit, the rows to predict, and which split the latter are from."""
        train, test = self._read(folder)
        split = "training" if test is None else "test"
        # Shuffled, so that the first rows stand for the rest when only those are predicted.
        test = (test or train).shuffled(min(rows or MOST_PREDICTED, MOST_PREDICTED))
        if self.scaling:
            scaler = (StandardScaler() if self.scaling == "standard" else MinMaxScaler((-1, 1))).fit(train.X)
            train, test = (Rows(scaler.transform(part.X), part.y) for part in (train, test))
        if self.task == "regression":
            mean, deviation = train.y.mean(), train.y.std()
            train, test = (Rows(part.X, (part.y - mean) / deviation) for part in (train, test))
        return train.sample(rows), test, split

    def _read(self, folder: Path) -> tuple[Rows, Rows | None]:
        if self.source:
            X, y = self.source(folder)
            return Rows(X, np.asarray(y, float)), None
        if self.images:
            splits = read_fashion(folder, "train", self.images), read_fashion(folder, "t10k", MOST_PREDICTED)
            train, test = (Rows(X, y % 2 if self.task == "binary" else y) for X, y in splits)
            return train, test
        train = Rows(*read_libsvm(folder, self.name))
        try:
            return train, Rows(*read_libsvm(folder, f"{self.name}.t", train.X.shape[1]))
        except FileNotFoundError:
            return train, None


def generated(generator: Callable[..., Any], *shape: int, **options: Any) -> Source:
    """Data from one of scikit-learn's generators. The name of a workload that uses it begins with "generated"."""
    return lambda _: generator(*shape, random_state=0, **options)


def news(folder: Path, classes: int = 2) -> tuple[Any, Any]:
    X, y = read_sparse(folder, "news20")
    return TfidfTransformer().fit_transform(X), y % classes


def flights(
    folder: Path, prepare: Callable[[Any], Any] = scale, target: Any = lambda y: y > 15, rows: int | None = None
) -> tuple[Any, Any]:
    X, y = read_libsvm(folder, "flights")
    kept = Rows(prepare(X), target(y)).sample(rows)
    return kept.X, kept.y


def _covtype(folder: Path) -> tuple[Any, Any]:
    X, y = read_libsvm(folder, "covtype50k")
    return minmax_scale(X), y == 2


def _file(name: str) -> Source:
    return partial(read_libsvm, name=name)


def _fixed(
    name: str, task: Any, source: Source, scaling: Any = None, form: str = "float64", **parameters: Any
) -> Workload:
    """Every library gets the same input, since a trial of each form would itself take minutes on some of these."""
    return Workload(name, task, {"C": 1, **parameters}, scaling, source=source, forms=(form,))


def _noise(_: Path) -> tuple[Any, Any]:
    random = np.random.default_rng(0)
    return random.normal(size=(6000, 300)), random.random(6000) < 0.5


def _banking(folder: Path, rows: int, classes: int) -> tuple[Any, Any]:
    """Sentence embeddings of BANKING77. With two classes, those are the odd and the even intents."""
    with np.load(folder / "banking77.npz") as arrays:
        return arrays["X"][:rows].astype(np.float64), arrays["y"][:rows] % classes


def _wide(name: str, task: Any, source: Source, scaling: Any = None, **parameters: Any) -> Workload:
    """Each library gets the faster of the two dense inputs."""
    return Workload(name, task, {"C": 10, **parameters}, scaling, source=source, forms=("float32", "float64"))


_linear = partial(_fixed, task="binary", kernel="linear")
_WIDE = generated(make_classification, 20_000, 768, n_informative=60, n_redundant=500, n_classes=10)
_BLOBS_200 = generated(make_blobs, 20_000, 64, centers=200, cluster_std=12)

WORKLOADS = {
    workload.name: workload
    for workload in [
        Workload("a9a", "binary", {"C": 1, "gamma": 0.05}),
        Workload("w8a", "binary", {"C": 5, "gamma": 0.05}),
        Workload("ijcnn1", "binary", {"C": 32, "gamma": 2}),
        Workload("cod-rna", "binary", {"C": 10, "gamma": 0.125}, scaling="standard"),
        Workload("cadata", "regression", {"C": 10, "gamma": 0.5, "epsilon": 0.1}, scaling="standard"),
        Workload("fashion-parity", "binary", {"C": 10, "gamma": 0.01}, images=20_000),
        Workload("letter", "multiclass", {"C": 16, "gamma": 4}, scaling="range"),
        Workload("fashion", "multiclass", {"C": 10, "gamma": 0.01}, images=10_000),
    ]
}
REGIONS = {
    "eight": list(WORKLOADS.values()),
    "linear": [
        _linear("a9a-linear", source=partial(read_sparse, name="a9a"), form="CSR", C=100),
        _linear("generated-tall", source=generated(make_classification, 100_000, 100, n_informative=20)),
        _linear("generated-million", source=generated(make_classification, 1_000_000, 20, n_informative=10)),
        _linear("flights-linear", source=flights),
        _linear("news-linear", source=news, form="CSR"),
    ],
    "hard": [
        _fixed("cod-rna-hard", "binary", _file("cod-rna"), "standard", C=8192, gamma=0.125),
        _fixed("a9a-hard", "binary", _file("a9a"), C=512, gamma=1 / 32),
        _fixed("cadata-hard", "regression", _file("cadata"), "standard", C=1000, gamma=0.5, epsilon=0.1),
        _fixed("generated-friedman", "regression", generated(make_friedman1, 20_000), "standard", C=100, epsilon=0.01),
        _fixed("covtype", "binary", _covtype, C=32, gamma=32),
        _fixed("flights", "binary", partial(flights, rows=307_346)),
    ],
    "wide": [
        _wide("generated-noise", "binary", _noise),
        _wide(
            "generated-wide-svr",
            "regression",
            generated(make_regression, 5000, 384, n_informative=40, noise=20),
            C=3,
            epsilon=0.1,
        ),
        _wide("banking-odd", "binary", partial(_banking, rows=7000, classes=2)),
        _wide(
            "generated-768",
            "binary",
            generated(make_classification, 5000, 768, n_informative=60, n_redundant=500),
            "standard",
        ),
        _wide("banking", "multiclass", partial(_banking, rows=10_000, classes=77)),
        _wide("generated-genes", "binary", generated(make_classification, 500, 20_000, n_informative=50), C=1),
        _wide(
            "generated-2000",
            "binary",
            generated(make_classification, 20_000, 2000, n_informative=60, n_redundant=1000),
            "standard",
        ),
    ],
    "many": [
        _fixed("generated-wide", "multiclass", _WIDE, "standard", "float32", C=10),
        _fixed("generated-blobs-200", "multiclass", _BLOBS_200, "standard", C=10),
        _fixed("generated-blobs-40", "multiclass", generated(make_blobs, 400, 128, centers=40, cluster_std=8)),
        _fixed(
            "generated-blobs-100-probability",
            "multiclass",
            generated(make_blobs, 1000, 128, centers=100, cluster_std=8),
            probability=True,
        ),
        _fixed("iris-probability", "multiclass", lambda _: load_iris(return_X_y=True), probability=True),
        _fixed("generated-blobs-300", "multiclass", generated(make_blobs, 600, 128, centers=300, cluster_std=8)),
        _fixed("digits", "multiclass", lambda _: load_digits(return_X_y=True)),
    ],
}
TITLES = {
    "eight": "The eight workloads",
    "linear": "Linear kernel",
    "hard": "Hard corners",
    "wide": "Wide rows",
    "many": "Many problems",
}
