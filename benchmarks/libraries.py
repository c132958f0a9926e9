"""The libraries that are compared, and how each is made to run its own code on a given number of threads."""

import importlib
import importlib.util
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from logging.handlers import BufferingHandler
from typing import Any

CACHE_MB = 200
SUBJECT = "svmkit"


@dataclass(frozen=True)
class Library:
    name: str
    distribution: str
    module: str
    serial: bool = False  # it has no threads, and takes minutes where the others take seconds
    python: str | None = None  # the interpreter in which it is installed, if not this one

    @property
    def installed(self) -> bool:
        return bool(self.python) or importlib.util.find_spec(self.module.partition(".")[0]) is not None

    def takes(self, parameters: Mapping[str, Any]) -> bool:
        return True

    def build(self, estimator: str, parameters: Mapping[str, Any], threads: int) -> Any:
        kind = getattr(importlib.import_module(self.module), estimator)
        return kind(**parameters, cache_size=CACHE_MB, **({} if self.serial else {"n_jobs": threads}))

    @contextmanager
    def own_code(self, threads: int) -> Iterator[None]:
        """Fails if intelex hands the call back to scikit-learn, which it does silently, or has other threads."""
        if self.name != "intelex":
            yield
            return
        daal = importlib.import_module("daal4py")
        daal.daalinit(threads)
        if daal.num_threads() != threads:
            raise RuntimeError(f"intelex took {daal.num_threads()} threads, not {threads}")
        logger, log = logging.getLogger("sklearnex"), BufferingHandler(10_000)
        logger.setLevel(logging.INFO)
        logger.handlers, logger.propagate = [log], False
        yield
        messages = [record.getMessage() for record in log.buffer]
        if not any("accelerated version" in text for text in messages) or any("fallback" in text for text in messages):
            raise RuntimeError(f"intelex did not run its own code: {messages}")


@dataclass(frozen=True)
class Liblinear(Library):
    loss: str = "squared_hinge"
    max_iter: int = 1000

    def takes(self, parameters: Mapping[str, Any]) -> bool:
        return parameters.get("kernel") == "linear"

    def build(self, estimator: str, parameters: Mapping[str, Any], threads: int) -> Any:
        kind = importlib.import_module(self.module).LinearSVC
        return kind(C=parameters["C"], tol=parameters["tol"], loss=self.loss, max_iter=self.max_iter, random_state=0)


LIBRARIES = {
    library.name: library
    for library in [
        Library("svmkit", "svmkit", "svmkit"),
        Library("scikit-learn", "scikit-learn", "sklearn.svm", serial=True),
        Library("intelex", "scikit-learn-intelex", "sklearnex.svm"),
    ]
}
OTHER = "other"  # another build of svmkit
ON_THE_MAP = LIBRARIES | {
    library.name: library
    for library in [
        Liblinear("LinearSVC", "scikit-learn", "sklearn.svm", serial=True),
        Liblinear("LinearSVC-hinge", "scikit-learn", "sklearn.svm", serial=True, loss="hinge", max_iter=100_000),
        Library(OTHER, "svmkit", "svmkit"),
    ]
}
