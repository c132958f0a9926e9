"""What a file declares reaches the table and the fit. The files here are made up."""

import gzip
import json
import re
import zipfile
from pathlib import Path

import datasets
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from sklearn import model_selection, svm

import svmkit
from svmkit.datasets import ReadOptions
from svmkit.datasets._file import File
from svmkit.datasets._objects import read_objects
from svmkit.datasets._plugin_readers import OfferedFile

pytestmark = pytest.mark.usefixtures("command")  # for its scratch folder

X, Y = datasets.classes(40, 2)
WEIGHTS = np.where(Y == 0, 0.05, 3.0)


def parsed(path):
    return File(path, ReadOptions()).parse()


def weighted_arff():
    rows = "".join(f"{u},{v},{y},{{{w}}}\n" for (u, v), y, w in zip(X, Y, WEIGHTS, strict=True))
    Path("data").write_text(f"@relation r\n@attribute u real\n@attribute v real\n@attribute y {{0,1}}\n@data\n{rows}")


def test_row_weights_reach_the_fit(command):
    weighted_arff()
    command("train --scale none -g 1 -e 1e-8 data model")
    peer = svm.SVC(gamma=1, tol=1e-8).fit(X, Y, sample_weight=WEIGHTS)
    assert svmkit.load("model").decision_function(X) == pytest.approx(peer.decision_function(X), abs=1e-5)


def test_row_weights_reach_cross_validation_and_tuning(command):
    weighted_arff()
    peer = svm.SVC(gamma=1, tol=1e-6)
    folds = model_selection.LeaveOneOut()
    expected = model_selection.cross_val_predict(peer, X, Y, cv=folds, params={"sample_weight": WEIGHTS})
    assert (expected != model_selection.cross_val_predict(peer, X, Y, cv=folds)).any()
    scores = json.loads(command("train --json --scale none -g 1 -v loo data").out)
    assert scores["accuracy"] == pytest.approx(np.mean(expected == Y))
    line = "tune --json --scale none -g 1 --grid C=1 data"
    weighted = json.loads(command(line).out)["best_score"]
    Path("data").write_text(re.sub(r",\{.*\}", "", Path("data").read_text()))
    assert weighted != json.loads(command(line).out)["best_score"]


@pytest.mark.parametrize("form", ["parquet", "json"])
def test_pandas_types_and_index(form):
    frame = pd.DataFrame(
        {
            "count": pd.array([1, None, 3], "Int64"),
            "month": pd.Categorical([3, 1, 3]),
            "seen": pd.to_datetime(["2020-01-02"] * 3),
            "zone": ["NA", "007", "EU"],
        },
        pd.Index([70, 50, 60], name="customer"),
    )
    frame.to_parquet("data") if form == "parquet" else frame.to_json("data", orient="table")
    table = parsed("data")
    assert list(table.names) == ["customer", "count", "month", "seen", "zone"]
    assert [table.declared_type(k) for k in range(1, 5)] == ["number", "category", "date", "text"]
    assert table.declared.index == ("customer",)
    assert table.declared.row_names.tolist() == ["70", "50", "60"]
    assert table.texts(1) == ["1", "", "3"]


@pytest.mark.parametrize(
    ("index", "names"),
    [
        (pd.RangeIndex(2), None),
        (pd.RangeIndex(5, 7), ["5", "6"]),
        (["p", "q"], ["p", "q"]),
        (pd.MultiIndex.from_tuples([("p", 1), ("p", 2)]), ["p/1", "p/2"]),
    ],
)
def test_an_unnamed_index_names_the_rows(index, names):
    pd.DataFrame({"x": [1, 2]}, index).to_parquet("data")
    table = parsed("data")
    assert list(table.names) == ["x"]
    assert (names and table.declared.row_names.tolist()) == names


def test_json_records_that_lack_keys_or_have_nulls(command):
    records = [{"v": None, "p": None, "y": 1}, {"v": [1, 2], "a": 1, "p": {"q": 2}, "y": 2}, {"b": 3, "y": 1}]
    Path("data").write_text("\n".join(map(json.dumps, records)))
    frame = parsed("data").frame
    assert list(frame) == ["v1", "v2", "a", "p.q", "b", "y"]
    assert frame.astype(float).fillna(0).to_numpy().tolist() == [[0] * 5 + [1], [1, 2, 1, 2, 0, 2], [0] * 4 + [3, 1]]
    command("train --columns v1,a,b data model")
    assert svmkit.load("model").classes_.tolist() == [1, 2]


def write_sheet(form, rows, merged=()):
    """`merged` has each range's first and last row and column, from 0."""
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for top, bottom, left, right in merged:
            book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("s", cell_overwrite_ok=True)
        for (i, j), value in np.ndenumerate(np.array(rows, object)):
            sheet.write(i, j, xlwt.Formula(value[1:]) if str(value).startswith("=") else value)
        for each in merged:
            sheet.merge(*each)
    book.save("data")


@pytest.mark.parametrize("form", ["xlsx", "xls"])
def test_merged_cells_share_their_value(form):
    rows = [["Title", None, None], ["a", "b", "class"], [1.5, None, "p"], [2, 3, None], [4, 5, "q"]]
    write_sheet(form, rows, [(0, 0, 0, 2), (2, 2, 0, 1), (2, 3, 2, 2)])
    table = parsed("data")
    assert table.frame.to_dict("list") == {"a": [1.5, 2, 4], "b": [1.5, 3, 5], "class": ["p", "p", "q"]}
    assert table.declared_type(0) == "number"


@pytest.mark.parametrize("form", ["xlsx", "xls"])
def test_a_formula_without_a_value_is_warned_of(form):
    write_sheet(form, [["a", "b", "class"], [1, 2, "p"], [2, "=A3*2", "q"]])
    with pytest.warns(UserWarning, match="1 formula without a saved value, the first in B3"):
        parsed("data")


def test_numbers_typed_as_text_show_their_decimal_mark(command):
    write_sheet("xlsx", [["a", "b", "class"], ["0,5", "1.234", "p"], ["1,25", "2.500", "q"]])
    command("train --scale none data model")
    assert svmkit.load("model").support_vectors_.tolist() == [[0.5, 1234], [1.25, 2500]]


def test_a_formula_counts_as_its_saved_value(recwarn):
    write_sheet("xlsx", [["a", "b", "class"], [1, 2, "p"], [2, "=A3*2", "q"]])
    with zipfile.ZipFile("data") as old, zipfile.ZipFile("saved", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>4</v>", old.read(name)))
    assert parsed("saved").frame["b"].tolist() == [2, 4]
    assert not recwarn


def test_a_file_and_its_compressed_namesake_must_agree():
    Path("folder").mkdir()
    Path("folder/a.txt").write_text("one")
    Path("folder/a.txt.gz").write_bytes(gzip.compress(b"one"))
    assert list(OfferedFile(File("folder", ReadOptions())).files()) == ["a.txt"]
    Path("folder/a.txt").write_text("two")
    with pytest.raises(ValueError, match=r"a\.txt and a\.txt\.gz"):
        OfferedFile(File("folder", ReadOptions())).files()


class OnObjects(svmkit.kernels.Kernel):
    accepts = "objects"


def test_sequences_are_named_by_their_headers():
    Path("data").write_text(">one label=a\nAC\nGT\n\n>two|x b\nAA\n")
    objects = read_objects([File("data", ReadOptions())], OnObjects())
    assert objects.source.declared.row_names.tolist() == ["one", "two|x"]
