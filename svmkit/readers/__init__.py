"""The contract for plugins that read their field's files on the command line."""

from svmkit._utils.pickling import name_publicly
from svmkit.readers._base import DataFile, Reader

__all__ = ["DataFile", "Reader"]

name_publicly(globals())
