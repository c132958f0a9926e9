"""Where rounding settles a tie, a search settles it as a fit from scratch does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV

import svmkit

RNG = np.random.default_rng(0)
CLASSES = np.repeat([0, 1, 2, 3], [75, 36, 24, 15])
ONE_STANDS_OUT = RNG.normal(size=(150, 1)) + 3 * (CLASSES == 0)[:, None]
BITS = RNG.integers(2, size=(300, 4)).astype(float)
NOISY_SUM = BITS.sum(axis=1) + RNG.normal(size=300) > 2
COSTS = {"C": [0.1, 1, 10]}

CASES = {
    "only intercepts are left": (svmkit.LinearSVC(loss="hinge"), COSTS, ONE_STANDS_OUT, CLASSES, None),
    "a constant is ranked": (svmkit.LinearSVC(loss="hinge"), COSTS, ONE_STANDS_OUT, CLASSES == 2, "roc_auc"),
    "rows on the boundary": (svmkit.SVC(kernel="linear"), COSTS, BITS, NOISY_SUM, "f1"),
    "rows on the margin are ranked": (svmkit.SVC(gamma=1), COSTS, BITS, NOISY_SUM, "roc_auc"),
    "repeated support vectors": (svmkit.OneClassSVM(), {"nu": [0.2, 0.4, 0.6]}, BITS, np.ones(300), "accuracy"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_scores_are_those_of_grid_search(case):
    model, grid, X, y, scoring = CASES[case]
    found, expected = (
        search(model, grid, scoring=scoring, cv=3).fit(X, y).cv_results_["mean_test_score"]
        for search in (svmkit.SearchCV, GridSearchCV)
    )
    assert_allclose(found, expected)
