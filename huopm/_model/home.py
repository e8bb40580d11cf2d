"""Paths that start at a home folder, which Python and Windows' shells leave unexpanded."""

import os
from pathlib import PurePath


def with_home(path: str | os.PathLike[str]) -> str:
    """Expand ~/ and ~user/. A file such as ~$sales.xlsx, or a folder that is so named, stays."""
    name = os.fspath(path)
    if not os.fsdecode(name).startswith("~"):
        return name
    first, *others = PurePath(name).parts
    return os.path.expanduser(name) if others and not os.path.lexists(first) else name
