"""`huopm.read`: from a file to the reader of its format, and on through the rules."""

import re
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

from huopm._errors import InputError
from huopm.io._detect import text_format
from huopm.io._headers import named_roles
from huopm.io._lines import Lines, no_lines
from huopm.io._options import Options
from huopm.io._profits import profit_table
from huopm.io._rules import build
from huopm.io._source import Source, binary_format, load
from huopm.io._text import as_utf8
from huopm.io._wording import flag, quoted
from huopm.transactions import Transactions

_COLUMNS = ("basket", "item", "quantity", "price", "value", "name")
# Per format: its reader, imported on demand because most need Polars, and the arguments it takes.
_READERS = {
    "spmf": ("_spmf", "spmf_lines", ()),
    "quantities": ("_spmf", "quantity_lines", ()),
    "csv": ("_delimited", "delimited_lines", (*_COLUMNS, "separator")),
    "tsv": ("_delimited", "delimited_lines", (*_COLUMNS, "separator")),
    "parquet": ("_parquet", "parquet_lines", _COLUMNS),
    "jsonl": ("_jsonl", "jsonl_lines", _COLUMNS),
    "excel": ("_excel", "excel_lines", (*_COLUMNS, "sheet")),
    "baskets": ("_baskets", "basket_lines", ("separator",)),
}
FORMATS = tuple(_READERS)


def read(
    path: Source,
    *,
    profits: Any = None,
    basket: str | Sequence[str] | None = None,
    item: str | None = None,
    quantity: str | None = None,
    price: str | None = None,
    value: str | None = None,
    name: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    ignore_case: bool = False,
    strict: bool = False,
) -> Transactions:
    """Read baskets from a file as it is. Every argument left out is worked out from the content.

    Parameters
    ----------
    path
        A path, "-" for standard input, or a binary file object. It may be gzipped.
    profits
        Each item's unit profit: a mapping, a Series, or the path of a two-column file.
    basket, item, quantity, price, value, name
        The columns of a table: the basket's id (or a list of columns that form it), the item,
        its quantity, its unit price, the whole line's value, and the item's display name.
        An empty string keeps a column that would be recognised from being used.
    format
        "spmf", "quantities", "csv", "tsv", "parquet", "jsonl", "excel" or "baskets".
    encoding, separator, decimal
        The text's encoding, the character between its fields, and "." or ",".
    sheet
        A workbook's sheet, by name or by position from 1.
    ignore_case
        Join items that differ only in letter case.
    strict
        Raise `InputError` where lines or baskets would be left out with an `InputWarning`.
    """
    if format is not None and format not in _READERS:
        raise InputError(
            f"{flag('format')} must be one of {', '.join(FORMATS)}, not {quoted(format)}"
        )
    options = Options(
        named=named_roles(
            basket, item=item, quantity=quantity, price=price, value=value, name=name
        ),
        has_profits=profits is not None,
        sheet=sheet,
        separator="\t" if separator in ("tab", "\\t") else separator,
        decimal=decimal,
        ignore_case=ignore_case,
    )
    table = None if profits is None else profit_table(profits, encoding=encoding, decimal=decimal)
    lines = _lines(load(path), format, encoding, options)
    return build(lines, table, strict=strict, ignore_case=ignore_case)


def _lines(data: bytes, format: str | None, encoding: str | None, options: Options) -> Lines:
    notes: list[str] = []
    evident = binary_format(data)
    if format is not None and evident != (format if format in ("parquet", "excel") else None):
        raise InputError(
            f"the file's content is {evident or 'not that'}: check {flag('format', format)}"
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
    lines: Lines = getattr(import_module(f"huopm.io.{module}"), reader)(data, options)
    lines.notes += notes
    return lines
