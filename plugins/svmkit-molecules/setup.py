"""Builds the compiled module. It does not cimport svmkit, so the build does not need it."""

import os

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCE, FLAGS = "src/svmkit_molecules", ["-O3", "-g0", "-fno-trapping-math"]

setup(
    ext_modules=cythonize(
        [Extension("*", [f"{SOURCE}/*.pyx"], include_dirs=[SOURCE], extra_compile_args=FLAGS)],
        build_dir="build/cython",
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True},
    ),
    options={"build_ext": {"compiler": "mingw32", "define": "MS_WIN64"} if os.name == "nt" else {}},
)
