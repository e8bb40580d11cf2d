"""The files that one argument of `read` stands for."""

import errno
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import PurePath
from typing import Any
from urllib.parse import unquote

from huopm._base.errors import InputError
from huopm._base.files import with_home
from huopm._base.groups import natural_order
from huopm._reading.sources.archives import NO_TABLE
from huopm._reading.sources.file_bytes import Source

_NULL_FOLDERS = "__HIVE_DEFAULT_PARTITION__", "NULL"
_VERSIONED = re.compile(r"(?:^|/)(?:_delta_log/|metadata/[^/]*\.metadata\.json$)")


def expanded(paths: Source | Iterable[Source]) -> list[Source]:
    """Expand patterns such as *.csv, as not every shell does. A file of that very name wins."""
    is_one = isinstance(paths, str | bytes | os.PathLike) or hasattr(paths, "read")
    given: list[Any] = list(paths) if isinstance(paths, Iterable) and not is_one else [paths]
    return [source for path in given for source in _matches(path)]


def _matches(path: Any) -> list[Source]:
    if not isinstance(path, str | os.PathLike):
        return [path]
    pattern = with_home(path)
    is_folder = os.path.isdir(pattern)
    if not is_folder and (os.path.lexists(pattern) or not {"*", "?"} & set(pattern)):
        return [path if pattern == os.fspath(path) else pattern]
    import glob

    # Brackets are common in names, as in a second download, sales[1].csv.
    names = [pattern] if is_folder else glob.glob(pattern.replace("[", "[[]"), recursive=True)
    found = {name for name in names if not os.path.isdir(name)}
    for folder in set(names) - found:
        if is_folder or "=" in os.path.basename(folder):
            found.update(_data_files(folder, glob.glob("**", root_dir=folder, recursive=True)))
    if not (files := sorted(found)):
        fault = "No data file in this folder" if is_folder else "No file matches"
        raise FileNotFoundError(errno.ENOENT, fault, os.fspath(path))
    return [files[at] for at in natural_order(files)]


def _data_files(folder: str, names: list[str]) -> list[str]:
    paths = {name.replace(os.sep, "/"): os.path.join(folder, name) for name in names}
    if any(map(_VERSIONED.search, paths)):
        raise InputError(
            f"{folder} is a Delta or Iceberg table, whose files also hold deleted rows. In Python,"
            " pass a frame of it, as from polars.scan_delta or polars.scan_iceberg"
        )
    return [own for name, own in paths.items() if os.path.isfile(own) and not NO_TABLE.search(name)]


def facts_in(path: str, has_types: bool) -> dict[str, Any]:
    """A warehouse keeps a column in the names of folders, such as store=North."""
    facts: dict[str, Any] = {}
    for folder in PurePath(path).parts[:-1]:
        if found := re.fullmatch(r"([\w %.-]+)=([^=]*)", folder):
            name, cell = map(unquote, found.groups())
            is_number = has_types and re.fullmatch("0|[1-9][0-9]{0,17}", cell)
            facts[name] = None if cell in _NULL_FOLDERS else int(cell) if is_number else cell
    return facts


def distinct_paths(sources: list[Source]) -> list[str]:
    """What to call each in full. None may be given twice."""
    if not sources:
        raise InputError("there is no file to read: the list is empty")
    paths: dict[object, str] = {}
    for number, source in enumerate(sources, 1):
        name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
        path = os.fspath(name) if isinstance(name, str | os.PathLike) else f"file {number}"
        if (identity := _identity(source)) in paths:
            again = "" if paths[identity] == path else f", also as {paths[identity]}"
            raise InputError(f"{path} is given twice{again}: its baskets would count double")
        paths[identity] = path
    return list(paths.values())


def _identity(source: Source) -> object:
    if not isinstance(source, str | os.PathLike):
        return id(source)
    with suppress(OSError):
        if (status := os.stat(source)).st_ino:
            return status.st_dev, status.st_ino
    return os.path.realpath(source)


def short_names(full_names: list[str]) -> list[str]:
    """With no more of their folders than it takes to tell them apart."""
    paths = [PurePath(name).parts for name in full_names]
    for depth in range(1, max(map(len, paths)) + 1):
        names = ["/".join(parts[-depth:]) for parts in paths]
        if len(set(names)) == len(names):
            return names
    return [f"file {number}" for number in range(1, len(paths) + 1)]
