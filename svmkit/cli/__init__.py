"""The `svmkit` command."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from svmkit.cli._arguments import parse


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status: 0, 1 for a mistake in the input, 2 for one in the usage."""
    options = parse(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding == "ascii":  # too few letters for labels
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"svmkit: warning: {message}", file=sys.stderr)
            # Imported only now, so that --help need not wait for NumPy.
            import_module(f"svmkit.cli._{options.command}").run(options)
            sys.stdout.flush()
    except KeyboardInterrupt:
        print("svmkit: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes it again as it exits
        return 141
    except (ValueError, OSError, MemoryError) as error:
        print(f"svmkit: error: {_explain(error)}", file=sys.stderr)
        return 1
    return 0


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return f"out of memory. {error}" if isinstance(error, MemoryError) else str(error)
