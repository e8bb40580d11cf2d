"""`huopm.read`."""

from typing import Any

from huopm.io._profits import profit_table
from huopm.io._rules import build
from huopm.io._source import Source, load
from huopm.io._spmf import quantity_lines, spmf_lines
from huopm.io._text import as_utf8
from huopm.transactions import Transactions


def read(
    path: Source,
    *,
    profits: Any = None,
    format: str | None = None,
    encoding: str | None = None,
    strict: bool = False,
) -> Transactions:
    """Read baskets from a file in SPMF's format or in that of the HUOPM authors."""
    table = None if profits is None else profit_table(profits)
    text, notes = as_utf8(load(path), encoding)
    format = format or ("quantities" if table is not None and b"," in text else "spmf")
    lines = (spmf_lines if format == "spmf" else quantity_lines)(text, table is not None)
    lines.notes += notes
    return build(lines, table, strict=strict)
