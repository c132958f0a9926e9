"""Prints a pip constraint that pins each of pyproject.toml's run-time requirements to its lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [each for extra, needs in project["optional-dependencies"].items() if extra != "test" for each in needs]
for requirement in project["dependencies"] + extras:
    found = re.match(r"([\w.-]+)[^;]*>=\s*([\w.]+)[^;]*(;.*)?", requirement)
    if not found:
        raise SystemExit(f'pyproject.toml: "{requirement}" needs a lower bound, as in "numpy>=2.0"')
    print(f"{found[1]}=={found[2]}{found[3] or ''}")
