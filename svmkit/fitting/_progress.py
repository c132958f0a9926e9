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

_LONG = 5.0  # seconds, before which a fit needs no estimate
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
    """Serves problems that are solved side by side, one call at a time."""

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
    """The text bar redraws in place in notebooks too, and needs no widgets there. A log gets few updates."""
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
        self._time_left, self._state = _TimeLeft(max_time), ""
        self._first: dict[int, float] = {}
        self._done: dict[int, float] = {}
        self.bar = _bar(total=1, bar_format="{percentage:3.0f}%|{bar:12}| {elapsed} {desc}")

    def show(self, progress: Progress, elapsed: float) -> None:
        violation, tol = max(progress.violation, progress.tol), progress.tol
        first = self._first[progress.problem] = max(self._first.get(progress.problem, 0), 2 * tol, violation)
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

    def _advance(self, problem: int, share: float) -> None:
        before, share = self._done.get(problem, 0.0), math.floor(share * 1024) / 1024  # so that the sum is exact
        self._done[problem] = max(before, share)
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
        self._setup = min(self._setup, elapsed - progress.seconds)
        self._running.setdefault(progress.problem, _Trend()).add(progress)
        if elapsed < _LONG or (seconds := self._seconds(progress.problems, elapsed)) is None:
            return None
        shortest = min(_ROUND_TIMES)
        possible = [each for each in _ROUND_TIMES if each <= max(self._max_time - elapsed, shortest)]
        return _ROUND_TIMES[min(possible, key=lambda each: abs(math.log(each / max(seconds, shortest))))]

    def _seconds(self, problems: int, elapsed: float) -> float | None:
        """The problems to come are taken to go at the pace of those so far, however many run side by side."""
        done, longest = float(self._finished), 0.0
        for trend in self._running.values():
            if trend.left is not None:
                done, longest = done + trend.spent / (trend.spent + trend.left), max(longest, trend.left)
            elif trend.spent >= _LONG:  # it is getting nowhere, and the others say nothing of when it will end
                return None
        return max(longest, (elapsed - self._setup) * (problems - done) / done) if done else None


class _Trend:
    """A line through the logarithm of one problem's violation over the latter half of its time, followed to tol."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, float]] = deque()
        self.spent = 0.0
        #: Seconds, or None while no fall stands out from the noise.
        self.left: float | None = None

    def add(self, progress: Progress) -> None:
        points, self.spent = self._points, progress.seconds
        # Points 1% apart number at most 70, however long the fit and however short its rounds.
        if not math.isfinite(progress.violation) or (points and self.spent <= 1.01 * points[-1][0]):
            return
        points.append((self.spent, math.log(max(progress.violation / progress.tol, 1))))
        while len(points) > 5 and points[0][0] < self.spent / 2:
            points.popleft()
        if len(points) >= 5 and self.spent >= _LONG / 10:  # quick problems are only counted
            self.left = self._follow()

    def _follow(self) -> float | None:
        points = np.array(self._points)
        middle, level = points.mean(axis=0)
        times, heights = (points - (middle, level)).T
        rate = -(times @ heights) / (times @ times)
        standard_error = np.linalg.norm(heights + rate * times) / math.sqrt((len(times) - 2) * (times @ times))
        return max(float(middle + level / rate - self.spent), 0.0) if rate > 2 * standard_error + 1e-9 else None
