"""Passes the solver's progress to the caller's callback and to the display."""

import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from svmkit.solver import Progress

Callback = Callable[[Progress], object]


class Watcher:
    """Serves problems that are solved side by side, one call at a time."""

    def __init__(self, callback: Callback | None, verbose: bool, tol: float) -> None:
        self._callback, self._tol = callback, tol
        self._display = _Display() if verbose else None
        self._lock = threading.Lock()
        self._stopped = False
        self.problems = 0
        self.wanted = callback is not None or verbose

    def watch(self, problem: int, iterations: int, violation: float, support_vectors: int, seconds: float) -> bool:
        progress = Progress(problem, self.problems, iterations, violation, self._tol, support_vectors, seconds)
        with self._lock:
            if self._display:
                self._display.show(progress)
            if self._callback and not self._stopped:
                self._stopped = bool(self._callback(progress))
            return self._stopped

    def finished(self, problem: int) -> None:
        with self._lock:
            if self._display:
                self._display.advance(problem, 1.0)

    def close(self) -> None:
        if self._display:
            self._display.bar.close()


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

    def __init__(self) -> None:
        self._first: dict[int, float] = {}
        self._done: dict[int, float] = {}
        self.bar = _bar(total=1, bar_format="{percentage:3.0f}%|{bar:12}| {elapsed} {desc}")

    def show(self, progress: Progress) -> None:
        violation, tol = max(progress.violation, progress.tol), progress.tol
        first = self._first[progress.problem] = max(self._first.get(progress.problem, 2 * tol), violation)
        which = f"problem {progress.problem + 1}/{progress.problems}, " if progress.problems > 1 else ""
        self.bar.total = progress.problems
        self.bar.set_description_str(
            f"{which}violation {progress.violation:.1e} (tol {tol:g}), {progress.support_vectors} support vectors",
            refresh=False,
        )
        self.advance(progress.problem, math.log(first / violation) / math.log(first / tol))

    def advance(self, problem: int, share: float) -> None:
        before, share = self._done.get(problem, 0.0), math.floor(share * 1024) / 1024  # so that the sum is exact
        self._done[problem] = max(before, share)
        self.bar.update(self._done[problem] - before)
