"""What a file declares is believed, and a guess that merges, drops or replaces values is a warning."""

import json
import zipfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import svmkit
from svmkit._files.declarations import Declarations, DeclaredColumn
from svmkit.datasets import ReadOptions
from svmkit.datasets._target import read_target
from svmkit.estimators import fitted_of
from svmkit.tables import Choices, Column, Encoding, Table, _cells, find_target, survey

ROWS = 60
SIZES = np.sin(np.arange(ROWS)).round(3)


def cycled(texts):
    return [texts[k % len(texts)] for k in range(ROWS)]


def write(**columns):
    pd.DataFrame({"size": SIZES} | columns).to_csv("table.csv", index=False)


def declared_table(cells, **facts):
    return Table(pd.DataFrame(cells), "file", declared=Declarations(**facts))


def surveyed(table, **choices):
    return survey(table, None, Choices(**choices), lambda message: None).encoding


@pytest.mark.parametrize(
    "texts", [["F", "N"], ["T", "Y"], ["1", "Y"], ["F", "N", "T"], ["false", "N"], ["hid", "hId", "had", "HAD"]]
)
def test_codes_stay_apart(command, texts):
    write(kind=cycled(texts), label=cycled(texts))
    assert not command("train -q table.csv model").err
    model = svmkit.load("model")
    assert sorted(model.classes_) == fitted_of(model).table.columns[1].categories == sorted(texts)
    assert command("predict -q table.csv model").out.split() == cycled(texts)


def test_merged_spellings_are_a_warning(command):
    write(label=cycled(["Yes", "yes", "YES ", "no"]))
    assert 'warning: in "label", read "yes" as "Yes" and "YES" as "Yes"' in command("train -q table.csv model").err
    assert svmkit.load("model").classes_.tolist() == ["Yes", "no"]


def test_a_class_called_na_is_dropped_aloud_or_kept(command):
    write(kind=cycled(["EU", "NA", "AS"]), label=cycled(["EU", "NA", "AS"]))
    assert '"NA" is taken for a missing value' in command("train -q table.csv model").err
    assert not command("train -q --as-written table.csv model").err
    assert "(60/60)" in command("predict table.csv model").err


@pytest.mark.parametrize(
    ("values", "remark"),
    [
        (np.arange(ROWS) + 1960, 'Left out "x"'),
        (["none", *SIZES[1:]], '"none" is taken for a missing value'),
        (cycled(["EU", "NA", ""]), '"NA" and "" are all taken for a missing value'),
    ],
)
def test_quiet_hides_no_guess_that_loses_values(command, values, remark):
    write(x=values, label=cycled("ab"))
    assert remark in command("train -q table.csv model").err


@pytest.mark.parametrize(
    ("usual", "rare"), [("ACK", "QAC"), ("cat", "car"), ("NASA", "NATA"), ("type A", "type B"), ("stop", "tops")]
)
def test_codes_are_no_misspellings(command, usual, rare):
    write(kind=[rare, *cycled([usual, "other"])[1:]], label=cycled("ab"))
    assert not command("train -q table.csv model").err


@pytest.mark.parametrize("texts", [["yes", "Yes", "NA", "?", "a  b", "a b"], ["1", "1.0", "2"]])
def test_declared_categories_stay_as_they_are(texts):
    table = declared_table({"x": pd.Categorical(cycled(texts))})
    target = read_target(table, 0, None, ReadOptions(), str)
    assert (target.task, target.y.tolist()) == ("classification", cycled(texts))
    as_text = pd.DataFrame({"x": cycled(texts)})
    assert_array_equal(surveyed(table).encode(as_text), pd.get_dummies(as_text))


def test_declared_text_is_no_number_and_no_gap():
    texts = ["007", "7", "NA", "12"]
    table = declared_table({"x": cycled(texts)}, columns={"x": DeclaredColumn("text")})
    assert surveyed(table).columns[0].categories == sorted(texts)


def test_a_declared_date_format_is_kept_unless_a_flag_overrules_it():
    texts = ["01/02/2020", "03/04/2021"]
    table = declared_table({"x": texts}, columns={"x": DeclaredColumn("date", date_format="%d/%m/%Y")})
    days = [[datetime(*each, tzinfo=UTC).timestamp() / 86400] for each in ((2020, 2, 1), (2021, 4, 3), (2020, 1, 2))]
    assert_allclose(surveyed(table).encode(pd.DataFrame({"x": [*texts, "2020-01-02"]})), days)
    flagged = replace(table, date_order="mdy")
    assert_allclose(surveyed(flagged).encode(flagged)[0], days[2])


def test_a_flag_comes_before_the_declared_index_target_and_task():
    columns = {"a": cycled([1, 2]), "label": cycled([3, 4]), "key": SIZES}
    table = declared_table(columns, index=("key",), target="a", task="regression")
    assert [find_target(table, given, print) for given in (None, "label")] == [0, 1]
    assert read_target(table, 0, None, ReadOptions(), str).task == "regression"
    assert read_target(table, 0, "classification", ReadOptions(), str).task == "classification"
    assert read_target(table, 1, None, ReadOptions(target="label"), str).task == "classification"
    assert surveyed(table).feature_names == ["a", "label"]
    assert surveyed(table, columns=["key"]).feature_names == ["key"]


def test_a_model_keeps_the_rules_of_its_training():
    old = Encoding(["x"], True, [Column(0, categories=["N", "Y"], folds=True)])
    frame = pd.DataFrame({"x": ["F", "y"]})
    assert old.encode(frame).tolist() == [[1, 0], [0, 1]]
    with pytest.warns(UserWarning, match='read "y" as "Y"'), pytest.warns(UserWarning, match='category "F"'):
        assert replace(old, rules=2).encode(frame).tolist() == [[0, 0], [0, 1]]


def test_new_rules_get_a_new_version_of_the_format(command):
    write(label=cycled("ab"))
    command("train table.csv model")
    with zipfile.ZipFile("model") as archive:
        assert json.loads(archive.read("model.json"))["version"] == 3


def test_an_unseen_category_is_reported_once(command):
    write(kind=cycled(["teal", "rust"]), label=cycled("ab"))
    command("train table.csv model")
    Path("new.csv").write_text("size,kind,label\n1,plum,a\n2,teal,b\n")
    assert command("predict new.csv model").err.count("plum") == 1


@pytest.mark.parametrize("rows", [3, ROWS])
def test_typed_numbers_give_the_features_that_their_texts_do(monkeypatch, rows):
    monkeypatch.setattr(_cells, "_BLOCK_CELLS", 2 * ROWS)
    whole = pd.array(cycled([None, 3, -99, 8, 1]), "Int64")
    frame = pd.DataFrame({"a": SIZES, "b": whole, "c": cycled("uv"), "d": cycled([np.nan, 0.5, 2.0]), "e": np.nan})
    typed = Table(frame, "file", decimal=".", missing=["-99"])
    written = replace(typed, frame=frame.astype(object).map(str))
    encoding = surveyed(typed)
    assert encoding == surveyed(written)
    assert [column.fill for column in encoding.columns] == [np.median(SIZES), 3, 0, 1.25]
    assert_array_equal(encoding.encode(frame[:rows]), encoding.encode(written)[:rows])


def test_a_model_of_a_parquet_file_takes_its_data_frame(command):
    pytest.importorskip("pyarrow")
    columns = {
        "vector": [None, *([size, 1 - size] for size in SIZES[1:])],
        "matrix": [[[size, 1.0], [2.0, -size]] for size in SIZES],
        "struct": [None, *({"u": size, "inner": {"v": [size, size**2]}} for size in SIZES[1:])],
        "wait": pd.to_timedelta(SIZES + 2, "min"),
        "when": pd.date_range("2020-01-01", periods=ROWS, tz="Europe/Paris"),
        "raw": cycled([b"p", b"q"]),
        "flag": cycled([True, False, None]),
        "label": SIZES,
    }
    pd.DataFrame(columns).to_parquet("table.parquet")
    command("train table.parquet model")
    expected = np.array(command("predict table.parquet model").out.split(), float)
    model = svmkit.load("model")
    for options in ({}, {"dtype_backend": "pyarrow"}):
        frame = pd.read_parquet("table.parquet", **options)
        for rows in (1, 2, ROWS):
            assert_allclose(model.predict(frame[:rows]), expected[:rows], atol=1e-5)
