"""Builds the compiled modules. Everything else is in pyproject.toml.

docs/development.md describes the environment variables that this file reads.
"""

import os
import sys
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

CHECKED = os.environ.get("HUOPM_CHECKED") == "1"
CORE_REQUIRED = "1" in (os.environ.get("HUOPM_REQUIRE_CORE"), os.environ.get("CIBUILDWHEEL"))
STABLE_ABI = os.environ.get("HUOPM_STABLE_ABI") != "0" and not sysconfig.get_config_var(
    "Py_GIL_DISABLED"
)
# On ARM, fusing a product with a sum is the default, and would round unlike x86-64.
GCC_FLAGS = ["-O3", "-g0", "-ffp-contract=off"]


class BuildIfAble(build_ext):
    """With no working compiler, leave the modules out. Any other failure fails the build."""

    def build_extensions(self) -> None:
        if sys.platform != "win32":  # MSVC is set up on first use, which threads would race to
            self.parallel = self.parallel or os.cpu_count()
        if CORE_REQUIRED or self._has_compiler():
            super().build_extensions()
            return
        self.warn("no working C compiler or Python headers: huopm will run on its slow fallback")
        for extension in self.extensions:
            extension.optional = True

    def _has_compiler(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(source)], output_dir=folder)
            except (CCompilerError, ExecError, PlatformError, OSError):
                return False
        return True


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["."],
        depends=[header.as_posix() for header in Path("huopm").rglob("*.h")],
        extra_compile_args=[] if sys.platform == "win32" or CHECKED else GCC_FLAGS,
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
    )


setup(
    ext_modules=cythonize(  # type: ignore[no-untyped-call]
        [extension(source) for source in sorted(Path("huopm").rglob("*.pyx"))],
        build_dir="build/checked" if CHECKED else "build/cython",
        cache=os.environ.get("CYTHON_CACHE_DIR"),
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "show_performance_hints": not CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    cmdclass={"build_ext": BuildIfAble},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
