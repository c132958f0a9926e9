"""Checks an installed wheel: that it has OpenMP, and that it agrees with scikit-learn while that runs its own."""

import numpy as np
from sklearn import svm
from sklearn.cluster import KMeans
from sklearn.datasets import make_classification

import svmkit
from svmkit._parallel import openmp
from svmkit._registry.lookup import registry

X, y = make_classification(4000, 30, random_state=0)
expected = svm.SVC().fit(X, y).decision_function(X)
for _ in range(2):
    KMeans(8, n_init=1, random_state=0).fit(X)
    np.testing.assert_allclose(svmkit.SVC().fit(X, y).decision_function(X), expected, atol=0.01)
assert openmp.ENABLED, "the wheel has no OpenMP"
for entry in registry.entries("kernel"):
    if entry.origin != "svmkit":
        svmkit.testing.check_kernel(entry.name)
assert not registry.failures, registry.failures
print(f"{svmkit.__file__} works, on {svmkit.kernels.threads()} threads.")
