"""Data and model files. Import `load` and `save` from `svmkit`."""

from svmkit.io._archive import as_stored
from svmkit.io._delimited import SEPARATORS
from svmkit.io._libsvm_data import LibsvmData, read_libsvm
from svmkit.io._libsvm_model import check_writable
from svmkit.io._model import holds_model, load, save
from svmkit.io._source import Dialect, Source
from svmkit.io._streams import input_name, is_stream, open_input, peek, replacing
from svmkit.io._strings import Labelled, is_fasta, read_fasta, read_lines
from svmkit.io._table import FORMATS, read_table, table_format
from svmkit.io._text import decode, start_of
from svmkit.io._toml import format_toml, read_toml

__all__ = [
    "FORMATS",
    "SEPARATORS",
    "Dialect",
    "Labelled",
    "LibsvmData",
    "Source",
    "as_stored",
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
    "start_of",
    "table_format",
]
