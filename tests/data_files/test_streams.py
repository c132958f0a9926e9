"""Input is found whatever it is packed in, and output is whole or absent."""

import bz2
import errno
import gzip
import io
import lzma
import os
import random
import re
import stat
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from svmkit._files.streams import open_input, replacing

TEXT = b"".join(b"%d 1:%d\n" % (i % 3, i * i) for i in range(12_000))  # spans several reads
PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lambda data: lzma.compress(data, preset=1)}
packed = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
packed_or_plain = pytest.mark.parametrize("pack", [bytes, *PACKERS.values()], ids=["plain", *PACKERS])


class Drip(io.RawIOBase):
    """A pipe whose writer is slow to start."""

    def __init__(self, data):
        self.source = io.BytesIO(data)

    def readable(self):
        return True

    def readinto(self, buffer):
        return self.source.readinto(memoryview(buffer)[: 1 if self.source.tell() < 20 else None])


def read(path):
    with open_input(path) as stream:
        return stream.read()


def write(path, data=b"new"):
    with replacing(path) as file:
        file.write(data)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.gz"


@packed_or_plain
@pytest.mark.parametrize("text", [TEXT, b"", b"1", b"BZh is only a word\n"], ids=["long", "empty", "short", "BZh"])
def test_content_decides_the_format_in_files_and_pipes(path, monkeypatch, pack, text):
    path.write_bytes(pack(text))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(Drip(pack(text)))))
    assert read(path) == read("-") == text
    assert not sys.stdin.closed


@packed_or_plain
def test_lines_and_blocks_can_be_read_in_turn(path, pack):
    path.write_bytes(pack(TEXT))
    with open_input(path) as stream:
        assert stream.readline() + stream.read(7) + stream.read() == TEXT


@packed
def test_joined_archives_are_read_to_the_end(path, pack):
    path.write_bytes(pack(TEXT) + pack(b"") + pack(b"last") + bytes(8))
    assert read(path) == TEXT + b"last"


@packed
@pytest.mark.parametrize("kept", [12, 2000, -1])
def test_a_truncated_archive_is_named(path, pack, kept):
    path.write_bytes(pack(TEXT)[:kept])
    with pytest.raises(ValueError, match=re.escape(str(path)) + ": .* truncated"):
        read(path)


@packed
def test_a_damaged_second_member_is_not_taken_for_the_end(path, pack):
    path.write_bytes(pack(TEXT) + b"?" + pack(TEXT)[1:])
    with pytest.raises(ValueError, match="corrupt"):
        read(path)


@packed
def test_damage_is_reported_rather_than_the_nonsense_it_causes(path, pack):
    rng, whole = random.Random(0), pack(TEXT)
    for _ in range(5):
        damaged = bytearray(whole)
        damaged[rng.randrange(30, len(whole) - 30)] ^= 0x55
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=re.escape(str(path)) + ": .* archive"), open_input(path) as stream:
            stream.read(10)
            raise ValueError("nonsense")


@packed
def test_the_callers_errors_pass_through(path, pack):
    path.write_bytes(pack(TEXT))
    for error in (ValueError, EOFError, OSError):
        with pytest.raises(error, match="mine"), open_input(path):
            raise error("mine")


def test_the_old_file_stays_until_the_new_one_is_whole(path):
    path.write_bytes(b"old")
    with replacing(path) as file:
        file.write(b"new")
        file.flush()
        assert path.read_bytes() == b"old"
    assert path.read_bytes() == b"new"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
def test_a_failure_leaves_the_old_file_and_no_litter(path, error):
    path.write_bytes(b"old")
    with pytest.raises(error), replacing(path) as file:
        file.write(b"new")
        raise error
    assert path.read_bytes() == b"old"
    assert list(path.parent.iterdir()) == [path]


def test_a_full_disk_is_reported_under_the_users_name(path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space") as caught:
        write(path)
    assert caught.value.filename == str(path)
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize("name", ["missing/model", "missing/", ".", "loop"])
def test_an_impossible_path_is_reported_as_typed(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    os.symlink("loop", "loop")
    with pytest.raises(OSError) as caught:
        write(name)
    assert caught.value.filename == name
    assert "svmkit-" not in str(caught.value)
    assert os.listdir() == ["loop"]


def test_a_write_protected_file_is_refused(path, monkeypatch):
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # no mode would stop root
    with pytest.raises(PermissionError):
        write(path)
    assert path.read_bytes() == b"old"


def test_a_wrapper_may_close_the_file(path):
    with replacing(path) as file, io.TextIOWrapper(file, encoding="ascii") as text:
        text.write("new")
    assert path.read_bytes() == b"new"


def test_a_name_of_the_greatest_length_can_be_written(tmp_path):
    write(tmp_path / ("m" * 255))


def test_a_new_file_follows_the_umask_and_an_old_one_keeps_its_mode(path):
    umask = os.umask(0o027)
    try:
        write(path)
        assert stat.S_IMODE(path.stat().st_mode) == 0o640
        path.chmod(0o604)
        write(path)
        assert stat.S_IMODE(path.stat().st_mode) == 0o604
    finally:
        os.umask(umask)


def test_a_link_is_followed_even_to_a_file_yet_to_be_made(path):
    link = path.with_name("link")
    link.symlink_to(path.name)
    for data in (b"first", b"second"):
        write(link, data)
        assert link.is_symlink()
        assert path.read_bytes() == data


def test_a_fifo_is_written_and_read_directly(path):
    os.mkfifo(path)
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(read, path)
        write(path, gzip.compress(TEXT))
        assert received.result() == TEXT
    assert path.is_fifo()


def test_redirected_standard_output_is_added_to(capfd):
    os.write(1, b"before ")
    write("/dev/stdout")
    os.write(1, b" after")
    assert capfd.readouterr().out == "before new after"
