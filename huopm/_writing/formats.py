"""Choosing an output format, and writing a result in it."""

import os
from collections.abc import Collection, Iterator
from importlib import import_module

from huopm._model.comparison import ComparisonTable
from huopm._model.errors import ParameterError, wrong_parameter
from huopm._model.findings import FindingTable
from huopm._model.offers import OfferTable
from huopm._model.patterns import PatternTable
from huopm._writing.destination import is_file, save

Result = PatternTable | ComparisonTable

FORMATS = ("table", "csv", "jsonl", "spmf", "parquet", "xlsx")  # each has a module of that name
TABLE_FORMATS = ("table", "csv", "jsonl", "parquet", "xlsx")  # those with room for further figures
_OWN_TABLES = {FindingTable: "findings", ComparisonTable: "comparison", OfferTable: "offers"}
_EXTENSIONS = {
    ".csv": "csv",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".spmf": "spmf",
    ".txt": "spmf",
    ".parquet": "parquet",
    ".xlsx": "xlsx",
}


def chosen_format(path: str, format: str | None, offered: Collection[str] = FORMATS) -> str:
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
        raise ParameterError("{format} must be given for a {} file: one of {}", extension, choices)
    return _EXTENSIONS[extension]


def chunks(result: Result, format: str, *, to_file: bool = False) -> Iterator[bytes]:
    name = _OWN_TABLES.get(type(result), format) if format == "table" else format
    if isinstance(result, ComparisonTable) and format != "table":
        result = result.rows()
    writer = getattr(import_module(f"huopm._writing.{name}"), f"{format}_chunks")
    yield from writer(result, to_file=to_file) if format == "csv" else writer(result)


def write(result: Result, path: str, format: str | None) -> None:
    offered = TABLE_FORMATS if type(result) in _OWN_TABLES else FORMATS
    save(path, chunks(result, chosen_format(path, format, offered), to_file=is_file(path)))
