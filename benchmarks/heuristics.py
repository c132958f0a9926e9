"""Turns each heuristic off over the map, and prints its best and worst effect on time.

Every figure is a ratio, off over on, so above 1 the heuristic gains. To keep within --seconds, each workload is cut
to the most rows that its part of the time allows; the table gives those rows. For larger problems, give more
seconds or fewer switches.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

import joblib
import machine
import numpy as np
from contest import progress
from patches import Patch, applied, wrapped
from sklearn.datasets import make_blobs, make_classification, make_friedman1, make_moons
from sklearn.exceptions import ConvergenceWarning
from switches import CONTROL, SOLVE, SWITCHES, Switch
from tables import heading, line
from workloads import REGIONS, Rows, Source, Workload, generated

import svmkit

MIN_ROWS = 1500  # a workload starts with so many, and doubles them while its time allows
MAX_SLOWDOWN = 3  # a fit with a heuristic off is stopped at so many times the usual time,
MIN_TIME_LIMIT = 0.1  # but not before so many seconds
MIN_TURNS = 2
ENOUGH_TURNS = 5  # once they have also taken ENOUGH_SECONDS
ENOUGH_SECONDS = 1.0
MAX_TURNS = 50
COUNTS = "iterations", "kernel_evaluations"
GRID = {"C": [0.1, 1, 10, 100], "gamma": [0.001, 0.1]}


@dataclass(frozen=True)
class Case:
    workload: Workload
    action: Literal["fit", "predict", "search"] = "fit"
    #: Only the switches whose name contains one of these are tried.
    only: Sequence[str] = ("",)

    @property
    def name(self) -> str:
        return self.workload.name if self.action == "fit" else f"{self.workload.name}-{self.action}"


def _case(
    name: str, task: Any, source: Source, action: Any = "fit", only: Sequence[str] = ("",), **parameters: Any
) -> Case:
    return Case(Workload(f"generated-{name}", task, parameters, source=source), action, only)


def _classes(rows: int, features: int, classes: int = 2) -> Source:
    return generated(make_classification, rows, features, n_informative=min(features // 2, 30), n_classes=classes)


def _noisy_sine(_: Path) -> tuple[Any, Any]:
    """Most variables end at a bound, so early Newton steps would be wasted."""
    random = np.random.default_rng(0)
    X = random.normal(size=(4000, 2))
    return X, np.sin(X).sum(axis=1) + random.normal(size=len(X))


def _repeated(folder: Path) -> tuple[Any, Any]:
    X, y = _classes(1000, 10)(folder)
    drawn = np.random.default_rng(0).integers(len(y), size=6000)
    return X[drawn], y[drawn]


#: The short ones come first, so that the time that they leave goes to the rest.
CASES = [
    *(_case(f"small-{rows}", "binary", _classes(rows, 20)) for rows in (50, 120, 500, 2000)),
    *(_case(f"small-svr-{rows}", "regression", generated(make_friedman1, rows), C=10) for rows in (100, 1000)),
    _case("small-classes", "multiclass", _classes(1000, 20, classes=5)),
    _case("small-hard", "binary", _classes(1000, 6), C=1000),
    _case("small-hard-svr", "regression", generated(make_friedman1, 500, n_features=5), C=1000, epsilon=0.01),
    _case("repeats", "binary", _repeated, C=3),
    _case("sine", "regression", _noisy_sine, gamma=0.5),
    _case("wide-linear", "binary", _classes(500, 2000), kernel="linear"),
    _case("mid-wide", "binary", _classes(3000, 500), C=10),
    _case("mid-wide-classes", "multiclass", _classes(3000, 200, classes=5), C=10),
    _case("two-classes", "binary", _classes(1200, 20), "search"),
    _case("five-classes", "multiclass", _classes(800, 20, classes=5), "search"),
    Case(Workload("svmguide1", "binary", {}, scaling="range"), "search"),
    _case("moons", "binary", generated(make_moons, 20_000, noise=0.3), gamma=2),
    _case("blobs-60", "multiclass", generated(make_blobs, 1200, 64, centers=60, cluster_std=8), "predict"),
    # The next three are too slow for every switch, and are among the least that bring these heuristics into play.
    _case(
        "valley",
        "regression",
        generated(make_friedman1, 2000),
        only=["extrapolation"],
        C=10_000,
        epsilon=0.01,
        gamma=0.25,
    ),
    _case("many-free", "regression", generated(make_friedman1, 4000), only=["neighbourhood"], C=10, gamma=1),
    _case("wide-bounded", "binary", _classes(4400, 250), only=["bounded rows", "whole rows"]),
    *(Case(workload) for region in ("many", "linear", "eight", "hard") for workload in REGIONS[region]),
]


@dataclass(frozen=True)
class Run:
    seconds: float
    #: The iterations and the kernel evaluations of all the problems solved.
    counts: tuple[int, ...]
    is_finished: bool


@dataclass(frozen=True)
class Effect:
    """What turning one heuristic off did to one workload."""

    workload: str
    on: Run
    off: Run

    @property
    def ratio(self) -> float:
        return self.off.seconds / self.on.seconds

    def __str__(self) -> str:
        return f"{'' if self.off.is_finished else 'over '}{self.ratio:.2f}x {self.workload}"


class Trial:
    """A case on so many rows, ready to be run with any switch."""

    def __init__(self, case: Case, rows: Rows) -> None:
        self.case = case
        self.rows = rows
        self.name = f"{case.name} ({len(rows.y):,})"
        self._fitted = self._estimator().fit(rows.X, rows.y) if case.action == "predict" else None

    def _estimator(self, **parameters: Any) -> Any:
        workload = self.case.workload
        if workload.parameters.get("probability"):
            parameters["random_state"] = 0
        return getattr(svmkit, workload.estimator)(**workload.parameters, **parameters)

    def run(self, time_limit: float, switch: Switch = CONTROL, patches: Sequence[Patch] = ()) -> Run:
        X, y = self.rows.X, self.rows.y
        if self._fitted is not None:
            work = partial(self._fitted.predict, X)
        elif self.case.action == "search":
            work = partial(svmkit.SearchCV(self._estimator(**switch.parameters), GRID, cv=3).fit, X, y)
        else:
            work = partial(self._estimator(max_time=time_limit, **switch.parameters).fit, X, y)
        reports = []

        def keep_reports(solve: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
            outcomes = solve(*arguments, **options)
            reports.append(outcomes.reports)
            return outcomes

        with applied([*patches, *wrapped(SOLVE, keep_reports)]):
            began = time.perf_counter()
            work()
            seconds = time.perf_counter() - began
        counts = tuple(sum(int(each.column(name).sum()) for each in reports) for name in COUNTS)
        return Run(seconds, counts, is_finished=seconds < time_limit or self.case.action != "fit")

    def survey(self, time_limit: float, switches: Sequence[Switch]) -> tuple[Run, list[Switch]]:
        """Runs with every heuristic on, and returns the switches of those that came into play."""
        used = {switch.name for switch in switches if switch.used_in is None}

        def note(switch: Switch, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
            result = function(*arguments, **options)
            if switch.when(result):
                used.add(switch.name)
            return result

        with ExitStack() as stack:
            for switch in switches:  # one at a time, so that several can watch the same function
                if switch.used_in:
                    stack.enter_context(applied(wrapped(switch.used_in, partial(note, switch))))
            run = self.run(time_limit)
        return run, [switch for switch in switches if switch.name in used]


def _tried_on(case: Case, switches: Sequence[Switch]) -> list[Switch]:
    return [switch for switch in switches if switch is CONTROL or any(word in switch.name for word in case.only)]


def largest_trial(
    case: Case, rows: Rows, switches: Sequence[Switch], seconds: float
) -> tuple[Trial, Run, list[Switch]] | None:
    """The largest trial that can be timed in about so many seconds, with its survey, or None if all are too slow."""
    chosen = None
    count = len(rows.y) if len(rows.y) < 3 * MIN_ROWS else MIN_ROWS
    while True:
        trial = Trial(case, rows.sample(count))
        run, used = trial.survey(max(seconds / 2, MIN_TIME_LIMIT), switches)
        needed = run.seconds * (len(used) + 1) * MIN_TURNS
        if not run.is_finished or (chosen and needed > seconds):
            return chosen
        chosen = trial, run, used
        if count >= len(rows.y) or 2 * needed > seconds:
            return chosen
        count *= 2


def measure(
    trial: Trial, usual: Run, switches: Sequence[Switch], patches: dict[str, list[Patch]], deadline: float
) -> Iterator[tuple[Switch, Effect]]:
    """The switches take turns, at least `MIN_TURNS` whatever the deadline. Each keeps its best time."""
    time_limit = max(MAX_SLOWDOWN * usual.seconds, MIN_TIME_LIMIT)
    on: list[Run] = []
    off: dict[str, list[Run]] = {switch.name: [] for switch in switches}
    timed = list(switches)
    began = time.perf_counter()
    for turn in range(1, MAX_TURNS + 1):
        on.append(trial.run(10 * time_limit))
        for switch in timed[::-1] if turn % 2 else timed[:]:  # so that none always follows the same one
            run = trial.run(time_limit, switch, patches[switch.name])
            if run.is_finished and run.counts == usual.counts and not switch.beyond_counts:
                timed.remove(switch)
                continue
            off[switch.name].append(run)
            # One overrun may be a slow spell of the machine, so it gets a second try unless that would take long.
            never_finished = not any(each.is_finished for each in off[switch.name])
            if never_finished and (turn >= MIN_TURNS or run.seconds > 10 * time_limit):
                timed.remove(switch)
        now = time.perf_counter()
        is_enough = turn >= ENOUGH_TURNS and now - began > ENOUGH_SECONDS
        is_late = turn >= MIN_TURNS and now + (now - began) / turn > deadline
        if is_enough or is_late or not timed:
            break
    for switch in switches:
        if runs := off[switch.name]:
            # The best of more runs would be the faster by chance, so both sides get the same number.
            best_on, best_off = (min(each, key=lambda run: run.seconds) for each in (on[: len(runs)], runs))
            yield switch, Effect(trial.name, best_on, best_off)


def row(name: str, effects: Sequence[Effect]) -> str:
    if not effects:
        return line([name, "0", *["-"] * 4])
    by_time = sorted(effects, key=lambda effect: effect.ratio)
    cells = [name, str(len(effects)), str(by_time[-1]), str(by_time[0])]
    for column in range(len(COUNTS)):
        ratios = [
            (effect.off.counts[column] / effect.on.counts[column], effect.workload)
            for effect in effects
            if effect.off.is_finished and effect.on.counts[column]
        ]
        cells.append("{:.2f}x {}".format(*max(ratios)) if ratios else "-")
    return line(cells)


def prepare(switches: Sequence[Switch]) -> dict[str, list[Patch]]:
    """Each switch's patches. Exits with a list of every name that svmkit no longer has."""
    _ = svmkit.SVC, svmkit.SearchCV  # imports every module that may hold a copy of a patched name
    patches = {}
    missing = []
    for switch in switches:
        try:
            patches[switch.name] = switch.patches()
            wrapped(switch.used_in or SOLVE, print)  # only to see that it exists
        except LookupError as error:
            missing.append(f"  {switch.name}: {error}")
    if missing:
        raise SystemExit("\n".join(["These switches in switches.py are out of date:", *missing]))
    return patches


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, metavar="DATA_FOLDER")
    add("--rows", type=int, default=100_000, metavar="N", help="the most rows of a workload (default: %(default)s)")
    add("--seconds", type=float, default=210, metavar="S", help="the time to aim for in all (default: %(default)s)")
    add("--workloads", nargs="+", choices=[case.name for case in CASES], metavar="NAME", help="of %(choices)s")
    add("--switches", nargs="+", metavar="WORD", help="only those whose name contains one of these")
    add("--check", action="store_true", help="only check that every patched name exists")
    arguments = parser.parse_args()
    if arguments.rows < 1 or not 0 < arguments.seconds < np.inf:
        parser.error("--rows and --seconds must be positive and finite")
    if not arguments.folder.is_dir():
        parser.error(f"{arguments.folder} is not a folder")
    for word in arguments.switches or ():
        if not any(word in switch.name for switch in SWITCHES):
            parser.error(f"no switch has {word!r} in its name; they are: {', '.join(each.name for each in SWITCHES)}")
    return arguments


def main() -> None:
    arguments = parse()
    words = arguments.switches or [""]
    switches = [switch for switch in SWITCHES if switch is CONTROL or any(word in switch.name for word in words)]
    cases = [case for case in CASES if not arguments.workloads or case.name in arguments.workloads]
    patches = prepare(switches)
    if arguments.check:
        return
    warnings.simplefilter("ignore", ConvergenceWarning)  # of the fits that are stopped
    svmkit.SVC().fit(np.eye(4), [0, 1, 0, 1])  # the first fit loads the plugins
    end = time.perf_counter() + arguments.seconds
    effects: dict[str, list[Effect]] = {switch.name: [] for switch in switches}
    skipped = []
    for number, case in enumerate(cases):
        try:
            rows = case.workload.load(arguments.folder, arguments.rows)[0]
        except FileNotFoundError as error:
            skipped.append(f"Skipped {case.name}: {error}.")
            continue
        now = time.perf_counter()
        seconds = (end - now) / (len(cases) - number)
        chosen = largest_trial(case, rows, _tried_on(case, switches), seconds) if seconds > 0 else None
        if chosen is None:
            skipped.append(f"Skipped {case.name}: it needs more --seconds.")
            continue
        trial, usual, used = chosen
        found = list(measure(trial, usual, used, patches, deadline=now + seconds))
        for switch, effect in found:
            effects[switch.name].append(effect)
        details = ", ".join(f"{switch.name} {effect.ratio:.2f}" for switch, effect in found)
        progress(f"{trial.name}, {usual.seconds:.3g} s: {details}")
    print(machine.describe(["svmkit"], joblib.cpu_count()), end="\n\n")
    print("Off over on: above 1 the heuristic gains. Rows are in brackets. Workloads counts those that it affects.\n")
    print(heading(["Heuristic", "Workloads", "Time, best", "Time, worst", "Iterations, best", "Kernel values, best"]))
    print(*(row(name, found) for name, found in effects.items()), "", *skipped, sep="\n")


if __name__ == "__main__":
    main()
