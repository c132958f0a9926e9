"""Times the libraries on one workload: finds each one's best input, repeats its fit, and checks its answer."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import inputs
import numpy as np
from libraries import CACHE_MB, SUBJECT, Library
from optimality import dual_and_violation
from worker import WARM_UP_ROWS
from workloads import Rows, Workload

TRIAL_ROWS = 4_000
HOPELESS = 1.2  # a form this many times slower in the trial gets no full run
LONG_FIT = 20.0  # seconds, beyond which a fit is not repeated
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@dataclass(frozen=True)
class Rules:
    threads: int
    tol: float
    repeats: int
    rows: int | None
    cap: float | None = None  # seconds for the fit of any library but svmkit
    predicted: int | None = None  # the most rows to predict
    check: bool = True  # whether to recompute the dual and the violation


class WorkerError(Exception):
    pass


class _CapReached(Exception):
    pass


def run_python(library: Library, arguments: Sequence[Any], folder: Path, threads: int = 1) -> tuple[int, str]:
    """The exit status and the output. Another interpreter is kept from finding this source tree."""
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
    if library.python:
        environment.pop("PYTHONPATH", None)
    finished = subprocess.run(
        [library.python or sys.executable, *arguments],
        env=environment,
        cwd=folder if library.python else None,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    return finished.returncode, finished.stdout.strip()


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def contest(workload: Workload, data_folder: Path, libraries: Sequence[Library], rules: Rules) -> dict[str, Any]:
    train, test, split = workload.load(data_folder, rules.rows)
    test = test.sample(rules.predicted)
    # With many classes even a few rows make thousands of problems.
    warm_up = (train.of_classes(3) if workload.task == "multiclass" else train).sample(WARM_UP_ROWS)
    parts = {"train": train, "test": test, "trial": train.sample(TRIAL_ROWS), "warm-up": warm_up}
    libraries = [library for library in libraries if library.takes(workload.parameters)]
    failures = {}
    with tempfile.TemporaryDirectory(prefix="svmkit-benchmark-") as folder:
        for part, rows in parts.items():
            inputs.store(Path(folder), part, rows.X, rows.y, workload.forms)
        entrants = {library.name: _Entrant(workload, library, rules, Path(folder)) for library in libraries}
        for _ in range(rules.repeats):  # in turns, since the machine's speed drifts
            for name, entrant in list(entrants.items()):
                try:
                    entrant.take_turn()
                except WorkerError as error:
                    failures[name] = str(error)
                    progress(f"{workload.name}, {name}: failed: {error}")
                    del entrants[name]
    results = {name: entrant.best_run() for name, entrant in entrants.items()}
    for result in results.values():
        if not result["capped"]:
            _judge(result, train, workload, rules.check)
    return {
        "workload": workload.name,
        "shape": train.X.shape,
        "predicted_rows": len(test.y),
        "predicted_split": split,
        "results": results,
        "failures": failures,
    }


def _judge(result: dict[str, Any], train: Rows, workload: Workload, check: bool) -> None:
    """Every answer is judged on the same double-precision rows, whatever form the library was given."""
    signed = result.pop("coefficients")
    result["dual"], result["violation"] = (
        dual_and_violation(train.X, train.y, np.array(signed), workload.parameters)
        if signed and check
        else (None, None)
    )
    result["allowance_mb"] = CACHE_MB + 3 * result["data_mb"] + 100


@dataclass
class _Entrant:
    workload: Workload
    library: Library
    rules: Rules
    folder: Path
    trial: dict[str, float] = field(default_factory=dict)
    runs: list[dict[str, Any]] = field(default_factory=list)

    @property
    def chosen(self) -> list[dict[str, Any]]:
        """The runs on its best input."""
        best = min(self.runs, key=lambda run: run["fit_seconds"])["input"]
        return [run for run in self.runs if run["input"] == best]

    def take_turn(self) -> None:
        if not self.runs:
            self._try_inputs()
        elif (last := self.chosen[-1])["fit_seconds"] <= LONG_FIT and not last["capped"]:
            self._run(last["input"])

    def _try_inputs(self) -> None:
        if len(self.workload.forms) == 1:
            self._run(self.workload.forms[0])
            return
        self.trial = trial = self._work(None)
        self._say("trial " + ", ".join(f"{form} {seconds:.3f} s" for form, seconds in trial.items()))
        ranked = sorted(trial, key=trial.__getitem__)
        hopeful = [form for form in ranked if trial[form] <= HOPELESS * trial[ranked[0]]]
        for form in ranked[:1] if self.library.serial else hopeful:
            self._run(form)

    def best_run(self) -> dict[str, Any]:
        chosen = [run for run in self.chosen if not run["capped"]]
        if not chosen:
            return self.chosen[0]
        times = [
            {key: run.get(key) for key in ("input", "fit_seconds", "predict_seconds", "capped")} for run in self.runs
        ]
        return {
            **min(chosen, key=lambda run: run["fit_seconds"]),
            "predict_seconds": min(run["predict_seconds"] for run in chosen),
            "peak_mb": max((run["peak_mb"] for run in chosen if run["peak_mb"] is not None), default=None),
            "repeats": len(chosen),
            "trial_seconds": self.trial,
            "runs": times,
        }

    def _run(self, form: str) -> None:
        try:
            run = self._work(form) | {"capped": False}
        except _CapReached:
            self.runs.append({"input": form, "fit_seconds": self.rules.cap, "capped": True})
            self._say(f"{form}: unfinished at {self.rules.cap:g} s")
            return
        self.runs.append(run)
        self._say(f"{form}: fit {run['fit_seconds']:.3f} s, predict {run['predict_seconds']:.3f} s")

    def _work(self, form: str | None) -> dict[str, Any]:
        cap = None if self.library.name == SUBJECT else self.rules.cap
        job = {
            "library": self.library.name,
            "estimator": self.workload.estimator,
            "parameters": {**self.workload.parameters, "tol": self.rules.tol},
            "threads": self.rules.threads,
            "cap": cap,
            "form": form,
        }
        path = self.folder / "job.json"
        path.write_text(json.dumps(job))
        worker = Path(__file__).resolve().with_name("worker.py")
        status, output = run_python(self.library, [worker, path], self.folder, self.rules.threads)
        if output:
            progress(output)
        if cap and status == -signal.SIGALRM:
            raise _CapReached
        if status:
            raise WorkerError(f"exit status {status}. {output.rpartition(os.linesep)[2]}".strip())
        result: dict[str, Any] = json.loads(path.with_name("result.json").read_text())
        return result

    def _say(self, text: str) -> None:
        progress(f"{self.workload.name}, {self.library.name}: {text}")
