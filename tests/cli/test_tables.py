"""A table gives the same model however it was saved, or a message with the cause and the flag that settles it."""

import json
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import datasets
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import svm
from sklearn.preprocessing import StandardScaler

import svmkit

X, Y = datasets.classes(40, 2)
FRAME = pd.DataFrame(
    {
        "kind": np.array(["Adélie", "=Gentoo"])[Y],
        "length": X[:, 0].round(2),
        "site": np.array(["north", "Côte sud", "east"])[np.arange(40) % 3],
        "mass": (3000 + 500 * X[:, 1]).round(),
    }
)
FRAME.loc[[3, 8], "length"] = np.nan
CLEAN = FRAME.to_csv(index=False, na_rep="NA", lineterminator="\n")
HEADER, BODY = CLEAN.split("\n", 1)
CYRILLIC = CLEAN.replace("north", "север").replace("é", "e").replace("ô", "o").encode("cp1251")
SAME = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace("Côte sud", '"Côte sud"').replace(",", "  "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "thousands": re.sub(r",(\d)(\d{3}\.0)", r',"\1,\2"', CLEAN),
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "title": "Penguins, 2009\nfrom the field\n\n" + CLEAN,
    "padded title": "Penguins,,,\n,,,\n" + CLEAN,
    "footer": CLEAN + "\nSource: the field\n",
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "all quoted": FRAME.to_csv(index=False, quoting=1).replace(",", " , "),
    "question marks": CLEAN.replace("NA", "?"),
    "empty cells": CLEAN.replace("NA", ""),
    "names in capitals": HEADER.upper() + "\n" + BODY,
    "joined files": CLEAN.replace("\nAdélie", f"\n{HEADER}\nAdélie", 1),
    "pandas' index": FRAME.to_csv(),
    "R's row names": FRAME.to_csv(index_label=False),
    "ids and notes": FRAME.assign(bird_id=np.arange(40) ** 2, note=[f"seen, {k}\ntimes" for k in range(40)]).to_csv(
        index=False
    ),
}


def write(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())


@pytest.fixture
def clean(command):
    write("clean.csv", CLEAN)
    command("train --target kind clean.csv clean")
    return command("predict clean.csv clean").out


@pytest.mark.parametrize("form", SAME)
def test_however_it_is_saved(command, clean, form):
    write("table", SAME[form])
    assert command("predict table clean").out == clean
    command("train --target kind table model")
    assert_allclose(svmkit.load("model").decision_function(FRAME), svmkit.load("clean").decision_function(FRAME))


def test_the_preparation_is_the_usual_one_and_is_saved(command, clean):
    numbers = StandardScaler().fit_transform(FRAME[["length", "mass"]].fillna(FRAME["length"].median()))
    features = np.c_[numbers, pd.get_dummies(FRAME["site"])]
    peer, model = svm.SVC(tol=1e-9).fit(features, FRAME["kind"]), svmkit.load("clean")
    assert_allclose(model.decision_function(FRAME), peer.decision_function(features), atol=1e-5)
    assert clean.splitlines() == peer.predict(features).tolist() == model.predict(FRAME).tolist()


def test_the_command_says_what_it_did(command):
    write("table.csv", SAME["ids and notes"].replace("=Gentoo", "", 1))
    said = command("train --target kind table.csv model").err
    for part in ("Left out 1 row without", 'missing values in "length"', '"site" as its 3 categories', "standard"):
        assert part in said
    assert re.search('"bird_id": it looks like an id.*\n.*"note": .*free text', said)


def test_prediction_goes_by_name_and_needs_no_target(command, clean):
    write("new.csv", FRAME[["mass", "site", "length"]].assign(extra="x").to_csv(index=False))
    assert command("predict new.csv clean") == (clean, "")
    write("new.csv", "site,length,mass\nwest,2,4000\n?,?,?\n")
    out, err = command("predict new.csv clean")
    assert out.startswith("=Gentoo\n") and out.count("\n") == 2
    assert 'column "site" has the category "west"' in err
    write("new.csv", "site,lenght,mass\nwest,2,4000\n")
    assert 'needs the column "length"; did you mean "lenght"' in command("predict new.csv clean", status=1).err


def test_without_a_header_columns_go_by_position(command, clean):
    write("table.csv", BODY)
    write("bare.csv", FRAME.iloc[:, 1:].to_csv(index=False, header=False))
    command("train --target 1 table.csv model")
    assert {
        command(f"predict {data} {model}").out for data in ("table.csv", "bare.csv") for model in ("model", "clean")
    } == {clean}
    assert svmkit.load("model").predict(pd.read_csv("table.csv", header=None)).tolist() == clean.splitlines()


@pytest.mark.parametrize("labels", [("007", "7"), ("+1", "-1"), ("1.0", "2.0"), ("1.1", "1.10"), ("TRUE", "None")])
def test_labels_are_spelt_as_in_the_training_file(command, clean, labels):
    write("table.csv", CLEAN.replace("Adélie", labels[0]).replace("=Gentoo", labels[1]))
    command("train --target kind table.csv model")
    out, err = command("predict table.csv model")
    assert out == clean.replace("Adélie", labels[0]).replace("=Gentoo", labels[1])
    assert err.splitlines()[0] == command("predict clean.csv clean").err.splitlines()[0]


def test_a_model_fitted_in_python_predicts_a_table(command):
    frame = FRAME.dropna()
    svmkit.save(model := svmkit.SVC(scale="standard").fit(frame[["mass", "length"]], frame["kind"]), "model")
    write("table.csv", frame.to_csv(index=False))
    out, err = command("predict --target kind table.csv model")
    assert (out.splitlines(), "Accuracy" in err) == (model.predict(frame[["mass", "length"]]).tolist(), True)


@pytest.mark.parametrize(
    ("content", "message", "flags"),
    [
        (CLEAN.replace("NA", "lost"), r'table.csv:5: column "length": "lost" .*--missing lost', "--missing lost"),
        (CYRILLIC, "table.csv:2: .*--encoding", "--encoding cp1251"),
        ('kind,x\na,"1,234"\nb,"2,500"\n', r'table.csv:2: .*"1,234".*--decimal', "--decimal ,"),
        ("400,401,kind,x\n" + "1,2,a,5\n3,4,b,6\n" * 9, None, "--header"),
        ("one,two,three,four,five\n" + CLEAN, "table.csv:1: this row has 5 cells.*--skip", "--skip 1"),
    ],
)  # fmt: skip
def test_what_is_ambiguous_is_settled_by_the_flag_that_the_message_names(command, content, message, flags):
    write("table.csv", content)
    if message:
        assert re.search(message, command("train --target kind table.csv model", status=1).err)
    else:
        assert "--header or --no-header" in command("train --target 3 table.csv model", status=1).err
    assert "in 2 classes" in command(f"train --target kind {flags} table.csv model").err


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (CLEAN, "--target knid", 'the column "knid" is unknown; did you mean "kind"'),
        (BODY, "--target kind", "give a number from 1 to 4"),
        (CLEAN, "--target kind -s 3", 'table.csv:2: column "kind": .* is not a finite number'),
        (CLEAN.replace(",east,", ",east,west,", 1), "--target kind", "table.csv:4: this row has 5 cells"),
        (CLEAN.replace(",east,", ',"east,', 1), "--target kind", "table.csv:4: a cell is wrongly quoted"),
        (CLEAN.replace("NA", "inf", 1), "--target kind", '"inf" is not a finite number'),
        (CLEAN, "--target kind --ignore length,site --ignore 4", "no column is left"),
        (CLEAN, "--target kind --model-format libsvm", "trained on a table"),
        (HEADER, "--target kind", "a header and no data"),
        ("", "--target kind", "empty"),
        (b"PK\x03\x04\0\0", "", "a workbook"),
    ],
)
def test_a_mistake_is_reported_with_its_place(command, content, flags, message):
    write("table.csv", content)
    assert re.search(message, command(f"train {flags} table.csv model", status=1).err)


def test_mangled_tables_end_in_a_result_or_a_clean_error(command, clean):
    chance, ends = random.Random(0), set()
    scraps = [*(bytes([byte]) for byte in b'019 \t\r\n",;|.-e#?\0\xff\xc3'), b"", b"NA", b"1e999", b"\n\n", b"9" * 30]
    for _ in range(100):
        text = bytearray(CLEAN.encode()[: chance.choice([30, 120, 2000])])
        for _ in range(chance.randint(1, 5)):
            at = chance.randrange(len(text) + 1)
            text[at : at + chance.randint(0, 6)] = chance.choice(scraps)
        write("table.csv", bytes(text))
        for line in ("train table.csv model", "train --target kind table.csv model", "predict table.csv clean"):
            last = command(line, status=None).err.strip().rpartition("\n")[2]
            ends.add(last.startswith("svmkit: error: "))
            assert not last.startswith("svmkit: error: ") or last.startswith("svmkit: error: table.csv:")
    assert ends == {True, False}


@pytest.mark.parametrize(
    ("name", "flags", "reading", "score", "least"),
    [
        ("penguins.csv", "--target species", {}, "accuracy", 0.99),
        ("iris.data", "", {"header": None}, "accuracy", 0.97),
        ("winequality-red.csv", "", {"sep": ";"}, "accuracy", 0.65),
        ("winequality-red.csv", "-s 3", {"sep": ";"}, "r2", 0.5),
        ("horse-colic.csv", "--target 24", {"header": None}, "accuracy", 0.9),
        ("housing.csv", "--target median_house_value -c 2e4 -p 5e4", {}, "r2", 0.6),
    ],
)
def test_public_tables(command, name, flags, reading, score, least):
    path = datasets.public(f"csv/{name}")
    command(f"train {flags}", path, "model")
    found = json.loads(command("predict --json", path, "model").out)
    assert found[score] > least
    assert found["predictions"] == pytest.approx(svmkit.load("model").predict(pd.read_csv(path, **reading)).tolist())


def test_labels_are_printed_as_utf_8_where_the_locale_is_ascii(command):
    Path("names.csv").write_text("x,name\n1,Zoë\n2,Zoë\n8,Åsa\n9,Åsa\n", "utf-8")
    command("train --target name names.csv model")
    plain = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    line = [sys.executable, "-m", "svmkit", "predict", "names.csv", "model"]
    assert subprocess.run(line, env=plain, capture_output=True).stdout.decode().split() == ["Zoë", "Zoë", "Åsa", "Åsa"]
