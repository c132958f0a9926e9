"""Other tools' files are refused by name, and files that merely resemble them are not."""

from pathlib import Path

import pytest

from svmkit.datasets._unsupported import refuse_known_format

MOLFILE = "\n  program\n\n  1  0  0  0  0  0  0  0  0  0999 V2000\n    0.0000    0.0000    0.0000 C   0\nM  END\n$$$$\n"


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("@read 1\nACGT\n+\nII#I\n", "FASTQ"),
        (MOLFILE, "SD file"),
        ("@HD\tVN:1.6\n", "SAM"),
        ("##fileformat=VCFv4.2\n", "VCF"),
        ("# a comment\n@<TRIPOS>MOLECULE\n", "Mol2"),
        ("solver_type L2R_LR\nnr_class 2\n", "DATA comes before MODEL"),
    ],
)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_they_are_refused_by_name(text, kind, encoding, newline, command):
    Path("data").write_text(text, encoding, newline=newline)
    assert kind in command("train data model", status=1).err


@pytest.mark.parametrize(
    "text",
    ["@ann hello\nyes\n+1 for that\nthank you\n", "svm_type,kernel_type\n1,2\n", "ID   size\n1   2\n", "V2000\n1\n"],
)
def test_their_lookalikes_are_not(text):
    assert refuse_known_format(text.encode(), "data") is None
