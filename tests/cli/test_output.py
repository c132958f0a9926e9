"""What the commands show: tables of predictions, a model's columns, help, and nothing that acts on a terminal."""

import csv
import io
import json
import re
from pathlib import Path

import datasets
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import svmkit
from svmkit.cli._arguments import _COMMANDS

X, Y = datasets.classes(30, count=3)
LABELS = np.array(["=1+1", "a,b", "-1"])[Y]
FRAME = pd.DataFrame({"id": [f"00{k}" for k in range(30)], "x": X[:, 0], "site": ["@n", "s"] * 15, "species": LABELS})


@pytest.fixture
def trained(command):
    FRAME.to_csv("table.csv", index=False)
    return command("train -b 1 table.csv model").err


def test_a_table_of_predictions(command, trained):
    header, *rows = csv.reader(io.StringIO(command("predict --table --keep id,site table.csv model").out))
    model, columns = svmkit.load("model"), np.array(rows).T
    assert header == ["id", "site", "prediction", "probability_-1", "probability_=1+1", "probability_a,b"]
    assert columns[0].tolist() == FRAME["id"].tolist() and set(columns[1]) == {"'@n", "s"}
    assert columns[2].tolist() == [label.replace("=", "'=") for label in model.predict(FRAME)]
    assert_allclose(columns[3:].T.astype(float), model.predict_proba(FRAME), atol=1e-5)
    assert command("predict --table -b 0 table.csv model").out.startswith("prediction\n")


def test_a_table_of_predictions_replaces_only_its_own_kind(command, trained):
    for flags in "", "--table", "--keep id", "--keep id", "--keep id,x":
        command(f"predict {flags} table.csv model out.csv")
    FRAME.rename(columns={"species": "prediction"}).to_csv("mine.csv", index=False)
    for name in "out.csv", "mine.csv":
        assert "would be overwritten" in command(f"predict --keep id table.csv model {name}", status=1).err


def test_inspect_names_the_method(command, trained):
    methods = [report.method for report in svmkit.load("model").reports_]
    assert [each["method"] for each in json.loads(command("inspect --json model").out)["problems"]] == methods
    heading, *lines = command("inspect model").out.rpartition("\n\n")[2].splitlines()
    assert [line[heading.index("Method") :].split("  ")[0] for line in lines] == methods


def test_inspect_shows_what_each_column_became(command, trained):
    shown = command("inspect model").out
    assert "of 3 features" in trained and "Features: 3" in shown
    for row in "id +0 +left out: it looks like an id", "site +2 +2 categories: @n, s", "species +0 +the target":
        assert re.search(row, shown)
    assert json.loads(command("inspect --json model").out)["encoding"][1]["gaps"] == f"{np.median(X[:, 0]):g}"


def test_control_characters_never_reach_the_terminal(command):
    red = "\x1b[31m\x07\x9b\u202e"
    frame = FRAME.assign(species=[red + label for label in LABELS], site=FRAME["site"] + red)
    frame.rename(columns=lambda name: name + red).to_csv("table.csv", index=False)
    lines = "train -b 1 table.csv model", "predict -b 1 table.csv model", "predict --keep 3 table.csv model"
    shown = [command(line) for line in (*lines, "inspect model")] + [command("train -s 3 table.csv m", status=1)]
    for text in map("".join, shown):
        assert "\\x1b[31m" in text and not re.search("[\x1b\x07\x9b\u202e]", text)
    command("predict table.csv model out")
    assert Path("out").read_text("utf-8").startswith(red)


def test_each_help_ends_with_examples_that_run(command):
    for name in "penguins.csv", "new.csv":
        FRAME.to_csv(name, index=False)
    datasets.write("data.svm", X[:, :2], Y > 0)
    for name in _COMMANDS:
        examples = command(f"{name} --help").out.partition("\nexamples:\n")[2].splitlines()
        assert len(examples) in (2, 3)
        for example in examples:
            command(example.removeprefix("  svmkit "))
