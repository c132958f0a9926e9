"""`svmkit plugins`"""

import inspect
from typing import Any

from svmkit._linalg.simd import _dispatch
from svmkit._parallel import openmp
from svmkit._parallel.threads import allowed
from svmkit._registry.lookup import KINDS, Entry, registry
from svmkit._registry.parameters import REQUIRED, defaults
from svmkit._utils.checks import show
from svmkit.cli._output import Console, print_json


def run(*, console: Console) -> None:
    listed = {kind: [_describe(entry) for entry in registry.entries(kind)] for kind in KINDS}
    runtime = {"threads": allowed(-1), "openmp": bool(openmp.ENABLED), "instruction_set": _dispatch.current()}
    if console.json:
        print_json(listed | runtime | {"failures": registry.failures})
        return
    for kind, plugins in filter(lambda item: item[1], listed.items()):
        print(f"[{kind}]")
        width = max(len(plugin["name"]) for plugin in plugins)
        for plugin in plugins:
            print(f"  {plugin['name']:{width}}  {plugin['description']} [{plugin['distribution']}]")
            parameters = [
                *plugin["required"],
                *(f"{key} = {show(value)}" for key, value in plugin["parameters"].items()),
            ]
            if parameters:
                print(f"  {'':{width}}    {', '.join(parameters)}")
    print(f"\nThreads: {runtime['threads']}")
    print(f"OpenMP: {'yes' if runtime['openmp'] else 'no; this build was compiled without it'}")
    print(f"Instruction set: {runtime['instruction_set']}")


def _describe(entry: Entry) -> dict[str, Any]:
    parameters = defaults(entry.cls)
    return {
        "name": entry.name,
        "distribution": entry.origin,
        "description": inspect.cleandoc(entry.cls.__doc__ or "").partition("\n")[0],
        "parameters": {key: value for key, value in parameters.items() if value is not REQUIRED},
        "required": [key for key, value in parameters.items() if value is REQUIRED],
    }
