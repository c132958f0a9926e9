"""The violation as a fit goes on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from svmkit.plot._legend import add_legend
from svmkit.plot._scene import LITERAL_TEXT
from svmkit.solver import Progress

_STYLES = ("-", "--", "-.", ":")
_COLOURS = 10


def convergence(histories: Mapping[str, Sequence[Progress]], *, problems: Sequence[str] = ()) -> Figure:
    """Draws the violation against time and against pair steps.

    A history is what a fit passed to its `callback`. For one history there is a line for each problem, or for the ten
    that took the most steps. For several there is a line for each history, on the problem that took the most steps.

    Parameters
    ----------
    histories : mapping
        A sequence of `svmkit.Progress` for each name.
    problems : sequence of str, default=()
        What to call each problem. By default they are numbered from 1.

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
    curves, title = _curves(histories, problems)
    # Names such as "mvp, textbook" and "mvp, block" get one colour and two kinds of line.
    colours = min(len({name.partition(", ")[0] for name in curves}), _COLOURS)
    with plt.rc_context(LITERAL_TEXT):
        figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True, layout="constrained")
        for ax, field, label in zip(axes, ("seconds", "iterations"), ("seconds", "pair steps"), strict=True):
            lines = {}
            for k, (name, curve) in enumerate(curves.items()):
                tol = curve[-1].tol
                # A small problem is solved exactly, and zero has no place on a logarithmic axis.
                violations = [max(progress.violation, tol / 10) for progress in curve]
                along = [getattr(progress, field) for progress in curve]
                (lines[name],) = ax.plot(along, violations, f"C{k % colours}", lw=1.2, ls=_STYLES[k // colours % 4])
                goal = ax.axhline(tol, color="0.4", linestyle=":", linewidth=1)
            ax.set(xlabel=label, yscale="log")
            ax.locator_params("x", nbins=5)
            ax.yaxis.set_major_formatter("{x:g}")
            ax.yaxis.set_minor_formatter("")
        axes[0].set_ylabel("violation")
        axes[0].set_title(title, loc="left", fontsize="medium")
        add_legend(figure, [*((line, name) for name, line in lines.items()), (goal, "tol")], loc="outside right upper")
    return figure


def _curves(histories: Mapping[str, Sequence[Progress]], names: Sequence[str]) -> tuple[dict[str, list[Progress]], str]:
    """The lines by their names, and a title that says which problems they are."""
    by_problem: dict[int, dict[str, list[Progress]]] = {}
    for name, history in histories.items():
        for progress in history:
            by_problem.setdefault(progress.problem, {}).setdefault(name, []).append(progress)

    def called(problem: int) -> str:
        return names[problem] if problem < len(names) else f"problem {problem + 1}"

    def size(problem: int) -> tuple[int, int]:
        return len(by_problem[problem]), sum(curve[-1].iterations for curve in by_problem[problem].values())

    longest = sorted(by_problem, key=size, reverse=True)
    count = len(by_problem)
    if count == 1:
        return by_problem[longest[0]], ""
    if len(histories) > 1:
        curves = {
            name: by_problem[longest[0]].get(name) or [each for each in history if each.problem == history[0].problem]
            for name, history in histories.items()
        }
        return {name: _from_zero(curve) for name, curve in curves.items()}, f"The longest of {count} problems"
    curves = {called(k): _from_zero(*by_problem[k].values()) for k in sorted(longest[:_COLOURS])}
    return curves, f"The {_COLOURS} longest of {count} problems" if count > _COLOURS else ""


def _from_zero(curve: list[Progress]) -> list[Progress]:
    return [replace(each, seconds=each.seconds - curve[0].seconds) for each in curve]
