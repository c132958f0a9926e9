"""A regression warns when its defaults and the target's scale make it a constant, and only then."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV, validation_curve

import svmkit

X = np.random.default_rng(0).normal(size=(250, 3))
PRICES = 2e5 + 5e4 * X[:, 0]
REGRESSORS = [svmkit.SVR, svmkit.NuSVR, svmkit.LinearSVR]


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, sparse.coo_array, pd.DataFrame])
@pytest.mark.parametrize("cls", REGRESSORS)
def test_a_large_target_warns_and_the_suggested_cost_fits_it(cls, form):
    with pytest.warns(UserWarning, match="the default C=1 is too small") as caught:
        assert cls().fit(form(X), PRICES).score(X, PRICES) < 0.05
    assert [each.filename for each in caught] == [__file__]
    cost = float(str(caught[0].message).partition("Try C=")[2].partition(",")[0])
    assert cls(C=cost).fit(X, PRICES).score(X, PRICES) > 0.9


@pytest.mark.parametrize(
    ("model", "y", "message"),
    [
        (svmkit.SVR(), X[:, 0] / 100, "epsilon=0.1 is too large"),
        (svmkit.SVR(), np.c_[X[:, 0], PRICES], "too small for target 1"),
        (svmkit.LinearSVR(), 1e4 + X[:, 0], "far from its mean"),
    ],
)
def test_other_scales_that_defeat_the_defaults(model, y, message):
    with pytest.warns(UserWarning, match=message):
        model.fit(X, y)


@pytest.mark.parametrize("cls", REGRESSORS)
def test_a_useful_model_or_a_chosen_cost_is_quiet(cls):
    assert cls().fit(X, 20 * X[:, 0]).score(X, 20 * X[:, 0]) > 0.5
    assert cls().fit(X, np.r_[1e9, X[1:, 0]]).score(X[1:], X[1:, 0]) > 0.9
    assert cls().fit(X, PRICES, sample_weight=1e5).score(X, PRICES) > 0.9
    assert cls(C=2).fit(X, PRICES).score(X, PRICES) < 0.05


def test_searches_are_quiet():
    grid, model = {"gamma": [0.1, 1]}, svmkit.SVR()
    for search in svmkit.SearchCV(model, grid), GridSearchCV(model, grid), RandomizedSearchCV(model, grid, n_iter=2):
        assert search.set_params(cv=2, error_score="raise").fit(X, PRICES).best_score_ < 0.05
    validation_curve(model, X, PRICES, param_name="gamma", param_range=[1], cv=2, error_score="raise")
