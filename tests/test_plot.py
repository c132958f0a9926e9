"""What the pictures show is what the model is."""

from pathlib import Path

import datasets
import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.contour import ContourSet
from numpy.testing import assert_allclose
from PIL import Image
from sklearn.metrics import make_scorer, mean_absolute_error

import svmkit

X, Y = datasets.classes(50, 2)


@pytest.fixture(autouse=True)
def _no_screen():
    matplotlib.use("agg")
    yield
    plt.close("all")


def test_the_lines_are_the_boundary_and_the_margins_and_the_rings_are_the_support_vectors():
    frame = pd.DataFrame(X * [1, 100], columns=["cost in $", "$\\broken$"])
    model = svmkit.SVC(scale="standard").fit(frame, np.array(["_a", "$\\b$"])[Y])
    ax = svmkit.plot.boundary(model, frame, np.array(["_a", "$\\b$"])[Y])
    ax.figure.canvas.draw()
    lines = {each.levels[0]: each.get_paths()[0].vertices for each in ax.collections if isinstance(each, ContourSet)}
    assert lines.keys() == {-1, 0, 1}
    for level, vertices in lines.items():
        assert_allclose(model.decision_function(pd.DataFrame(vertices, columns=frame.columns)), level, atol=1e-2)
    assert_allclose(ax.collections[-1].get_offsets(), frame.iloc[model.support_])
    assert {"_a", "$\\b$"} < {text.get_text() for text in ax.get_legend().get_texts()}


@pytest.mark.parametrize("model", [svmkit.SVR(epsilon=0.25), svmkit.NuSVR()], ids=repr)
def test_the_tube_holds_every_sample_that_is_not_a_support_vector(model):
    x, y = datasets.curve(50, 1)
    ax = svmkit.plot.boundary(model.fit(x, y), x, y)
    inside = ax.collections[0].get_paths()[0].contains_points(np.c_[x, y])
    assert np.delete(inside, model.support_).all()
    assert np.count_nonzero(~inside) >= model.reports_[0].bounded_support_vectors > 0


def test_convergence_draws_the_history():
    history = []
    svmkit.SVC(block_size="all", callback=history.append).fit(X, Y)
    steps, violations = svmkit.plot.convergence({"run": history}).axes[1].lines[0].get_data()
    assert (list(steps), violations[0]) == ([progress.iterations for progress in history], 2)


@pytest.mark.parametrize("cls", [svmkit.SVC, svmkit.NuSVC])
def test_the_animation_marks_the_pairs_that_the_selector_chose(cls):
    pairs = []

    class Recorded(svmkit.selectors.Selector):
        def select(self, view):
            pairs.append(view.worst_pair)
            return pairs[-1]

    movie = svmkit.plot.animation(cls(selector=Recorded()), X, Y, steps=4)
    movie.to_jshtml()
    in_view = np.argsort(Y, kind="stable") if cls is svmkit.NuSVC else np.arange(50)
    assert set(plt.gca().lines[-1].get_xdata()) == set(X[in_view[list(pairs[-1])], 0])


def test_the_command_writes_each_kind(command):
    pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "y": Y}).to_csv("table.csv", index=False)
    command("train table.csv model")
    command("plot table.csv model boundary.svg")
    command("plot table.csv model curve.png --kind convergence")
    command("plot table.csv model steps.gif --steps 3")
    assert "<svg" in Path("boundary.svg").read_text()
    with Image.open("curve.png") as curve, Image.open("steps.gif") as steps:
        assert (curve.format, steps.n_frames) == ("PNG", 4)


def test_too_many_features_are_refused(command):
    datasets.write("data", *datasets.classes())
    command("train data model")
    assert "needs two features, but it has 4" in command("plot data model out.png", status=1).err


def test_a_history_keeps_a_name_that_begins_with_an_underscore():
    svmkit.SVC(callback=(history := []).append).fit([[0.0], [1.0]], [0, 1])
    assert [text.get_text() for text in svmkit.plot.convergence({"_a": history}).legends[0].get_texts()] == [
        "_a",
        "tol",
    ]


@pytest.mark.parametrize(
    ("scoring", "name", "sign"),
    [
        ("neg_mean_squared_error", "mean squared error", -1),
        (make_scorer(mean_absolute_error, greater_is_better=False), "mean absolute error", -1),
        (None, "R²", 1),
    ],
)
def test_the_heat_map_names_its_metric_with_its_natural_sign(scoring, name, sign):
    search = svmkit.SearchCV(svmkit.SVR(), {"C": [1, 10]}, scoring=scoring, cv=2).fit(X, X[:, 0])
    ax = svmkit.plot.scores(search)
    assert ax.get_title() == f"Best {name}: {sign * search.best_score_:.4g}"
    assert ax.images[0].get_array()[0].tolist() == (sign * search.cv_results_["mean_test_score"]).tolist()


@pytest.mark.parametrize(("classes", "names", "lines"), [(3, ["one"], 3), (6, ["one"], 10), (3, ["one", "two"], 2)])
def test_every_line_of_convergence_has_its_own_look_and_name(classes, names, lines):
    history = []
    svmkit.SVC(block_size="all", callback=history.append).fit(X, np.arange(len(X)) % classes)
    figure = svmkit.plot.convergence(dict.fromkeys(names, history))
    looks = [line.get_color() for line in figure.axes[0].lines if line.get_color() != "0.4"]
    assert len(looks) == len(set(looks)) == len(figure.legends[0].get_texts()) - 1 == lines
