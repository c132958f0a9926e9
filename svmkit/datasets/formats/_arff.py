"""Reads Weka's ARFF files."""

import re
from importlib import import_module

import numpy as np
import pandas as pd

from svmkit.datasets._source import Source
from svmkit.datasets._typed import typed_table
from svmkit.tables import Table

_ARFF_DATE = re.compile(r"""^(\s*@attribute\s+('[^']*'|"[^"]*"|\S+)\s+)date\b.*""", re.IGNORECASE | re.MULTILINE)


def read_arff(source: Source) -> Table:
    arff = import_module("sklearn.externals._arff")  # liac-arff, as scikit-learn ships it
    text = _ARFF_DATE.sub(r"\1string", source.text())
    source.check_cells(text.lower().count("@attribute") * text.count("\n"))
    document = arff.loads(text.replace("\t", " "))
    frame = pd.DataFrame(document["data"], columns=range(len(document["attributes"])), dtype=object)
    columns = []
    for (name, kind), (_, values) in zip(document["attributes"], frame.items(), strict=True):
        dtype = "category" if isinstance(kind, list) else object if kind == "STRING" else np.float64
        columns.append((name, values.astype(dtype)))
    return typed_table(columns, source)
