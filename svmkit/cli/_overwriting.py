"""Refuses, before the work and not after it, an output that cannot be written or that would cost the user a file."""

import errno
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

from svmkit._files.streams import is_stream


@dataclass(frozen=True)
class Kind:
    """What an output holds."""

    name: str
    #: Whether a plain file that is not empty is of this kind. It is judged as it lies, never unpacked.
    holds: Callable[[str], bool]


def check_outputs(*outputs: tuple[str | None, Kind], inputs: Iterable[str | None], force: bool) -> None:
    """Raises an error if an output cannot be written, or would replace an input or a file of another kind.

    `outputs` are all that the command may write, with None for one that was not asked for.
    """
    read = [each for each in inputs if each]
    taken = set()
    for path, kind in outputs:
        if path is None or is_stream(path):
            continue
        target = os.path.realpath(path)
        _check_writable(path, target)
        if target in taken:
            raise ValueError(f"{path}: two of the command's outputs have this name; give each its own")
        taken.add(target)
        if not os.path.exists(path) or not os.path.getsize(path):
            continue
        if any(_is_same(each, path) for each in read) and not (force and kind.holds(path)):
            raise ValueError(f"{path}: this is one of the command's inputs, and would be overwritten; use another name")
        if not (force or kind.holds(path)):
            raise ValueError(
                f"{path}: this is not {kind.name}, and would be overwritten; use another name, or pass --force"
            )


def _check_writable(path: str, target: str) -> None:
    if os.path.isdir(target):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    if not all(os.path.isdir(os.path.dirname(each) or ".") for each in (path, target)):
        raise OSError(errno.ENOENT, "there is no such folder to write in", path)
    if not all(os.access(each, os.W_OK) for each in (os.path.dirname(target), target) if os.path.exists(each)):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), path)


def _is_same(source: str, path: str) -> bool:
    with suppress(OSError):  # a missing input is reported where it is read
        return os.path.samestat(os.fstat(0) if source == "-" else os.stat(source), os.stat(path))
    return False
