"""Decodes text files as editors and spreadsheets save them."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

_PIECE = 1 << 20
_MARKS = {  # UTF-32 comes first, as one of its marks begins with one of UTF-16's
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the zeros in the first two characters say so."""
    unmarked = {"utf-16-le": rb"[^\0]\0[^\0]\0", "utf-16-be": rb"\0[^\0]\0[^\0]"}
    return next((name for name, marks in _MARKS.items() if head.startswith(marks)), None) or next(
        (name for name, pattern in unmarked.items() if re.match(pattern, head)), None
    )


def start_of(head: bytes) -> str:
    """The first bytes of a file as text, however badly they decode."""
    return head.decode(wide_encoding(head) or "utf-8-sig", "replace")


def decode(raw: bytes, name: str, encoding: str | None = None, say: Callable[[str], None] | None = None) -> str:
    """The text, with every line ending as a newline. What is not Unicode is taken for Windows-1252 if it can be."""
    try:
        text = raw.decode(encoding or wide_encoding(raw) or "utf-8")
    except LookupError:
        raise ValueError(f'the encoding "{encoding}" is unknown; give a name such as utf-8 or cp1250') from None
    except UnicodeError as error:
        stated = encoding or wide_encoding(raw)
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if stated or (western := _western(raw)) is None:
            raise ValueError(
                f"{name}:{line}: this is not {stated or 'UTF-8'} text; "
                "save it as UTF-8, or name its code page, as in --encoding cp1251"
            ) from None
        text = western
        if say and "\0" not in text:
            say(f"Read {name} as Windows-1252, since line {line} is not UTF-8; --encoding names another code page.")
    if "\0" in text:
        raise ValueError(f"{name}: this is not a text file, nor in a format that svmkit reads; export it as CSV")
    return text.replace("\ufeff", "").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def as_utf8(raw: bytes, name: str, encoding: str | None = None, say: Callable[[str], None] | None = None) -> bytes:
    """The text that `decode` gives, as UTF-8 in which a line may also end with CRLF. Most files need no copy."""
    if encoding is None and b"\0" not in raw and not raw.endswith(b"\x1a") and not _has_lone_returns(raw):
        if raw.isascii():
            return raw
        with suppress(UnicodeError):
            pieces = (raw[start : start + _PIECE] for start in range(0, len(raw), _PIECE))
            for _ in codecs.iterdecode(pieces, "utf-8"):
                pass
            return raw.replace(codecs.BOM_UTF8, b"")
    return decode(raw, name, encoding, say).encode(errors="replace")


def _has_lone_returns(raw: bytes) -> bool:
    return b"\r" in raw and re.search(rb"\r(?!\n)", raw) is not None


def _western(raw: bytes) -> str | None:
    """The text as Windows-1252, or None if it does not look like a Western language.

    Those have few accented letters in a row. Other scripts, and damaged UTF-8, are made of such runs.
    """
    if b"\0" in raw:
        return "\0"
    runs = re.findall(rb"[\x80-\xff]+", raw)
    text = raw.decode("cp1252", "replace")
    sparse = max(map(len, runs)) < 3 and sum(map(len, runs)) < 1.9 * len(runs)
    return text if sparse and "\N{REPLACEMENT CHARACTER}" not in text else None
