"""The arguments of `read`, kept so that a report can say how to make it again."""

import os
from collections.abc import Mapping
from typing import Any

from huopm._model.state import plain

_TABLES = "profits", "products"


def plain_call(arguments: Mapping[str, Any]) -> dict[str, Any] | None:
    """Keep what was given, with no folder names. Data that was in no file cannot be named."""
    given = {
        name: value
        for name, value in arguments.items()
        if value is not None and (value is not False or name == "split")
    }
    files = [*given["path"], *(given[name] for name in _TABLES if name in given)]
    if not all(isinstance(file, str | os.PathLike) for file in files):
        return None
    return {name: plain(value) for name, value in given.items() if name not in _TABLES} | {
        "path": list(map(os.path.basename, given["path"])),
        **{name: os.path.basename(given[name]) for name in _TABLES if name in given},
    }
