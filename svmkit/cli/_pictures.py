"""Writes a figure or an animation to a file."""

import re
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

from svmkit._files.streams import replacing
from svmkit.cli._overwriting import Kind

ANIMATIONS = (".gif", ".html")
_STILLS = (".png", ".svg", ".pdf", ".jpg")

# How matplotlib begins each format, which sets a picture apart from a photograph, a paper or a web page.
_DRAWN = re.compile(
    rb"\x89PNG.{,100}Software\0Matplotlib"
    rb"|<\?xml[^>]*>\s*<!DOCTYPE svg.{,1500}<dc:title>Matplotlib"
    rb"|%PDF-1\.\d\n%\xac\xdc \xab\xba"
    rb"|\xff\xd8\xff\xe0..JFIF\0..\x01\0\x78\0\x78\0\0\xff\xdb"  # 120 dots an inch, and nothing from a camera
    rb"|GIF8[79]a"
    rb"|\s*<link rel=.{,1000}function Animation\(",
    re.DOTALL,
)


def _holds_picture(path: str) -> bool:
    with open(path, "rb") as file:
        return bool(_DRAWN.match(file.read(4096)))


PICTURE = Kind("a picture such as svmkit draws", _holds_picture)


def plotting() -> Any:
    """`svmkit.plot`, set to draw without a screen."""
    try:
        plot = import_module("svmkit.plot")
    except ImportError as error:
        raise ValueError(str(error)) from None
    import_module("matplotlib").use("agg")
    return plot


def check_picture(path: str, *, moving: bool = False) -> None:
    suffixes = ANIMATIONS if moving else _STILLS
    if not path.lower().endswith(suffixes):
        raise ValueError(f"{path}: the name of this picture must end in one of {', '.join(suffixes)}")
    plotting()


def save_picture(picture: Any, path: str) -> None:
    suffix = path.lower().rpartition(".")[2]
    with replacing(path) as file:
        if suffix == "html":
            file.write(picture.to_jshtml().encode())
        elif suffix == "gif":
            with tempfile.TemporaryDirectory() as folder:  # matplotlib writes an animation only to a name
                picture.save(Path(folder, "steps.gif"), writer="pillow")
                file.write(Path(folder, "steps.gif").read_bytes())
        else:
            picture.savefig(file, format=suffix, dpi=120)
