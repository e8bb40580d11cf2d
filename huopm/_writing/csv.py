"""CSV that opens well in a spreadsheet: one column per item position, and no formulas."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from huopm._model.patterns import PatternTable
from huopm._model.types import Item
from huopm._model.wording import FORMULA_START, visible_in_cell
from huopm._writing.fields import Field
from huopm._writing.items import listing, sheet_order, single, single_heading, used_items
from huopm._writing.rows import column, figure_fields, rows

_FORMULA = re.compile(FORMULA_START)
_NEEDS_QUOTES = re.compile(r'[",;\t\n]')


def csv_chunks(patterns: PatternTable, *, to_file: bool = False) -> Iterator[bytes]:
    used = used_items(patterns)
    cells = {"item": {code: _cell(item) for code, item in used.items()}}
    if names := patterns.names:
        cells["name"] = {code: _cell(names.get(item) or item) for code, item in used.items()}
    figures = patterns.figures()
    texts = chain(*(group.values() for group in cells.values()), map(str, figures.get("group", ())))
    # Excel needs the mark to read UTF-8; it would only be in the way of a pipe, or of ASCII.
    if to_file and not all(map(str.isascii, texts)):
        yield codecs.BOM_UTF8

    lengths = np.diff(patterns.offsets)
    width = int(lengths.max(initial=1))
    padding = column(lengths, lambda length: "," * (width - length))
    singles = patterns.single_items()
    headings: list[str] = []
    fields: list[Field] = []
    for block in sheet_order(patterns):
        if block == "figures":
            headings += [*["length"] * (not singles), *figures]
            fields += [] if singles else [b",", column(lengths, str)]
            fields += figure_fields(patterns, lambda _: ",", _cell)
            continue
        headings += [f"{block}_{position + 1}" for position in range(width)]
        fields += [b",", listing(patterns, cells[block], b","), padding]
        for name, codes in singles.items():
            headings.append(single_heading(name, block))
            fields += [b",", single(patterns, cells[block], codes)]
    yield f"{','.join(headings)}\n".encode()
    yield from rows([*fields[1:], b"\n"], len(patterns))


def _cell(item: Item | float | None) -> str:
    if not isinstance(item, str):
        return "" if item is None else str(item).lower()
    text = visible_in_cell(item)
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
