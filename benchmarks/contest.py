"""Times the libraries on one workload: finds each one's best input, repeats its fit, and checks its answer."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import inputs
import numpy as np
from libraries import CACHE_MB, Library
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


class WorkerError(Exception):
    pass


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def contest(workload: Workload, data_folder: Path, libraries: Sequence[Library], rules: Rules) -> dict[str, Any]:
    train, test, split = workload.load(data_folder, rules.rows)
    parts = {"train": train, "test": test, "trial": train.sample(TRIAL_ROWS), "warm-up": train.sample(WARM_UP_ROWS)}
    failures = {}
    with tempfile.TemporaryDirectory(prefix="svmkit-benchmark-") as folder:
        for part, rows in parts.items():
            inputs.store(Path(folder), part, rows.X, rows.y)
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
        _judge(result, train, workload)
    return {
        "workload": workload.name,
        "shape": train.X.shape,
        "predicted_rows": len(test.y),
        "predicted_split": split,
        "results": results,
        "failures": failures,
    }


def _judge(result: dict[str, Any], train: Rows, workload: Workload) -> None:
    """Every answer is judged on the same double-precision rows, whatever form the library was given."""
    signed = result.pop("coefficients")
    verdict = dual_and_violation(train.X, train.y, np.array(signed), workload.parameters) if signed else (None, None)
    result["dual"], result["violation"] = verdict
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
        elif (last := self.chosen[-1])["fit_seconds"] <= LONG_FIT:
            self._run(last["input"])

    def _try_inputs(self) -> None:
        self.trial = trial = self._work(None)
        self._say("trial " + ", ".join(f"{form} {seconds:.3f} s" for form, seconds in trial.items()))
        ranked = sorted(trial, key=trial.__getitem__)
        hopeful = [form for form in ranked if trial[form] <= HOPELESS * trial[ranked[0]]]
        for form in ranked[:1] if self.library.serial else hopeful:
            self._run(form)

    def best_run(self) -> dict[str, Any]:
        chosen = self.chosen
        times = [{key: run[key] for key in ("input", "fit_seconds", "predict_seconds")} for run in self.runs]
        return {
            **min(chosen, key=lambda run: run["fit_seconds"]),
            "predict_seconds": min(run["predict_seconds"] for run in chosen),
            "peak_mb": max((run["peak_mb"] for run in chosen if run["peak_mb"] is not None), default=None),
            "repeats": len(chosen),
            "trial_seconds": self.trial,
            "runs": times,
        }

    def _run(self, form: str) -> None:
        run = self._work(form)
        self.runs.append(run)
        self._say(f"{form}: fit {run['fit_seconds']:.3f} s, predict {run['predict_seconds']:.3f} s")

    def _work(self, form: str | None) -> dict[str, Any]:
        job = {
            "library": self.library.name,
            "estimator": self.workload.estimator,
            "parameters": {**self.workload.parameters, "tol": self.rules.tol},
            "threads": self.rules.threads,
            "form": form,
        }
        path = self.folder / "job.json"
        path.write_text(json.dumps(job))
        finished = subprocess.run(
            [sys.executable, Path(__file__).with_name("worker.py"), path],
            env=os.environ | dict.fromkeys(THREAD_VARIABLES, str(self.rules.threads)),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        output = finished.stdout.strip()
        if output:
            progress(output)
        if finished.returncode:
            raise WorkerError(f"exit status {finished.returncode}. {output.rpartition(os.linesep)[2]}".strip())
        result: dict[str, Any] = json.loads(path.with_name("result.json").read_text())
        return result

    def _say(self, text: str) -> None:
        progress(f"{self.workload.name}, {self.library.name}: {text}")
