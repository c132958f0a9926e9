"""The triangular global alignment kernel (Cuturi 2011), normalised."""

import warnings
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist

from svmkit import check_number
from svmkit.kernels import Kernel, SampleError, spread
from svmkit_series._alignment import log_sums

Array = NDArray[Any]

_POINTS = 300  # whose distances give the default sigma
_LANES, _CELLS_AT_ONCE = 8, 1e6

#: The channel names that `convert` last found. `adapt` records them, and is itself given only arrays.
_last_names: ContextVar[tuple[str, ...]] = ContextVar("channel_names", default=())


@dataclass(frozen=True, eq=False)
class _Series:
    #: Of all series, end to end. A span is the first of a series' points, and their number.
    points: Array
    spans: Array
    #: The logarithm of each one's sum with itself.
    own: Array

    def __len__(self) -> int:
        return len(self.own)

    def __getitem__(self, index: Array) -> "_Series":
        return _Series(self.points, self.spans[index], self.own[index])


class GlobalAlignment(Kernel):
    """The sum over all alignments of two time series, normalised."""

    accepts = "objects"
    is_definite = releases_gil = True
    channels_: int
    channel_names_: tuple[str, ...]

    def __init__(self, sigma: float | str = "auto", band: int | None = None) -> None:
        self.sigma = sigma
        self.band = band

    def validate(self) -> None:
        check_number("sigma", self.sigma, least=1e-300, words=("auto",))
        check_number("band", self.band, least=0, most=1e15, whole=True, words=(None,))

    def convert(self, X: Any) -> Any:
        """A list of arrays, each with a row for each point and a column for each channel."""
        if isinstance(X, str | bytes) or not hasattr(X, "__len__"):
            return X
        given = X.toarray() if hasattr(X, "toarray") else X.to_numpy() if hasattr(X, "to_numpy") else X
        series = [_series(row, each) for row, each in enumerate(given)]
        for row, each in enumerate(series):
            if each.shape[1] != (channels := getattr(self, "channels_", series[0].shape[1])):
                raise SampleError(row, f"the series has {each.shape[1]} channels, and the others have {channels}")
        names = [_channel_names(each) for each in given]
        expected = tuple(getattr(self, "channel_names_", ())) or next(filter(None, names), ())
        _last_names.set(expected)
        if other := next((own for own in names if own and set(own) != set(expected)), None):
            warnings.warn(
                f"a series has the channels {list(other)}, not {list(expected)}, so they are matched by position",
                stacklevel=2,
            )
        return [_in_order(points, own, expected) for points, own in zip(series, names, strict=True)]

    def examples(self) -> list[Array]:
        random = np.random.default_rng(0)
        return [random.normal(size=(length, 2)).cumsum(axis=0) for length in random.integers(5, 12, 40)]

    def adapt(self, X: Any, weights: Array) -> Self:
        adapted = super().adapt(X, weights)
        adapted.channels_ = X[0].shape[1]
        if len(names := _last_names.get()) == adapted.channels_:
            adapted.channel_names_ = names
        if self.sigma == "auto":
            adapted.sigma = _usual_sigma(X, weights)
        return adapted

    def prepare(self, X: Any) -> _Series:
        lengths = np.array([len(each) for each in X], np.int64)
        points, spans = np.concatenate(list(X)), np.column_stack([lengths.cumsum() - lengths, lengths])
        order, own = lengths.argsort(), np.empty(len(X))
        step = _LANES * (1 + int(_CELLS_AT_ONCE / _LANES / self._cells(lengths)))
        parts = [spans[order[first : first + step]] for first in range(0, len(X), step)]
        own[order] = np.concatenate(spread(lambda part: self._logs(points, part, points, part), parts))
        return _Series(points, spans, own)

    def block(self, rows: _Series, columns: _Series) -> Array:
        down, across = np.indices((len(rows), len(columns))).reshape(2, -1)
        order = np.lexsort((columns.spans[across, 1], rows.spans[down, 1]))
        logs = np.empty(len(order))
        logs[order] = self._logs(rows.points, rows.spans[down[order]], columns.points, columns.spans[across[order]])
        # Values too small to matter would be subnormal, and slow whatever they touch.
        logs = logs.reshape(len(rows), -1) - (rows.own[:, None] + columns.own) / 2
        return np.exp2(logs, where=logs > -900, out=np.zeros_like(logs))

    def diagonal(self, samples: _Series) -> Array:
        return np.ones(len(samples))

    def value_cost(self, samples: _Series) -> float:
        return float(200 + self._cells(samples.spans[:, 1]) * (4 + samples.points.shape[1] / 2))

    def _cells(self, lengths: Array) -> float:
        return float(lengths.mean() * min(lengths.mean(), 2 * (self.band or np.inf)))

    def _logs(self, *sides: Array) -> Array:
        if isinstance(self.sigma, str):
            raise ValueError('sigma is still "auto": use the kernel that adapt(X, weights) returns')
        x, x_spans, y, y_spans = sides
        return log_sums(x, x_spans, y, y_spans, self.sigma, self.band or 0)


def _series(row: int, given: Any) -> Array:
    try:
        points = np.array(given, np.float64, order="C")
    except (TypeError, ValueError):
        raise SampleError(
            row, f"a series must be numbers, in channels of one length, not {str(given)[:40]!r}"
        ) from None
    if points.ndim not in (1, 2):
        raise SampleError(row, f"a series has the shape (length,) or (length, channels), not {points.shape}")
    points = points[:, None] if points.ndim == 1 else points
    if not np.isfinite(points).all():
        present = np.flatnonzero(~np.isnan(points).all(axis=1))
        points = points[: present.max(initial=-1) + 1]
        if len(faults := np.flatnonzero(~np.isfinite(points).all(axis=1))):
            raise SampleError(row, f"point {faults[0]} is NaN or infinite; fill it in, as NaN may only pad the end")
    if not points.size:
        raise SampleError(row, "the series is empty")
    return points


def _channel_names(given: Any) -> tuple[str, ...]:
    """A data frame's column names, if they are distinct texts and there are several to confuse."""
    names = list(getattr(given, "columns", ()))
    are_usable = all(isinstance(name, str) for name in names) and len(set(names)) == len(names) > 1
    return tuple(map(str, names)) if are_usable else ()


def _in_order(points: Array, names: tuple[str, ...], expected: tuple[str, ...]) -> Array:
    if names == expected or set(names) != set(expected):
        return points
    return points.take([names.index(name) for name in expected], axis=1)


def _usual_sigma(X: Any, weights: Array) -> float:
    """Cuturi's rule: the median distance between points, times the root of the median length.

    The points are taken at even steps in sorted order, so neither chance nor the order of the series plays a part.
    """
    lengths, points = np.array([len(each) for each in X]), np.concatenate(list(X))
    order = points[:, 0].argsort() if points.shape[1] == 1 else np.lexsort(points.T)
    distances = pdist(points[_quantiles(order, weights.repeat(lengths), _POINTS)])
    usual = np.median(distances[distances > 0]) if distances.any() else 1.0
    return float(usual * np.sqrt(lengths[_quantiles(lengths.argsort(), weights, 1)[0]]))


def _quantiles(order: Array, weights: Array, count: int) -> Array:
    reached = weights[order].cumsum()
    return order[reached.searchsorted((np.arange(count) + 0.5) / count * reached[-1])]
