"""Passes the solver's progress to the caller's callback and to the display."""

import math
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from svmkit.solver import Progress

Callback = Callable[[Progress], object]

_MIN_SECONDS_TO_FORECAST = 5.0  # a shorter fit needs no forecast
_MIN_TREND_POINTS = 5
_ROUND_TIMES = {
    5: "a few seconds",
    **{count: f"about {count} seconds" for count in (10, 20, 30)},
    60: "about a minute",
    **{60 * count: f"about {count} minutes" for count in (2, 3, 5, 10, 20, 30)},
    3600: "about an hour",
    **{3600 * count: f"about {count} hours" for count in (2, 3, 5)},
    36_000: "many hours",
}


class Watcher:
    """Receives the progress of a fit's problems. They may run in parallel, but the callback gets one call at a time."""

    def __init__(self, callback: Callback | None, verbose: bool, max_time: float | None = None) -> None:
        self._callback = callback
        self._display = _Display(max_time) if verbose else None
        self._began = time.perf_counter()
        self._lock = threading.Lock()
        self.stopped = False
        self.problems = 0
        self.wanted = callback is not None or verbose

    def watch(
        self, problem: int, iterations: int, violation: float, tol: float, support_vectors: int, seconds: float
    ) -> bool:
        """Reports one problem's progress, and returns whether the callback has asked to stop."""
        progress = Progress(problem, self.problems, iterations, violation, tol, support_vectors, seconds)
        with self._lock:
            if self._display:
                self._display.show(progress, time.perf_counter() - self._began)
            if self._callback and not self.stopped:
                self.stopped = bool(self._callback(progress))
            return self.stopped

    def finished(self, problem: int) -> None:
        with self._lock:
            if self._display:
                self._display.finish(problem)

    def close(self) -> None:
        if self._display:
            self._display.close()


def _bar(**options: Any) -> Any:
    """A tqdm text bar, which redraws in place in notebooks too and needs no widgets. A log gets few updates."""
    from tqdm import tqdm

    live = "ipykernel" in sys.modules or sys.stderr.isatty()
    return tqdm(mininterval=0.1 if live else 5, miniters=0, **options)


@contextmanager
def counter(total: int, unit: str, *, shown: bool) -> Iterator[Callable[[int], None]]:
    """A progress bar, as the function that advances it from any thread."""
    if not shown:
        yield lambda _: None
        return
    lock = threading.Lock()
    with _bar(total=total, unit=f" {unit}") as bar:

        def advance(steps: int) -> None:
            with lock:
                bar.update(steps)

        yield advance


class _Display:
    """A bar that fills as the logarithm of each problem's violation falls to that of tol."""

    def __init__(self, max_time: float | None) -> None:
        self._time_left = _TimeLeft(max_time)
        self._state = ""
        self._first: dict[int, float] = {}
        self._done: dict[int, float] = {}
        self.bar = _bar(total=1, bar_format="{percentage:3.0f}%|{bar:12}| {elapsed} {desc}")

    def show(self, progress: Progress, elapsed: float) -> None:
        violation = max(progress.violation, progress.tol)
        tol = progress.tol
        first = max(self._first.get(progress.problem, 0), 2 * tol, violation)
        self._first[progress.problem] = first
        which = f"problem {progress.problem + 1}/{progress.problems}, " if progress.problems > 1 else ""
        self.bar.total = progress.problems
        self._state = (
            f"{which}violation {progress.violation:.1e} (tol {tol:.2g}), {progress.support_vectors} support vectors"
        )
        left = self._time_left.words(progress, elapsed)  # shown first, as a narrow terminal cuts the line's end
        self.bar.set_description_str(f"({left} left) {self._state}" if left else self._state, refresh=False)
        self._advance(progress.problem, math.log(first / violation) / math.log(first / tol))

    def finish(self, problem: int) -> None:
        self._time_left.finish(problem)
        self._advance(problem, 1.0)

    def close(self) -> None:
        self.bar.set_description_str(self._state, refresh=False)
        self.bar.close()

    def _advance(self, problem: int, fraction: float) -> None:
        before = self._done.get(problem, 0.0)
        fraction = math.floor(fraction * 1024) / 1024  # so that the sum is exact
        self._done[problem] = max(before, fraction)
        self.bar.update(self._done[problem] - before)


class _TimeLeft:
    """A rough forecast for the whole fit. It reads no clock: `elapsed` is the time since the fit began."""

    def __init__(self, max_time: float | None) -> None:
        self._max_time = math.inf if max_time is None else max_time
        self._running: dict[int, _Trend] = {}
        self._finished = 0
        self._setup = math.inf  # the time before the first problem, which is not spent again

    def finish(self, problem: int) -> None:
        self._running.pop(problem, None)
        self._finished += 1

    def words(self, progress: Progress, elapsed: float) -> str | None:
        """Takes note of the progress, and returns the time left as a round phrase, or None if it cannot tell."""
        self._setup = min(self._setup, elapsed - progress.seconds)
        self._running.setdefault(progress.problem, _Trend()).add(progress)
        if elapsed < _MIN_SECONDS_TO_FORECAST or (seconds := self._seconds(progress.problems, elapsed)) is None:
            return None
        shortest = min(_ROUND_TIMES)
        possible = [each for each in _ROUND_TIMES if each <= max(self._max_time - elapsed, shortest)]
        return _ROUND_TIMES[min(possible, key=lambda each: abs(math.log(each / max(seconds, shortest))))]

    def _seconds(self, problems: int, elapsed: float) -> float | None:
        """The seconds left, if the problems to come go at the pace of those so far, however many run in parallel."""
        done = float(self._finished)
        longest = 0.0
        for trend in self._running.values():
            if trend.left is not None:
                done = done + trend.spent / (trend.spent + trend.left)
                longest = max(longest, trend.left)
            elif (
                trend.spent >= _MIN_SECONDS_TO_FORECAST
            ):  # it is getting nowhere, and the others say nothing of when it will end
                return None
        return max(longest, (elapsed - self._setup) * (problems - done) / done) if done else None


class _Trend:
    """Forecasts one problem's time: fits a line to log(violation / tol) over the latter half of its time so far."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, float]] = deque()
        self.spent = 0.0
        #: Seconds, or None while no fall stands out from the noise.
        self.left: float | None = None

    def add(self, progress: Progress) -> None:
        points = self._points
        self.spent = progress.seconds
        # Points 1% apart number at most 70, however long the fit and however short its rounds.
        if not math.isfinite(progress.violation) or (points and self.spent <= 1.01 * points[-1][0]):
            return
        points.append((self.spent, math.log(max(progress.violation / progress.tol, 1))))
        while len(points) > _MIN_TREND_POINTS and points[0][0] < self.spent / 2:
            points.popleft()
        if (
            len(points) >= _MIN_TREND_POINTS and self.spent >= _MIN_SECONDS_TO_FORECAST / 10
        ):  # quick problems are only counted
            self.left = self._extrapolate()

    def _extrapolate(self) -> float | None:
        """The seconds until the least-squares line reaches tol, or None if it falls by under two standard errors."""
        points = np.array(self._points)
        mean_time, mean_height = points.mean(axis=0)
        times, heights = (points - (mean_time, mean_height)).T
        rate = -(times @ heights) / (times @ times)
        standard_error = np.linalg.norm(heights + rate * times) / math.sqrt((len(times) - 2) * (times @ times))
        if rate > 2 * standard_error + 1e-9:
            return max(float(mean_time + mean_height / rate - self.spent), 0.0)
        return None
