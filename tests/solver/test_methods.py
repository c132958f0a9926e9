"""Which algorithm runs when, by `Report.method`."""

import datasets
import numpy as np
import pytest
from scipy import sparse

import svmkit


def text(rows, words):
    X = sparse.csr_array(datasets.thinned(np.ones((rows, words)), 0.01))
    return X / 5, X @ np.random.default_rng(1).normal(size=words) > 0


class SameSelector(svmkit.selectors.SecondOrder):
    pass


class PythonSelector(svmkit.selectors.Selector):
    def select(self, view):
        return view.worst_pair


@pytest.mark.parametrize(
    ("model", "data", "method"),
    [
        (svmkit.SVC(), datasets.classes(500), "smo"),
        (svmkit.SVC(block_size="all"), datasets.classes(50), "textbook-smo"),
        (svmkit.SVC(block_size=16), datasets.classes(50), "smo"),
        (svmkit.SVC(), datasets.classes(50), "batch-smo"),
        (svmkit.SVC(), datasets.classes(300, count=10), "batch-smo"),
        (svmkit.SVC(), datasets.classes(1500, count=3), "smo"),
        (svmkit.SVC(selector=PythonSelector()), datasets.classes(60, count=3), "smo"),
        (svmkit.SVC(kernel="linear"), datasets.classes(500), "proximal-newton"),
        (svmkit.SVC(kernel="linear", selector=SameSelector()), datasets.classes(500), "proximal-newton"),
        (svmkit.SVC(kernel="linear", selector="mvp"), datasets.classes(500), "smo"),
        (svmkit.SVC(kernel="linear", newton=False), datasets.classes(500), "smo"),
        (svmkit.SVC(kernel="linear"), datasets.classes(100, 500), "smo"),
        (svmkit.LinearSVC(), text(1500, 2000), "dual-coordinate-descent"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_report_names_the_method(model, data, method):
    assert {report.method for report in model.fit(*data).reports_} == {method}


def test_expensive_pairs_with_many_support_vectors_become_a_batch_after_a_probe():
    X = np.random.default_rng(0).normal(size=(1400, 80))
    methods = [report.method for report in svmkit.SVC().fit(X, np.arange(1400) % 4).reports_]
    assert sorted(methods) == ["batch-smo"] * 5 + ["smo"]


def test_a_label_that_is_never_set_needs_no_method():
    X, y = datasets.classes(100)
    with pytest.warns(UserWarning, match="never predicted"):
        model = svmkit.SVC().fit(X, np.column_stack([y, 0 * y]))
    assert model.reports_[1].method == "none"
