"""ARFF is read as Weka reads it. The files here are made up."""

import random
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from svmkit.datasets import ReadOptions
from svmkit.datasets._source import Expected, Source
from svmkit.datasets.formats._arff import read_arff
from svmkit.datasets.formats._java_dates import DatePattern

HEADER = "@relation r\n@attribute 'u v' integer [0,9] % cm\n@attribute s string\n@attribute c{a 'b c',NA,'?'}\n@data\n"


def read(text):
    return read_arff(Source(text.encode(), "f", ReadOptions(), Expected()))


@pytest.mark.parametrize(
    ("row", "values", "weight"),
    [
        ("0.9,x,a", [0.9, "x", "a"], 1),
        ("1 x\tNA, % remark", [1, "x", "NA"], 1),
        ("1,,x,'?',{2}", [1, "x", "?"], 2),
        (r"""'1d',"a%b, \"c\"\t\101",'b c' {0.5}""", [1, 'a%b, "c"\tA', "b c"], 0.5),
        ("?,?,?", [None, "", None], 1),
        (",x,", [None, "x", None], 1),
        ("{}", [0, "", "a"], 1),
        ("{0 3}", [3, "", "a"], 1),
        ("{1 '{',2 ?},{3}", [0, "{", None], 3),
        ("{} {0}", [0, "", "a"], 0),
    ],
)
def test_the_forms_of_a_row(row, values, weight):
    table = read(f"{HEADER}\n% remark\n{row}\n1,x,a,{{7}}")
    assert [None if pd.isna(each) else each for each in table.frame.loc[8]] == values
    assert table.declared.row_weights.tolist() == [weight, 7]
    assert table.declared.columns["c"].categories == ("a", "b c", "NA", "?")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,x", "2 values for 3"),
        ("1,x,a,a", "4 values for 3"),
        ("one,x,a", '"one" is not a number'),
        ("1,x,A", '"A" is not among its declared values'),
        ("1,it's,a", "quote is not closed"),
        ("1,x,a,{-1}", "weight"),
        ("{3 1}", "from 0 to 2"),
        ("{0 1,0 2}", "once"),
        ("{0 1", "brace"),
    ],
)
def test_a_bad_row_is_named(row, cause):
    with pytest.raises(ValueError, match=f"^f:7: .*{cause}"):
        read(f"{HEADER}1,x,a\n{row}\n")


@pytest.mark.parametrize(
    ("pattern", "text", "moment"),
    [
        ("yyyy-MM-dd'T'HH:mm:ss", "2001-04-03T12:12:12", "2001-04-03 12:12:12"),
        ("dd/MM/yy", "01/02/03", "2003-02-01"),
        ("MM/dd/yyyy h:mm a", "1/2/2003 12:05 AM", "2003-01-02 00:05"),
        ("yyyyMMddHHmm", "200302011530", "2003-02-01 15:30"),
        ("EEE, d MMM yyyy HH:mm:ss.SSS Z", "Wed, 4 Jul 2001 12:08:56.235 -0700", "2001-07-04 19:08:56.235"),
        ("yyyy", "1999", "1999-01-01"),
        ("yyyy-DDD", "2001-032", "2001-02-01"),
        ("dd/MM/yyyy", "31/02/2003", None),
    ],
)
def test_dates_follow_their_pattern(pattern, text, moment):
    assert DatePattern(pattern).parse(text) == (moment and pd.Timestamp(moment, tz="UTC"))


def test_dense_and_sparse_rows_give_back_the_numbers():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(9, 7000)) * (rng.random((9, 7000)) < 0.3)
    X[8, 5] = np.nan
    dense = [",".join(map(repr, row)) for row in X.tolist()]
    sparse = ["{" + ",".join(f"{k} {x!r}" for k, x in enumerate(row) if x) + "}" for row in X.tolist()]
    header = "@relation r\n" + "".join(f"@attribute x{k} real\n" for k in range(7000)) + "@data\n"
    table = read(header + "\n".join(dense + sparse).replace("nan", "?"))
    assert_array_equal(table.frame.to_numpy(), np.vstack([X, X]))


def test_a_damaged_file_is_read_or_refused_by_line():
    rng = random.Random(0)
    whole = HEADER.replace("@data", "@attribute d date 'd MMM yy'\n@data") + "1,x,a,'1 May 03',{2}\n{0 1,2 NA}\n"
    pieces = [*"{}'\",% \n\\?@09dyé\x1c", "", "", "1e999", "{}", "''"]
    refusals = []
    for _ in range(400):
        characters = list(whole)
        for _ in range(rng.randint(1, 3)):
            characters[rng.randrange(len(whole))] = rng.choice(pieces)
        try:
            assert 1 <= len(read("".join(characters))) <= 4
        except ValueError as error:
            refusals.append(str(error))
    assert 100 < len(refusals) < 400
    assert [each for each in refusals if not re.match(r"f:\d+: ", each)] == []


def test_the_shortcut_reads_as_the_main_path_does():
    def outcome(text):
        try:
            return read(text).frame.to_csv()
        except ValueError as error:
            return str(error)

    rng = random.Random(0)
    cells = ["1", "-2e3", "?", "?", "a", "NA", "nan", "+nan", "na?", "1d", "#", ""]
    for _ in range(200):
        row = rng.choice([",", " ", ",\t"]).join([*rng.choices(cells, k=rng.choice([1, 2, 2, 2, 3])), rng.choice("a?")])
        assert outcome(f"{HEADER}{row}\n") == outcome(f"{HEADER}{row} % a comment leads off the shortcut\n")
