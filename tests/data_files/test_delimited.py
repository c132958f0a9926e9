"""The compiled scanner reads what the csv module and float() read, and its columns of numbers train as texts do."""

import csv
import random
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import svmkit
from svmkit.cli import main
from svmkit.datasets import ReadOptions, _number_columns, read_for, read_training
from svmkit.datasets._file import File
from svmkit.datasets._rows import ScannedRows
from svmkit.datasets._source import Expected, Source
from svmkit.datasets.formats import _delimited
from svmkit.datasets.formats._delimited_parser import Scanner
from svmkit.kernels import RBF


def parse(tmp_path, text):
    (tmp_path / "data").write_bytes(text.encode())
    return File(str(tmp_path / "data"), ReadOptions()).parse()


class Refusing(Scanner):
    def find_rows(self, max_cell_length):
        return None


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_random_text_is_split_as_the_csv_module_splits_it(separator, monkeypatch):
    generator = random.Random(0)
    pieces = [separator] * 4 + ["\n", "\r\n", " ", '"', '""', '"a, b"', '"c\nd"', "1.5", "é", "\xa0", "\t", "x"]
    source = Source(b"", "data", ReadOptions(), Expected())

    def split(data):
        try:
            rows = _delimited._split(data, separator, source)
        except ValueError as error:
            return str(error)
        return [(rows.lines[k], rows.used_widths[k], rows.cells(k)) for k in range(len(rows))]

    texts = ["".join(generator.choices(pieces, k=generator.randrange(14))).encode() for _ in range(1500)]
    scanned = list(map(split, texts))
    monkeypatch.setattr(_delimited, "Scanner", Refusing)
    for text, found in zip(texts, scanned, strict=True):
        assert found == split(text), text


def test_numbers_are_rounded_as_float_rounds_them():
    generator = random.Random(0)
    texts = [
        f"{generator.gauss() * 10.0 ** generator.randint(-8, 8):.{generator.randint(1, 20)}g}" for _ in range(50_000)
    ]
    texts += [str(2**power + 2 ** (power - 53) + step) for power in range(53, 63) for step in (-1, 0, 1)]  # halfway
    scanner = Scanner("\n".join(texts).encode(), ";", has_quoting=True)
    numbers, _ = ScannedRows(scanner.find_rows(100), scanner).numbers([0], ".", lambda _: np.inf)
    assert_array_equal(numbers[:, 0], list(map(float, texts)))


def awkward_table(generator):
    """A generated table with some odd cells and lines, and options to read it with."""
    separator, mark = generator.choice([",.", ";,", ";.", "\t.", "\t,", " .", ",,"])
    odd = ["NA", "?", "nan", "-", "-999", "007", "1,234", "1.234", "1e3", "+5", "inf", "1e999", "5%", "x", "1 000", ""]
    styles = generator.choices(["{:.2f}", "{:.0f}", "{:.3f}", "{!r}"], k=4)
    rows = [[style.format(generator.uniform(1, 9)).replace(".", mark) for style in styles] for _ in range(40)]
    for _ in range(generator.randrange(4)):
        generator.choice(rows)[generator.randrange(4)] = generator.choice(odd)
    rows = [["a", "b", "c", "d", "kind"], *([*row, generator.choice(["01", "2.0"])] for row in rows)]
    for extra in generator.sample([rows[0], [], ["Subtotal", "1", "2", "3", ""]], generator.randrange(3)):
        rows.insert(generator.randrange(2, 30), extra)
    flags = generator.choice([{}, {}, {"missing": ("-999", "x")}, {"categorical": ("b",)}, {"target": "a"}])
    return rows, separator, flags


def test_columns_of_numbers_train_as_their_texts_do(tmp_path, monkeypatch):
    path = tmp_path / "data.csv"

    def outcome(flags, min_cells):
        monkeypatch.setattr(_number_columns, "MIN_CELLS", min_cells)
        said = []
        options = ReadOptions(**flags, say=said.append)
        with warnings.catch_warnings(record=True, action="always") as warned:
            try:
                data = read_training([str(path)], options, kernel=RBF(), task=None, advise=lambda *_: "")
            except ValueError as error:
                return str(error)
        return (
            data.X.tolist(),
            data.y.tolist(),
            vars(data.preprocessing.table),
            said,
            [str(each.message) for each in warned],
        )

    generator = random.Random(0)
    with_floats = 0
    for _ in range(60):
        rows, separator, flags = awkward_table(generator)
        with path.open("w", newline="") as file:
            csv.writer(file, delimiter=separator).writerows(rows)
        assert outcome(flags, 10**9) == outcome(flags, 0), path.read_text()
        with_floats += (File(str(path), ReadOptions()).parse().frame.dtypes == np.float64).any()
    assert with_floats > 40


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    ("written", "meant"),
    [(r'"12\" pan"', '12" pan'), (r'"say \"hi\""', 'say "hi"'), (r'"a\b 12\""', r'a\b 12"'), (r'"C:\"', "C:\\")],
)
def test_a_backslash_escapes_a_quote_only_if_the_quotes_need_it(tmp_path, separator, written, meant):
    rows = [['"u"', '"size"', '"class"'], *([f"{k}.5", (written, '"small"')[k % 2], '"a"'] for k in range(8))]
    table = parse(tmp_path, "".join(separator.join(row) + "\n" for row in rows))
    assert table.texts(1) == [meant, "small"] * 4


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("written", "meant"),
    [("'Vale, North'", "Vale, North"), (r"'Bob\'s 5\% \"x\"'", 'Bob\'s 5% "x"'), ("'t Zandt", "'t Zandt")],
)
def test_single_quotes_enclose_a_cell_only_if_all_of_them_close(tmp_path, separator, written, meant):
    rows = [["u", "town", "class"], *([f"{k}.5", (written, "O'Hara")[k % 2], "a"] for k in range(8))]
    table = parse(tmp_path, "".join(separator.join(row) + "\n" for row in rows))
    assert table.texts(1) == [meant, "O'Hara"] * 4


@pytest.mark.parametrize(
    "line",
    ["oak 1:0.5 2:3", '"1" 1:0.5 2:3', "1,1:0.5,2:3", "1;1:0.5;2:3", "1 1:0,5 2:3", "1 girth:0.5 age:3", "oak 7:0.5"],
)
def test_pairs_never_become_a_table(tmp_path, line):
    with pytest.raises(ValueError, match="data:1: "):
        parse(tmp_path, f"{line}\n" * 9)


@pytest.mark.parametrize("line", ["1,10:30,11:45", "0.5,2:1,1", "chr1:500,0.5,1", "a 10:30 0.5"])
def test_times_and_scores_are_no_pairs(tmp_path, line):
    (tmp_path / "data").write_text(f"{line}\n" * 9)
    assert File(str(tmp_path / "data"), ReadOptions(header=False)).parse().width == 3


@pytest.mark.parametrize(
    "text", ["red oak 1:0.5 2:3\n" * 9, "oak 1:10 2:35\n" * 9, "kind values\n" + "oak 1:0.5\n" * 9]
)
def test_pairs_are_known_after_words_and_headers_and_when_they_look_like_times(tmp_path, text):
    with pytest.raises(ValueError, match="is not a label"):
        parse(tmp_path, text)


@pytest.mark.parametrize("header", ["code,kind,u,id\n", ""])
def test_new_data_keeps_the_spelling_of_categories_labels_and_copied_columns(tmp_path, monkeypatch, header):
    monkeypatch.setattr(_number_columns, "MIN_CELLS", 0)
    path = tmp_path / "data.csv"
    model = str(tmp_path / "model")
    path.write_text(header + "".join(f"0{k % 3},0{k % 2},{k % 7}.50,00{k}\n" for k in range(30)))
    assert main(["train", "-q", "--categorical", "1", "--target", "2", str(path), model]) == 0
    table = read_for(svmkit.load(model), str(path), ReadOptions()).table
    assert [table.texts(k)[1] for k in range(3)] == ["01", "01", "1.5"]
    assert read_for(svmkit.load(model), str(path), ReadOptions(verbatim=("3",))).table.texts(2)[1] == "1.50"
