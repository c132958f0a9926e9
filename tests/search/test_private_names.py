"""svmkit works, without sharing, if scikit-learn renames one of its private names."""

import subprocess
import sys
from importlib import import_module
from types import ModuleType

import datasets
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV, LeaveOneOut, cross_val_predict
from sklearn.utils import _safe_indexing

import svmkit
from svmkit._utils import sklearn_private

X, Y = datasets.classes(16)
SCORER_ATTRIBUTES = {"_scorers": "_MultimetricScorer", "_response_method": "_Scorer"}


class Renamed:
    """An attribute that svmkit cannot see. scikit-learn still can, as its own code would follow a new name."""

    def __init__(self, name, value=None):
        self.name = name
        self.value = value

    def __get__(self, instance, owner):
        if sys._getframe(1).f_globals["__name__"].startswith("svmkit"):
            raise AttributeError(self.name)
        return vars(instance)[self.name] if self.value is None else self.value.__get__(instance, owner)

    def __set__(self, instance, value):
        vars(instance)[self.name] = value


def remove(monkeypatch, name):
    if name in sklearn_private.NAMES:
        module = import_module(sklearn_private.NAMES[name])
        monkeypatch.setattr(module, "__class__", type("Module", (ModuleType,), {name: Renamed(name)}))
    elif name in SCORER_ATTRIBUTES:
        owner = getattr(import_module("sklearn.metrics._scorer"), SCORER_ATTRIBUTES[name])
        monkeypatch.setattr(owner, name, Renamed(name), raising=False)
    else:
        owner = next(cls for cls in GridSearchCV.__mro__ if name in vars(cls))
        monkeypatch.setattr(owner, name, Renamed(name, vars(owner)[name]))


@pytest.mark.parametrize("name", [None, *sklearn_private.NAMES, *sklearn_private.SEARCH_METHODS, *SCORER_ATTRIBUTES])
def test_a_search_falls_back_on_a_grid_search(monkeypatch, solved, name):
    arguments = svmkit.SVC(gamma=0.3), {"C": [1, 10]}
    options = {"cv": 2, "scoring": ["neg_mean_absolute_error"], "refit": False}
    expected = GridSearchCV(*arguments, **options).fit(X, Y).cv_results_
    if name:
        remove(monkeypatch, name)
    found = svmkit.SearchCV(*arguments, **options).fit(X, Y).cv_results_
    assert_array_equal(found["mean_test_neg_mean_absolute_error"], expected["mean_test_neg_mean_absolute_error"])
    assert any(task.guess is not None for task in solved) == (name is None)


def test_leave_one_out_falls_back_on_cross_validation(monkeypatch, solved):
    expected = cross_val_predict(svmkit.SVC(), X, Y, cv=LeaveOneOut())
    remove(monkeypatch, "_safe_split")
    assert_array_equal(svmkit.leave_one_out(svmkit.SVC(), X, Y), expected)
    assert all(task.guess is None for task in solved)


@pytest.mark.parametrize("index", [np.array([3, 0, 3]), slice(2, 5), np.arange(16) % 3 == 0], ids=type)
@pytest.mark.parametrize("container", [X, X.tolist(), pd.DataFrame(X, index=range(16, 0, -1))], ids=type)
def test_rows_are_selected_without_scikit_learn(monkeypatch, container, index):
    expected = _safe_indexing(container, index)
    remove(monkeypatch, "_safe_indexing")
    found = sklearn_private.take_rows(container, index)
    assert type(found) is type(expected)
    assert_array_equal(found, expected)


def test_importing_needs_none_of_them():
    code = """
import sys, sklearn.compose, sklearn.model_selection, sklearn.pipeline, sklearn.preprocessing
from svmkit._utils.sklearn_private import NAMES
for name, module in NAMES.items():
    delattr(sys.modules[module], name)
from svmkit import *
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_fault_in_sharing_is_logged_and_changes_no_score(monkeypatch, caplog):
    expected = GridSearchCV(svmkit.SVC(), {"C": [1, 10]}, cv=2).fit(X, Y).best_score_
    monkeypatch.setattr("svmkit.search._batches._fit", lambda *_: 1 / 0)
    assert svmkit.SearchCV(svmkit.SVC(), {"C": [1, 10]}, cv=2).fit(X, Y).best_score_ == expected
    assert [record.exc_info[0] for record in caplog.records] == [ZeroDivisionError] * 4
    caplog.clear()
