"""Textbook SMO, one pair at a time."""

import warnings
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.animation import FuncAnimation
from sklearn.exceptions import ConvergenceWarning

from svmkit._utils.checks import check_number
from svmkit._utils.types import Floats
from svmkit.estimators import LinearSVM, fitted_of, task_of
from svmkit.plot._boundary import draw, new_axes
from svmkit.plot._scene import LITERAL_TEXT, Scene, refit

_GRID = 100


def animation(model: Any, X: Any, y: Any = None, *, steps: int = 40) -> FuncAnimation:
    """Fits a copy of the model in textbook mode, showing each pair that its selector picks and the model after it.

    Parameters
    ----------
    model : estimator
        An svmkit estimator, for two classes or one target.
    X : array-like
        The samples.
    y : array-like, default=None
        The labels or targets. Novelty detection needs none.
    steps : int, default=40
        The most pair steps to show.

    Returns
    -------
    matplotlib.animation.Animation
        Its `save` method writes a file.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.plot.animation(svmkit.SVC(), X, y, steps=1).save("steps.gif", writer="pillow")
    """
    check_number("steps", steps, least=1, whole=True)
    if isinstance(model, LinearSVM):
        raise ValueError(f'{type(model).__name__} takes no pair steps to show; use SVC or SVR with the kernel "linear"')
    settings = {"block_size": "all", "shrinking": False, "newton": False, "callback": None, "verbose": False}
    settings |= {"probability": False} if task_of(model) == "classification" else {}
    stages: list[Any] = []
    # A fit is repeatable, so stopping one after each number of steps retraces a single path.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        while len(stages) <= steps and not (stages and stages[-1].reports_[0].stop == "converged"):
            stages.append(refit(model, X, y, max_iter=len(stages), **settings))
            if len(stages[0].reports_) > 1:
                raise ValueError("an animation shows one problem: give it two classes, or one target")
    scenes = [Scene.of(stage, X) for stage in stages]
    ax = new_axes()

    def show(step: int) -> list[Any]:
        scene = scenes[step]
        with plt.rc_context(LITERAL_TEXT):
            ax.clear()
            draw(scene, y, ax, _GRID)
            ax.set_title(f"Step {step}: violation {scene.model.reports_[0].violation:.3g}")
            if step:
                pair = np.argsort(np.abs(_variables(scene) - _variables(scenes[step - 1])))[-2:]
                heights = np.asarray(y) if task_of(model) == "regression" else scene.points[:, 1]
                ax.plot(scene.points[pair, 0], heights[pair], "o-", color="C3", ms=14, mfc="none", mew=2, zorder=5)
        return []

    return FuncAnimation(ax.figure, show, len(scenes), interval=500)  # type: ignore[arg-type]


def _variables(scene: Scene) -> Floats:
    """Each row's coefficient, without the division by the margin that changes all of nu-SVC's at every step."""
    model = scene.model
    coef = np.zeros(len(scene.points))
    coef[model.support_] = fitted_of(model).expansion.coef.toarray()[0]
    return coef / np.abs(coef).sum() if hasattr(model, "nu") and hasattr(model, "classes_") else coef
