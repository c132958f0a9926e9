"""A data file becomes X and y. It is private: these names are for the rest of svmkit.

`read_training` and `read_for` are the two ways in, and `ReadOptions` drives both. A file's first bytes choose a reader
in `formats/`, which returns a `tables.Table`, samples in LIBSVM's format, or labelled strings.
"""

from svmkit.datasets._labels import has_several_labels, spell
from svmkit.datasets._new_data import read_for
from svmkit.datasets._options import ReadOptions
from svmkit.datasets._target import looks_measured
from svmkit.datasets._training import TrainingData, read_training
from svmkit.datasets.formats._libsvm import parse_lines
from svmkit.datasets.formats._libsvm_parser import MAX_INDEX
from svmkit.datasets.formats._strings import is_fasta

__all__ = [
    "MAX_INDEX",
    "ReadOptions",
    "TrainingData",
    "has_several_labels",
    "is_fasta",
    "looks_measured",
    "parse_lines",
    "read_for",
    "read_training",
    "spell",
]
