"""Reads strings with their labels: FASTA, and lines of a label and a text."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from svmkit._files.declarations import Declarations
from svmkit.tables import Table

_LABEL_FIELD = re.compile(r"(?:^|[\s|;])(?:label|class)=([^\s|;]+)", re.IGNORECASE)
_HEADER = re.compile(r'\s*"?(label|class|target|category)"?\s+"?\w+"?\s*$', re.IGNORECASE)
_JUDGED_LINES = 200
_NOT_SEQUENCE = re.compile(r"[^A-Z*.-]")


@dataclass(frozen=True)
class Labelled:
    """Samples with their labels, and the line on which each begins."""

    texts: list[str]
    #: "" where there is none.
    labels: list[str]
    lines: list[int]
    #: The table that they are columns of, if they are.
    table: Table | None = None


def is_fasta(text: str) -> bool:
    return bool(re.match(r"\s*(;.*\s+)*>", text))


def read_fasta(text: str, name: str) -> Labelled:
    """Reads sequences, in capitals.

    A sequence's name is its header's first word. Its label is the label= or class= field, or else the last word.
    """
    pieces: list[list[str]] = []
    names = []
    labels = []
    lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith(">"):
            field = _LABEL_FIELD.search(line[1:])
            words = line[1:].replace("|", " ").split()
            pieces.append([])
            names.append(next(iter(line[1:].split()), ""))
            labels.append(field[1] if field else words[-1] if words else "")
            lines.append(number)
        elif line and not line.startswith(";"):
            letters = "".join(line.split()).upper()
            if not pieces:
                raise ValueError(f'{name}:{number}: a FASTA file begins with a header, such as ">1"')
            if stray := _NOT_SEQUENCE.search(letters):
                raise ValueError(f'{name}:{number}: "{stray[0]}" is not a letter of a sequence; remove it')
            pieces[-1].append(letters)
    if not pieces:
        raise ValueError(f"{name}:1: the file is empty of sequences")
    texts = ["".join(each) for each in pieces]
    frame = pd.DataFrame({"text": texts, "label": labels, "name": names}, index=lines, dtype=object)
    table = Table(frame, name, declared=Declarations(row_names=np.array(names, object)))
    return Labelled(texts, labels, lines, table)


def read_lines(text: str, name: str, is_label: Callable[[str], bool] | None = None) -> Labelled:
    """Reads a label and a text from each line.

    A label ends at the first tab or, in a file without tabs, at the first space. With `is_label`, a file in which most
    lines begin with no label is text alone.
    """
    rows = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not rows:
        raise ValueError(f'{name}:1: the file is empty of samples; each needs a line such as "spam<TAB>Call now"')
    tabbed = sum("\t" in line for _, line in rows) > len(rows) / 2
    if len(rows) > 1 and _HEADER.match(rows[0][1]):
        del rows[0]
    parts = [line.partition("\t") if tabbed else line.lstrip().partition(" ") for _, line in rows]
    numbers = [number for number, _ in rows]
    labels, texts = (_unquoted([part[side].strip() for part in parts]) for side in (0, 2))
    if is_label and sum(map(is_label, labels)) <= (0 if tabbed else len(rows) / 2):
        texts = [line.strip() for _, line in rows]
        if _have_labels_elsewhere(texts, is_label):
            _warn_of_table(name, "its labels are read as part of the texts, since no tab or space follows them")
        return Labelled(texts, [""] * len(rows), numbers)
    if untabbed := [number for number, (_, tab, _) in zip(numbers, parts, strict=True) if tabbed and not tab]:
        raise ValueError(
            f"{name}:{untabbed[0]}: this line has no tab between a label and its text, as the others do; "
            "correct it, or pass --skip for lines at the top"
        )
    if tabbed and len(texts) > 1 and all("\t" in text for text in texts):
        _warn_of_table(name, "all its columns after the first are read as one text")
    return Labelled(texts, labels, numbers)


def _have_labels_elsewhere(lines: list[str], is_label: Callable[[str], bool]) -> bool:
    """Whether most lines have a label as the first or last of several cells."""
    rows = [re.split(r"[\t,;]", line) for line in lines[:_JUDGED_LINES]]
    found = sum(len(row) > 1 and any(is_label(cell.strip('" ')) for cell in (row[0], row[-1])) for row in rows)
    return found > len(rows) / 2


def _warn_of_table(name: str, consequence: str) -> None:
    warnings.warn(f"{name}: this looks like a table, but {consequence}; pass --format table", stacklevel=1)


def _unquoted(cells: list[str]) -> list[str]:
    """Removes the quotes if a spreadsheet has put every cell in them. Otherwise a quote is only a character."""
    quoted = all(len(cell) > 1 and cell[0] == cell[-1] == '"' for cell in cells)
    return [cell[1:-1].replace('""', '"') for cell in cells] if quoted else cells
