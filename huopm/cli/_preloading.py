"""Hides the time that SciPy takes to load, in a process that ends with the command."""

import importlib.util
import sys
import threading
from contextlib import suppress
from importlib import import_module

import numpy

# SciPy runs `from numpy import *`, and these then take most of its time, although it uses none.
_SELDOM_USED = "f2py", "testing", "polynomial", "ctypeslib"


def preload_scipy() -> None:
    """Load it while Polars reads and the search runs, neither of which holds the GIL."""
    for name in _SELDOM_USED:
        _load_on_first_use(name)
    with suppress(RuntimeError):  # with no room for a thread, it loads when it is needed
        threading.Thread(target=_load_scipy).start()


def _load_on_first_use(name: str) -> None:
    path = f"numpy.{name}"
    if path not in sys.modules and (spec := importlib.util.find_spec(path)) and spec.loader:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        sys.modules[path] = vars(numpy)[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[path])


def _load_scipy() -> None:
    with suppress(Exception):  # the import that needs it reports the failure
        import_module("scipy.special")
