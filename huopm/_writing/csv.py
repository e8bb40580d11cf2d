"""CSV that opens well in a spreadsheet: one column per item position, and no formulas."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from huopm._model.patterns import PatternTable
from huopm._model.types import Item
from huopm._model.wording import visible_in_cell
from huopm._writing.items import listing, used_items
from huopm._writing.rows import column, figure_fields, rows

# East Asian spreadsheets start a formula at the full-width signs too.
_FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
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
    positions = [f"{group}_{position + 1}" for group in cells for position in range(width)]
    yield f"{','.join(['length', *figures, *positions])}\n".encode()

    fields = [column(lengths, str), *figure_fields(patterns, lambda _: ",", _cell)]
    padding = column(lengths, lambda length: "," * (width - length))
    for group in cells.values():
        fields += [b",", listing(patterns, group, b","), padding]
    yield from rows([*fields, b"\n"], len(patterns))


def _cell(item: Item | float | None) -> str:
    if not isinstance(item, str):
        return "" if item is None else str(item).lower()
    text = visible_in_cell(item)
    if text.lstrip().startswith(_FORMULA_SIGNS):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
