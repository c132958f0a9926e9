"""The commands that svmkit suggests, fit to be pasted into a shell."""

import os
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from itertools import count

from svmkit._files.streams import is_stream
from svmkit._registry.lookup import registry
from svmkit.cli._flags import add_training_data_flags
from svmkit.tables import Cells, Frame, as_flag, is_free_text

_FOR_TEXT, _FOR_SMILES = ("string", "spectrum", "strings"), ("molecule", "tanimoto", "molecules[rdkit]")


def training_hint(options: Namespace) -> str:
    """The config holds all of the model, and nothing of how the data is read."""
    return f"To use it{_command(options, options.data, options.output, '--config', _as_path(options.output))}"


def text_advice(
    options: Namespace, frame: Frame, positions: Sequence[int], target: int | None, *, is_all: bool = False
) -> str | None:
    """How to learn from the first of these columns that holds free text, or from any if it `is_all` there is."""
    columns = {k: Cells.of(frame.iloc[:, k]) for k in positions}
    found = [k for k in positions if is_free_text(columns[k], frame.columns[k])] or (list(positions) if is_all else [])
    others = [k for k in range(frame.shape[1]) if found and k != found[0]]
    if not found or not others:
        return None
    target = min(others, key=lambda k: frame.iloc[:, k].nunique()) if target is None else target
    names = [name or str(k + 1) for k, name in enumerate(frame.columns)]
    flags = {"target": names[target], "columns": [names[found[0]]], "ignore": [], "categorical": []}
    data = options.files[0] if options.command == "train" else options.data
    data = data if isinstance(data, str) else frame.attrs["file"]
    kind, kernel, package = _FOR_SMILES if "smiles" in names[found[0]].lower() else _FOR_TEXT
    is_installed = any(entry.name == kernel for entry in registry.entries("kernel"))
    install = "" if is_installed else f'. Install it from a clone with `pip install "./plugins/svmkit-{package}"`'
    command = _command(Namespace(**vars(options) | flags), data, "text", "--kernel", kernel)
    return (
        f'to learn from the text in "{names[found[0]]}", use the {kind} kernel {kernel}, from the package '
        f"svmkit-{package}{install}. To train{command}"
    )


def _command(options: Namespace, data: str, named_after: str, *flags: str) -> str:
    piped = data == "-" or is_stream(data)
    data = "-" if piped and data.startswith(("/dev/", "/proc/")) else data
    words = [*flags, *_data_flags(options), _as_path(data), _as_path(_new_model(named_after))]
    return f"{', pipe in the same data again' * piped}: svmkit train {' '.join(words)}"


def _data_flags(options: Namespace) -> Iterator[str]:
    parser = ArgumentParser()
    add_training_data_flags(parser)
    for name, default in vars(parser.parse_args([])).items():
        value, flag = getattr(options, name), name.replace("_", "-")
        if value == default:
            continue
        if isinstance(value, bool):
            yield f"--{flag}" if value else f"--no-{flag}"
        elif (name, value) == ("separator", "\t"):  # a pasted tab would ask the shell for a completion
            yield "--separator tab"
        else:
            yield from (as_flag(flag, str(each)) for each in (value if isinstance(value, list) else [value]))


def _as_path(path: str) -> str:
    return shlex.quote(os.path.join(os.curdir, path) if path.startswith("-") and path != "-" else path)


def _new_model(named_after: str) -> str:
    """The user has not chosen this name, so it is one that replaces nothing."""
    stem = os.path.splitext(named_after)[0]
    names = (f"{stem}{f'-{k}' * (k > 1)}.model" for k in count(1))
    return next(name for name in names if not os.path.lexists(name))
