"""Choosing an output format, and writing a result in it."""

import os
from collections.abc import Collection, Iterator
from importlib import import_module

from huopm._base.advice import parameter
from huopm._base.errors import ParameterError, wrong_parameter
from huopm._base.files import is_file, save
from huopm._table.table import ResultTable

# The module that has each format's function, such as `csv_chunks`.
_MODULES = {
    "table": "text",
    **dict.fromkeys(("csv", "jsonl", "spmf"), "text_files"),
    "parquet": "storage",
    "xlsx": "xlsx",
    "json": "text_files",
}
_EXTENSIONS = {f".{format}": format for format in _MODULES if format != "table"}
_EXTENSIONS |= {".ndjson": "jsonl", ".txt": "spmf"}


def formats_of(kind: type[ResultTable]) -> list[str]:
    """SPMF has no room for further figures."""
    return [format for format in _MODULES if format != "spmf" or kind.of_a_search]


def chosen_format(path: str, format: str | None, offered: Collection[str]) -> str:
    """The format asked for, or that of the extension; with neither, the first on offer."""
    choices = ", ".join(offered)
    if format is not None:
        if format not in offered:
            raise wrong_parameter("format", f"one of {choices}", format)
        return format
    extension = os.path.splitext(path.lower().removesuffix(".gz"))[1]
    if not extension:
        return next(iter(offered))
    if _EXTENSIONS.get(extension) not in offered:
        raise ParameterError(
            f"{parameter('format')} must be given for a {extension} file: one of {choices}"
        )
    return _EXTENSIONS[extension]


def chunks(table: ResultTable, format: str, *, to_file: bool = False) -> Iterator[bytes]:
    writer = getattr(import_module(f"huopm._table.{_MODULES[format]}"), f"{format}_chunks")
    yield from writer(table, to_file=to_file) if format == "csv" else writer(table)


def write(table: ResultTable, path: str, format: str | None) -> None:
    format = chosen_format(path, format, formats_of(type(table)))
    save(path, chunks(table.for_files(), format, to_file=is_file(path)))
