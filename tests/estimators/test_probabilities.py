import datasets
import numpy as np
import pytest
from libsvm import svmutil
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.special import expit

import svmkit
from svmkit.model import fit_sigmoids
from svmkit.model._probability import couple


@pytest.mark.parametrize("seed", range(5))
def test_four_points_give_probabilities_that_rise_with_the_decision_value(seed):
    X, probes = np.arange(4.0)[:, None], np.linspace(0, 3, 12)[:, None]
    model = svmkit.SVC(probability=True, random_state=seed).fit(X, [0, 0, 1, 1])
    assert (np.diff(model.predict_proba(probes)[np.argsort(model.decision_function(probes)), 1]) > 0).all()
    assert model.predict(X).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("count", [2, 4])
@pytest.mark.parametrize("cls", [svmkit.SVC, svmkit.NuSVC])
def test_predict_is_the_most_probable_class(cls, count):
    X, y = datasets.classes(300, count=count)
    model = cls(probability=True, random_state=0).fit(X[:200], y[:200])
    probabilities = model.predict_proba(X)
    assert_allclose(probabilities.sum(axis=1), 1)
    assert_array_equal(model.predict(X), probabilities.argmax(axis=1))
    assert_allclose(np.exp(model.predict_log_proba(X)), probabilities)


@pytest.mark.parametrize("count", [2, 3])
def test_probabilities_are_close_to_libsvms(count):
    X, y = datasets.classes(900, count=count)
    peer = svmutil.svm_train(y, X, "-b 1 -g 0.25 -q")
    expected = np.array(svmutil.svm_predict(y, X, peer, "-b 1 -q")[2])[:, np.argsort(peer.get_labels())]
    found = svmkit.SVC(probability=True, gamma=0.25, random_state=0).fit(X, y).predict_proba(X)
    assert np.abs(found - expected).mean() < 0.01


def test_the_seed_decides_the_folds():
    X, y = datasets.classes(100)
    first, again, other = (svmkit.SVC(probability=True, random_state=seed).fit(X, y).probA_ for seed in (1, 1, 2))
    assert first == again != other


def test_calibration_is_not_fooled_by_a_model_that_learnt_its_rows_by_heart():
    X, y = datasets.classes(600)
    model = svmkit.SVC(C=1e4, gamma=1, probability=True, random_state=0).fit(X[:300], y[:300])
    assert model.score(X[:300], y[:300]) > 0.99
    assert model.predict_proba(X[300:]).max(axis=1).mean() == pytest.approx(model.score(X[300:], y[300:]), abs=0.1)


def test_the_sigmoid_has_the_greatest_likelihood():
    random = np.random.default_rng(0)
    y = np.repeat([1.0, -1.0], [30, 70])
    values, targets = y + random.normal(size=100), np.where(y > 0, 31 / 32, 1 / 72)

    def cost(point):
        p = expit(-(point[0] * values + point[1]))
        return -(targets * np.log(p) + (1 - targets) * np.log(1 - p)).sum()

    assert_allclose(
        fit_sigmoids(np.array([0, 100]), values, y, np.ones(100), np.ones(100))[:, 0],
        minimize(cost, [0, 0]).x,
        atol=1e-5,
    )


def test_coupling_recovers_probabilities_from_their_ratios():
    p = np.array([0.5, 0.1, 0.15, 0.25])
    first, second = np.triu_indices(4, 1)
    assert_allclose(couple(4, np.tile([[-1.0], [0.0]], 6), np.log(p[first] / p[second])[:, None]), [p])


def test_there_are_no_probabilities_unless_asked_for():
    assert not hasattr(svmkit.SVC().fit(*datasets.classes()), "predict_proba")


@pytest.mark.parametrize(
    ("features", "apart", "parameters"), [(10, 5, {"C": 10}), (100, 3, {}), (10, 3, {"kernel": "linear"})]
)
@pytest.mark.parametrize("sizes", [np.geomspace(1, 40, 20).round(), [1, 40], [2, 6, 60]], ids=len)
def test_small_classes_survive_calibration(sizes, features, apart, parameters):
    random, labels = np.random.default_rng(0), np.arange(len(sizes))
    centres, y, truth = (
        apart * random.normal(size=(len(sizes), features)),
        labels.repeat(np.int64(sizes)),
        labels.repeat(10),
    )
    X, new = (centres[each] + random.normal(size=(len(each), features)) for each in (y, truth))
    model = svmkit.SVC(probability=True, random_state=0, **parameters).fit(X, y)
    assert model.score(X, y) == 1
    assert model.score(new, truth) >= svmkit.SVC(**parameters).fit(X, y).score(new, truth) - 0.01


def test_values_that_barely_vary_are_calibrated():
    X, y = datasets.classes(600, count=3)
    model = svmkit.SVC(C=1e-9, probability=True, random_state=0).fit(X, y > 0)
    assert model.predict_proba(X)[:, 1].mean() == pytest.approx(2 / 3, abs=0.1)
