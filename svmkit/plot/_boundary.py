"""A model over its data: the boundary and margins, or the regression tube."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from svmkit.estimators import fitted_of, plugin_of, task_of, values_of
from svmkit.model import Classes, pair_number
from svmkit.plot._legend import add_legend
from svmkit.plot._scene import LITERAL_TEXT, Scene

_GRID = 250
_MARKERS = "o^sDvP"
Legend = list[tuple[Any, str]]


def boundary(model: Any, X: Any, y: Any = None, *, ax: Axes | None = None) -> Axes:
    """Draws a fitted model with its support vectors: the boundary for two features, or a regressor's tube for one.

    Parameters
    ----------
    model : estimator
        A fitted svmkit estimator.
    X : array-like
        The samples.
    y : array-like, default=None
        The labels or targets. Novelty detection needs none.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> ax = svmkit.plot.boundary(svmkit.SVC().fit(X, y), X, y)
    """
    check_is_fitted(model)
    scene = Scene.of(model, X)
    with plt.rc_context(LITERAL_TEXT):
        ax = ax or new_axes()
        draw(scene, y, ax, _GRID)
    return ax


def new_axes() -> Axes:
    return plt.subplots(figsize=(7.4, 4.6), layout="constrained")[1]


def draw(scene: Scene, y: Any, ax: Axes, grid: int) -> None:
    y = None if y is None else np.asarray(y.toarray() if sparse.issparse(y) else y)
    legend = _tube(scene, y, ax) if task_of(scene.model) == "regression" else _plane(scene, y, ax, grid)
    ax.set_xlabel(scene.names[0])
    add_legend(ax, legend, loc="upper left", bbox_to_anchor=(1, 1))


def _ring(ax: Axes, x: Any, y: Any) -> tuple[Any, str]:
    return ax.scatter(x, y, s=70, facecolors="none", edgecolors="0.15", linewidths=0.7, zorder=3), "support vector"


def _plane(scene: Scene, y: Any, ax: Axes, grid: int) -> Legend:
    model = scene.model
    across = scene.axis(0, grid)
    up = scene.axis(1, grid)
    probes = np.column_stack([each.ravel() for each in np.meshgrid(across, up)])
    values = values_of(model, probes).reshape(grid, grid, -1)
    known = fitted_of(model).classes
    classes = getattr(model, "classes_", np.array([-1, 1]))
    predicted = model.predict(probes)
    if predicted.ndim == 2:  # each set of labels has a colour
        predicted = _label_sets(values.reshape(grid**2, -1) > 0)
        y = None if y is None else _label_sets(y)
        classes = np.unique(predicted)
    winner = (predicted[:, None] == classes).argmax(axis=1).reshape(grid, grid)
    colours = to_rgba_array([f"C{k % 10}" for k in range(len(classes))], 0.13)
    ax.pcolormesh(across, up, colours[winner], rasterized=True)
    for lead, levels in _contours(values, known):
        for level in levels:
            if lead.min() < level < lead.max():
                ax.contour(
                    across,
                    up,
                    lead,
                    [level],
                    colors="0.15",
                    linewidths=0.7 if level else 1.4,
                    linestyles="--" if level else "-",
                )
    legend: Legend = []
    first, second = scene.points.T
    if y is None or task_of(model) == "novelty":
        legend.append((ax.scatter(first, second, s=14, color="0.35", zorder=2), "sample"))
    else:
        for k, label in enumerate(dict.fromkeys([*classes.tolist(), *y.tolist()])):
            shown = ax.scatter(
                first[y == label], second[y == label], s=16, color=f"C{k % 10}", marker=_MARKERS[k % 6], zorder=2
            )
            legend.append((shown, f"{label:g}" if isinstance(label, float) else str(label)))
    ax.set(xlim=across[[0, -1]], ylim=up[[0, -1]], ylabel=scene.names[1])
    legend += [_ring(ax, *scene.support_vectors.T)] if hasattr(model, "support_") else []
    legend.append((Line2D([], [], color="0.15", linewidth=1.4), "boundary"))
    return (
        legend if task_of(model) == "novelty" else [*legend, (Line2D([], [], color="0.15", lw=0.7, ls="--"), "margin")]
    )


def _label_sets(indicators: Any) -> Any:
    return np.array([" + ".join(map(str, np.flatnonzero(row))) or "no label" for row in indicators])


def _contours(values: Any, classes: Classes | None) -> list[tuple[Any, tuple[int, ...]]]:
    """Functions on the grid, each with its levels: 0 is a boundary, and any other a margin."""
    if classes is None:
        return [(values[..., 0], (0,))]
    count = len(classes.labels)
    each = list(np.moveaxis(values, -1, 0))
    if len(each) == 1 or classes.scheme == "multilabel":
        return [(own, (0, 1, -1)) for own in each]
    if classes.scheme == "ovo":
        return [(_lead(values, k, count), (0, 1)) for k in range(count)]
    leads = [own - np.delete(values, k, axis=-1).max(axis=-1) for k, own in enumerate(each)]
    return [*((lead, (0,)) for lead in leads), *((own, (1,)) for own in each)]


def _lead(values: Any, own: int, classes: int) -> Any:
    """The least of a class's decision values against each of the others."""
    others = np.delete(np.arange(classes), own)
    return (values[..., pair_number(classes, np.array(own), others)] * np.where(own < others, 1, -1)).min(axis=-1)


def _tube(scene: Scene, y: Any, ax: Axes) -> Legend:
    model = scene.model
    across = scene.axis(0, 400)
    x = scene.points[:, 0]
    curve = model.predict(across[:, None])
    support = scene.support_vectors[:, 0]
    if curve.ndim > 1:
        raise ValueError("drawing needs a model with one target")
    legend: Legend = [(ax.plot(across, curve, color="0.15", zorder=4)[0], "prediction")]
    rows = getattr(model, "support_", np.empty(0, np.int64))
    # A model does not keep its support vectors' targets, so they can be shown only on the training rows.
    trained_here = y is not None and rows.max(initial=0) < len(x) and np.allclose(x[rows], support)
    width = None if fitted_of(model).from_libsvm else getattr(plugin_of(model, "loss"), "epsilon", None)
    if width is None and trained_here and len(rows):
        width = np.abs(y - model.predict(scene.points))[rows].min()
    if width:
        ax.fill_between(across, curve - width, curve + width, color="C1", alpha=0.25, linewidth=0)
        legend.append((Patch(color="C1", alpha=0.25), f"tube, ±{width:.3g}"))
    if y is not None:
        legend.append((ax.scatter(x, y, s=14, color="C0", zorder=2), "sample"))
    ax.set_ylabel(scene.names[1])
    return [*legend, _ring(ax, x[rows], y[rows])] if trained_here and hasattr(model, "support_") else legend
