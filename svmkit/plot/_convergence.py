"""The violation as a fit goes on."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from svmkit.plot._legend import add_legend
from svmkit.plot._scene import LITERAL_TEXT
from svmkit.solver import Progress

_STYLES = ("-", "--", "-.", ":")


def convergence(histories: Mapping[str, Sequence[Progress]]) -> Figure:
    """Draws the violation against time and against pair steps, in a colour for each name and a line for each problem.

    A history is what a fit passed to its `callback`.

    Parameters
    ----------
    histories : mapping
        A sequence of `svmkit.Progress` for each name.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> history = []
    >>> model = svmkit.SVC(callback=history.append).fit(X, y)
    >>> figure = svmkit.plot.convergence({"default": history})
    """
    if not histories or not all(histories.values()):
        raise ValueError("there is nothing to draw; record each history with callback=history.append")
    # Names such as "mvp, textbook" and "mvp, block" get one colour and two kinds of line.
    colours = min(len({name.partition(", ")[0] for name in histories}), 10)
    with plt.rc_context(LITERAL_TEXT):
        figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True, layout="constrained")
        for ax, field, label in zip(axes, ("seconds", "iterations"), ("seconds", "pair steps"), strict=True):
            lines = {}
            for k, (name, history) in enumerate(histories.items()):
                tol = history[0].tol
                for problem in {progress.problem for progress in history}:
                    own = [progress for progress in history if progress.problem == problem]
                    # A small problem is solved exactly, and zero has no place on a logarithmic axis.
                    violations = [max(progress.violation, tol / 10) for progress in own]
                    (lines[name],) = ax.plot(
                        [getattr(each, field) for each in own],
                        violations,
                        f"C{k % colours}",
                        lw=1.2,
                        ls=_STYLES[k // colours % 4],
                    )
                goal = ax.axhline(tol, color="0.4", linestyle=":", linewidth=1)
            ax.set(xlabel=label, yscale="log")
            ax.locator_params("x", nbins=5)
            ax.yaxis.set_major_formatter("{x:g}")
            ax.yaxis.set_minor_formatter("")
        axes[0].set_ylabel("violation")
        add_legend(figure, [*((line, name) for name, line in lines.items()), (goal, "tol")], loc="outside right upper")
    return figure
