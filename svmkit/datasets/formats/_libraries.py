"""What the formats that another library reads have in common."""

import io
import zipfile
from importlib import import_module
from typing import Any

from svmkit._files.streams import check_expansion
from svmkit.datasets._source import Source


def import_extra(name: str, extra: str, source: Source, what: str) -> Any:
    """Imports the module `name`, or says which extra to install in order to read `what`."""
    try:
        return import_module(name)
    except ImportError:
        raise ValueError(
            f"{source.name}: reading {what} needs {name.partition('.')[0]}, which is in the extra svmkit[{extra}]; "
            f'in a clone, run: pip install ".[{extra}]"'
        ) from None


def check_archive(source: Source) -> None:
    """Refuses a zip archive that would unpack to too many bytes."""
    members = zipfile.ZipFile(io.BytesIO(source.raw)).infolist()
    check_expansion(source.name, len(source.raw), sum(member.file_size for member in members))
