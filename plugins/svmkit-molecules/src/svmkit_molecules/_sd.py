"""SD files (.sdf): records of a molfile and its data items, each closed by a line of four dollar signs."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from svmkit_molecules._fingerprints import import_rdkit

_COUNTS_LINE = re.compile(r"^[ \d]{6}[ \d]*V[23]000[ \t]*$", re.MULTILINE)
_END_OF_MOLFILE = re.compile(r"^M  END[ \t]*$", re.MULTILINE)
_END_OF_RECORD = re.compile(r"^\$\$\$\$[ \t]*(?:\n|\Z)", re.MULTILINE)
_ITEM_HEADER = re.compile(r">[^<]*<(.*)>")
_HEADER_LINES = 3  # before the counts line: the title, the program and a comment
_JUDGED_LETTERS = 1 << 16


def is_sd(text: str) -> bool:
    start = text[:_JUDGED_LETTERS]
    return bool(_COUNTS_LINE.search(start) or _END_OF_MOLFILE.search(start))


def read_sd(text: str, name: str) -> tuple[Any, list[str] | None]:
    """The frame, of the molecules as SMILES, their titles and each data item; and the titles, if there are any."""
    lines = []
    titles = []
    molecules = []
    items = []
    for line, record in _records(text):
        molfile, *rest = _END_OF_MOLFILE.split(record)
        if len(rest) != 1:
            fault = 'has no line "M  END"' if not rest else 'runs into the next, without a line "$$$$"'
            raise ValueError(f"{name}:{line}: this record of the SD file {fault}")
        molfile = _with_whole_header(molfile)
        lines.append(line)
        titles.append(molfile.partition("\n")[0].strip())
        molecules.append(_as_smiles(molfile + "M  END\n", titles[-1]))
        items.append(_data_items(rest[0]))
    if not lines:
        raise ValueError(f"{name}:1: the SD file is empty of molecules")
    frame = pd.DataFrame(items, index=lines, dtype=object).fillna("")
    if any(titles) and "name" not in frame.columns:
        frame.insert(0, "name", pd.Series(titles, index=lines, dtype=object))
    column = "molecule"
    while column in frame.columns:
        column += "_"
    frame.insert(0, column, pd.Series(molecules, index=lines, dtype=object))
    return frame, titles if any(titles) else None


def _records(text: str) -> Iterator[tuple[int, str]]:
    """Each record, after the number of its first line."""
    line = 1
    for record in _END_OF_RECORD.split(text):
        if record.strip():
            yield line, record
        line += record.count("\n") + 1


def _with_whole_header(molfile: str) -> str:
    """Restores the three lines before the counts line, since editors add and remove blank lines at the top."""
    if not (counts := _COUNTS_LINE.search(molfile)):
        return molfile
    header = [""] * _HEADER_LINES + molfile[: counts.start()].split("\n")[:-1]
    return "\n".join([*header[-_HEADER_LINES:], molfile[counts.start() :]])


def _as_smiles(molfile: str, title: str) -> str:
    """The molecule's SMILES. One that RDKit cannot read becomes a text that is none, which the kernel then reports."""
    rdkit = import_rdkit()
    with rdkit.rdBase.BlockLogs():
        molecule = rdkit.Chem.MolFromMolBlock(molfile)
    smiles = "" if molecule is None else rdkit.Chem.MolToSmiles(molecule)
    return smiles or f"(the molfile {title})".replace(" )", ")")


def _data_items(text: str) -> dict[str, str]:
    """The values by name. A value runs from its header, such as `> <activity>`, to the next blank line."""
    values: dict[str, list[str]] = {}
    current = None
    for line in map(str.strip, text.split("\n")):
        header = _ITEM_HEADER.match(line)
        if header:
            current = values[header[1]] = []
        elif not line:
            current = None
        elif current is not None:
            current.append(line)
    return {key: "\n".join(lines) for key, lines in values.items()}
