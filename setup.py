"""Builds the compiled modules. Everything else about the package is in pyproject.toml."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

SIMD = Path("svmkit/_linalg/simd")
SHARED = "svmkit._cyutility"
DIRECTIVES = {"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True}
OPTIMISE = [] if "-fsanitize" in os.environ.get("CFLAGS", "") else ["-O3", "-g0"]
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"
# MSVC cannot compile the vector code. On Windows this stands for whichever of MinGW's GCC or Clang `CC` names.
OPTIONS = {"build_ext": {"compiler": "mingw32", "define": "MS_WIN64"}} if os.name == "nt" else {}
SERIAL_WARNING = """
*******************************************************************************
WARNING: this compiler has no OpenMP, so svmkit is being built for one thread.
Install it (on macOS: brew install libomp) and build again to use every core.
*******************************************************************************
"""


def openmp_flags() -> Iterator[tuple[list[str], list[str]]]:
    """To compile and to link. Apple's Clang has no runtime of its own, and Homebrew keeps libomp off the paths."""
    apple = ["-Xpreprocessor", "-fopenmp"]
    yield ["-fopenmp"], ["-fopenmp"]
    yield apple, ["-lomp"]
    prefixes = ["/opt/homebrew/opt/libomp", "/usr/local/opt/libomp"]
    if brew := shutil.which("brew"):
        prefixes.insert(0, subprocess.run([brew, "--prefix", "libomp"], capture_output=True, text=True).stdout.strip())
    for prefix in filter(os.path.isdir, prefixes):
        yield [*apple, f"-I{prefix}/include"], [f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib", "-lomp"]


class BuildWithOpenMP(build_ext):
    def build_extensions(self) -> None:
        compile_flags, link_flags = self.find_openmp()
        for extension in self.extensions:
            extension.extra_compile_args += compile_flags
            extension.extra_link_args += link_flags
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()

    def find_openmp(self) -> tuple[list[str], list[str]]:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            for compile_flags, link_flags in openmp_flags():
                try:
                    objects = self.compiler.compile([str(source)], output_dir=folder, extra_postargs=compile_flags)
                    libraries = [*os.environ.get("LDFLAGS", "").split(), *link_flags]
                    self.compiler.link_executable(objects, "probe", output_dir=folder, extra_postargs=libraries)
                except (CompileError, LinkError):
                    continue
                return compile_flags, link_flags
        if os.environ.get("SVMKIT_NEEDS_OPENMP"):
            raise SystemExit("SVMKIT_NEEDS_OPENMP is set, and this compiler has no OpenMP")
        print(SERIAL_WARNING, file=sys.stderr)
        return [], []


def extension(source: Path) -> Extension:
    is_vector_code = source.parent == SIMD
    vector_code = sorted(SIMD.glob("*.c")) if is_vector_code else []
    return Extension(
        ".".join(source.with_suffix("").parts),
        [path.as_posix() for path in (source, *vector_code)],
        include_dirs=[SIMD.as_posix(), "svmkit/_parallel"],
        depends=[path.as_posix() for path in sorted({SIMD / "simd.h", *source.parent.glob("*.h")})],
        extra_compile_args=[*OPTIMISE, "-ffp-contract=fast" if is_vector_code else "-ffp-contract=off"],
    )


if __name__ == "__main__":  # Cython's worker processes may import this file
    modules = [extension(source) for source in sorted(Path("svmkit").rglob("*.pyx"))]
    if not {"sdist", "egg_info", "dist_info"} & set(sys.argv):
        # Cython's support code is most of each module, so it is compiled once, as a module of its own.
        Path("build/cython").mkdir(parents=True, exist_ok=True)
        modules = cythonize(
            [*modules, Extension(SHARED, ["build/cython/_cyutility.c"], extra_compile_args=OPTIMISE[1:])],
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
            nthreads=os.cpu_count() or 1,
        )
    setup(ext_modules=modules, cmdclass={"build_ext": BuildWithOpenMP}, options=OPTIONS)
