"""Data and model files. Import `load` and `save` from `svmkit`."""

from svmkit.io._libsvm_data import LibsvmData, read_libsvm
from svmkit.io._libsvm_model import check_writable
from svmkit.io._model import holds_model, load, save
from svmkit.io._streams import input_name, is_stream, open_input, peek, replacing
from svmkit.io._strings import Labelled, is_fasta, read_fasta, read_lines
from svmkit.io._table import SEPARATORS, Dialect, read_table
from svmkit.io._text import decode, wide_encoding
from svmkit.io._toml import format_toml, read_toml

__all__ = [
    "SEPARATORS",
    "Dialect",
    "Labelled",
    "LibsvmData",
    "check_writable",
    "decode",
    "format_toml",
    "holds_model",
    "input_name",
    "is_fasta",
    "is_stream",
    "load",
    "open_input",
    "peek",
    "read_fasta",
    "read_libsvm",
    "read_lines",
    "read_table",
    "read_toml",
    "replacing",
    "save",
    "wide_encoding",
]
