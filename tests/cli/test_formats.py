"""A table gives the same model in every format, and a file that cannot be read gets its true cause."""

import gzip
import io
import json
import pickle
import re
import sys
import zipfile
from pathlib import Path

import datasets
import numpy as np
import pandas as pd
import pytest
import xlwt
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import metrics, svm
from sklearn.datasets import dump_svmlight_file, make_multilabel_classification
from sklearn.multiclass import OneVsRestClassifier

import svmkit
from svmkit._files import streams
from svmkit.datasets import _source

X, Y = datasets.classes(40, 2)
NUMBERS = pd.DataFrame({"a": X[:, 0].round(3), "b": X[:, 1].round(3), "label": Y})
FRAME = NUMBERS.assign(
    b=NUMBERS["b"].mask(np.arange(40) == 3),
    site=np.array(["north", "Côte sud", "east"])[np.arange(40) % 3],
    seen=pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(40) ** 2, "h"),
    label=np.array(["low", "high"])[Y],
)


def arff(path):
    rows = [f"{a},{b},{label},'{site}','{seen}'".replace("nan", "?") for a, b, label, site, seen in FRAME.to_numpy()]
    kinds = "a numeric", "b REAL", "label {low,high}", "site string", 'seen date "yyyy-MM-dd HH:mm:ss"'
    lines = ["% made up", "@RELATION r", *(f"@attribute {kind}" for kind in kinds), "@data", *rows]
    Path(path).write_text("\n".join(lines), "utf-8")


def old_workbook(path):
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("data"), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for i, row in enumerate([FRAME.columns, *FRAME.to_numpy()]):
        for j, value in enumerate(row):
            if not pd.isna(value):
                sheet.write(i, j, value, *[dated] * isinstance(value, pd.Timestamp))
    book.save(path)


def workbook(path, **place):
    with open(path, "wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
        pd.DataFrame({"Notes": ["none"]}).to_excel(book, sheet_name="About", index=False)
        FRAME.to_excel(book, sheet_name="Birds", index=False, **place)
        NUMBERS.to_excel(book, sheet_name="Numbers", index=False)


WRITERS = {
    "xlsx": workbook,
    "xlsx with a margin": lambda path: workbook(path, startrow=2, startcol=2),
    "xls": old_workbook,
    "parquet": FRAME.to_parquet,
    "parquet with categories and an index": FRAME.astype({"site": "category"}).set_axis(range(40, 0, -1)).to_parquet,
    "arff": arff,
    "json lines": lambda path: FRAME.to_json(path, orient="records", lines=True, date_format="iso"),
    "json": lambda path: FRAME.to_json(path, orient="records", indent=1, date_format="iso"),
}
SPACED = {
    "savetxt": lambda path: np.savetxt(path, NUMBERS),
    "savetxt with a header": lambda path: np.savetxt(path, NUMBERS, header="measured in May\na b label"),
    "aligned": lambda path: Path(path).write_text(NUMBERS.to_string(index=False)),
    "R": lambda path: NUMBERS.rename(str).to_csv(path, sep=" ", index_label=False, quoting=2),
    "decimal commas": lambda path: NUMBERS.to_csv(path, sep=" ", index=False, decimal=","),
    "a tab among spaces": lambda path: Path(path).write_text(
        "".join(f"{a}   {b}\t{y:g}\n" for a, b, y in NUMBERS.to_numpy())
    ),
    "npz": lambda path: np.savez(path + ".npz", y=Y, X=NUMBERS[["a", "b"]]) or Path(path + ".npz").rename(path),
    "npy": lambda path: np.save(path + ".npy", NUMBERS.to_numpy(">f8")) or Path(path + ".npy").rename(path),
    "lists": lambda path: pd.DataFrame({"x": NUMBERS[["a", "b"]].to_numpy().tolist(), "y": Y}).to_parquet(path),
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_format_gives_the_model_of_the_csv_file(command, form):
    FRAME.to_csv("plain.csv", index=False)
    WRITERS[form]("table")
    command("train plain.csv plain")
    command("train table model")
    assert_allclose(svmkit.load("model").decision_function(FRAME), svmkit.load("plain").decision_function(FRAME))
    Path("table.gz").write_bytes(gzip.compress(Path("table").read_bytes()))
    assert command("predict table.gz plain").out == command("predict plain.csv plain").out


@pytest.mark.parametrize("form", SPACED)
def test_numbers_need_no_flags(command, form):
    SPACED[form]("table")
    command("train --scale none table model")
    peer = svm.SVC(tol=1e-9).fit(points := NUMBERS[["a", "b"]].to_numpy(), Y)
    assert_allclose(svmkit.load("model").decision_function(points), peer.decision_function(points), atol=1e-5)


@pytest.mark.parametrize("text", ["a b label\n1 2 x\n5 6 y\n", "at size kind\n12:30 big x\n8:05 big y\n9:00 tiny y\n"])
def test_words_between_spaces(command, text):
    Path("table").write_text(text)
    command("train table model")
    assert svmkit.load("model").classes_.tolist() == ["x", "y"]


def test_sheets_are_chosen_by_name_or_number(command):
    workbook("book")
    assert 'Reading the sheet "Birds"' in command("train book model").err
    assert all("of 2 features" in command(f"train --sheet {sheet} book model").err for sheet in ("numbers", 3))
    assert 'did you mean "Birds"' in command("train --sheet Bird book model", status=1).err
    np.savez("arrays", x_train=X, y_train=Y, x_test=X[:9], y_test=Y[:9])
    assert "x_test has 9" in command("train arrays.npz model", status=1).err
    command("train --sheet train arrays.npz model")
    assert "/9)" in command("predict --sheet test arrays.npz model").err


@pytest.mark.parametrize(
    ("form", "module", "extra"), [("xlsx", "openpyxl", "excel"), ("parquet", "pyarrow.parquet", "parquet")]
)
def test_a_missing_extra_is_named(command, monkeypatch, form, module, extra):
    WRITERS[form]("table")
    monkeypatch.setitem(sys.modules, module, None)
    assert f"svmkit[{extra}]" in command("train table model", status=1).err


@pytest.mark.parametrize("form", ["xlsx", "xls", "parquet", "arff", "json lines"])
def test_a_truncated_file_is_refused_by_name(command, form):
    WRITERS[form]("table")
    Path("table").write_bytes(Path("table").read_bytes()[: -30 if form != "xls" else 700])
    assert re.fullmatch(r"svmkit: error: table:[^\0-\x1f]*\n", command("train table model", status=1).err)


def zipped(name):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, "1,2")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (pickle.dumps(NUMBERS), "a pickle"),
        (zipped("table.csv"), "a zip archive"),
        (zipped("model.json"), "DATA comes before MODEL"),
        (b'{"a": 1, "y": 2}\n{"a": \n', "table:2: this is not valid JSON"),
        (b"a,y\n1," + b"x" * 1_000_001, "table:2: a cell is longer than the limit of 1,000,000"),
    ],
    ids=range(5),
)
def test_the_true_cause(command, content, cause):
    Path("table").write_bytes(content)
    assert cause in command("train table model", status=1).err


def test_pickled_arrays_are_not_opened(command):
    np.savez("arrays", X=X, y=Y.astype(object))
    assert "pickle" in command("train arrays.npz model", status=1).err


@pytest.mark.parametrize("line", [b"1,2,a\n", b"1 1:2\n", b"0", None])
def test_an_archive_that_holds_too_much_is_refused(command, monkeypatch, line):
    monkeypatch.setattr(streams, "_ALWAYS_UNPACKED", 1 << 20)
    if line:
        Path("data.npz").write_bytes(gzip.compress(line * 2_000_000))
    else:
        np.savez_compressed("data", X=np.zeros((1000, 1000)))
    assert re.search("data.npz: .* 200 times its size", command("train data.npz model", status=1).err)


@pytest.mark.parametrize("form", WRITERS)
def test_the_limit_on_cells_holds_in_every_format(command, monkeypatch, form):
    WRITERS[form]("table")
    monkeypatch.setattr(_source, "MAX_CELLS", 150)
    assert "table: the table is beyond the limit of 150 cells" in command("train table model", status=1).err


@pytest.fixture
def several():
    features, y = make_multilabel_classification(80, 6, n_classes=3, random_state=0)
    assert {0, 1, 2} <= set(y.sum(axis=1))
    dump_svmlight_file(features, np.insert(y, [0, 1], 0, axis=1), "data", multilabel=True, zero_based=False)
    return features, y


def test_lines_with_several_labels(command, several):
    features, y = several
    assert "3 labels" in command("train -e 1e-6 data model").err
    expected = OneVsRestClassifier(svm.SVC(tol=1e-6)).fit(features, y).predict(features)
    assert_array_equal(svmkit.load("model").predict(features), expected)
    for _ in range(2):
        scores = json.loads(command("predict --json data model out").out)
    assert Path("out").read_text().split("\n")[:-1] == [
        ",".join(np.array(["1", "3", "4"])[row > 0]) for row in expected
    ]
    assert scores["micro_f1"] == pytest.approx(metrics.f1_score(y, expected, average="micro"))
    Path("new").write_text("3 1:1\n 1:2\n9 2:1\n")
    assert 'lacks the label "9"' in command("predict new model").err


@pytest.mark.parametrize(
    "line",
    ["train -v 3 data", "tune --grid C=1 -g 0.1 data", "compare --repeats 1 --selectors mvp data", "train -b 1 data m"],
)
def test_several_labels_in_the_other_commands(command, several, line):
    assert re.search("Accuracy|accuracy|mvp|Saved", "".join(command(line)))


def test_decimal_commas_are_not_taken_for_labels_in_regression(command):
    Path("data").write_text("1,5 1:1\n2,5 1:2\n")
    assert "write decimals with a point" in command("train -s 3 data model", status=1).err
