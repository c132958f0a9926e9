"""A plugin that is chosen by name has its parameters in reach, and none is ignored in silence."""

import pickle
import warnings

import datasets
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score

import svmkit
from svmkit.kernels import RBF, Linear
from svmkit.losses import CSVC
from svmkit.selectors import Platt

X, Y = datasets.classes(60)


class Power(svmkit.kernels.DotProductKernel):
    def __init__(self, k=1, coef0=0.0):
        self.k = k
        self.coef0 = coef0

    def function(self, values):
        return (values + self.coef0) ** self.k


class Tilted(CSVC):
    def __init__(self, C=1.0, tau=0.5):
        self.C = C
        self.tau = tau

    def problem(self, y, weights):
        return super().problem(y, weights * abs((y < 0) - self.tau))


class Hooks:
    @svmkit.hookimpl
    def svmkit_kernels(self):
        return {"power": Power}

    @svmkit.hookimpl
    def svmkit_losses(self):
        return {"tilted": Tilted}


@pytest.fixture(autouse=True)
def _registered():
    svmkit.register(hooks := Hooks())
    yield
    svmkit.unregister(hooks)


def test_the_parameters_survive_every_kind_of_copy(tmp_path):
    model = svmkit.SVC(kernel="power", loss="tilted", selector="platt", C=3, coef0=1)
    model.set_params(kernel__k=2, loss__tau=0.2, selector__seed=5).fit(X, Y)
    expected = svmkit.SVC(kernel=Power(2, 1), loss=Tilted(3, 0.2), selector=Platt(5)).fit(X, Y).decision_function(X)
    svmkit.save(model, tmp_path / "model")
    copies = clone(model), pickle.loads(pickle.dumps(model)), svmkit.load(tmp_path / "model")
    for each in (model, *copies, svmkit.from_config(model.to_config())):
        assert [each.get_params()[key] for key in ("kernel__k", "loss__tau", "selector__seed")] == [2, 0.2, 5]
        assert_array_equal(each.fit(X, Y).decision_function(X), expected)


@pytest.mark.parametrize("search", [GridSearchCV, svmkit.SearchCV])
def test_a_search_sets_them_along_with_the_estimators_own(search):
    model = svmkit.SVC(kernel="power", loss="tilted").set_params(loss__tau=0.3)
    results = search(model, {"kernel__k": [1, 2], "C": [0.01, 1]}, cv=3).fit(X, Y).cv_results_
    models = [svmkit.SVC(kernel=Power(each["kernel__k"]), loss=Tilted(each["C"], 0.3)) for each in results["params"]]
    assert_allclose(results["mean_test_score"], [cross_val_score(each, X, Y, cv=3).mean() for each in models])
    assert (model.kernel, model.loss.C) == ("power", 1)


def test_the_later_of_two_spellings_wins():
    model = svmkit.SVC(gamma=2).set_params(kernel__gamma=3)
    assert model.fit(X, Y).kernel_.gamma == 3
    assert model.set_params(gamma=4).fit(X, Y).kernel_.gamma == 4


@pytest.mark.parametrize(
    ("model", "key", "message"),
    [
        (svmkit.SVC(kernel="power"), "kernel__q", "Invalid parameter 'q'.*Power"),
        (svmkit.SVC(kernel=max), "kernel__k", "no parameters"),
        (svmkit.LinearSVC(), "loss__C", "directly"),
    ],
)
def test_a_parameter_that_is_not_there_is_refused(model, key, message):
    before = model.get_params()
    with pytest.raises(ValueError, match=message):
        model.set_params(tol=0.5, **{key: 2})
    assert model.get_params() == before


@pytest.mark.parametrize("kernel", ["power", Power(), RBF() + Linear(), lambda A, B: A @ B.T])
def test_an_ignored_kernel_parameter_warns(kernel):
    with pytest.warns(UserWarning, match="gamma=2 is ignored"):
        svmkit.SVC(kernel=kernel, gamma=2).fit(X, Y)


def test_an_ignored_loss_parameter_warns():
    with pytest.warns(UserWarning, match="C=2 is ignored.*loss__nu"):
        svmkit.SVC(loss="nu-svc", C=2).fit(X, Y)


def test_scikit_learns_kernels_are_as_quiet_as_there():
    with warnings.catch_warnings(action="error"):
        svmkit.SVC(kernel="linear", gamma=2, degree=2).fit(X, Y)
