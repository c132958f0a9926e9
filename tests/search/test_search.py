"""`SearchCV` gives what `GridSearchCV` gives."""

import json
from pathlib import Path

import datasets
import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.exceptions import FitFailedWarning
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import GridSearchCV, GroupKFold, ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import svmkit
from svmkit.kernels import RBF, Kernel, Linear

X, Y = datasets.classes(90, count=3)
WIDE = datasets.classes(90, 70)[0]
TARGET = datasets.curve(90)[1]
GRID = {"C": [10, 0.1, 1], "gamma": [0.01, 0.3]}


#: Unlike accuracy, it shows any difference between two models.
margin = make_scorer(lambda _, values: np.abs(values).mean(), response_method="decision_function")
CASES = {
    "classes": (svmkit.SVC(), GRID, {}, X, np.array(list("abc"))[Y], {}),
    "expensive values": (svmkit.SVC(), GRID, {"scoring": margin}, WIDE, Y > 0, {}),
    "gamma by fold": (svmkit.SVC(class_weight="balanced"), {"C": [1, 5]}, {"scoring": margin}, WIDE, Y > 0, {}),
    "scaled": (svmkit.SVC(scale="minmax"), GRID, {"scoring": "roc_auc"}, sparse.csr_array(X), Y > 0, {}),
    "scaled by fold": (svmkit.SVR(scale="standard"), GRID, {"return_train_score": True}, X * 9, TARGET, {}),
    "function": (svmkit.SVR(kernel=lambda A, B: (A @ B.T + 1) ** 2), {"C": [0.1, 1, 3]}, {}, X, TARGET, {}),
    "after a transformer": (make_pipeline(PCA(2), svmkit.SVR()), {"svr__C": [1, 2, 4]}, {}, X, TARGET, {}),
    "regression": (svmkit.SVR(), GRID | {"epsilon": [0.1, 0.5]}, {"return_train_score": True}, X, TARGET, {}),
    "frame": (svmkit.NuSVR(), {"nu": [0.2, 0.6]}, {}, pd.DataFrame(X, columns=list("abcd")), pd.Series(TARGET), {}),
    "novelty": (
        svmkit.OneClassSVM(),
        {"nu": [0.2, 0.6]},
        {"scoring": lambda m, X: m.score_samples(X).mean()},
        X,
        None,
        {},
    ),
    "precomputed": (svmkit.SVC(kernel="precomputed"), {"C": [1, 9]}, {"scoring": "f1_macro"}, X @ X.T, Y, {}),
    "plugins": (
        svmkit.SVR(kernel=RBF(), loss=svmkit.losses.EpsilonSVR()),
        {"kernel__gamma": [0.1, 1], "loss__C": [1, 3]},
        {},
        X,
        TARGET,
        {},
    ),
    "several grids": (
        svmkit.SVR(),
        [{"kernel": [Linear(), "poly"]}, {"C": [2, 3], "selector": ["mvp"]}],
        {},
        X,
        TARGET,
        {},
    ),
    "pipeline": (
        make_pipeline(StandardScaler(), PCA(), svmkit.SVR()),
        {"pca__n_components": [2, 3], "svr__C": [1, 4]},
        {},
        X,
        TARGET,
        {"svr__sample_weight": 1 + Y},
    ),
    "whole pipeline scored": (
        make_pipeline(PCA(2), svmkit.SVC()),
        {"svc__C": [1, 4]},
        {"scoring": margin},
        X,
        Y > 0,
        {},
    ),
    "several scores": (svmkit.SVC(), GRID, {"scoring": ["accuracy", "f1_macro"], "refit": "f1_macro"}, X, Y, {}),
    "groups and weights": (
        svmkit.SVC(),
        GRID,
        {"cv": GroupKFold(3)},
        X,
        Y,
        {"groups": np.arange(90) % 7, "sample_weight": Y + 1.0},
    ),
    "shuffled rows": (
        svmkit.SVR(),
        GRID,
        {"cv": ShuffleSplit(3, random_state=0), "refit": lambda _: 1},
        WIDE,
        TARGET,
        {},
    ),
    "probabilities": (
        svmkit.SVC(probability=True, random_state=0),
        {"C": [1, 4]},
        {"scoring": "neg_log_loss"},
        X,
        Y,
        {},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_results_are_those_of_a_grid_search(case):
    estimator, grid, options, X, y, parameters = CASES[case]
    ours, theirs = (
        clone(cls(estimator, grid, **options)).fit(X, y, **parameters) for cls in (svmkit.SearchCV, GridSearchCV)
    )
    assert ours.cv_results_.keys() == theirs.cv_results_.keys()
    for key, expected in theirs.cv_results_.items():
        if key.startswith("param"):
            assert repr(list(ours.cv_results_[key])) == repr(list(expected))
        elif not key.endswith("time"):
            assert_allclose(ours.cv_results_[key], expected, atol=1e-6, err_msg=key)
    assert {name for name in vars(ours) if name.endswith("_")} == {name for name in vars(theirs) if name.endswith("_")}
    assert (ours.best_index_, ours.n_splits_, ours.multimetric_) == (
        theirs.best_index_,
        theirs.n_splits_,
        theirs.multimetric_,
    )
    assert_array_equal(ours.predict(X), theirs.predict(X))


@pytest.mark.parametrize(
    ("estimator", "grid"),
    [
        (svmkit.SVC(gamma=0.3), {"C": [0.01, 0.1, 1, 10]}),
        (svmkit.SVC(gamma=0.3), {"C": [0.1, 1], "class_weight": [None, {True: 3}]}),
        (svmkit.SVC(kernel="linear"), {"C": [0.001, 0.01, 1]}),
        (svmkit.NuSVC(gamma=0.3), {"nu": [0.5, 0.6, 0.7]}),
        (svmkit.SVR(kernel="poly", degree=2), {"C": [0.01, 0.1], "epsilon": [0.1, 0.3]}),
    ],
)
def test_a_gradient_handed_from_fit_to_fit_still_gives_the_optimum(monkeypatch, solved, estimator, grid):
    """With enough rows for single precision, and too many for a table."""
    X, y = datasets.classes(1600)
    y, seen = (datasets.curve(1600)[1] if isinstance(estimator, svmkit.SVR) else y > 0), []

    def keep(model, *_):
        seen.append(model)
        return 0

    monkeypatch.setattr("sklearn.model_selection._validation._score", keep)
    train = np.arange(1200)
    cv = [(train, np.arange(1200, 1600))]
    svmkit.SearchCV(clone(estimator).set_params(tol=1e-4), grid, scoring="r2", cv=cv, refit=False).fit(X, y)
    assert len(seen) >= 3 and sum(task.guess is not None for task in solved) == len(seen) - 1
    for warm in seen:
        cold = clone(warm).set_params(tol=1e-9).fit(X[train], y[train])
        assert warm.reports_[0].objective == pytest.approx(cold.reports_[0].objective, rel=1e-5)
        method = "predict" if isinstance(warm, svmkit.SVR) else "decision_function"
        assert_allclose(getattr(warm, method)(X), getattr(cold, method)(X), atol=1e-2)


def test_kernel_values_are_computed_once_for_all_folds_and_costs():
    computed = []

    class Counted(Kernel):
        def block(self, rows, columns):
            computed.append(len(rows) * len(columns))
            return reference.gram(rows, columns, gamma=0.3)

    def cost(**settings):
        computed.clear()
        svmkit.SearchCV(svmkit.SVC(kernel=Counted(), **settings), n_jobs=1, refit=False).fit(X, Y > 0)
        return sum(computed) / 90**2

    assert cost() < 1.5
    assert cost(cache_size=0.01) > 10


@pytest.mark.parametrize("kernel", ["rbf", "poly", lambda A, B: (A @ B.T + 1) ** 2, "precomputed"])
@pytest.mark.parametrize("earlier", [[], [StandardScaler(), PCA()]])
def test_fits_start_warm(solved, kernel, earlier):
    model = make_pipeline(*([] if kernel == "precomputed" else earlier), svmkit.SVC(kernel=kernel))
    search = svmkit.SearchCV(model, {"svc__C": [1, 4]}, scoring=make_scorer(f1_score), n_jobs=1, refit=False)
    search.fit(X @ X.T if kernel == "precomputed" else X, Y > 0)
    assert [task.guess is not None for task in solved] == [False] + [True] * 9


def test_the_default_grid_is_the_guides():
    results = svmkit.SearchCV(svmkit.SVC(), cv=2).fit(X[:30], Y[:30]).cv_results_
    assert set(np.log2(results["param_C"])) == set(range(-5, 16, 2))
    assert set(np.log2(results["param_gamma"])) == set(range(-15, 4, 2))
    assert svmkit.SearchCV(svmkit.NuSVR(kernel=Linear()), cv=2).fit(X[:20], Y[:20]).best_params_.keys() == {"C"}


@pytest.mark.filterwarnings("ignore:One or more of the test scores are non-finite")
def test_a_failure_is_scored_or_raised():
    search = svmkit.SearchCV(svmkit.SVC(), {"C": [-1, 1]})
    with pytest.warns(FitFailedWarning, match="(?s)5 fits failed out of a total of 10.*C must be"):
        assert search.fit(X, Y).cv_results_["rank_test_score"].tolist() == [2, 1]
    with pytest.raises(ValueError, match=r"^C must be"):
        search.set_params(error_score="raise").fit(X, Y)
    with pytest.raises(ValueError, match="All the 5 fits failed"):
        svmkit.SearchCV(svmkit.SVC(), {"gamma": [-1]}).fit(X, Y)
    with pytest.raises(ValueError, match="Invalid parameter 'cost'"):
        svmkit.SearchCV(svmkit.SVC(), {"cost": [1]}).fit(X, Y)


def test_a_bad_row_to_score_is_the_scorers_failure():
    bad, cv = np.where(np.arange(90)[:, None] == 89, np.nan, X), [(np.arange(60), np.arange(60, 90))]
    with pytest.warns(UserWarning, match="(?s)Scoring failed.*NaN"):
        search = svmkit.SearchCV(svmkit.SVC(), GRID, cv=cv, refit=False, error_score=-1).fit(bad, Y)
    assert set(search.cv_results_["mean_test_score"]) == {-1}


def test_it_nests_in_cross_validation():
    ours, theirs = (
        cross_val_score(cls(svmkit.SVC(), GRID, cv=2), X, Y, cv=2) for cls in (svmkit.SearchCV, GridSearchCV)
    )
    assert_array_equal(ours, theirs)


@pytest.mark.parametrize(("name", "guides"), [("svmguide1", 0.9689), ("svmguide3", 0.8488)])
def test_tune_comes_within_a_point_of_the_guide(command, name, guides):
    found = json.loads(command("tune --json", datasets.public(f"{name}.svm.xz")).out)
    assert found["best_score"] == pytest.approx(guides, abs=0.01)


def test_tune_writes_a_config_that_gives_its_score(command):
    datasets.write("data", X * [1, 10, 100, 1000], Y)
    found = json.loads(command("tune --json -v 3 --grid C=1,100 --plot scores.svg data best.toml").out)
    assert svmkit.from_config("best.toml").get_params().items() >= (found["best_params"] | {"scale": "minmax"}).items()
    assert json.loads(command("train --json -v 3 --config best.toml data").out)["accuracy"] == pytest.approx(
        found["best_score"]
    )
    assert "<svg" in Path("scores.svg").read_text()
    Path("printed.toml").write_text(command("tune -v 3 -c 7 -s 3 data").out)
    assert svmkit.from_config("printed.toml").C == 7
