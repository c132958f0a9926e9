"""A command replaces its own results, and no other file."""

import gzip
import io
import os
import zipfile
from pathlib import Path

import datasets
import numpy as np
import pytest
from PIL import Image

TUNE = "tune -v 2 -c 1 --grid gamma=1,2"
WRITERS = {
    "train data out.png": "model",
    "train --model-format libsvm data out.png": "model",
    "predict data model out.png": "predictions",
    "predict -b 1 data model out.png": "predictions",
    f"{TUNE} data out.png": "config",
    f"{TUNE} data --plot out.png": "picture",
    "compare --repeats 1 --selectors second-order --mode block data --plot out.png": "picture",
    "plot data model out.png": "picture",
}
OUT = Path("out.png")


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def other_archive(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("model.json", '{"format": "layers-model"}')


PRECIOUS = [
    b"1 1:2\n-1 1:3\n",
    b"a,b\na,b\na,b\na,b\n",
    b"1 2\n3 4\n",
    b"0.25\n1.5\n",
    b"label\n1\n0\n1\n0\n1\n0\n",
    b"species\nx\ny\nx\ny\nx\ny\n",
    b"labels a b\na 3 4\n",
    b"import os\n",
    b"# notes\n",
    b"svm_type is a key\n",
    b'[project]\nname = "mine"\n',
    b'[model]\nname = "resnet"\n',
    b"%PDF-1.5\n",
    b"<html></html>\n",
    gzip.compress(b"1\n0\n"),
    written(lambda file: np.savez(file, a=[1])),
    written(other_archive),
    *(written(lambda file, kind=kind: Image.new("RGB", (2, 2)).save(file, kind)) for kind in ("png", "jpeg")),
]


@pytest.fixture(autouse=True)
def _files(command, _in_an_empty_folder):
    X, y = datasets.classes(40, count=2)
    datasets.write("data", X[:, :2], y)
    command("train -b 1 data model")


@pytest.mark.parametrize("line", WRITERS)
def test_another_kind_of_file_is_replaced_only_by_force(command, line):
    for content in PRECIOUS:
        OUT.write_bytes(content)
        assert "--force" in command(line, status=1).err
        assert OUT.read_bytes() == content
    command(line, "--force")
    assert OUT.read_bytes() != content
    for other, kind in WRITERS.items():
        if kind != WRITERS[line]:
            command(other, status=1)
    command(next(other for other, kind in WRITERS.items() if kind == WRITERS[line]))


@pytest.mark.parametrize("suffix", ["svg", "pdf", "jpg", "gif", "html"])
def test_a_picture_of_any_format_is_replaced(command, suffix):
    command(f"plot --steps 1 data model out.{suffix}")
    Path(f"out.{suffix}").rename(OUT)
    command("plot data model out.png")
    assert OUT.read_bytes().startswith(b"\x89PNG")


def test_predictions_are_replaced_after_any_retraining(command):
    rows = (f"{k},{'big one' if k > 5 else 'small'},{'uv'[k > 3]},+{k // 6},{k**0.5}\n" for k in range(12))
    Path("table.csv").write_text("x,size,letter,code,root\n" + "".join(rows))
    Path("out").touch()
    for target, flag in [("size", ""), ("letter", ""), ("size", "-b 1"), ("code", ""), ("root", ""), ("size", "")]:
        command(f"train --columns x --target {target} {flag} table.csv model")
        assert command(f"predict {flag} table.csv model out", status=0)
        assert Path("out").read_text() == command(f"predict {flag} table.csv model").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("train data", "data.model: this is not a model"),
        ("train --force data link", "one of the command's inputs"),
        (f"{TUNE} --config config data config", "one of the command's inputs"),
        (f"{TUNE} --force data new.png --plot ./new.png", "two of the command's outputs"),
        (f"{TUNE} missing model", "not a config"),
    ],
)
def test_a_clash_is_refused_before_the_work(command, line, message):
    Path("data.model").write_text("mine")
    Path("config").write_text("[loss]\nC = 2\n")
    Path("link").symlink_to("data")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in command(line, status=1).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_descriptor_and_a_fifo_are_written_to(command):
    expected = command("predict data model").out
    Path("log").write_text("a log\n")
    with open("log", "a") as log:
        command(f"predict data model /dev/fd/{log.fileno()}")
    assert Path("log").read_text() == "a log\n" + expected
    os.mkfifo("fifo")
    with open(os.open("fifo", os.O_RDONLY | os.O_NONBLOCK)) as fifo:
        command("predict data model fifo")
        assert fifo.read() == expected
