"""A search's score over its parameters."""

import re
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from sklearn.base import is_classifier, is_regressor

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
    metric, sign = _metric(search)
    labels = {
        key.removeprefix("param_"): [f"{value:.3g}" if isinstance(value, float) else str(value) for value in column]
        for key, column in results.items()
        if key.startswith("param_")
    }
    names = [*sorted(labels, key=lambda name: len(set(labels[name])) == 1), "", ""][:2]
    across, up = (labels.get(name, [""] * len(means)) for name in names)
    columns = list(dict.fromkeys(across))
    rows = list(dict.fromkeys(up))
    grid = np.full((len(rows), len(columns)), np.nan)
    np.fmax.at(grid, ([rows.index(each) for each in up], [columns.index(each) for each in across]), means)
    with plt.rc_context(LITERAL_TEXT):
        ax = ax or new_axes()
        # The worst corners of a grid would otherwise take up most of the colours.
        worst, colours = ("min", "viridis") if sign > 0 else ("max", "viridis_r")
        limit: Any = {f"v{worst}": sign * np.nanquantile(grid, 0.25)}
        image = ax.imshow(sign * grid, colours, origin="lower", aspect="auto", **limit)
        ax.figure.colorbar(image, ax=ax, label=f"cross-validated {metric}", extend=worst)
        best = int(np.nanargmax(means))
        ax.plot(columns.index(across[best]), rows.index(up[best]), "*", color="C3", markersize=14)
        ax.set_xticks(range(len(columns)), columns, rotation=45, ha="right")
        ax.set_yticks(range(len(rows)), rows)
        ax.set(xlabel=names[0].rpartition("__")[2], ylabel=names[1].rpartition("__")[2])
        value = sign * means[best]
        ax.set_title(f"Best {metric}: {value:{',.0f' if 1e4 <= abs(value) < 1e9 else '.4g'}}")
    return ax


def _metric(search: Any) -> tuple[str, int]:
    """The metric's name, and -1 if scikit-learn negates it so that more is better."""
    scoring = search.scoring
    if "mean_test_score" not in search.cv_results_:
        scoring = scoring[search.refit] if isinstance(scoring, dict) else search.refit
    if scoring is None:
        scoring = "accuracy" if is_classifier(search.estimator) else "r2" if is_regressor(search.estimator) else "score"
    if isinstance(scoring, str):
        name = scoring.removeprefix("neg_")
        sign = -1 if scoring.startswith("neg_") else 1
    else:  # only a scorer's repr says publicly what it was made of
        made = re.match(r"make_scorer\((\w+)(.*greater_is_better=False)?", repr(scoring))
        name = made[1].removesuffix("_score") if made else "score"
        sign = -1 if made and made[2] else 1
    return "R²" if name == "r2" else name.replace("_", " "), sign
