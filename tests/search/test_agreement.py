"""`SearchCV` gives `GridSearchCV`'s scores where sharing work would change them."""

import copy
import warnings

import datasets
import joblib
import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.compose import make_column_transformer
from sklearn.linear_model import Ridge
from sklearn.metrics import make_scorer, mean_squared_error
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.random_projection import GaussianRandomProjection

import svmkit
from svmkit import SVC, SVR

X, Y = datasets.curve(60)
X, WEIGHTS = X * 3 + 1, 1.0 + np.arange(60) % 5
FRAME = pd.DataFrame(X).add_prefix("x")
COSTS, PIPED = {"C": [0.3, 3, 30]}, {"svr__C": [0.3, 3, 30]}


class OwnFit(SVR):
    def fit(self, X, y):
        X *= 2
        return super().fit(X, y)


class OwnScore(SVC):
    def score(self, X, y):
        return X.sum() * self.C


class OwnPipeline(Pipeline):
    def predict(self, X):
        return super().predict(X) / 2


class Noise(TransformerMixin, BaseEstimator):
    def fit(self, X, y):
        return self

    def transform(self, X):
        X += np.random.normal(size=X.shape)
        return X


class Centring(svmkit.kernels.Kernel):
    def prepare(self, X):
        return X - X.mean(axis=0)

    def block(self, rows, columns):
        return (rows @ columns.T / 30 + 1) ** 2


def spoiling(y, predicted):
    y -= predicted
    return np.abs(y).mean()


def steps(*earlier):
    return make_pipeline(*earlier, SVR())


def case(estimator, grid=COSTS, X=X, y=Y, params=None, **options):
    return estimator, grid, X, y, params or {}, {"cv": 3} | options


CASES = {
    "own fit": case(OwnFit()),
    "own score": case(OwnScore(), y=Y > 0),
    "own pipeline": case(OwnPipeline(steps(StandardScaler()).steps), PIPED),
    "nested last": case(make_pipeline(StandardScaler(), steps()), {"pipeline__svr__C": [1, 9]}),
    "nested first": case(steps(make_pipeline(StandardScaler()), "passthrough"), PIPED),
    "last step replaced": case(steps(StandardScaler()), PIPED | {"svr": [SVR(), svmkit.NuSVR()]}),
    "by a foreign one": case(steps(StandardScaler()), {"svr": [SVR(), Ridge()]}),
    "foreign": case(Ridge(), {"alpha": [1, 9]}),
    "in place": case(steps(StandardScaler(copy=False)), PIPED, return_train_score=True),
    "in place, own scorer": case(steps(StandardScaler(copy=False)), PIPED, scoring=lambda m, X, y: m.score(X, y)),
    "in place, frame": case(steps(StandardScaler(copy=False)), PIPED, FRAME),
    "own random step": case(steps(Noise()), PIPED),
    "random step": case(steps(GaussianRandomProjection(2)), PIPED, cv=KFold(3, shuffle=True)),
    "generator in a step": case(steps(GaussianRandomProjection(2, random_state=np.random.RandomState(1))), PIPED),
    "generator": case(SVC(probability=True, random_state=np.random.RandomState(1)), y=Y > 0, scoring="neg_log_loss"),
    "no seed": case(SVC(probability=True), y=Y > 0, scoring="neg_log_loss"),
    "metric in place": case(SVR(), scoring=make_scorer(spoiling)),
    "scorer reads the model": case(SVR(), scoring=lambda m, X, y: m.n_iter_ + m.warm_start + m.n_jobs),
    "few steps": case(SVR(), COSTS | {"max_iter": [5, -1]}),
    "loose": case(SVR(), COSTS | {"tol": [1e-5, 0.5]}),
    "stopped": case(SVR(callback=lambda progress: progress.iterations > 0)),
    "indefinite": case(SVR(gamma=0.1, coef0=-1), COSTS | {"kernel": ["sigmoid", "poly", "rbf"]}),
    "indefinite function": case(SVR(kernel=lambda A, B: np.tanh(A @ B.T / 9))),
    "indefinite matrix": case(SVR(kernel="precomputed"), X=np.tanh(X @ X.T / 9)),
    "values depend on the batch": case(SVR(kernel=Centring())),
    "no margin": case(svmkit.NuSVC(kernel="linear"), {"nu": [0.1, 0.2, 0.3]}, y=np.arange(60) % 2),
    "weights": case(SVR(), params={"sample_weight": WEIGHTS}, scoring=["r2", "neg_median_absolute_error"], refit="r2"),
    "masks": case(SVR(gamma=0.1), cv=[(np.arange(60) % 3 != k, np.arange(60) % 3 == k) for k in range(3)]),
    "repeated rows": case(SVR(gamma=0.1), cv=[(np.arange(50) % (30 + k), -np.arange(1, 9)) for k in range(3)]),
    "failures": case(steps(StandardScaler()), {"svr__C": [1, -1], "svr__gamma": [1, "?"]}, error_score=-7),
}


def agree(estimator, grid, X, y, params, options):
    found, given = [], copy.deepcopy((X, y))
    for cls, data in (svmkit.SearchCV, given), (GridSearchCV, copy.deepcopy((X, y))):
        np.random.seed(0)
        with warnings.catch_warnings(action="ignore"):
            found.append(cls(estimator, grid, **options).fit(*data, **params))
    ours, theirs = (each.cv_results_ for each in found)
    assert ours.keys() == theirs.keys()
    for key in (key for key in theirs if key.startswith("split")):
        assert_allclose(ours[key], theirs[key], atol=1e-5, rtol=1e-5, equal_nan=False, err_msg=key)
    assert found[0].best_score_ == pytest.approx(found[1].best_score_, abs=1e-5)
    assert_array_equal(given[0], X)
    assert_array_equal(given[1], y)


@pytest.mark.parametrize("name", CASES)
def test_the_scores_are_a_grid_searchs_and_the_data_is_unchanged(name):
    agree(*CASES[name])


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_scikit_learns_settings_reach_every_fit(backend):
    model = steps(StandardScaler(), make_column_transformer(("passthrough", ["x0"])))
    with sklearn.config_context(transform_output="pandas"), joblib.parallel_config(backend):
        agree(*case(model, PIPED, FRAME, n_jobs=2, error_score="raise"))


@pytest.mark.parametrize("fit", [True, False, "other"])
@pytest.mark.parametrize("score", [True, False])
def test_metadata_is_routed(fit, score):
    params = {"sample_weight": WEIGHTS, "groups": np.arange(60) % 4} | ({"other": WEIGHTS**3} if fit == "other" else {})
    with sklearn.config_context(enable_metadata_routing=True):
        model = SVR().set_fit_request(sample_weight=fit).set_score_request(sample_weight=score)
        scorer = make_scorer(mean_squared_error).set_score_request(sample_weight=True)
        agree(*case(make_pipeline(model), PIPED, params=params, cv=GroupKFold(2), scoring=scorer))
        if fit is True or score:
            agree(*case(model, params=params, cv=GroupKFold(2)))


def test_a_second_fit_keeps_nothing_of_the_first_and_the_parameters_stay(capsys):
    search = svmkit.SearchCV(SVR(), COSTS, cv=2).fit(X, Y)
    before = search.set_params(estimator=OwnFit(), refit=False, verbose=True).get_params()
    assert not hasattr(search.fit(X, Y), "best_estimator_")
    assert search.get_params() == before
    output = capsys.readouterr()
    assert output.err and not output.out
