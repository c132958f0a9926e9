"""SMILES files (.smi): on each line a SMILES, then perhaps white space and a name or further columns."""

import re
from typing import Any

import pandas as pd

SMILES = re.compile(r"(\[[^\]\s]+\]|Cl|Br|[BCNOPSFIbcnops*])(\[[^\]\s]+\]|Cl|Br|[-BCNOPSFIbcnops*=#$:/\\().%\d])*")
_EXTENSIONS = re.compile(r"^(\S+) \|\S+\|(?=\s|$)")  # of CXSMILES, which do not change a fingerprint
_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+([eE][-+]?\d+)?")
_NAME_COLUMNS = ("name", "title", "id")
_JUDGED_LINES = 200


def is_smi(text: str, *, has_suffix: bool) -> bool:
    """Whether most lines begin with a SMILES and white space.

    Without the suffix to say so, a file with a header, or with longer SMILES in another column, is an ordinary table.
    """
    rows = [line.split() for _, line in _lines("\n".join(text.lstrip().split("\n", _JUDGED_LINES)[:_JUDGED_LINES]))]
    if has_suffix and rows and _is_header(rows[0][0]):
        del rows[0]
    first = [row[0] for row in rows if SMILES.fullmatch(row[0])]
    if 2 * len(first) <= len(rows):
        return False
    if sum(len(row[0]) for row in rows) <= sum(len(row[1]) for row in rows if row[1:] and SMILES.fullmatch(row[1])):
        return False
    return has_suffix or bool(SMILES.fullmatch(rows[0][0]) and max(map(len, first)) > 1)


def read_smi(text: str, name: str) -> tuple[Any, list[str] | None]:
    """The frame, whose first column holds the SMILES, and the molecules' names if the file has any."""
    numbers, lines = map(list, zip(*_lines(text), strict=True))
    separator = "\t" if 2 * sum("\t" in line for line in lines) > len(lines) else None
    if _is_header(lines[0].split()[0]):
        header = _cells(lines[0], separator)
        if len(set(header)) < len(header):
            raise ValueError(f"{name}:{numbers[0]}: two columns have the same name; rename one")
        frame = _frame(_under_header(header, lines[1:], numbers[1:], separator, name), header, numbers[1:])
        named = [column for column in header if column.lower().rpartition("_")[2] in _NAME_COLUMNS]
        return frame, frame[named[0]].tolist() if named else None
    rows = [_cells(line, separator) for line in lines] if separator else _split_at_spaces(lines)
    width = max(map(len, rows))
    titles = [row[1] if row[1:] else "" for row in rows]
    has_names = _are_names(titles)
    header = ["smiles", "name" if has_names else "2", *map(str, range(3, width + 1))][:width]
    return _frame(rows, header, numbers), titles if has_names else None


def _lines(text: str) -> list[tuple[int, str]]:
    """The lines with their numbers, less blank ones and comments. A header may be written as a comment."""
    lines: list[tuple[int, str]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not lines and re.match(r"(?i)#\s*smiles\b(?! (of|for|file|from)\b)", line):
            lines.append((number, line.lstrip("# \t")))
        elif line and not line.startswith("#"):
            lines.append((number, _EXTENSIONS.sub(r"\1", line)))
    return lines


def _is_header(word: str) -> bool:
    return "smiles" in word.lower()


def _cells(line: str, separator: str | None) -> list[str]:
    """A line's cells. The SMILES ends at any white space, whatever separates the others."""
    smiles = line.split()[0]
    rest = line[len(smiles) :].lstrip(" ").removeprefix("\t")
    return [smiles, *(cell.strip() for cell in rest.split(separator))] if rest else [smiles]


def _under_header(
    header: list[str], lines: list[str], numbers: list[int], separator: str | None, name: str
) -> list[list[str]]:
    """The cells of each line. Where spaces separate them, a name in the second column takes the extra words."""
    rows = []
    for number, line in zip(numbers, lines, strict=True):
        row = _cells(line, separator)
        extra = len(row) - len(header)
        if extra > 0 and (separator or len(header) < 2 or header[1].lower() not in _NAME_COLUMNS):
            raise ValueError(f"{name}:{number}: this line has {len(row)} columns, and the header has {len(header)}")
        if extra > 0:
            row[1 : 2 + extra] = [" ".join(row[1 : 2 + extra])]
        rows.append(row)
    return rows


def _split_at_spaces(lines: list[str]) -> list[list[str]]:
    """The cells of each line. All that follows a SMILES is its name, unless the lines plainly end in another column."""
    rows = [line.split() for line in lines]
    if min(map(len, rows)) >= 3:
        if all(_NUMBER.fullmatch(word) for row in rows for word in row[1:]):
            return rows
        names = [" ".join(row[1:-1]) for row in rows]
        last = [row[-1] for row in rows]
        are_labels = 1 < len(set(last)) <= len(last) / 2
        if _are_names(names) and (are_labels or all(map(_NUMBER.fullmatch, last))):
            return [[row[0], name, row[-1]] for row, name in zip(rows, names, strict=True)]
    return [line.split(maxsplit=1) for line in lines]


def _are_names(titles: list[str]) -> bool:
    """Whether they name the molecules. Labels recur, and measurements have fractions."""
    given = [title for title in titles if title]
    are_measured = all(map(_NUMBER.fullmatch, given)) and not all(map(str.isdigit, given))
    return 2 * len(set(given)) > len(given) and not are_measured


def _frame(rows: list[list[str]], header: list[str], lines: list[int]) -> Any:
    padded = [row + [""] * (len(header) - len(row)) for row in rows]
    return pd.DataFrame(padded, columns=header, index=lines, dtype=object)
