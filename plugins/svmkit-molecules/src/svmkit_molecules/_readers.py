"""Files of molecules: SD files, SMILES files, and tables with a column of SMILES."""

import re
from typing import Any

from svmkit.readers import DataFile, Reader
from svmkit_molecules._kernels import MinMax
from svmkit_molecules._sd import is_sd, read_sd
from svmkit_molecules._smi import SMILES, is_smi, read_smi

_SAMPLE = 200
_SMI_SUFFIXES = ("smi", "smiles", "ism", "can", "cxsmiles")
_SD_SUFFIXES = ("sdf", "sd", "mol")
_TABLE_SUFFIXES = ("csv", "tsv")


class Smiles(Reader):
    """An SD file, a .smi file, or a table with a column of SMILES."""

    kernels = (MinMax,)

    def read(self, file: DataFile) -> tuple[Any, str] | None:
        if file.files() is not None:
            return None
        if (found := _read_molecules(file)) is None:
            return _read_table(file)
        frame, names = found
        file.declare(row_names=names)
        return frame, frame.columns[0]


def _read_molecules(file: DataFile) -> tuple[Any, list[str] | None] | None:
    """The frame and the molecules' names, if it is an SD file or a SMILES file."""
    suffix = re.sub(r"\.(gz|bz2|xz)$", "", file.name.lower()).rpartition(".")[2]
    if suffix in _TABLE_SUFFIXES:
        return None
    try:
        text = file.text()
    except ValueError:
        if suffix in _SMI_SUFFIXES + _SD_SUFFIXES:
            raise
        return None  # it may be a workbook, or Parquet
    if suffix in _SD_SUFFIXES or is_sd(text):
        return read_sd(text, file.name)
    return read_smi(text, file.name) if is_smi(text, has_suffix=suffix in _SMI_SUFFIXES) else None


def _read_table(file: DataFile) -> tuple[Any, str] | None:
    if (table := file.table("smiles")) is None:
        return None
    named = [name for name in table.columns if "smiles" in name.lower()]
    letters = {name: _letters(table[name]) for name in ([file.column] if file.column else named or table.columns)}
    best = max(letters, key=letters.__getitem__)
    return (table, best) if letters[best] or best in named else None


def _letters(column: Any) -> int:
    """Those of its first cells, if most look like SMILES."""
    cells = column.iloc[:_SAMPLE].tolist()
    found = [cell for cell in cells if isinstance(cell, str) and SMILES.fullmatch(cell)]
    return sum(map(len, found)) if 2 * len(found) > len(cells) else 0
