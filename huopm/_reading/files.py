"""From a file to the reader of its format, and on through the rules."""

import re
from dataclasses import replace
from importlib import import_module
from typing import Any

from huopm._model.baskets import Baskets
from huopm._model.errors import InputError
from huopm._model.wording import flag, quoted
from huopm._reading.formats.detect import text_format
from huopm._reading.lines import Lines, no_lines
from huopm._reading.options import Options
from huopm._reading.profit_tables import profit_table
from huopm._reading.rules import build
from huopm._reading.text.encoding import as_utf8
from huopm._reading.text.source import Source, binary_format, load

_COLUMNS = ("basket", "item", "quantity", "price", "value", "name", "discount", "void")
# Per format: its reader, imported on demand because most need Polars, and the arguments it takes.
_READERS = {
    "spmf": ("spmf", "spmf_lines", ()),
    "quantities": ("spmf", "quantity_lines", ()),
    "csv": ("delimited", "delimited_lines", (*_COLUMNS, "separator")),
    "tsv": ("delimited", "delimited_lines", (*_COLUMNS, "separator")),
    "parquet": ("parquet", "parquet_lines", _COLUMNS),
    "jsonl": ("jsonl", "jsonl_lines", _COLUMNS),
    "excel": ("excel", "excel_lines", (*_COLUMNS, "sheet")),
    "baskets": ("baskets", "basket_lines", ("separator",)),
}
FORMATS = tuple(_READERS)


def read_file(
    path: Source,
    format: str | None,
    encoding: str | None,
    profits: Any,
    strict: bool,
    options: Options,
) -> Baskets:
    lines = _lines(load(path), format, encoding, options)
    table = (
        None
        if profits is None
        else profit_table(profits, lines, encoding=encoding, decimal=options.decimal)
    )
    return build(lines, table, strict=strict, ignore_case=options.ignore_case)


def check_format(format: str | None) -> None:
    if format is not None and format not in _READERS:
        raise InputError(
            f"{flag('format')} must be one of {', '.join(FORMATS)}, not {quoted(format)}"
        )


def _lines(data: bytes, format: str | None, encoding: str | None, options: Options) -> Lines:
    notes: list[str] = []
    evident = binary_format(data)
    if format is not None and evident != (format if format in ("parquet", "excel") else None):
        raise InputError(
            f"the file's content is {evident or 'not ' + format}: leave out {flag('format')}"
        )
    if evident is None:
        data, notes = as_utf8(data, encoding)
        if not re.search(rb"\S", data):
            return no_lines()
    format = format or evident or text_format(data, options)
    module, reader, arguments = _READERS[format]
    given = vars(options.named) | {"sheet": options.sheet, "separator": options.separator}
    for argument, setting in given.items():
        if setting not in (None, ()) and argument not in arguments:
            raise InputError(f"{flag(argument)} does not apply to the format {format}")
    if format == "tsv":
        options = replace(options, separator=options.separator or "\t")
    lines: Lines = getattr(import_module(f"huopm._reading.formats.{module}"), reader)(data, options)
    lines.notes += notes
    return lines
