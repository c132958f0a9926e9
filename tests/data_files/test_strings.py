import random

import pytest

from svmkit.datasets.formats._strings import read_fasta, read_lines


def test_fasta():
    found = read_fasta("; note\n>a|1\nac gt\nNN*\n\n> b class=x y\n>\nA", "f")
    assert (found.texts, found.labels, found.lines) == (["ACGTNN*", "", "A"], ["1", "x", ""], [2, 6, 7])


def test_lines_keep_quotes_and_later_tabs():
    found = read_lines('not spam\t"say\tit\n\nspam\t\n', "f")
    assert (found.texts, found.labels) == (['"say\tit', ""], ["not spam", "spam"])
    assert read_lines('"Label"\t"Text"\n"a"\t"say ""hi"""\n"b"\t"x"', "f").texts == ['say "hi"', "x"]
    assert read_lines("spam and eggs\nhello you\nbye", "f", {"spam"}.__contains__).texts[0] == "spam and eggs"


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_fasta, "ACGT\n>1\nAC", "f:1: a FASTA file begins with a header"),
        (read_fasta, ">1\nAC\nGT>2\n", 'f:3: ">" is not a letter'),
        (read_fasta, "\n", "f:1: the file is empty"),
        (read_lines, "a\tb\na\tc\nwrapped line\n", "f:3: this line has no tab"),
    ],
)
def test_a_fault_has_its_line(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, "f")


@pytest.mark.parametrize("read", [read_fasta, read_lines])
def test_random_text_is_read_or_refused_cleanly(read):
    chance, read_some = random.Random(0), False
    for _ in range(3000):
        try:
            found = read("".join(chance.choices(">>\n\n\n\t ;|=aAC1é", k=chance.randrange(12))), "f")
        except ValueError as error:
            assert str(error).startswith("f:")
        else:
            read_some = True
            assert len(found.texts) == len(found.labels) == len(found.lines) > 0
    assert read_some
