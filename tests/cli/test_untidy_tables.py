"""Cells as people type them are read as meant, or get a message with the true cause."""

import json
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import svmkit
from svmkit.estimators import fitted_of

LABELS = ["low", "high"] * 20
SIZES = [round(10 + 5 * (k % 2) + k / 17, 2) for k in range(40)]
MOMENTS = [datetime(2019, 12, 25, tzinfo=UTC) + timedelta(days=11 * k, minutes=97 * k) for k in range(40)]


def write(name="table.csv", separator=",", **columns):
    pd.DataFrame(columns | {"label": columns.get("label", LABELS)}).to_csv(name, sep=separator, index=False)


def features(separator=","):
    return fitted_of(svmkit.load("model")).table.encode(pd.read_csv("table.csv", sep=separator, dtype=str))


def changed(values, **at):
    return [at.get(f"_{k}", value) for k, value in enumerate(values)]


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.%f+00:00", "%d/%m/%Y", "%m/%d/%y"),
        *("%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y %H:%M:%S GMT", "%m/%d/%Y %I:%M %p", "%Y-%m", "%b %Y"),
    ],
)
def test_dates_become_days(command, form):
    texts = [each.strftime(form) for each in MOMENTS]
    write(when=texts, label=sorted(LABELS))
    assert "warning" not in command("train table.csv model").err
    expected = [datetime.strptime(text, form).replace(tzinfo=UTC).timestamp() / 86400 for text in texts]
    assert_allclose(features()[:, 0], expected, rtol=0, atol=1e-9)


def test_times_and_zones(command):
    write(at=["9:30", "12:15 am", "3 PM", "23:59:24"] * 10, when=["2020-01-01T06:00+06:00", "NA"] * 20)
    command("train table.csv model")
    assert_allclose(features()[:4], np.c_[[9.5, 0.25, 15, 23.99], [18262] * 4])


def test_a_day_and_a_month_that_cannot_be_told_apart(command):
    write(when=["01/02/1970", "03/04/1970"] * 20)
    assert re.search('warning: .*"01/02/1970".*--dates dmy', command("train table.csv model").err)
    assert "warning" not in command("train --dates dmy table.csv model").err
    assert features()[0, 0] == 31
    write(when=["01/02/1970", "03/04/1970"] * 20, born=["25/12/1960", "01/01/1961"] * 20)
    assert "warning" not in command("train table.csv model").err
    assert features()[0, 0] == 31


def test_new_dates_are_read_as_the_training_ones_were(command):
    write(when=[each.strftime("%d/%m/%Y") for each in MOMENTS])
    command("train table.csv model")
    table = fitted_of(svmkit.load("model")).table
    assert table.encode(pd.DataFrame({"when": ["01/02/1970", pd.Timestamp("1970-02-01")]})).tolist() == [[31], [31]]
    Path("new.csv").write_text("when\n12/25/2020\n")
    assert re.search("new.csv:2: .*--dates mdy", command("predict new.csv model", status=1).err)
    command("predict --dates mdy new.csv model")


@pytest.mark.parametrize("texts", [["1.2.10", "1.3.11"], ["10-14", "15-19"], ["March", "May"], ["4WD", "2WD"]])
def test_what_only_resembles_a_date_or_a_measure(command, texts):
    write(kind=texts * 20)
    assert "its 2 categories" in command("train table.csv model").err


def test_semicolons_show_that_a_comma_is_decimal(command):
    write(separator=";", size=[f"{size:.3f}".replace(".", ",") for size in SIZES])
    assert "a comma is taken to mark decimals" in command("train table.csv model").err
    assert_allclose(features(";")[:, 0], SIZES)
    expected = command("predict table.csv model").out
    write("points.csv", size=SIZES)
    command("train points.csv model")
    assert command("predict table.csv model").out == expected
    command("train --decimal . table.csv model")
    assert command("predict table.csv model").out == expected


@pytest.mark.parametrize(
    "rows",
    ["Total,1234,567", "TOTAL:,1234", "Grand Total,,9\nMean,3,4\nMax,5,6", f",{sum(SIZES):.2f},780", "Subtotal,1,2"],
)
def test_rows_of_totals_are_left_out(command, rows):
    pd.DataFrame({"label": LABELS, "size": SIZES, "count": np.roll(np.arange(40), 3) * 1.0}).to_csv(
        "clean", index=False
    )
    Path("table").write_text(Path("clean").read_text() + rows + "\n")
    command("train --columns size,count clean clean.model")
    assert "Left out line 42" in command("train --columns size,count table model").err
    frame = pd.read_csv("clean")
    assert_array_equal(*(svmkit.load(name).decision_function(frame) for name in ("model", "clean.model")))
    assert "(40/40)" in command("predict table model").err


def test_total_may_be_a_class(command):
    write(size=SIZES, label=["partial", "total"] * 20)
    assert "Trained on 40 rows" in command("train table.csv model").err
    Path("new.csv").write_text("size,label\n10,partial\n11,partial\n16,total\n")
    assert "(3/3)" in command("predict new.csv model").err


@pytest.mark.parametrize(
    ("usual", "typed"),
    [
        (["low", "high"], ["Low", "\uff28IGH", "low.", "'high'"]),
        (["non smoker", "café"], ["Non-Smoker", "cafe\u0301", "nonsmoker", "ca\u200bfé"]),
        (["yes", "no"], ["Y", "n", "TRUE", "No"]),
        (["M", "F"], ["male", "f", "m", "Female"]),
        (["1", "2"], ["1.", "2.", "1", "2"]),
    ],
)
def test_spellings_are_one_class_and_one_category(command, usual, typed):
    texts = typed + usual * 18
    write(size=SIZES, kind=texts, label=texts)
    assert f'"{typed[0]}" as "{usual[0]}"' in command("train --categorical kind table.csv model").err
    assert sorted(map(str, svmkit.load("model").classes_)) == sorted(usual)
    assert_array_equal(features()[:, 1:], np.tile(features()[4:6, 1:], (20, 1)))
    assert "(40/40)" in command("predict table.csv model").err
    assert f"in {len(set(texts))} classes" in command("train --as-written table.csv model").err


@pytest.mark.parametrize(
    ("texts", "warning"),
    [
        (["AA", "Aa", "aa", "AA"] * 10, '"Aa" beside "AA"'),
        (changed(LABELS, _7="hihg"), '"hihg" in 1 row beside "high"'),
        (changed(["A+", "A-"] * 20, _7="B+"), None),
        (changed(["class 1", "class 2"] * 20, _7="class 11"), None),
    ],
)
def test_what_may_differ_is_kept_apart(command, texts, warning):
    write(size=SIZES, label=texts)
    said = command("train table.csv model").err
    assert "in 3 classes" in said and (warning in said if warning else "warning" not in said)


def test_an_earlier_model_takes_no_other_spelling():
    path = Path(__file__).parents[1] / "persistence" / "version-1" / "table.model"
    table, frame = (
        fitted_of(svmkit.load(path)).table,
        pd.DataFrame(json.loads(path.with_suffix(".json").read_text())["X"]),
    )
    name = next(table.names[column.position] for column in table.columns if column.categories)
    encoded = table.encode(frame.assign(**{name: frame[name].astype(str) + "."}), quiet=True)
    assert_array_equal(encoded, table.encode(frame.assign(**{name: "never seen"}), quiet=True))


@pytest.mark.parametrize(
    "texts",
    [
        [f"{size} kg" for size in SIZES],
        changed(SIZES, _3=f"{SIZES[3]}kg", _5=f"{SIZES[5]} KG."),
        changed(SIZES, _3=str(SIZES[3]).replace(".", ",")),
    ],
)
def test_numbers_typed_by_hand(command, texts):
    write(size=texts)
    command("train table.csv model")
    assert_allclose(features()[:, 0], SIZES)


def test_words_for_no_value(command):
    write(size=["unknown", "n.a.", "missing", "??"] * 4 + SIZES[16:])
    assert "Filled 16 missing values" in command("train table.csv model").err


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ([f"{size} {'kg' if k % 3 else 'g'}" for k, size in enumerate(SIZES)], "mixes numbers in kg and numbers in g"),
        ([f"{size}k" if k % 3 else size for k, size in enumerate(SIZES)], "numbers without a unit"),
        ([size if k % 3 else f"about {size}" for k, size in enumerate(SIZES)], '"about 10.0" on line 2'),
        (changed([str(each.date()) for each in MOMENTS], _4="2020-02-31"), 'table.csv:6: .*"2020-02-31" is not a date'),
    ],
)
def test_a_column_that_cannot_be_read_gets_its_true_cause(command, texts, cause):
    write(other=SIZES, size=texts)
    assert re.search(cause, command("train table.csv model", status=None).err)


def test_labels_that_the_model_lacks_are_named(command):
    write(size=SIZES)
    command("train table.csv model")
    write(size=SIZES, label=["low.", "high."] * 20)
    assert re.search('warning: .*"low." and "high."; scored as', command("predict table.csv model").err)
    write(size=SIZES, label=["cold", "high"] * 20)
    assert 'lacks the label "cold"; its own are "high" and "low"' in command("predict -q table.csv model").err


@pytest.mark.parametrize(("y", "is_told"), [(np.arange(600) % 47 + 18, True), (np.arange(600) % 26, False)])
def test_a_whole_number_measurement_gets_the_flag_for_regression(command, y, is_told):
    write(size=y + np.sin(np.arange(600)), label=y)
    assert ("regression: pass -s 3" in command("train table.csv model").err) == is_told
