import datasets
import numpy as np
import pytest
from libsvm import svmutil
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.metrics import log_loss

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


def noise(sizes, features, seed):
    """Training rows and new rows whose labels have nothing to do with them, and the log loss of the base rates."""
    random, shares = np.random.default_rng(seed), np.divide(sizes, sum(sizes))
    y = np.arange(len(sizes)).repeat(sizes)
    truth = y.repeat(1 + 300 // len(y))
    X, new = (random.normal(size=(len(each), features)) for each in (y, truth))
    return X, y, new, truth, -shares @ np.log(shares)


@pytest.mark.parametrize(
    "model",
    [
        svmkit.SVC(kernel="linear"),
        svmkit.SVC(C=10),
        svmkit.SVC(C=10, multi_class="ovr"),
        svmkit.NuSVC(nu=0.02),
        pytest.param(svmkit.SVC(C=10, max_iter=20), marks=pytest.mark.filterwarnings("ignore:.*max_iter")),
    ],
    ids=repr,
)
@pytest.mark.parametrize("sizes", [[40, 40], [3, 3], [3, 60], [1, 60], [20, 20, 20], [3] * 10], ids=str)
def test_noise_gets_about_the_base_rate(sizes, model):
    excess = []
    for seed in range(5):
        X, y, new, truth, least = noise(sizes, 100, seed)
        model.set_params(probability=True, random_state=0).fit(X, y)
        excess.append(log_loss(truth, model.predict_proba(new)) - least)
    assert np.mean(excess) < 0.05 + 0.06 * least


def test_labels_that_are_noise_get_about_their_base_rates():
    random = np.random.default_rng(0)
    X, Y = random.normal(size=(400, 50)), (random.random((400, 8)) < 0.3).astype(int)
    chances = svmkit.SVC(C=10, probability=True, random_state=0).fit(X[:100], Y[:100]).predict_proba(X[100:])
    assert np.abs(chances - Y[:100].mean(axis=0)).mean() < 0.05


def test_a_sigmoid_that_would_slope_the_wrong_way_gives_the_weighted_base_rate():
    y = np.repeat([1.0, -1.0], [300, 700])
    weights = np.where(y > 0, 7.0, 1.0)
    slope, shift = fit_sigmoids(np.array([0, 1000]), -y, y, weights, np.ones(1000))[:, 0]
    assert_allclose(expit(-(slope * np.array([-3, 3]) + shift)), 0.75, atol=0.005)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_copies_of_a_row_do_not_vouch_for_it(form):
    X, y, new, truth, least = noise([40, 40], 20, 0)
    model = svmkit.SVC(C=10, probability=True, random_state=0).fit(form(X.repeat(3, axis=0)), y.repeat(3))
    assert log_loss(truth, model.predict_proba(new)) < least + 0.08


def test_categories_that_recur_are_evidence():
    X, y = np.eye(30).repeat(6, axis=0), np.arange(30).repeat(6) % 2
    assert log_loss(y, svmkit.SVC(C=10, probability=True, random_state=0).fit(X, y).predict_proba(X)) < 0.1


def test_folds_of_unequal_classes_do_not_hide_the_signal_at_a_small_C():
    random, y = np.random.default_rng(0), np.repeat([0, 1], 7)
    X = random.normal(size=(14, 2)) + 6 * y[:, None]
    assert log_loss(y, svmkit.SVC(C=0.01, probability=True, random_state=0).fit(X, y).predict_proba(X)) < 0.25


@pytest.mark.parametrize("sizes", [[30, 30], [20, 20, 20], [1, 3, 4, 20]], ids=str)
def test_probabilities_do_not_depend_on_the_origin(sizes):
    y = np.arange(len(sizes)).repeat(sizes)
    X = np.random.default_rng(0).normal(size=(len(y), 2)) + y[:, None]
    model = svmkit.SVC(kernel="linear", tol=1e-6, probability=True, random_state=0)
    near, far = (model.fit(each, y).predict_proba(each) for each in (X, X + np.array([1e8, 0])))
    assert_allclose(far, near, atol=0.01)


@pytest.mark.parametrize("far", [-1e8, 1e8])
def test_one_far_off_value_does_not_flatten_the_sigmoid(far):
    y = np.repeat([1.0, -1.0], 200)
    values = y + np.random.default_rng(0).normal(size=400)
    usual, spoilt = (
        fit_sigmoids(np.array([0, 400]), each, y, np.ones(400), np.ones(400))
        for each in (values, np.r_[far, values[1:]])
    )
    assert_allclose(spoilt, usual, rtol=0.2, atol=0.1)


@pytest.mark.parametrize("weight", [1e-3, 1e3])
def test_the_unit_of_the_weights_does_not_change_the_confidence(weight):
    X, y = datasets.classes(40)
    plain = svmkit.SVC(tol=1e-8, probability=True, random_state=0).fit(X, y)
    weighted = svmkit.SVC(C=1 / weight, tol=1e-8, probability=True, random_state=0).fit(X, y, np.full(len(y), weight))
    assert_allclose(weighted.predict_proba(X), plain.predict_proba(X), atol=1e-4)


@pytest.mark.filterwarnings("ignore:The number of unique classes")
@pytest.mark.parametrize(("lone", "others", "size"), [(15, 5, 5), (15, 3, 2), (12, 2, 10)])
@pytest.mark.parametrize("features", [2, 20])
def test_classes_of_one_row_get_little_confidence_on_noise(lone, others, size, features):
    random = np.random.default_rng(0)
    y = np.arange(lone + others).repeat([1] * lone + [size] * others)
    model = svmkit.SVC(probability=True, random_state=0).fit(random.normal(size=(len(y), features)), y)
    log_loss = -np.log(model.predict_proba(random.normal(size=(300, features)))[:, y]).mean()
    assert log_loss < 1.05 * np.log(lone + others)  # that of calling all classes equally likely
