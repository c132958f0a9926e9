"""Tables with a column of SMILES."""

import re
from typing import Any

from svmkit.readers import DataFile, Reader
from svmkit_molecules._kernels import MinMax

_SMILES = re.compile(r"(\[[^\]\s]+\]|Cl|Br|[BCNOPSFIbcnops*])(\[[^\]\s]+\]|Cl|Br|[-BCNOPSFIbcnops*=#$:/\\().%\d])*")
_SAMPLE = 200


class Smiles(Reader):
    """A table with a column of SMILES."""

    kernels = (MinMax,)

    def read(self, file: DataFile) -> tuple[Any, str] | None:
        if file.files() is not None or (table := file.table("smiles")) is None:
            return None
        named = [name for name in table.columns if "smiles" in name.lower()]
        letters = {name: _letters(table[name]) for name in ([file.column] if file.column else named or table.columns)}
        best = max(letters, key=letters.__getitem__)
        return (table, best) if letters[best] or best in named else None


def _letters(column: Any) -> int:
    """Those of its first cells, if most look like SMILES."""
    cells = column.iloc[:_SAMPLE].tolist()
    found = [cell for cell in cells if isinstance(cell, str) and _SMILES.fullmatch(cell)]
    return sum(map(len, found)) if 2 * len(found) > len(cells) else 0
