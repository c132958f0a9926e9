"""Changing the import changes no answer."""

import inspect

import datasets
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import svm
from sklearn.utils.estimator_checks import parametrize_with_checks

import svmkit

NAMES = ["SVC", "NuSVC", "SVR", "NuSVR", "OneClassSVM"]
ATTRIBUTES = ["support_", "support_vectors_", "dual_coef_", "intercept_", "n_support_", "shape_fit_", "fit_status_"]
ATTRIBUTES += ["classes_", "class_weight_", "offset_", "coef_", "n_features_in_"]


@pytest.mark.filterwarnings("ignore:nu=0.5 is infeasible", "ignore:with nu=0.5 there is no margin")
@parametrize_with_checks(
    [getattr(svmkit, name)() for name in NAMES] + [svmkit.SVC(kernel="linear"), svmkit.SVC(kernel="precomputed")]
)
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def both(name, X, y, weights=None, **parameters):
    return (getattr(module, name)(tol=1e-9, **parameters).fit(X, y, weights) for module in (svmkit, svm))


def values(model, X):
    return getattr(model, "decision_function", model.predict)(X)


@pytest.mark.parametrize("name", NAMES)
def test_the_defaults_are_the_same(name):
    ours, theirs = (inspect.signature(getattr(module, name)).parameters for module in (svmkit, svm))
    for key in theirs.keys() - {"probability"}:  # which scikit-learn has deprecated
        assert ours[key].default == theirs[key].default


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("kernel", reference.KERNELS)
@pytest.mark.parametrize("name", NAMES)
def test_decision_values_are_the_same(name, kernel, form):
    X, y = datasets.curve(200, 12) if "SVR" in name else datasets.classes(200, 12)
    X = X + 0.5 if form is np.asarray else form(datasets.thinned(X + 0.5, 0.2))
    options = {"nu": 0.9} if name == "NuSVC" else {}
    ours, theirs = both(name, X[:150], y[:150], kernel=kernel, **reference.KERNELS[kernel], **options)
    expected = values(theirs, X)
    assert_allclose(values(ours, X), expected, atol=1e-4 * max(1, np.abs(expected).max()))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("kernel", ["rbf", "linear"])
@pytest.mark.parametrize(("name", "count"), [*((name, 2) for name in NAMES), ("SVC", 4), ("NuSVC", 3)])
def test_fitted_attributes_have_the_same_layout_and_signs(name, count, kernel, form):
    X, y = datasets.curve(60, 30) if "SVR" in name else datasets.classes(60, 30, count)
    ours, theirs = both(name, form(X + 1), y, kernel=kernel)
    for attribute in ATTRIBUTES:
        assert hasattr(ours, attribute) == hasattr(theirs, attribute), attribute
        if hasattr(theirs, attribute):
            found, expected = getattr(ours, attribute), getattr(theirs, attribute)
            assert (np.shape(found), sparse.issparse(found)) == (np.shape(expected), sparse.issparse(expected))
            assert_allclose(reference.dense(found), reference.dense(expected), 1e-4, 1e-4, err_msg=attribute)
    assert np.shape(ours.n_iter_) == np.shape(theirs.n_iter_)


@pytest.mark.parametrize("options", [{}, {"decision_function_shape": "ovo"}, {"break_ties": True}], ids=str)
@pytest.mark.parametrize("rows", [150, 1500])
def test_several_classes_vote_alike(rows, options):
    X, y = datasets.classes(rows, 3, count=5)
    ours, theirs = both("SVC", X, np.array(list("edcba"))[y], **options)
    probes = np.random.default_rng(1).normal(0, 2, (3000, 3))
    assert_allclose(ours.decision_function(probes), theirs.decision_function(probes), atol=1e-4)
    assert_array_equal(ours.predict(probes), theirs.predict(probes))


@pytest.mark.parametrize("class_weight", ["balanced", {0: 4, 2: 0.3}])
def test_class_weights_are_the_same(class_weight):
    X, y = datasets.classes(120, count=4)
    ours, theirs = both("SVC", X, np.minimum(y, 2), class_weight=class_weight)
    assert_allclose(ours.decision_function(X), theirs.decision_function(X), atol=1e-5)
    assert_allclose(ours.class_weight_, theirs.class_weight_)


@pytest.mark.parametrize("name", NAMES)
def test_sample_weights_are_the_same(name):
    X, y = datasets.curve(100) if "SVR" in name else datasets.classes(100)
    ours, theirs = both(name, X, y, np.random.default_rng(0).uniform(0.5, 3, 100), gamma=0.3)
    assert_allclose(values(ours, X), values(theirs, X), atol=1e-4)


def test_one_class_scores_are_the_same():
    X = datasets.classes(100)[0]
    ours, theirs = both("OneClassSVM", X, None, nu=0.2)
    assert_allclose(ours.score_samples(X + 0.1), theirs.score_samples(X + 0.1), atol=1e-5)
    assert_array_equal(ours.predict(X + 0.1), theirs.predict(X + 0.1))


def test_the_fitted_kernel_has_the_number_behind_scale():
    model = svmkit.SVC().fit([[0.0], [1.0]], [0, 1])
    model.kernel_.gamma = 9
    assert (model.kernel_.gamma, model.gamma) == (4, "scale")
    assert not hasattr(svmkit.SVC(), "kernel_")


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_an_edit_of_the_weights_is_refused(name, form):
    X, y = datasets.classes()
    model = getattr(svmkit, name)(kernel="linear").fit(form(np.c_[X + 1, 0 * y]), y)
    for feature in (0, 4):
        with pytest.raises(ValueError, match="read-only"):
            model.coef_[0, feature] = 9


@pytest.mark.parametrize("kind", [int, float, str, object])
def test_a_quantity_given_to_a_classifier_warns(kind):
    y = np.arange(24) * 1000
    with pytest.warns(UserWarning, match="unique classes is greater than 50%.*SVR") as caught:
        svmkit.SVC().fit(datasets.classes(24)[0], y.astype(str).astype(object) if kind is object else y.astype(kind))
    assert len(caught) == 1
