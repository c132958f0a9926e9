import json

import datasets
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import svm
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import svmkit

X, Y = datasets.classes(45, count=3)
TARGET = datasets.curve(45)[1]


class Doubling(svmkit.SVR):
    def fit(self, X, y):
        y *= 2
        return super().fit(X, y)


class Shifted(svmkit.SVR):
    def predict(self, X):
        return super().predict(X) + 1


class Centred(svmkit.kernels.Kernel):
    """Its state is a function, which is known only by its address."""

    def adapt(self, X, weights):
        adapted, mean = super().adapt(X, weights), np.average(X, axis=0, weights=weights)
        adapted.move_ = lambda rows: rows - mean
        return adapted

    def block(self, rows, columns):
        return (self.move_(rows) @ self.move_(columns).T + 1) ** 2


class Biased(svmkit.losses.CSVC):
    def finish(self, offsets):
        return 1.0, -5 * float(offsets[0])


class SameNu(svmkit.losses.NuSVR):
    pass


CASES = {
    "own finish": (svmkit.SVC(gamma=2, loss=Biased()), X, Y > 0),
    "empty subclass of a loss": (svmkit.NuSVR(gamma=0.5, loss=SameNu()), X, TARGET),
    "tied classes": (svmkit.LinearSVC(loss="hinge", C=10), X[:, :1] ** 2, np.arange(45) % 4),
    "rows on the boundary": (svmkit.OneClassSVM(gamma=0.5), np.sign(X[:, :3]), None),
    "own fit": (Doubling(gamma=0.5), X, TARGET),
    "own predict": (Shifted(gamma=0.5), X, TARGET),
    "few steps": (svmkit.SVR(gamma=0.5, max_iter=5), X, TARGET),
    "loose": (svmkit.SVR(gamma=0.5, tol=0.5), X, TARGET),
    "stopped": (svmkit.SVR(gamma=0.5, callback=lambda progress: progress.iterations > 0), X, TARGET),
    "sigmoid": (svmkit.SVR(kernel="sigmoid", gamma=2, C=10), X, TARGET),
    "indefinite matrix": (svmkit.SVR(kernel="precomputed", C=10), np.tanh(2 * X @ X.T), TARGET),
    "function as state": (svmkit.SVR(kernel=Centred()), X, TARGET),
    "two classes": (svmkit.SVC(gamma=0.5), X, Y > 0),
    "three classes": (svmkit.SVC(gamma=0.5, C=10), X, np.array(list("cab"))[Y]),
    "ties broken": (svmkit.SVC(gamma=2, break_ties=True), X, Y),
    "no free variable": (svmkit.SVC(gamma=0.5, C=1e-3), X[:44], np.arange(44) % 2),
    "balanced": (svmkit.SVC(gamma=0.5, class_weight="balanced"), X, np.minimum(Y, 1)),
    "gamma by row": (svmkit.SVC(), X * [1, 1, 1, 3], Y),
    "a class of one row": (svmkit.SVC(gamma=0.5), X, np.where(np.arange(45), Y, 3)),
    "nu": (svmkit.NuSVC(gamma=0.5), X, Y),
    "squared hinge": (svmkit.SVC(kernel="linear", loss="squared-hinge"), X + 50, Y > 0),
    "regression": (svmkit.SVR(gamma=0.5, epsilon=0.3), X, TARGET),
    "regression, gamma by row": (svmkit.SVR(epsilon=0.3), X, TARGET),
    "gamma by kind of row": (svmkit.SVR(epsilon=0.3), sparse.csr_array(X > 0.8, dtype=float), TARGET),
    "combined": (svmkit.SVR(kernel=svmkit.kernels.RBF() + svmkit.kernels.Linear()), X, TARGET),
    "two targets": (svmkit.NuSVR(gamma=0.5), X, X[:, :2] ** 2),
    "precomputed": (svmkit.SVR(kernel="precomputed"), (X @ X.T + 1) ** 2, TARGET),
    "novelty": (svmkit.OneClassSVM(gamma=0.5), X, None),
    "pipeline": (make_pipeline(StandardScaler(), svmkit.SVR()), X, TARGET),
}


@pytest.mark.filterwarnings("ignore:.*max_iter=5")
@pytest.mark.parametrize("case", CASES)
def test_it_equals_brute_force(case):
    estimator, X, y = CASES[case]
    expected, found = cross_val_predict(estimator, X, y, cv=LeaveOneOut()), svmkit.leave_one_out(estimator, X, y)
    assert_allclose(found, expected, atol=1e-7) if expected.dtype.kind == "f" else assert_array_equal(found, expected)


def test_only_support_vectors_are_refitted(solved):
    model = svmkit.SVR(gamma=0.2, epsilon=0.5)
    support = len(model.fit(X, TARGET).support_)
    solved.clear()
    svmkit.leave_one_out(model, X, TARGET)
    assert len(solved) == 1 + support < 25


def test_an_empty_subclass_of_a_loss_takes_the_steps_of_its_parent(solved):
    counts = []
    for loss in svmkit.losses.NuSVR(), SameNu():
        solved.clear()
        svmkit.leave_one_out(svmkit.NuSVR(gamma=0.5, loss=loss), X, TARGET)
        counts.append(len(solved))
    assert counts[0] == counts[1] == 1 + len(X)


def test_the_command_offers_it(command):
    datasets.write("data", X, Y)
    expected = np.mean(cross_val_predict(svmkit.SVC(), X, Y, cv=LeaveOneOut()) == Y)
    assert json.loads(command("train --json -v loo data").out)["accuracy"] == expected


def test_a_separable_plugin_needs_few_refits():
    class Lopsided(svmkit.losses.Loss):
        task, is_separable, calls = "classification", True, 0

        def problem(self, y, weights):
            Lopsided.calls += 1
            return svmkit.losses.Problem(y, np.minimum(y, 0) * weights, 3 * np.maximum(y, 0) * weights)

    X = np.random.default_rng(0).normal(size=(120, 2))
    y = X[:, 0] + 0.3 * np.sin(9 * X[:, 1]) > 0
    found = svmkit.leave_one_out(svmkit.SVC(loss=Lopsided(), gamma=0.5), X, y)
    assert Lopsided.calls < 60
    expected = cross_val_predict(svm.SVC(gamma=0.5, class_weight={True: 3}), X, y, cv=LeaveOneOut())
    assert (found == expected).all()
