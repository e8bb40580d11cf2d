"""Rows of an item and its unit profit with no header, which are read without Polars."""

import re
from collections.abc import Sequence
from itertools import dropwhile

from huopm._base.errors import InputError
from huopm._base.types import Item
from huopm._base.wording import counted
from huopm._reading.cells.numbers import looks_like_number, read_numbers
from huopm._reading.sources.csv_records import declared_separator, likeliest_separator, records
from huopm._reading.sources.detect_format import is_json

_COMMENT = re.compile(rb"(?m)^(?:[#%] |@ITEM=).*")
_NUMERIC = re.compile("[$€£-]*[0-9]")
_MOST_HEADING_ROWS = 10


def bare_pairs(
    text: bytes, items: Sequence[Item], decimal: str | None
) -> list[tuple[Item, float]] | None:
    """Return None for a table that has a header, or is JSON."""
    if is_json(text):
        return None
    declared, rest = declared_separator(text)
    text = _COMMENT.sub(b"", rest[:])
    separator = declared or likeliest_separator(text, ())
    rows = [
        (line, cells)
        for line, fields in records(text, separator)
        if (cells := list(filter(None, map(str.strip, fields))))
    ]
    rows = list(dropwhile(lambda row: len(row[1]) < 2, rows)) or rows  # a title
    sold = set(map(str, items))
    for at, (_, cells) in enumerate(rows[:_MOST_HEADING_ROWS]):
        # An entry with a faulty profit must not pass for a header.
        has_figure = any(_NUMERIC.match(cell) or looks_like_number(cell) for cell in cells[:2])
        if not (has_figure or cells[0] in sold) and (at == 0 or len(cells) > 2):
            return None
    for line, cells in rows:
        if len(cells) > 2:
            raise InputError(
                f"line {line} has {counted(len(cells), 'field')}, not an item and its profit"
            )
    if len(rows) > 1 and not any(looks_like_number(cells[-1]) for _, cells in rows):
        rows = [(line, cells[::-1]) for line, cells in rows]  # the profit comes first
    written = [(*cells, "")[1] for _, cells in rows]
    profits = read_numbers(written, lambda i: f"line {rows[i][0]}", decimal, separator in ", ")
    return list(zip((cells[0] for _, cells in rows), profits.tolist(), strict=True))
