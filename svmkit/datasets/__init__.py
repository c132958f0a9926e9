"""A data file becomes X and y. It is private: these names are for the rest of svmkit."""

from svmkit.datasets._source import Dialect, Source
from svmkit.datasets._table import FORMATS, read_table, table_format
from svmkit.datasets.formats._delimited import SEPARATORS
from svmkit.datasets.formats._libsvm import LibsvmData, parse_lines, read_libsvm
from svmkit.datasets.formats._libsvm_parser import MAX_INDEX
from svmkit.datasets.formats._strings import Labelled, is_fasta, read_fasta, read_lines

__all__ = [
    "FORMATS",
    "MAX_INDEX",
    "SEPARATORS",
    "Dialect",
    "Labelled",
    "LibsvmData",
    "Source",
    "is_fasta",
    "parse_lines",
    "read_fasta",
    "read_libsvm",
    "read_lines",
    "read_table",
    "table_format",
]
