"""Reads TOML as editors save it, and writes it."""

import os
import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w

from svmkit._files.text import decode

_MAX_BYTES = 1 << 24


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    name = os.fspath(path)
    with open(path, "rb") as file:
        raw = file.read(_MAX_BYTES + 1)
    if len(raw) > _MAX_BYTES:
        raise ValueError(f"{name}: this is too large for a config file; the limit is {_MAX_BYTES >> 20} MB")
    try:
        text = decode(raw, name)
    except ValueError:
        raise ValueError(f"{name}: this is not UTF-8 text; a config file is TOML, saved as UTF-8") from None
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f'{name}: this is not valid TOML: {error}; lines look like [kernel] and name = "rbf"'
        ) from None


def format_toml(document: Mapping[str, Any]) -> str:
    return tomli_w.dumps(_spellable(document))


def _spellable(value: Any) -> Any:
    """The value in a form that TOML can hold: its keys are text, and it has no None."""
    if isinstance(value, Mapping):
        return {str(key): _spellable(item) for key, item in value.items() if item is not None}
    return value.tolist() if hasattr(value, "tolist") else value
