import os
import shlex
import sys

import pytest

# Tests run side by side, and OpenMP threads that spin while they wait, LIBSVM's above all, would starve each other.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")

import svmkit
from svmkit._linalg.simd import _dispatch
from svmkit.cli import main
from svmkit.fitting import Trainer
from svmkit.solver import ExtrapolationStep
from svmkit.solver.smo import _momentum


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    """So that a child process imports the installed svmkit, and not the sources."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=_dispatch.available())
def every_instruction_set(request):
    before = _dispatch.current()
    _dispatch.choose(request.param)
    yield request.param
    _dispatch.choose(before)


@pytest.fixture
def command(capsys):
    """`command("train a b")` runs svmkit in this process, and insists on the exit status."""

    def run(line, *more, status=0):
        try:
            found = main([*shlex.split(line), *map(str, more)])
        except SystemExit as stop:
            found = stop.code
        output = capsys.readouterr()
        assert status in (None, found), output.err
        return output

    return run


@pytest.fixture
def solved(monkeypatch):
    """The tasks that reach the solver. A callback would show them too, but it turns warm starts off."""
    seen = []
    solve = Trainer.solve
    monkeypatch.setattr(Trainer, "solve", lambda self, tasks, *rest: seen.extend(tasks) or solve(self, tasks, *rest))
    return seen


@pytest.fixture
def offer():
    """`offer(kernels={"name": cls})` registers a plugin for the length of a test."""
    plugins = []

    def register(**kinds):
        hooks = {f"svmkit_{kind}": svmkit.hookimpl(lambda _, found=found: found) for kind, found in kinds.items()}
        plugins.append(type(f"Plugin{len(plugins)}", (), hooks)())
        svmkit.register(plugins[-1])

    yield register
    for plugin in plugins:
        svmkit.unregister(plugin)


@pytest.fixture(autouse=True)
def _closing_figures():
    """Commands that run in this process leave theirs open, and pyplot warns from the twenty-first."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def extrapolation_steps(monkeypatch):
    """Turns momentum on from the first round, and lists the extrapolation steps that it takes."""
    made = []

    def record(*fields):
        made.append(ExtrapolationStep(*fields))
        return made[-1]

    monkeypatch.setattr(_momentum.Momentum, "_is_needed", lambda *_: True)
    monkeypatch.setattr(_momentum, "ExtrapolationStep", record)
    return made
