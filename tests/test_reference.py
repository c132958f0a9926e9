"""Every public name has a docstring that matches its signature, with an example that runs."""

import dataclasses
import doctest
import inspect
import re
import subprocess
import sys
from importlib import import_module

import pytest

import svmkit

PACKAGES = ("", ".kernels", ".losses", ".readers", ".selectors", ".testing", ".plot", ".distributed")
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (import_module(f"svmkit{package}") for package in PACKAGES)
    for name in module.__all__
    if inspect.isclass(getattr(module, name)) or inspect.isroutine(getattr(module, name))
}
NAMES = sorted(PUBLIC)
RECORDS = (
    svmkit.Report,
    svmkit.Progress,
    svmkit.Comparison,
    svmkit.Explanation,
)  # users read these, and never make one
ESTIMATORS = [each for each in PUBLIC.values() if hasattr(each, "to_config")]
CONTRACTS = [svmkit.kernels.Kernel, svmkit.kernels.DistanceKernel, svmkit.losses.Loss, svmkit.selectors.Selector]


def listed(thing, section):
    found = re.search(rf"^{section}\n-+\n(.*?)(?:\n\n|\Z)", inspect.getdoc(thing) or "", re.MULTILINE | re.DOTALL)
    return [
        name
        for names in re.findall(r"^\*{0,2}(\w[\w, ]*) : ", found[1] if found else "", re.M)
        for name in names.split(", ")
    ]


def parameters(thing):
    return [name for name in inspect.signature(thing).parameters if name not in ("self", "args", "kwargs")]


@pytest.mark.parametrize("name", NAMES)
def test_the_documented_parameters_are_the_signatures(name):
    thing = PUBLIC[name]
    if thing in RECORDS:
        assert listed(thing, "Attributes") == [field.name for field in dataclasses.fields(thing)]
    else:
        assert listed(thing, "Parameters") == parameters(thing)


@pytest.mark.parametrize("cls", [*ESTIMATORS, *CONTRACTS, svmkit.SearchCV], ids=lambda cls: cls.__name__)
def test_methods_document_their_parameters(cls):
    for name, method in inspect.getmembers(cls, inspect.isfunction):
        if not name.startswith("_") and method.__module__.startswith("svmkit."):
            assert listed(method, "Parameters") == parameters(method), name


@pytest.mark.parametrize("cls", ESTIMATORS, ids=lambda cls: cls.__name__)
def test_fitted_attributes_are_documented(cls):
    model = cls().fit([[0], [1], [2], [3]], [0, 0, 1, 1])
    assert {name for name in vars(model) if name.endswith("_")} <= set(listed(cls, "Attributes"))


@pytest.mark.parametrize("name", NAMES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {"__name__": "example"}, name, None, 0)
    assert example.examples
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0


def test_estimators_import_without_docstrings():
    subprocess.run([sys.executable, "-P", "-OO", "-c", "import svmkit; svmkit.SVC()"], check=True)
