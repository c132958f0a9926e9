"""Builds the compiled modules. They cimport svmkit, so svmkit must be installed: see README.md."""

import os
from importlib.util import find_spec
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

svmkit = find_spec("svmkit")
if svmkit is None or svmkit.origin is None:
    raise SystemExit("This plugin compiles against svmkit. Install that, then use pip install --no-build-isolation.")

setup(
    ext_modules=cythonize(
        [Extension("*", ["src/svmkit_example/*.pyx"], extra_compile_args=["-O3", "-g0"])],
        build_dir="build/cython",
        include_path=[str(Path(svmkit.origin).parent.parent)],
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True},
    ),
    options={"build_ext": {"compiler": "mingw32", "define": "MS_WIN64"} if os.name == "nt" else {"parallel": 2}},
)
