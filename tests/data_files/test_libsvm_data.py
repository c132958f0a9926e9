"""A LIBSVM-format file is read exactly, or refused with its line and token."""

import codecs
import io
import locale
import lzma
import random
import re
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse import csr_array
from sklearn.datasets import dump_svmlight_file, load_svmlight_file

from svmkit._files.streams import open_input
from svmkit.datasets.formats import _libsvm
from svmkit.datasets.formats._libsvm import parse_lines, read_libsvm
from svmkit.datasets.formats._libsvm_parser import MAX_INDEX

PLAIN = "+1 1:0.5 3:-2\n-1\n2.5 2:1e3\n"
SAME = {
    "plain": PLAIN,
    "blank lines": "\n \t\n" + PLAIN.replace("\n", "\n\n"),
    "comments": "# caf\xe9 1:2\n+1 1:0.5 3:-2 # 4:4\n-1#\n  #\n2.5 2:1e3#x",
    "qid": "+1 qid:1 1:0.5 3:-2\n-1 qid:1\n2.5 qid:2 2:1e3\n",
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "tabs and padding": PLAIN.replace(" ", "\t ").replace("\n", " \n "),
    "no last newline": PLAIN.rstrip(),
    "unsorted": PLAIN.replace("1:0.5 3:-2", "3:-2 1:0.5"),
    "other numerals": "1. 01:.5 3:-2.E0\n-1e+0\n25e-1 2:+1000\n",
    "byte-order mark": "\ufeff" + PLAIN,
    "joined files": PLAIN.replace("\n", "\n\ufeff") + "\x1a",
    "pasted": PLAIN.replace(" ", "\N{NO-BREAK SPACE}").replace("-", "\N{MINUS SIGN}"),
    "Latin-1 comment": b"# caf\xe9\n" + PLAIN.encode(),
    "xz": lzma.compress(PLAIN.encode("utf-16")),
    **{name: ("\ufeff" + PLAIN).encode(name) for name in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")},
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        with open_input("data") as stream:
            return read_libsvm(stream, "data", **options)

    return read


@pytest.fixture(params=[1, 5, 1 << 18])
def any_chunks(request, monkeypatch):
    monkeypatch.setattr(_libsvm, "_CHUNK", request.param)


@pytest.mark.parametrize("base", [0, 1])
def test_agrees_with_scikit_learn(read, base):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(2000, 50)) * 10.0 ** rng.integers(-30, 30, (2000, 50)) * (rng.random((2000, 50)) < 0.3)
    file = io.BytesIO()
    dump_svmlight_file(X, rng.normal(size=2000), file, zero_based=base == 0, query_id=np.arange(2000), comment="made")
    expected_X, expected_y = load_svmlight_file(io.BytesIO(file.getvalue()))
    data = read(file.getvalue())
    assert isinstance(data.X, csr_array)
    assert (data.X.dtype, data.X.indices.dtype, data.base, data.dropped) == (np.float64, np.int32, base, 0)
    assert_array_equal(data.X.toarray(), expected_X.toarray())
    assert_array_equal(data.y, expected_y)


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_way_of_writing_a_file_reads_the_same(read, any_chunks, content):
    data = read(content)
    assert_array_equal(data.X.toarray(), [[0.5, 0, -2], [0, 0, 0], [0, 1000, 0]])
    assert_array_equal(data.X.indices, [0, 2, 1])
    assert_array_equal(data.y, [1, -1, 2.5])


def test_numbers_are_rounded_as_python_rounds_them():
    rng = random.Random(0)
    tokens = ["-0", "9007199254740993", "18446744073709551617", "1e22", "1e23", "5e-324", "1e-999", "0e999999999999"]
    tokens += ["1.7976931348623157e308", "2.2250738585072011e-308", "0." + "0" * 400 + "1e401"]
    for _ in range(20_000):
        digits = "".join(rng.choices("0123456789", k=rng.randint(1, 22)))
        point = rng.randint(0, len(digits))
        tokens.append(f"{rng.choice('+-')}{digits[:point]}.{digits[point:]}e{rng.randint(-30, 30)}")
    lines = parse_lines("".join(f"{token} 1:{token}\n" for token in tokens).encode(), "data", leading=1)
    assert lines.values.tobytes() == lines.leading.tobytes() == np.array([float(token) for token in tokens]).tobytes()


def test_a_locale_with_decimal_commas_changes_nothing(read):
    before = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "de_DE.UTF-8")
    except locale.Error:
        pytest.skip("the German locale is not installed")
    try:
        assert_array_equal(read("1 1:0.5 2:1.5e300").X.data, [0.5, 1.5e300])
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


@pytest.mark.parametrize(
    ("training", "test", "expected", "dropped"),
    [
        ("1 0:1 2:1", "1 1:5 2:6", [[0, 5, 6]], 0),
        ("1 1:1 3:1", "1 1:5", [[5, 0, 0]], 0),
        ("1 1:1 2:1", "1 2:5 3:6\n1 9:7\n1 1:8", [[0, 5], [0, 0], [8, 0]], 2),
        ("1 1:1 2:1", "1 0:4 1:5\n1 0:6", [[5, 0], [0, 0]], 2),
        ("1 1:1 2:0", "1", [[0, 0]], 0),
    ],
)
def test_test_columns_line_up_with_training_columns(read, training, test, expected, dropped):
    trained = read(training)
    data = read(test, base=trained.base, width=trained.X.shape[1])
    assert_array_equal(data.X.toarray(), expected)
    assert (data.base, data.dropped) == (trained.base, dropped)


def test_labels_keep_their_value(read):
    data = read("0.2\n0.9\n+1\n1.0\n")
    assert_array_equal(data.y, [0.2, 0.9, 1, 1])
    assert data.X.shape == (4, 1)


def test_a_file_may_have_no_labels(read):
    data = read("1:1\n 2:3\n")
    assert data.y is None
    assert_array_equal(data.X.toarray(), [[1, 0], [0, 3]])


@pytest.mark.parametrize(
    ("line", "token", "advice"),
    [
        ("1 0.5 0.3", "0.5", "needs its index"),
        ("1 1:1 2:. 3:5", "2:.", "not a number"),
        *[(f"1 1:{value}", f"1:{value}", "not a number") for value in ("1e", "1:2", "0x10", "1_0", "--1", "1.2.3")],
        *[(f"1 1:{value}", f"1:{value}", "not finite") for value in ("nan", "-Inf", "1e999")],
        ("1 1:0,5", "1:0,5", "with a point"),
        ("1 1: 2", "1:", "no value"),
        ("1 2:1 2:3", "2:3", "repeats index 2"),
        ("1 2:1 5:1 1:1 2:3", "2:3", "repeats index 2"),
        *[(f"1 {index}:1", f"{index}:1", "whole number") for index in ("-1", "1.5", "", "age")],
        *[(f"1 {index}:1", f"{index}:1", str(MAX_INDEX)) for index in (2**31 - 1, 4294967297, 2**64 + 1)],
        ("1 " + "9" * 5000 + ":1", "9" * 40 + "...", "limit"),
        ("1 qid:x 1:1", "qid:x", "query"),
        ("nan 1:1", "nan", "finite"),
        ("cat 1:1", "cat", "labels are numbers"),
        ("1,0.5,0.3", "1,0.5,0.3", "CSV"),
        ("1:1 2:2", "1:1", "line 2 has"),
        ("1\0 \0", r"1\x00", "UTF-8"),
    ],
    ids=lambda text: ascii(text[:20]),
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_fault_is_reported_with_file_line_and_token(read, any_chunks, newline, line, token, advice):
    with pytest.raises(ValueError, match=re.escape(f'data:4: "{token}" ') + f".*{advice}"):
        read(newline.join(["# header", "1 1:1", "", line, "1 1:1"]))


def test_a_label_in_an_unlabelled_file_is_refused(read):
    with pytest.raises(ValueError, match='data:2: "1" is a label, but line 1 has none'):
        read("1:1\n1 1:1")


def test_broken_utf16_is_reported_with_its_line(read):
    with pytest.raises(ValueError, match="data:2: "):
        read("1 1:1\n1 1:25".encode("utf-16")[:-1])


@pytest.mark.parametrize("content", ["", "\n\n", "# nothing\n", codecs.BOM_UTF8, codecs.BOM_UTF16])
def test_an_empty_file_is_refused(read, content):
    with pytest.raises(ValueError, match="data:1: the file is empty"):
        read(content)


def test_the_highest_index_takes_no_memory_of_that_width(read):
    tracemalloc.start()
    try:
        data = read(f"1 0:1 {MAX_INDEX}:2")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert data.X.shape == (1, MAX_INDEX + 1)
    assert_array_equal(data.X.indices, [0, MAX_INDEX])
    assert peak < 10e6


def test_the_lines_of_a_model_file_are_read_after_its_header():
    stream = io.BytesIO(b"SV\n0.5 -1 2:3 \n0 2\n")
    stream.readline()
    lines = parse_lines(stream, "model", first_line=2, leading=2)
    assert_array_equal(lines.leading, [[0.5, -1], [0, 2]])
    assert_array_equal(lines.matrix(1).toarray(), [[0, 3], [0, 0]])
    assert parse_lines(b"", "model", leading=2).leading.shape == (0, 2)


@pytest.mark.parametrize(("line", "message"), [(b"1", "ends after 1"), (b"1 1:1", '"1:1"'), (b"1 2 3 1:1", '"3"')])
def test_a_model_line_needs_exactly_its_leading_numbers(line, message):
    with pytest.raises(ValueError, match=f"model:10: .*{message}"):
        parse_lines(b"1 2 1:1\n" + line, "model", first_line=9, leading=2)


def test_mangled_text_is_read_as_python_reads_it_or_refused_cleanly():
    rng = random.Random(0)
    scraps = [*(bytes([byte]) for byte in b"0123456789 \t\r\n:.+-e#,\0\xff"), b"", b"qid:", b"nan", b"9" * 12]
    accepted = 0
    for _ in range(5000):
        text = bytearray(PLAIN.encode())
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text))
            text[at : at + rng.randint(0, 2)] = rng.choice(scraps)
        try:
            data = read_libsvm(io.BytesIO(text), "data", base=0)
        except ValueError as error:
            assert re.match(r'data:(\d+: ".+"| sample \d+) \w', str(error)) and str(error).isprintable()
            continue
        accepted += 1
        rows = [tokens for line in text.splitlines() if (tokens := line.partition(b"#")[0].split())]
        labels = [sorted({float(each) for each in row[0].split(b",") if each}) for row in rows if b":" not in row[0]]
        if data.labels is None:
            assert_array_equal([] if data.y is None else data.y, np.ravel(labels))
        else:
            assert [data.labels[row > 0].tolist() for row in data.y if row.any()] == labels
        for row, start, stop in zip(rows, data.X.indptr[:-1], data.X.indptr[1:], strict=True):
            pairs = [token.split(b":") for token in row if b":" in token and not token.startswith(b"qid:")]
            found = list(zip(data.X.indices[start:stop], data.X.data[start:stop], strict=True))
            assert found == sorted((int(index), float(value)) for index, value in pairs)
        data.X.check_format()
    assert accepted > 500
