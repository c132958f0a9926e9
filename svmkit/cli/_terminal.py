"""Keeps the control characters of a user's file from acting on the terminal."""

import re
from typing import Any, TextIO

_CONTROLS = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text with each control character but tab and newline written as an escape."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


class Printable:
    """Wraps a stream, and makes all that is written to it `printable`."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(printable(text))
        return len(text)

    def flush(self) -> None:
        self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
