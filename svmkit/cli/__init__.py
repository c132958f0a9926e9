"""The `svmkit` command."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

from svmkit.cli._arguments import parse
from svmkit.cli._terminal import Printable, printable


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status: 0, 1 for a mistake in the input, 2 for one in the usage."""
    command, flags = parse(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding == "ascii":  # too few letters for labels
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        with warnings.catch_warnings(), redirect_stdout(Printable(sys.stdout)):
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
            # Imported only now, so that --help need not wait for NumPy.
            from svmkit.cli._dispatch import dispatch

            dispatch(command, flags)
            sys.stdout.flush()
    except KeyboardInterrupt:
        _tell("interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes it again as it exits
        return 141
    except (ValueError, OSError, MemoryError) as error:
        _tell(f"error: {_message(error, flags)}")
        return 1
    return 0


def _tell(message: str) -> None:
    print(f"svmkit: {printable(message)}", file=sys.stderr)


def _message(error: Exception, flags: dict[str, Any]) -> str:
    """The text of an error, with the name of the file that it concerns."""
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    if not isinstance(error, MemoryError):
        return str(error)
    data = flags.get("data") or flags.get("files") or flags.get("model_path", "")
    return f"{data if isinstance(data, str) else data[0]}: out of memory. {error}".strip()
