import pickle
from concurrent.futures import ThreadPoolExecutor

import datasets
import numpy as np
import pandas as pd
import pytest
import reference
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import svm
from sklearn.calibration import CalibratedClassifierCV
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import svmkit

X, Y = datasets.classes(120, count=3)


def test_a_search_over_a_pipeline_scores_like_scikit_learns():
    ours, theirs = (
        GridSearchCV(make_pipeline(StandardScaler(), module.SVC(tol=1e-8)), {"svc__C": [0.1, 10]}).fit(X, Y)
        for module in (svmkit, svm)
    )
    assert_allclose(ours.cv_results_["mean_test_score"], theirs.cv_results_["mean_test_score"])


def test_a_search_reaches_a_plugins_parameters():
    nested = GridSearchCV(svmkit.SVC(kernel=svmkit.kernels.RBF()), {"kernel__gamma": [0.1, 9]}).fit(X, Y)
    flat = GridSearchCV(svmkit.SVC(), {"gamma": [0.1, 9]}).fit(X, Y)
    assert_array_equal(nested.cv_results_["mean_test_score"], flat.cv_results_["mean_test_score"])


def test_a_parameter_that_a_plugin_instance_overrides_is_not_ignored_silently():
    with pytest.warns(UserWarning, match="gamma=2 is ignored.*kernel__gamma"):
        svmkit.SVC(kernel=svmkit.kernels.RBF(1), gamma=2).fit(X, Y)


def test_cross_validation_slices_a_precomputed_kernel():
    scores = cross_val_score(svmkit.SVC(kernel="precomputed"), reference.gram(X, X, gamma=0.3), Y)
    assert_array_equal(scores, cross_val_score(svmkit.SVC(gamma=0.3), X, Y))


def test_calibrated_classifier():
    ours, theirs = (CalibratedClassifierCV(module.SVC(tol=1e-8)).fit(X, Y) for module in (svmkit, svm))
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-4)


def test_weights_are_routed():
    weights = 1.0 + 9 * (Y == 1)
    with sklearn.config_context(enable_metadata_routing=True):
        routed = make_pipeline(svmkit.SVC().set_fit_request(sample_weight=True)).fit(X, Y, sample_weight=weights)
    assert_array_equal(routed[-1].dual_coef_, svmkit.SVC().fit(X, Y, weights).dual_coef_)


def test_feature_names_are_kept_and_compared():
    frame = pd.DataFrame(X, columns=list("abcd"))
    model = svmkit.SVC().fit(frame, pd.Series(Y))
    assert model.feature_names_in_.tolist() == list("abcd")
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame[list("dcba")])
    assert not hasattr(model.fit(X, Y), "feature_names_in_")


def test_a_pickle_after_predicting():
    model = svmkit.SVC(probability=True).fit(X, Y)
    expected = model.predict_proba(X)
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict_proba(X), expected)


def test_fits_and_predictions_in_several_threads_do_not_disturb_each_other():
    X, y = datasets.classes(1500)
    shared = svmkit.SVC().fit(X, y)

    def work(C):
        return np.r_[svmkit.SVC(C=C, selector="platt").fit(X, y).decision_function(X), shared.decision_function(X * C)]

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(work, [0.5, 1, 2, 4] * 2))
    assert_array_equal(together, [work(C) for C in [0.5, 1, 2, 4]] * 2)


@pytest.mark.parametrize("name", ["SVC", "NuSVC", "SVR", "NuSVR", "OneClassSVM"])
def test_scikit_learns_own_parameters_are_taken(name):
    cls = getattr(svmkit, name)
    assert_array_equal(cls(**getattr(svm, name)().get_params()).fit(X, Y).predict(X), cls().fit(X, Y).predict(X))


def test_a_probability_of_deprecated_means_false(command):
    svmkit.save(svmkit.SVC(probability="deprecated").fit(X, Y), "model")
    model = svmkit.load("model")
    assert not hasattr(model, "predict_proba")
    assert (len(model.probA_), model.to_config()) == (0, svmkit.SVC().to_config())
    datasets.write("data", X, Y)
    assert_array_equal(np.array(command("predict data model").out.split(), int), model.predict(X))
