"""The header of a .ts file decides the task, unless a flag does."""

import pytest

import svmkit
from svmkit.cli import main


def trained(tmp_path, header, labels, *flags):
    rows = "".join(f"{k},2,{k % 3}:{label}\n" for k, label in enumerate(labels))
    (tmp_path / "data").write_text(f"@problemName p\n{header}\n@data\n{rows}")
    assert main(["train", "-q", "-t", "global-alignment", *flags, str(tmp_path / "data"), str(tmp_path / "model")]) == 0
    return svmkit.load(tmp_path / "model")


@pytest.mark.parametrize(("flags", "kind"), [((), svmkit.SVR), (("-s", "0"), svmkit.SVC)])
def test_a_target_is_measured(tmp_path, flags, kind):
    assert type(trained(tmp_path, "@targetLabel true", [0, 1, 2] * 4, *flags)) is kind


def test_many_numbered_classes_are_classes(tmp_path):
    labels = list(range(22))
    model = trained(tmp_path, f"@classLabel true {' '.join(map(str, labels))}", [*labels * 3, "?"])
    assert model.classes_.tolist() == labels
