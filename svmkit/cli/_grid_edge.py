"""Warns when a search's best value is the last one tried, so that a better one may lie beyond it."""

import warnings
from typing import Any

import numpy as np

_MIN_GAIN = 1e-3  # relative to the score. A smaller one is a plateau, on which the solver's tolerance picks the best
_ON_LOG_SCALE = ("C", "gamma")
_FRACTIONS = ("nu", "tau")
_FACTOR = 4  # between the values that are suggested, as in the default grid


def check_edges(search: Any) -> None:
    scores = search.cv_results_["mean_test_score"]
    findings = []
    flags = []
    for name, best in search.best_params_.items():
        tried = [candidate[name] for candidate in search.cv_results_["params"]]
        numbers = {value for value in tried if type(value) in (int, float)}
        if len(numbers) < 2 or best not in (min(numbers), max(numbers)):
            continue
        elsewhere = scores[np.array([value != best for value in tried]) & np.isfinite(scores)]
        if not len(elsewhere) or search.best_score_ - elsewhere.max() <= _MIN_GAIN * abs(search.best_score_):
            continue
        key = name.rpartition("__")[2]
        is_largest = best == max(numbers)
        if further := _beyond(key, best, upwards=is_largest):
            findings.append(f"{key} = {best:g} is the {'largest' if is_largest else 'smallest'} tried")
            flags.append(f"--grid {key}={','.join(f'{value:g}' for value in sorted([best, *further]))}")
    if findings:
        warnings.warn(
            f"the best candidate is on the edge of the grid ({', and '.join(findings)}), so a better one may lie "
            f"beyond it; try {' '.join(flags)}",
            stacklevel=1,
        )


def _beyond(key: str, value: float, *, upwards: bool) -> list[float]:
    """The next values in that direction, or none at the end of the parameter's range."""
    if isinstance(value, int) and key not in (*_ON_LOG_SCALE, *_FRACTIONS):
        further: list[float] = [value + (step if upwards else -step) for step in (1, 2)]
    elif key in _FRACTIONS and upwards:
        further = [(value + 1) / 2] if value < 1 else []
    else:
        further = [value * _FACTOR ** (step if upwards else -step) for step in (1, 2)]
    return [each for each in further if 0 < each < np.inf]
