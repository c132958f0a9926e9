"""The features that matter most."""

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from svmkit.inspection import ranking
from svmkit.plot._boundary import new_axes
from svmkit.plot._scene import LITERAL_TEXT


def importance(explanation: Any, *, most: int = 15, ax: Axes | None = None) -> Axes:
    """Draws each feature's mean absolute Shapley value, over the samples and any several outputs.

    Parameters
    ----------
    explanation : Explanation
        What `svmkit.explain` returned.
    most : int, default=15
        How many features to draw, from the greatest.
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
    >>> ax = svmkit.plot.importance(svmkit.explain(svmkit.SVC().fit(X, y), X, X))
    """
    sizes, ranked = ranking(explanation)
    order = ranked[:most][::-1]
    with plt.rc_context(LITERAL_TEXT):
        ax = ax or new_axes()
        ax.barh(range(len(order)), sizes[order], tick_label=[explanation.feature_names[k] for k in order])
        ax.set_xlabel("mean absolute Shapley value of the decision")
    return ax
