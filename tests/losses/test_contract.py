import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose

import svmkit
from svmkit.losses import Loss, Problem


class LeastSquares(Loss):
    task = "regression"

    def __init__(self, changes=None):
        self.changes = changes

    def problem(self, y, weights):
        return Problem(**{"linear": y, "lower": -np.inf, "upper": np.inf, "ridge": 0.5} | (self.changes or {}))


def test_an_outside_loss_needs_only_its_problem():
    X, y = datasets.curve()
    K, ones = reference.gram(X, X, gamma=0.3), np.ones((60, 1))
    *coef, intercept = np.linalg.solve(np.block([[K + 0.5 * np.eye(60), ones], [ones.T, 0]]), np.r_[y, 0])
    assert_allclose(svmkit.SVR(loss=LeastSquares(), gamma=0.3).fit(X, y).predict(X), K @ coef + intercept, atol=1e-8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lower": np.zeros(3)}, r"60 variables, but its lower has shape \(3,\)"),
        ({"lower": 1.0}, "starts outside its bounds"),
        ({"sample": np.arange(1, 61)}, "points at a sample outside"),
        ({"group": -2}, "groups numbered from 0"),
        ({"ridge": -1.0}, "no negative ridge"),
        ({"linear": np.full(60, np.nan)}, "finite linear term"),
    ],
)
def test_a_malformed_problem_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        svmkit.SVR(loss=LeastSquares(changes)).fit(*datasets.curve())


def test_a_loss_must_suit_its_estimator():
    with pytest.raises(ValueError, match="is for regression, but SVC does classification"):
        svmkit.SVC(loss="epsilon-svr").fit(*datasets.classes())


@pytest.mark.parametrize("nu", [0.3, 0.6])
def test_nu_lies_between_the_shares_of_bounded_and_of_all_support_vectors(nu):
    for cls in (svmkit.NuSVC, svmkit.NuSVR, svmkit.OneClassSVM):
        model = cls(nu=nu).fit(*datasets.suited_to(cls(), 700))
        assert model.reports_[0].bounded_support_vectors <= nu * 700 <= len(model.support_)
