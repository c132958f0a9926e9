"""Opening the user's files: input that may be compressed or piped, and output that is never left half written."""

import bz2
import errno
import gzip
import io
import lzma
import os
import re
import secrets
import shutil
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import chain
from typing import Any, BinaryIO, TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]

_PIECE = 1 << 16
_MAGIC_BYTES = 10
_MAGIC = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90|$)"),  # "BZh" alone could begin a text file
    "xz": re.compile(rb"\xfd7zXZ\x00"),
}
_CHECKSUM_SEARCH = 1 << 25  # bytes: enough to reach most checksums, too few to hold up an error message
_MAX_EXPANSION = 200
_ALWAYS_UNPACKED = 128 << 20


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    """Refuses an archive that unpacks to far more than its size.

    Real data shrinks far less, and what does would fill the memory before any other limit is reached.
    """
    if unpacked > max(_ALWAYS_UNPACKED, _MAX_EXPANSION * packed):
        raise ValueError(
            f"{name}: it unpacks to over {_ALWAYS_UNPACKED >> 20} MB and over {_MAX_EXPANSION} times its size, which "
            "is the limit; if it really holds so much data, give it uncompressed"
        )


def input_name(path: FilePath) -> str:
    """What messages call the input."""
    name = os.fspath(path)
    return "<stdin>" if name == "-" else name


@contextmanager
def naming_errors(path: str) -> Iterator[None]:
    """Names the data file in an error that does not."""
    name = input_name(path)
    try:
        yield
    except ValueError as error:
        raise ValueError(str(error) if str(error).startswith(name) else f"{name}: {error}") from None


@contextmanager
def open_input(path: FilePath) -> Iterator[BinaryIO]:
    """The bytes of a file, or of standard input for "-", unpacked if they are gzip, bzip2 or xz.

    The content decides, not the suffix. Reading a damaged archive raises ValueError. The stream can seek only if it is
    a plain file.
    """
    with ExitStack() as stack:
        source = sys.stdin.buffer if os.fspath(path) == "-" else stack.enter_context(open(path, "rb"))
        head = source.read(_MAGIC_BYTES)  # not peek(), which on a pipe may give a single byte
        if source.seekable():
            source.seek(-len(head), os.SEEK_CUR)
        else:
            # A terminal reports its end only once, so no read may pass over it.
            read = getattr(source, "read1", source.read)
            rest = iter(partial(read, _PIECE), b"") if len(head) == _MAGIC_BYTES else iter(())
            source = stack.enter_context(io.BufferedReader(_Pieces(chain([head], rest))))
        kind = next((kind for kind, magic in _MAGIC.items() if magic.match(head)), None)
        if kind is None:
            yield source
            return
        unpacked = stack.enter_context(io.BufferedReader(_Pieces(_limited(source, kind, input_name(path)))))
        try:
            yield unpacked
        except ValueError:
            # Damage can come out as nonsense before the checksum is reached, and is then the error to report.
            if not unpacked.closed:
                unpacked.read(_CHECKSUM_SEARCH)
            raise


def peek(stream: BinaryIO) -> tuple[bytes, BinaryIO]:
    """The start of a stream, and a stream that still has it."""
    head = stream.read(_PIECE)
    rest = iter(partial(stream.read, _PIECE), b"") if len(head) == _PIECE else iter(())
    return head, io.BufferedReader(_Pieces(chain([head], rest)))


def read_all(stream: BinaryIO) -> bytes:
    """The rest of a stream. It grows one buffer, where joining pieces would take twice the memory."""
    whole = io.BytesIO()
    shutil.copyfileobj(stream, whole)
    return whole.getvalue()


class _Pieces(io.RawIOBase):
    """A stream made of an iterator's byte strings."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._unread = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._unread = self._unread or memoryview(next(self._pieces, b""))
        count = min(len(buffer), len(self._unread))
        buffer[:count] = self._unread[:count]
        self._unread = self._unread[count:]
        return count


def _limited(source: BinaryIO, kind: str, name: str) -> Iterator[bytes]:
    """Unpacks an archive piece by piece, and checks its expansion on the way."""
    packed = 0
    unpacked = 0

    def counted() -> Iterator[bytes]:
        nonlocal packed
        while piece := source.read(_PIECE):
            packed += len(piece)
            yield piece

    for piece in _unpack(io.BufferedReader(_Pieces(counted())), kind, name):
        unpacked += len(piece)
        check_expansion(name, packed, unpacked)
        yield piece


def _unpack(source: BinaryIO, kind: str, name: str) -> Iterator[bytes]:
    try:
        if kind == "gzip":
            with gzip.GzipFile(fileobj=source, mode="rb") as archive:
                yield from iter(partial(archive.read, _PIECE), b"")
        else:
            yield from _unpack_members(source, bz2.BZ2Decompressor if kind == "bzip2" else lzma.LZMADecompressor)
    except EOFError:
        raise ValueError(f"{name}: the {kind} archive is truncated; copy or download it again") from None
    except (OSError, lzma.LZMAError, zlib.error) as error:
        if getattr(error, "errno", None) is not None:  # the disk failed, not the archive
            raise
        raise ValueError(f"{name}: the {kind} archive is corrupt ({error}); copy or download it again") from None


def _unpack_members(
    source: BinaryIO, new_decoder: Callable[[], bz2.BZ2Decompressor | lzma.LZMADecompressor]
) -> Iterator[bytes]:
    """Unpacks each member of a bzip2 or xz archive in turn.

    BZ2File and LZMAFile take a damaged later member, as parallel packers write them, for the end of the data.
    """
    packed = b""
    while packed := packed or source.read(_PIECE):
        if not (packed := packed.lstrip(b"\0")):  # padding between members
            continue
        decoder = new_decoder()
        yield decoder.decompress(packed, _PIECE)
        while not decoder.eof:
            packed = source.read(_PIECE) if decoder.needs_input else b""
            if decoder.needs_input and not packed:
                raise EOFError
            yield decoder.decompress(packed, _PIECE)
        packed = decoder.unused_data


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` when the block ends, and vanishes if the block fails.

    A symbolic link is followed and an existing file's permissions are kept. A device, a FIFO or an open descriptor
    such as /dev/stdout cannot be replaced, and is written directly.
    """
    name = os.fspath(path)
    target = os.path.realpath(name)
    temporary = os.path.join(os.path.dirname(target), f".svmkit-{secrets.token_hex(8)}.tmp")
    try:
        descriptor = _descriptor(name)
        old = _status(name)
        if descriptor is not None:
            # Opening it again by name would truncate the file behind a shell's ">>".
            with open(descriptor, "wb", closefd=False) as file:
                yield file
        elif not os.path.basename(name) or (old is not None and not stat.S_ISREG(old.st_mode)):
            with open(name, "wb") as file:  # which also words the refusal of a folder
                yield file
        else:
            with _renamed(temporary, target, old) as renamed:
                yield renamed
    except OSError as error:
        if error.errno is None or error.filename not in (None, temporary, target):
            raise
        raise OSError(error.errno, error.strerror, name) from None


@contextmanager
def _renamed(temporary: str, target: str, old: os.stat_result | None) -> Iterator[BinaryIO]:
    """Writes to `temporary`, with the old file's owner and mode, and then renames it to `target`."""
    if old is not None and not os.access(target, os.W_OK):  # a rename would ignore the write protection
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), target)
    mode = 0o666 if old is None else stat.S_IMODE(old.st_mode)
    try:
        with open(temporary, "xb", opener=partial(os.open, mode=mode)) as file:
            if old is not None:
                with suppress(OSError, AttributeError):  # only root may give a file away, and Windows has no owners
                    os.chown(temporary, old.st_uid, old.st_gid)
                with suppress(OSError):  # gives back what the umask took, on file systems that have modes
                    os.chmod(temporary, mode)
            # The caller gets a handle of its own, as a wrapper such as TextIOWrapper closes what it is given.
            with open(file.fileno(), "wb", closefd=False) as handle:
                yield handle
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def is_stream(name: str) -> bool:
    """Whether it is a device, a FIFO or an open descriptor, which `replacing` writes to and does not replace."""
    special = os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))
    return special or _descriptor(name) is not None


def _status(name: str) -> os.stat_result | None:
    try:
        return os.stat(name)
    except FileNotFoundError:
        return None


def _descriptor(name: str) -> int | None:
    """The open descriptor that a name such as /dev/stdout or /dev/fd/3 leads to."""
    visited = set()
    while name not in visited:
        visited.add(name)
        folder, last = os.path.split(name)
        folder = os.path.realpath(folder)
        if last.isdecimal() and folder == os.path.realpath("/dev/fd"):
            return int(last)
        if os.path.islink(name):
            name = os.path.join(folder, os.readlink(name))
    return None
