"""The convergence plot says what it draws."""

from dataclasses import replace

import matplotlib.pyplot as plt

import svmkit
from svmkit.cli._plot import _curve_name


def test_a_curve_with_newton_steps_says_so():
    assert _curve_name(svmkit.SVC(selector="mvp")) == "mvp with Newton steps"
    assert _curve_name(svmkit.SVC(selector="mvp", newton=False)) == "mvp"


def test_the_line_for_tol_is_where_the_fit_stopped():
    history = []
    svmkit.SVC(callback=history.append).fit([[0], [1], [2], [3]], [0, 1, 0, 1])
    figure = svmkit.plot.convergence({"fit": [replace(history[0], tol=tol) for tol in (0.1, 0.01)]})
    assert figure.axes[0].lines[-1].get_ydata()[0] == 0.01
    plt.close(figure)
