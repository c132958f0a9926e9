"""What run.py and map.py share: their options, and one contest after another with a record of it all."""

import argparse
import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import joblib
import machine
from contest import Rules, contest, progress
from libraries import Library
from workloads import Workload

FOLDER_HELP = "holds NAME.svm.xz or NAME, and NAME.t likewise for testing"


def parse(parser: argparse.ArgumentParser, workloads: Collection[str], libraries: Collection[str]) -> Any:
    add = parser.add_argument
    add("--workloads", nargs="+", choices=workloads, metavar="NAME", help="of %(choices)s")
    add("--libraries", nargs="+", choices=libraries, metavar="NAME", help="of %(choices)s")
    add("--threads", type=int, default=joblib.cpu_count(), metavar="N", help="default: every core (%(default)s)")
    add("--tol", type=float, default=1e-3, metavar="T", help="default: %(default)s")
    add("--repeats", type=int, default=3, metavar="R", help="keep the best of R runs (default: %(default)s)")
    add("--rows", type=int, metavar="N", help="cut every workload to N rows, for a smoke run")
    add("--json", type=Path, metavar="FILE", help="also write every measurement here, after each workload")
    arguments = parser.parse_args()
    for name in ("threads", "tol", "repeats", "rows", "cap"):
        if (value := getattr(arguments, name, None)) is not None and not 0 < value < float("inf"):
            parser.error(f"--{name} must be positive and finite, not {value}")
    outputs = arguments.json, getattr(arguments, "picture", None)
    for folder in (arguments.folder, *(path.parent for path in outputs if path)):
        if folder and not folder.is_dir():
            parser.error(f"{folder} is not a folder")
    return arguments


def run(
    workloads: Iterable[Workload], folder: Path, wanted: Sequence[Library], rules: Rules, output: Path | None
) -> dict[str, Any]:
    """The record, which is also written to `output` after each workload."""
    notes: list[str] = []

    def note(text: str) -> None:
        notes.append(text)
        progress(text)

    libraries = [library for library in wanted if library.installed]
    for library in wanted:
        if library not in libraries:
            note(f"Skipped {library.name}: {library.distribution} is not installed.")
    setting = machine.describe(dict.fromkeys(library.distribution for library in libraries), rules.threads)
    progress(setting)

    contests: list[dict[str, Any]] = []
    names = [library.name for library in libraries]
    record = {"machine": setting, **asdict(rules), "libraries": names, "workloads": contests, "notes": notes}
    for workload in workloads if libraries else ():
        try:
            contests.append(contest(workload, folder, libraries, rules))
        except FileNotFoundError as error:
            note(f"Skipped {workload.name}: {error}.")
        else:
            notes += [f"{name} failed on {workload.name}: {why}" for name, why in contests[-1]["failures"].items()]
        if output:
            output.write_text(json.dumps(record, indent=2) + "\n")
    return record
