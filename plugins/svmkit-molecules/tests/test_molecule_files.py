"""SMILES files and SD files on the command line, against the same molecules given in Python."""

import random
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import svmkit
from svmkit.cli import main

Chem = pytest.importorskip("rdkit.Chem")

SMILES = ["CC(=O)O", "C#CC(=O)O", "F/C=C\\CN", "Nc1ccccc1"]
NAMES = ["acetic acid", "propiolic acid", "3-fluoro, cis", "aniline"]
LABELS = [1, 1, 0, 0]
ROWS = list(zip(SMILES, NAMES, LABELS, strict=True))


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fitted = svmkit.SVC(kernel="tanimoto").fit(SMILES, LABELS)
    svmkit.save(fitted, "model")
    return fitted


def sd_text(**options):
    blocks = (Chem.MolToMolBlock(Chem.MolFromSmiles(each), **options) for each in SMILES)
    records = zip(NAMES, blocks, LABELS, strict=True)
    return "".join(f"{name}{block}>  <class>  (1)\n{label}\n\n$$$$\n" for name, block, label in records)


def smi_text(line, header=""):
    return header + "".join(line.format(*row) + "\n" for row in ROWS)


@pytest.mark.parametrize(
    ("name", "text", "has_labels"),
    [
        ("a.smi", smi_text("{} {}"), False),
        ("a", smi_text("{} {}"), False),
        ("a.smi", smi_text("{} |c:1| {}", "# a comment\n\n"), False),
        ("a.smi", smi_text("{} {}", "SMILES Name \n"), False),
        ("a.smi", smi_text("{}\t{}\t{}"), True),
        ("a.smi", smi_text("{} {} {}"), True),
        ("a.smi", smi_text("{} {} {}", "smiles name class\n"), True),
        ("a.sdf", sd_text(), True),
        ("a", "\n" + sd_text(forceV3000=True).removesuffix("$$$$\n"), True),
    ],
    ids=lambda value: str(value)[:12],
)
def test_each_molecule_is_scored_under_its_name(name, text, has_labels, model):
    Path(name).write_text(text, newline="\r\n")
    if has_labels:
        assert main(["train", "--kernel", "tanimoto", name, "model"]) == 0
    assert main(["predict", "--decision-values", name, "model", "out"]) == 0
    names, values = zip(*(line.split("\t") for line in Path("out").read_text().splitlines()), strict=True)
    assert list(names) == NAMES
    assert_allclose(list(map(float, values)), model.decision_function(SMILES), atol=1e-3)


@pytest.mark.parametrize("line", ["{0}", "{0} {2}", "{0},{2}", "{2} {0}"])
def test_labels_are_not_names(line, capsys):
    Path("a.smi").write_text(smi_text(line))
    assert main(["predict", "--decision-values", "a.smi", "model"]) == 0
    assert [float(each) > 0 for each in capsys.readouterr().out.splitlines()] == LABELS


def test_a_faulty_record_is_named_by_its_line(capsys):
    text = sd_text()
    line = text.split("\n").index(NAMES[2]) + 1
    Path("a.sdf").write_text(text.replace(" F  ", " Qq "))
    assert main(["predict", "a.sdf", "model"]) == 1
    assert f"a.sdf:{line}: RDKit cannot read" in capsys.readouterr().err
    assert main(["train", "--kernel", "tanimoto", "--set", "kernel.invalid=empty", "a.sdf", "other"]) == 0


@pytest.mark.parametrize(
    ("name", "text"), [("a.sdf", sd_text()), ("a.smi", smi_text("{} {}", "smiles id\n"))], ids="ab"
)
def test_mangled_files_are_read_or_refused_cleanly(name, text, capsys):
    chance = random.Random(0)
    statuses = set()
    for _ in range(40):
        start = chance.randrange(len(text))
        piece = chance.choice(["", "\n", "\t", " ", "$$$$\n", "M  END\n", "> <", "#", "é"])
        Path(name).write_text(text[:start] + piece + text[start + chance.choice([0, 1, 9, 9999]) :], "utf-8")
        status = main(["predict", "--decision-values", name, "model"])
        assert f"error: {name}" in capsys.readouterr().err or status == 0
        statuses.add(status)
    assert statuses == {0, 1}
