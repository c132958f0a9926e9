"""Builds the compiled modules. They do not cimport svmkit, so the build does not need it."""

import os

from Cython.Build import cythonize
from setuptools import Extension, setup

setup(
    ext_modules=cythonize(
        [Extension("*", ["src/svmkit_strings/*.pyx"], extra_compile_args=["-O3", "-g0"])],
        build_dir="build/cython",
        include_path=["src"],
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True},
    ),
    options={"build_ext": {"compiler": "mingw32", "define": "MS_WIN64"} if os.name == "nt" else {"parallel": 2}},
)
