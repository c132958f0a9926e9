"""The fresh process in which one library is timed. It takes a job as a JSON file, and leaves its result beside it."""

import json
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import inputs
import numpy as np
from libraries import ON_THE_MAP
from optimality import coefficients

WARM_UP_ROWS = 200
SHORT_PREDICTION = 2_000  # rows
TRIAL_REPEATS = 3
TRIAL_SECONDS = 1.0  # a longer trial is steady enough without repeats


@dataclass(frozen=True)
class Job:
    folder: Path
    library: str
    estimator: str
    parameters: dict[str, Any]
    threads: int
    cap: float | None

    def build(self) -> Any:
        return ON_THE_MAP[self.library].build(self.estimator, self.parameters, self.threads)

    def timed(self, method: Any, *arguments: Any) -> tuple[Any, float, float]:
        """The method's result, its seconds, and how many cores it kept busy."""
        with ON_THE_MAP[self.library].own_code(self.threads):
            wall, processor = time.perf_counter(), time.process_time()
            result = method(*arguments)
            wall, processor = time.perf_counter() - wall, time.process_time() - processor
        return result, wall, processor / wall

    def warm_up(self, form: str) -> None:
        """Late imports and the start of a thread pool are paid once in a program, not once in a fit."""
        X, y = inputs.fetch(self.folder, "warm-up", form)
        self.timed(lambda: self.build().fit(X, y).predict(X))


@contextmanager
def capped(seconds: float | None) -> Iterator[None]:
    """SIGALRM ends the process when the time is up. With no handler, it does so inside compiled code too."""
    if seconds:
        signal.setitimer(signal.ITIMER_REAL, seconds)
    yield
    if seconds:
        signal.setitimer(signal.ITIMER_REAL, 0)


def trial(job: Job) -> dict[str, float]:
    """The seconds to fit a subsample in each form."""
    best = {}
    for form in inputs.stored_forms(job.folder, "trial"):
        job.warm_up(form)
        X, y = inputs.fetch(job.folder, "trial", form)
        seconds: list[float] = []
        while len(seconds) < TRIAL_REPEATS and sum(seconds) < TRIAL_SECONDS:
            seconds.append(job.timed(job.build().fit, X, y)[1])
        best[form] = min(seconds)
    return best


def measure(job: Job, form: str) -> dict[str, Any]:
    model = job.build()
    imported = resident_megabytes("VmRSS")
    job.warm_up(form)
    X, y = inputs.fetch(job.folder, "train", form)
    _, fit_seconds, cores = job.timed(capped(job.cap)(model.fit), X, y)
    peak = resident_megabytes("VmHWM")

    X_test, y_test = inputs.fetch(job.folder, "test", form)
    rows = min(len(y_test), SHORT_PREDICTION) if ON_THE_MAP[job.library].serial else len(y_test)
    predicted, predict_seconds, _ = job.timed(model.predict, X_test[:rows])
    short = min(rows, SHORT_PREDICTION)
    has_vectors = hasattr(model, "support_")
    has_one_dual = has_vectors and (job.estimator == "SVR" or len(model.classes_) == 2)
    return {
        "input": form,
        "fit_seconds": fit_seconds,
        "cores_busy": cores,
        "predict_seconds": predict_seconds * len(y_test) / rows,
        "predict_scaled": rows < len(y_test),
        "support_vectors": len(model.support_) if has_vectors else None,
        "stop": stop(model),
        "score": score(job, y_test, predicted) if rows == len(y_test) else None,
        "short_score": score(job, y_test[:short], predicted[:short]),
        "data_mb": inputs.megabytes(X),
        "peak_mb": None if peak is None or imported is None else peak - imported,
        "coefficients": coefficients(model, len(y)).tolist() if has_one_dual else None,
    }


def stop(model: Any) -> str | None:
    """svmkit's reasons for stopping. Of a peer, all that is known is whether it used up its iterations."""
    if hasattr(model, "reports_"):
        return ", ".join(sorted({report.stop for report in model.reports_} - {"converged"})) or "converged"
    return "max_iter" if 0 < model.max_iter <= np.max(model.n_iter_) else None


def score(job: Job, y: Any, predicted: Any) -> float:
    return float(1 - np.mean((y - predicted) ** 2) / y.var() if job.estimator == "SVR" else np.mean(y == predicted))


def resident_megabytes(field: str) -> float | None:
    """Linux only. getrusage would not do, as its peak starts from the parent's."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith(f"{field}:")), None)


def main(path: Path) -> None:
    request = json.loads(path.read_text())
    form = request.pop("form")
    job = Job(path.parent, **request)
    path.with_name("result.json").write_text(json.dumps(measure(job, form) if form else trial(job)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
