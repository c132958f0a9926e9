"""A search's score over its parameters."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from svmkit.plot._boundary import new_axes
from svmkit.plot._scene import LITERAL_TEXT


def scores(search: Any, *, ax: Axes | None = None) -> Axes:
    """Draws a fitted search's score over its first two parameters, taking the best over any others.

    Parameters
    ----------
    search : SearchCV or GridSearchCV
        A fitted search.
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
    >>> search = svmkit.SearchCV(svmkit.SVC(), {"C": [1, 10], "gamma": [0.1, 1]}, cv=2).fit(X, y)
    >>> ax = svmkit.plot.scores(search)
    """
    results = search.cv_results_
    means = results["mean_test_score" if "mean_test_score" in results else f"mean_test_{search.refit}"]
    labels = {
        key.removeprefix("param_"): [f"{value:.3g}" if isinstance(value, float) else str(value) for value in column]
        for key, column in results.items()
        if key.startswith("param_")
    }
    names = [*sorted(labels, key=lambda name: len(set(labels[name])) == 1), "", ""][:2]
    across, up = (labels.get(name, [""] * len(means)) for name in names)
    columns, rows = list(dict.fromkeys(across)), list(dict.fromkeys(up))
    grid = np.full((len(rows), len(columns)), np.nan)
    np.fmax.at(grid, ([rows.index(each) for each in up], [columns.index(each) for each in across]), means)
    with plt.rc_context(LITERAL_TEXT):
        ax = ax or new_axes()
        # The worst corners of a grid would otherwise take up most of the colours.
        image = ax.imshow(grid, origin="lower", aspect="auto", vmin=np.nanquantile(grid, 0.25))
        ax.figure.colorbar(image, ax=ax, label="cross-validated score", extend="min")
        best = int(np.nanargmax(means))
        ax.plot(columns.index(across[best]), rows.index(up[best]), "*", color="C3", markersize=14)
        ax.set_xticks(range(len(columns)), columns, rotation=45, ha="right")
        ax.set_yticks(range(len(rows)), rows)
        ax.set(
            xlabel=names[0].rpartition("__")[2], ylabel=names[1].rpartition("__")[2], title=f"Best: {means[best]:.4g}"
        )
    return ax
