"""What a subclass redefines takes effect, and an empty subclass behaves as its parent."""

import functools

import datasets
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import svm

import svmkit
from svmkit import kernels, losses, selectors
from svmkit.fitting._diagnosis import unbounded
from svmkit.testing import check_kernel, check_loss, check_selector

X, Y = datasets.classes(620)
SELECTORS = [selectors.SecondOrder, selectors.MaximalViolatingPair, selectors.MaxGain, selectors.Platt]


def empty(cls):
    return type("Same", (cls,), {})


def assert_same_fit(first, second, X=X, y=Y):
    assert_array_equal(first.fit(X, y).n_iter_, second.fit(X, y).n_iter_)
    assert_array_equal(first.decision_function(X), second.decision_function(X))


class Plain(kernels.DotProductKernel):
    is_definite = True

    def function(self, values):
        return values

    def prepare(self, X):
        return X

    def explicit_features(self, samples):
        return samples

    def diagonal(self, samples):
        return np.square(samples).sum(axis=1)


class Squaring:
    def function(self, values):
        return (values + 1) ** 2


@pytest.mark.parametrize("bases", [(Squaring, Plain), (Squaring, empty(Plain))])
def test_a_new_function_keeps_no_shortcut_of_the_old(bases):
    kernel = type("Squared", bases, {})()
    expected = svm.SVC(kernel="poly", degree=2, gamma=1, coef0=1, C=0.01, tol=1e-8).fit(X, Y).decision_function(X)
    assert_allclose(svmkit.SVC(kernel=kernel, C=0.01, tol=1e-6).fit(X, Y).decision_function(X), expected, atol=2e-3)
    assert kernel.is_definite is None
    check_kernel(kernel)


def test_a_block_that_bypasses_a_new_function_is_refused():
    class Direct(Plain):
        def block(self, rows, columns):
            return rows @ columns.T

    class Doubled(Plain):
        def block(self, rows, columns):
            return 2 * super().block(rows, columns)

    bypassed = type("Squared", (Squaring, Direct), {})()
    with pytest.raises(ValueError, match="never calls"):
        svmkit.SVC(kernel=bypassed + kernels.RBF()).fit(X, Y)
    with pytest.raises(AssertionError, match="never calls"):
        check_kernel(bypassed)
    doubled = type("Squared", (Squaring, Doubled), {})()
    assert_allclose(doubled.diagonal(X[:5]), 2 * (np.square(X[:5]).sum(axis=1) + 1) ** 2)


def test_a_shortcut_belongs_with_the_first_block_that_it_meets():
    class Stationary(kernels.Kernel):
        def diagonal(self, samples):
            return np.ones(len(samples))

    class Gaussian(Stationary):
        def block(self, rows, columns):
            return np.exp(-np.square(rows[:, None] - columns).sum(axis=2))

    class Doubled(Gaussian):
        def block(self, rows, columns):
            return 2 * super().block(rows, columns)

    class Quick(Gaussian):
        diagonal = Stationary.diagonal

    check_kernel(Doubled())
    check_kernel(type("Both", (Quick, Doubled), {})())


@pytest.mark.parametrize("cls", [kernels.Linear, kernels.RBF, kernels.Polynomial, Plain])
def test_an_empty_kernel_subclass_is_its_parent(cls):
    assert_same_fit(svmkit.SVC(kernel=cls()), svmkit.SVC(kernel=empty(cls)()))


def test_only_a_subclass_with_the_same_values_computes_as_its_parent():
    other = type("Other", (kernels.Linear,), {"prepare": lambda _, X: 2 * X})
    assert kernels.computes_as(empty(kernels.Linear)(), kernels.Linear)
    assert not kernels.computes_as(other(), kernels.Linear)
    assert not kernels.computes_as(kernels.Affine(), kernels.Linear)


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_an_empty_selector_subclass_is_its_parent(kernel):
    assert_same_fit(svmkit.SVC(kernel=kernel), svmkit.SVC(kernel=kernel, selector=empty(selectors.SecondOrder)()))


@pytest.mark.parametrize("method", ["start", "select"])
@pytest.mark.parametrize("options", [{}, {"kernel": "linear", "C": 0.01}, {"block_size": "all"}])
def test_a_selectors_new_method_is_called(method, options):
    calls = []

    def record(self, view):
        calls.append(view)
        return view.worst_pair

    svmkit.SVC(selector=type("Own", (selectors.SecondOrder,), {method: record})(), **options).fit(X, Y)
    assert calls


@pytest.mark.parametrize("cls", SELECTORS)
def test_super_select_gives_the_compiled_rules_pair(cls):
    class Through(cls):
        def select(self, view):
            return super().select(view)

    first, second = (svmkit.SVC(selector=each(), block_size=16, newton=False) for each in (cls, Through))
    assert_same_fit(first, second, X[:80], Y[:80])


def test_a_rule_that_is_not_its_select_fails_the_check():
    class Inconsistent(selectors.Random):
        compiled = selectors.Random.compiled

        def select(self, view):
            return view.worst_pair

    with pytest.raises(AssertionError, match="chooses other pairs"):
        check_selector(Inconsistent())


@pytest.mark.filterwarnings("ignore:nu=0.5 is infeasible")
def test_a_subclass_of_the_nu_loss_is_lowered_too_and_keeps_its_finish():
    class Doubled(losses.NuSVC):
        def finish(self, offsets):
            return tuple(2 * each for each in super().finish(offsets))

    y = np.repeat([0, 1, 2], [60, 60, 6])
    samples = np.random.default_rng(0).normal(size=(len(y), 2)) + y[:, None]
    parent, same, doubled = (
        svmkit.NuSVC(loss=cls(), decision_function_shape="ovo").fit(samples, y).decision_function(samples)
        for cls in (losses.NuSVC, empty(losses.NuSVC), Doubled)
    )
    assert_array_equal(same, parent)
    assert_allclose(doubled, 2 * parent, atol=0.02)


def test_a_new_problem_loses_the_largest_nu_and_a_wrong_one_fails_the_check():
    class Reweighted(losses.NuSVC):
        def problem(self, y, weights):
            return super().problem(y, np.where(y > 0, 2 * weights, weights))

    assert Reweighted.largest_nu is None
    with pytest.raises(AssertionError, match="infeasible at its largest_nu"):
        check_loss(type("Wrong", (Reweighted,), {"largest_nu": losses.NuSVC.largest_nu})(nu=0.2))


@pytest.mark.parametrize("task", ["classification", "regression"])
def test_a_finite_c_is_advised_only_for_an_infinite_one(task):
    assert ["finite C" in unbounded(task, "", C) for C in (np.inf, 1.0, None)] == [True, False, False]


def test_a_hook_that_pluggy_cannot_see_is_not_called_unmarked():
    class Hooks:
        svmkit_kernels = svmkit.hookimpl(functools.partial(dict, plain=Plain))

    with pytest.raises(ValueError, match="pluggy cannot see svmkit_kernels"):
        svmkit.register(Hooks())


@pytest.mark.parametrize("cls", [kernels.Linear, kernels.RBF, kernels.Polynomial, kernels.Sigmoid])
def test_an_empty_kernel_subclass_is_written_for_libsvm_as_its_parent(cls, tmp_path):
    for name, each in ("parent", cls), ("child", empty(cls)):
        svmkit.save(svmkit.SVC(kernel=each()).fit(X[:60], Y[:60]), tmp_path / name, format="libsvm")
    assert (tmp_path / "child").read_bytes() == (tmp_path / "parent").read_bytes()


def test_a_compiled_function_that_differs_from_function_is_caught():
    class Twofold(kernels.DistanceKernel):
        def function(self, values):
            return np.exp(-values)

        def compiled_function(self):
            return lambda values: np.exp(-2 * values)

    with pytest.raises(AssertionError, match="compiled_function disagrees with function"):
        check_kernel(Twofold())
