"""Writes a user's text to standard output, whatever its code page, and keeps control characters from acting."""

import io
import re
import warnings
from typing import Any, TextIO

_CONTROLS = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text with each control character but tab and newline written as an escape."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


class Printable:
    """Wraps a stream, and makes all that is written to it `printable`."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._has_only_ascii = True

    def write(self, text: str) -> int:
        shown = printable(text)
        try:
            self._stream.write(shown)
        except UnicodeEncodeError:
            self._write_beyond_code_page(shown)
        self._has_only_ascii &= shown.isascii()
        return len(text)

    def _write_beyond_code_page(self, text: str) -> None:
        """Changes to UTF-8, or writes escapes where that would garble a terminal or mix two encodings in one file."""
        stream = self._stream
        encoding = stream.encoding
        if isinstance(stream, io.TextIOWrapper) and self._has_only_ascii and not stream.isatty():
            stream.reconfigure(encoding="utf-8")
            stream.write(text)
            warnings.warn(f"standard output is written as UTF-8, since {encoding} lacks some letters", stacklevel=1)
        else:
            stream.write(text.encode(encoding, "backslashreplace").decode(encoding))

    def flush(self) -> None:
        self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
