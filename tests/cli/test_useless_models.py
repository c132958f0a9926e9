"""`train` and `tune` warn of a model that a constant would match, and of a best value on the grid's edge."""

import datasets
import numpy as np
import pandas as pd
import pytest

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(300, 2))
RARE = np.where(RANDOM.random(300) < 0.08 + 0.1 * np.tanh(X[:, 0]), "rare", "usual")


@pytest.fixture(autouse=True)
def _files(_in_an_empty_folder):
    frame = pd.DataFrame(X, columns=["a", "b"])
    frame.assign(label=RARE).to_csv("rare.csv", index=False)
    frame.assign(label=np.where(X[:, 0] > 1.2, "rare", "usual")).to_csv("clear.csv", index=False)
    datasets.write("prices.svm", X, 2e5 + 5e4 * X[:, 0])
    datasets.write("small.svm", X, X[:, 0] / 100)


@pytest.mark.parametrize("folds", ["", "-v 3"])
@pytest.mark.parametrize(
    ("data", "constant", "flag"),
    [
        ("rare.csv", "the commonest class", "--class-weight balanced"),
        ("prices.svm", "the mean", "-c 50000"),
        ("small.svm", "the mean", "-p 0.001"),
    ],
)
def test_train_names_a_flag_that_ends_the_warning(command, folds, data, constant, flag):
    said = command(f"train -q {folds} {data}").err
    assert said.count("warning") == 1 and f"no better than always predicting {constant}" in said and flag in said
    assert not command(f"train -q {folds} {flag} {data}").err


def test_tune_warns_only_of_a_useless_best_candidate(command):
    grid = "-q -v 3 -g 0.5 --grid C=0.01,100,10000"
    assert "--scoring balanced_accuracy" in command(f"tune {grid} rare.csv").err
    assert "no better" not in command(f"tune {grid} clear.csv").err
    assert "predicting the mean" in command("tune -q -g 0.5 --grid C=0.1,1 prices.svm").err


def test_tune_warns_of_an_edge_but_not_of_a_plateau(command):
    said = command("tune -q -g 0.5 --grid C=0.001,0.01,10 clear.csv").err
    assert "C = 10 is the largest tried" in said and "--grid C=10,40,160" in said
    assert not command("tune -q -t linear --grid C=1e6,1e7,1e8 clear.csv").err
