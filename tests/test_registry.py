import os
import subprocess
import sys
import types

import datasets
import pluggy
import pytest

import svmkit
from svmkit._registry import builtin
from svmkit._registry.lookup import Registry
from svmkit.kernels import RBF, Linear


class Wide(RBF):
    def __init__(self, gamma="scale", k=1):
        self.gamma, self.k = gamma, k


def test_a_registered_name_works_in_estimators_and_configs(offer):
    offer(kernels={"wide": Wide})
    X, y = datasets.classes()
    assert svmkit.SVC(kernel="wide", gamma=2).fit(X, y).intercept_ == svmkit.SVC(gamma=2).fit(X, y).intercept_
    assert svmkit.from_config({"kernel": {"name": "wide", "k": 3}}).get_params()["kernel__k"] == 3


def test_a_name_that_two_plugins_claim_is_an_error_that_names_both(offer):
    offer(kernels={"mine": Wide})
    offer(kernels={"mine": Linear})
    with pytest.raises(ValueError, match='"mine" is claimed by both Plugin0 and Plugin1'):
        svmkit.from_config({"kernel": "mine"})


def test_a_misspelt_hook_and_a_class_of_the_wrong_kind_are_refused():
    class Misspelt:
        @svmkit.hookimpl
        def svmkit_kernel(self):
            return {"wide": Wide}

    class Confused:
        @svmkit.hookimpl
        def svmkit_losses(self):
            return {"wide": Wide}

    with pytest.raises(pluggy.PluginValidationError, match="svmkit_kernel"):
        svmkit.register(Misspelt())
    with pytest.raises(TypeError, match='the loss "wide" of Confused is not a subclass of Loss'):
        svmkit.register(Confused())


def test_a_broken_entry_point_is_named_and_leaves_the_others_working(tmp_path):
    sources = {
        "broken": "import a_missing_module",
        "sound": "import svmkit\n@svmkit.hookimpl\ndef svmkit_kernels(): return {'dot': svmkit.kernels.Linear}",
    }
    for name, source in sources.items():
        (tmp_path / f"{name}.py").write_text(source)
        (info := tmp_path / f"{name}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}-plugin\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[svmkit]\n{name} = {name}\n")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    command, environment = [sys.executable, "-m", "svmkit", "plugins"], os.environ | {"PYTHONPATH": path}
    finished = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "the plugin broken-plugin failed to load: ModuleNotFoundError" in finished.stderr
    assert "The dot product x.y. [sound-plugin]" in finished.stdout


def test_running_a_notebook_cell_again_replaces_its_plugin():
    for cls in (Linear, Wide):

        class Cell:
            @svmkit.hookimpl
            def svmkit_kernels(self, cls=cls):
                return {"mine": cls}

        svmkit.register(plugin := Cell())
    assert "kernel__k" in svmkit.from_config({"kernel": {"name": "mine", "k": 2}}).get_params()
    svmkit.unregister(plugin)


def hook(offers):
    return svmkit.hookimpl(lambda *_: offers)


def of_a_local_class(offers):
    class Made:
        @svmkit.hookimpl
        def svmkit_kernels(self):
            return offers

    return Made()


def of_a_made_class(offers):
    return type("Made", (), {"svmkit_kernels": hook(offers)})()


def a_namespace(offers):
    return types.SimpleNamespace(svmkit_kernels=hook(offers))


def a_module(offers):
    module = types.ModuleType("made")
    module.svmkit_kernels = hook(offers)
    return module


class Instance:
    def __init__(self, offers):
        self.offers = offers

    def __eq__(self, other):
        return isinstance(other, Instance)

    @svmkit.hookimpl
    def svmkit_kernels(self):
        return self.offers


@pytest.mark.parametrize("factory", [of_a_local_class, of_a_made_class, a_namespace, a_module, Instance])
def test_a_factorys_plugins_live_side_by_side(factory):
    registry, first, second = Registry(), factory({"a": Wide, "both": RBF}), factory({"b": Linear, "both": RBF})
    registry.add(first, "first")
    registry.add(second, "second")
    assert [registry.find("kernel", name) for name in ("a", "b", "both")] == [Wide, Linear, RBF]
    registry.remove(second)
    assert [registry.find("kernel", name) for name in ("a", "both")] == [Wide, RBF]
    with pytest.raises(ValueError, match="unknown"):
        registry.find("kernel", "b")


CELL = """
class Mine(RBF): pass
class Plugins:
    @svmkit.hookimpl
    def svmkit_kernels(self): return {name: Mine}
"""


@pytest.mark.parametrize(
    ("plugin", "first_name"),
    [("Plugins()", "old"), ("a_namespace({name: Mine})", "mine"), ("of_a_local_class({name: Mine})", "mine")],
)
def test_a_cell_that_is_run_again_leaves_only_its_new_classes(plugin, first_name):
    registry, notebook = Registry(), dict(globals())
    for notebook["name"] in (first_name, "mine"):
        exec(CELL, notebook)
        registry.add(eval(plugin, notebook), "cell")
    assert [entry.cls for entry in registry.entries("kernel") if entry.origin == "cell"] == [notebook["Mine"]]


def test_a_plugin_keeps_a_name_that_a_built_in_takes_later(monkeypatch):
    class Later(RBF):
        pass

    monkeypatch.setattr(builtin, "svmkit_kernels", hook(builtin.svmkit_kernels() | {"wide": Later}))
    without, beside = Registry(), Registry()
    beside.add(a_module({"wide": Wide, "rbf": Wide}), "mine")
    assert (without.find("kernel", "wide"), beside.find("kernel", "wide")) == (Later, Wide)
    assert (without.name_of("kernel", Later()), beside.name_of("kernel", Later())) == ("wide", "svmkit.wide")
    for writer, reader in [(without, beside), (beside, without), (without, without), (beside, beside)]:
        assert reader.find_exact("kernel", writer.name_of("kernel", Later(), exact=True)) is Later
    assert beside.find_exact("kernel", beside.name_of("kernel", Wide(), exact=True)) is Wide
    with pytest.raises(ValueError, match="not the built-in one"):
        without.find_exact("kernel", "wide")
    with pytest.raises(ValueError, match='"rbf" is claimed by both svmkit and mine'):
        beside.find("kernel", "rbf")
